"""What a simulated run did, in words."""

from statistics import fmean

from roundsman_domain.wording import counted
from roundsman_simulator.town.ledger import Ledger


def field_summary(ledger: Ledger) -> str:
    emptied = ledger.emptyings
    fill = f", {fmean(one.fill for one in emptied):.0%} full on average" if emptied else ""
    return "\n".join(
        [
            f"Bins emptied: {len(emptied):,}{fill}; {sum(one.kg for one in emptied) / 1000:,.1f} t collected",
            f"Trucks: {counted(ledger.shifts, 'shift')}, {ledger.hours:,.1f} hours, {ledger.km:,.1f} km",
            f"Overflow: {ledger.overflow_hours:,.1f} bin-hours",
            f"Cost: {ledger.total_cost:,.0f}, of which overflow {ledger.overflow_cost:,.0f}",
        ]
    )
