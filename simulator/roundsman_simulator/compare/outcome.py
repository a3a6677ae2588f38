"""What one trial cost and achieved, as means a day."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from roundsman_domain.fields import Model
from roundsman_domain.settings import Settings
from roundsman_planner.forecast.outlook import Outlook
from roundsman_simulator.town.ledger import Ledger
from roundsman_simulator.town.world import World

DAYS_A_YEAR = 365
FILL_BANDS = 11  # tenths of a bin, and overflowing


class Outcome(Model):
    figures: dict[str, float | None]  # None for a mean of nothing
    daily_cash: tuple[float, ...]
    fill_bands: tuple[int, ...]  # emptyings, by how full the bin was


@dataclass(frozen=True)
class RunningTotals:
    """The running totals at one midnight."""

    totals: dict[str, float]
    waste: float  # waiting in the bins, in binfuls
    emptyings: int
    loads: int

    @classmethod
    def of(cls, world: World, of_plans: Counter[str]) -> Self:
        ledger = world.ledger
        names = ("truck_cost", "overflow_cost", "km", "hours", "shifts", "co2_kg", "overflow_hours")
        shortages = ("shortage_cost", "bought_kg", "lost_sales_kg", "lost_waste_kg")
        totals = {name: float(getattr(ledger, name)) for name in names + shortages}
        totals |= {name: of_plans[name] for name in ("unserved", "dear_shifts", "replans", "stops_changed")}
        totals["visits"] = len(ledger.emptyings)
        level = world.settings.planner.shifts.service_level
        totals["above_service_level"] = sum(emptying.fill > level for emptying in ledger.emptyings)
        totals["revenue"] = sum(  # what spilled is not sold
            world.settings.revenue_per_kg(world.register[one.bin].material) * one.kg / max(one.fill, 1)
            for one in ledger.emptyings
        )
        return cls(totals, world.waiting, len(ledger.emptyings), len(ledger.loads))


def owned_by(settings: Settings, sensors: int) -> dict[str, float]:
    """What trucks and sensors cost a day, used or not."""
    return {
        "own_cost": sum(truck.own_per_day for truck in settings.trucks),
        "sensor_cost": sensors * settings.costs.sensor_price / settings.costs.sensor_years / DAYS_A_YEAR,
        "sensors": sensors,
    }


def outcome_of(marks: Sequence[RunningTotals], ledger: Ledger, steady: Mapping[str, float]) -> Outcome:
    """Between the first mark and the last. `steady` figures are the same each day.

    A policy that leaves the bins fuller than it found them has only put work off. It is charged for the
    difference, or credited, at what it pays to collect a binful.
    """
    first, last, days = marks[0], marks[-1], len(marks) - 1
    sums = {name: total - first.totals[name] for name, total in last.totals.items()}
    collected = sum(emptying.fill for emptying in ledger.emptyings)
    sums["stock_cost"] = (last.waste - first.waste) * ledger.truck_cost / collected if collected else 0.0
    sums |= {name: days * each_day for name, each_day in steady.items()}
    sums["cash_cost"] = sum(sums[name] for name in ("truck_cost", "stock_cost", "own_cost", "sensor_cost"))
    sums["total_cost"] = sums["cash_cost"] + sums["overflow_cost"] + sums["shortage_cost"]
    emptyings = ledger.emptyings[first.emptyings :]
    sums["kg"] = sum(emptying.kg for emptying in emptyings)
    fills = np.array([emptying.fill for emptying in emptyings])
    sums["binfuls"] = float(fills.sum())
    means = {
        "overflow_share": _mean((fills > 1).tolist()),
        "waiting": _mean([mark.waste for mark in marks]),
        "fill_at_emptying": _mean(fills.tolist()),
        "truck_load": _mean(ledger.loads[first.loads :]),
    }
    bands = np.where(fills > 1, FILL_BANDS - 1, np.minimum(fills * 10, FILL_BANDS - 2)).astype(int)
    return Outcome(
        figures={name: total / days for name, total in sums.items()} | means,
        daily_cash=tuple(
            after.totals["truck_cost"]
            - before.totals["truck_cost"]
            + (sums["cash_cost"] - sums["truck_cost"]) / days
            for before, after in pairwise(marks)
        ),
        fill_bands=tuple(np.bincount(bands, minlength=FILL_BANDS).tolist()),
    )


def _mean(values: Sequence[float]) -> float | None:
    return float(np.mean(values)) if values else None


def doubt_of(outlook: Outlook) -> float:
    """Half the width of the forecast's range for tomorrow, on average."""
    table = outlook.table(24)[outlook.in_service]
    return float((table["high"] - table["low"]).sum() / 2 / max(len(table), 1))
