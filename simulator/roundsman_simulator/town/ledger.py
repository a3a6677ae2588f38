"""What really happened, and what it cost."""

from dataclasses import dataclass, field
from datetime import datetime


@dataclass(frozen=True)
class TrueEmptying:
    bin: str
    time: datetime
    fill: float
    kg: float


@dataclass(frozen=True)
class DrivenShift:
    """A truck's time out of its depot."""

    plan: str
    vehicle: str
    start: datetime
    end: datetime


@dataclass
class Ledger:
    km: float = 0
    hours: float = 0  # driving, service and unloading
    shifts: int = 0  # trucks sent out
    truck_cost: float = 0  # distance, time and shifts
    co2_kg: float = 0
    overflow_hours: float = 0  # summed over bins
    overflow_cost: float = 0
    missed: int = 0  # planned stops that were blocked, or that a crew had to give up
    bought_kg: float = 0  # by the plant, for want of collected material
    lost_sales_kg: float = 0  # asked for at an empty shelf
    lost_waste_kg: float = 0  # thrown away elsewhere, as a shop's bin was full
    shortage_cost: float = 0  # of those three
    emptyings: list[TrueEmptying] = field(default_factory=list)
    driven: list[DrivenShift] = field(default_factory=list)
    loads: list[float] = field(default_factory=list)  # share of the truck's capacity, at each unload

    @property
    def total_cost(self) -> float:
        return self.truck_cost + self.overflow_cost + self.shortage_cost
