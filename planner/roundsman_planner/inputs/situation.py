"""All that an epoch knows, and so all that a policy may. It holds no store. `builder` makes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any

from roundsman_domain.calendar import Calendar, Slot
from roundsman_domain.pickups import Pickup
from roundsman_domain.plan import Plan
from roundsman_domain.register import Register
from roundsman_domain.rounds import Round, rounds_in_force
from roundsman_domain.settings import Settings
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.inventory.goods import Goods
from roundsman_planner.routing.problem import Booking, Budget, Duty, Job, Problem, SiteVisit
from roundsman_planner.routing.service_groups import ServiceGroup, service_groups
from roundsman_planner.travel.durations import Durations
from roundsman_planner.workers.pool import Workers
from roundsman_stream.field_state import FieldState
from roundsman_stream.stored_rounds import AdoptedRounds


@dataclass(frozen=True)
class Situation:
    settings: Settings
    calendar: Calendar
    register: Register
    durations: Durations
    at: datetime
    slot: Slot
    outlook: Outlook  # as of `at`
    field_state: FieldState  # what trucks and tips have reported
    other_plans: Sequence[Plan]  # of shifts that have just ended or that overlap, with their progress
    duties: tuple[Duty, ...]
    bookings: tuple[Booking, ...]
    budget: Budget
    closed: frozenset[str]  # facilities
    received_kg: Mapping[str, float]  # by facility: earlier that day, or promised by another shift
    crews: int | None  # None if every truck has one
    pickups: Mapping[str, Pickup]  # that wait
    withdrawn: Mapping[str, str]  # bin → why it is out of service, which no edit overrules
    required: Mapping[str, str]  # bin → why it goes whatever the policy says
    excluded: Mapping[str, str]  # bin → why it does not, the withdrawn ones included
    warnings: tuple[str, ...]
    memory: Mapping[str, Any]  # JSON, from the last published decision
    goods: Goods  # lifts, unloads and stocks, up to `at`
    workers: Workers
    pinned: Mapping[str, str] = field(default_factory=dict)  # a required bin → its vehicle
    visited: frozenset[SiteVisit] = frozenset()
    adopted: AdoptedRounds = field(default_factory=AdoptedRounds)

    @cached_property
    def rounds(self) -> tuple[Round, ...]:
        return rounds_in_force(() if self.adopted.only_these else self.register, self.adopted.rounds)

    @property
    def paid_crews(self) -> int | None:
        return self.calendar.paid_crews_in(self.slot, self.at)

    def has(self, name: str) -> bool:
        return name in self.register or name in self.pickups

    @cached_property
    def groups(self) -> list[ServiceGroup]:
        return service_groups(self.register, self.settings.trucks)

    def problem(self, jobs: tuple[Job, ...], materials: Mapping[str, str] | None = None) -> Problem:
        """`materials` holds some trucks to one each, beside that of a pickup."""
        asked = sorted({job.material for job in jobs if job.kind == "pickup"})
        duties = tuple(
            replace(
                duty,
                truck=duty.truck.model_copy(
                    update={"materials": (materials[duty.truck.id], *filter(duty.truck.room_kg, asked))}
                ),
            )
            if materials and duty.truck.id in materials
            else duty
            for duty in self.duties
        )
        city = (self.settings, self.calendar, self.durations)
        return Problem(
            *city,
            self.slot,
            duties,
            jobs,
            self.closed,
            self.received_kg,
            self.bookings,
            self.crews,
            self.visited,
            self.paid_crews,
            margin=self.durations.margin,
        )
