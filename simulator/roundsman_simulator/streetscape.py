"""What a crew meets outside: the bins, the roads and the tips as they really are."""

from dataclasses import dataclass, field

from roundsman_domain.calendar import Calendar
from roundsman_domain.events import Event
from roundsman_domain.register import Register
from roundsman_domain.settings import Settings
from roundsman_planner.travel.base import Travel
from roundsman_simulator.ledger import Ledger
from roundsman_simulator.true_bins import TrueBins


@dataclass
class Streetscape:
    settings: Settings
    calendar: Calendar
    register: Register
    travel: Travel
    bins: TrueBins
    seed: int
    ledger: Ledger = field(default_factory=Ledger)
    outbox: list[Event] = field(default_factory=list)
    blocked_until_s: dict[str, float] = field(default_factory=dict)  # by bin
    closed_until_s: dict[str, float] = field(default_factory=dict)  # by facility
