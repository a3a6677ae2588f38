"""What the router is asked, and what it answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from math import ceil
from typing import Literal

from roundsman_domain.calendar import Calendar, Slot, Span
from roundsman_domain.fields import Place
from roundsman_domain.plan import JOB_KINDS, Route
from roundsman_domain.register import Bin, Requirement
from roundsman_domain.settings import Settings
from roundsman_domain.settings.fleet import Vehicle
from roundsman_planner.travel.durations import Durations


@dataclass(frozen=True)
class Job:
    """Work at a place, which a policy wants done or would like to."""

    place: Bin
    pickup_kg: float  # with its safety margin
    volume_l: float  # loose
    fill: float | None  # None when nothing is known of it
    reason: str
    prize: float | None = None  # what emptying it now saves; None means that it must go
    urgency: float = 0  # when not all that must go fits, what leaving this one out costs
    deliver_kg: float = 0
    only_vehicle: str | None = None  # pinned by the dispatcher, or a driver's next stop
    usual_vehicle: str | None = None  # that knows its patch
    bins: int = 1  # that it stands for, at a site
    late_per_hour: float = 0  # what reaching it later costs, where the router is to judge routes by that too
    left_kg: float = 0  # what stays behind after a partial pick-up
    kind: Literal["bin", "pickup"] = "bin"
    windows: tuple[Span, ...] | None = None  # in which work may start, if narrower than the place's hours
    barred: frozenset[str] = (
        frozenset()
    )  # trucks that its site's rules keep from it, or that have lost their crew

    @property
    def id(self) -> str:
        return self.place.id

    @property
    def material(self) -> str:
        return self.place.material

    @property
    def requirement(self) -> Requirement:
        own = self.place.requirement
        return own._replace(barred=self.barred) if self.barred else own


@dataclass(frozen=True)
class Load:
    material: str
    kg: float
    volume_l: float
    facility: str | None = None  # the `Bin.facility` of the bins that it came from


@dataclass(frozen=True)
class Duty:
    """One truck's time in a shift, or in mid-shift what remains of it."""

    truck: Vehicle
    start: datetime
    end: datetime  # back at the depot by then
    origin: Place
    sent_out: bool = False  # the shift's cost is already spent, and it must get home even without jobs
    on_board: tuple[Load, ...] = ()
    collected_kg: float = 0  # counts against `max_kg_per_shift`
    break_taken: bool = False
    paid: bool = False  # its crew is, for the whole shift
    cost: float | None = None  # of sending it out, in place of the shift's
    material: str | None = None  # that it last collected in this shift


@dataclass(frozen=True)
class Booking:
    """A truck's time on a route of another shift, or with no shift, its time away."""

    vehicle: str
    shift: str | None
    start: datetime
    end: datetime


@dataclass(frozen=True)
class SiteVisit:
    """Earlier in the shift."""

    site: str
    material: str
    vehicle: str


@dataclass(frozen=True)
class Budget:
    seconds: float  # for the whole solve, preparation included
    iterations: int | None = None  # replaces `seconds`, so that the result repeats exactly
    seed: int = 1

    def part(self, share: float) -> "Budget":
        return Budget(share * self.seconds, self.iterations and ceil(share * self.iterations), self.seed)


@dataclass(frozen=True)
class Level:
    """A price on each hour that a route lasts beyond a time, or beyond the mean of the routes."""

    per_hour: float = 0
    until: datetime | None = None


@dataclass(frozen=True)
class Call:
    """A stop without its times."""

    kind: str  # as `Stop.kind`
    id: str | None

    @property
    def is_job(self) -> bool:
        return self.kind in JOB_KINDS


Calls = Mapping[str, tuple[Call, ...]]  # by vehicle


@dataclass(frozen=True)
class Problem:
    settings: Settings
    calendar: Calendar
    durations: Durations
    slot: Slot
    duties: tuple[Duty, ...]
    jobs: tuple[Job, ...]
    closed: frozenset[str] = frozenset()  # facilities
    received_kg: Mapping[str, float] = field(default_factory=dict)  # by facility, earlier that day
    bookings: tuple[Booking, ...] = ()
    crews: int | None = None  # if there are fewer than trucks
    visited: frozenset[SiteVisit] = frozenset()
    paid_crews: int | None = None  # if they are paid for the shift
    level: Level = Level()
    margin: float = 0  # the search allows for everything taking longer by this share; the checker does not
    is_large: bool = False  # a district with so many jobs that its search cannot afford to start from nothing

    def portable(self) -> "Problem":
        """With its own distances and times, so that it needs neither the register nor the city's roads."""
        settings, places = self.settings, list[Place](job.place for job in self.jobs)
        places += [tip for duty in self.duties for tip in settings.tips_of(duty.truck)]
        places += [end for duty in self.duties for end in (duty.origin, settings.home_of(duty.truck))]
        return replace(self, durations=self.durations.among(places))

    def with_margin(self, start: float, deadline: float) -> float:
        """The deadline to plan for, in seconds as the two are."""
        return deadline - max(deadline - start, 0) * self.margin / (1 + self.margin)

    def keeps_margin(self, duty: Duty, route: Route) -> bool:
        return route.end.timestamp() <= self.with_margin(duty.start.timestamp(), duty.end.timestamp())


@dataclass(frozen=True)
class Solution:
    routes: tuple[Route, ...]  # none for a truck that stays in its depot
    left_out: Mapping[str, str]  # every job that is on no route, with the reason
    warnings: tuple[str, ...] = ()

    @property
    def cost(self) -> float:
        return sum(route.cost for route in self.routes)


@dataclass(frozen=True)
class Violation:
    rule: str
    vehicle: str | None
    message: str
