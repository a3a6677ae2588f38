"""Published plans with their progress: those that matter now, or a past one."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import islice

from pydantic import ValidationError

from roundsman_domain.errors import UnavailableError
from roundsman_domain.events import EVENT
from roundsman_domain.plan import IssuedRoute, Plan
from roundsman_planner.dispatch.crediting import OVERTIME, Crediting
from roundsman_stream.city_data import CityData
from roundsman_stream.feed import EventFeed
from roundsman_stream.field_state import STATUS_TYPES, WORK_TYPES, FieldState
from roundsman_stream.log import EventLog

RECENT = timedelta(hours=24)
FAR = timedelta(days=400)
MOST_WAITING = 200_000


class CurrentPlans:
    """Thread-safe, and cheap to ask while nothing changes."""

    def __init__(self, data: CityData) -> None:
        self._data = data
        self._lock = threading.RLock()
        self._statuses, self._work = EventFeed(data, STATUS_TYPES), EventFeed(data, WORK_TYPES)
        self._field = FieldState()
        self._since: datetime | None = None
        self._published: tuple[int, list[Plan]] = (-1, [])
        self._progress: list[Plan] | None = None

    def stored(self) -> list[Plan]:
        """By start: those that have not ended, or else the last one. Statuses are as published."""
        with self._lock:
            clock, cursor = self._data.clock, self._data.plans.cursor()
            seen, plans = self._published
            if cursor != seen or (len(plans) > 1 and plans[0].valid_until <= clock.now()):
                now = clock.now()
                plans = self._data.plans.between(now, now + FAR)
                if not plans and (last := self._data.plans.latest()):
                    plans = [last]
                self._published, self._progress = (cursor, plans), None
            return plans

    def field(self) -> FieldState:
        """A snapshot: later events make a new one."""
        with self._lock:
            since = min([self._data.clock.now() - RECENT, *(plan.since for plan in self.stored())])
            if self._statuses.starts_over():
                self._field, self._since, self._progress = FieldState(), None, None
            if self._since is None or since < self._since:
                self._work = EventFeed(self._data, WORK_TYPES)
            # A status holds until the opposite one, so it counts however old it is when it arrives.
            for feed, start in ((self._statuses, None), (self._work, since)):
                if events := feed.poll(start):
                    self._field = self._field.after(events, forget_before=since)
                    if any(event.type != "position" for event in events):
                        self._progress = None
            self._since = since
            return self._field

    def plans(self) -> list[Plan]:
        """With statuses, and with each finished stop on the route of the truck that did it."""
        with self._lock:
            field, plans = self.field(), self._published[1]
            if self._progress is None:
                crediting = Crediting(field, self._data.calendar, self._data.register)
                self._progress = [
                    crediting.applied_to(plan, [other for other in plans if other is not plan])
                    for plan in plans
                ]
            return self._progress

    def last_known(self, log: EventLog) -> FieldState:
        """While the store is down: what it last said, and the work that waits for it in the log."""
        starts = tuple(f'{{"type":"{kind}"'.encode() for kind in (*STATUS_TYPES, "lift", "unload", "report"))
        events = []
        with suppress(UnavailableError):
            for record in islice(log.waiting(), MOST_WAITING):
                if record.startswith(starts):
                    with suppress(ValidationError):
                        events.append(EVENT.validate_json(record))
        return self._field.after(events, forget_before=self._since or self._data.clock.now() - RECENT)

    def route_for(self, vehicle: str, plans: Sequence[Plan] | None = None) -> IssuedRoute | None:
        plans = self.plans() if plans is None else plans
        return plan_for(vehicle, plans).issued_to(vehicle) if plans else None


def plan_for(vehicle: str, plans: Sequence[Plan]) -> Plan:
    """A truck finishes one shift's route before it is given the next."""
    for plan in plans:
        route = plan.route_of(vehicle)
        if route and any(stop.status == "planned" for stop in route.stops):
            return plan
    return plans[-1]


def outline(plans: Sequence[Plan]) -> object:
    """Changes with a new version, and when work is credited to another route, but not with a status."""
    return [(p.id, p.version, [(r.vehicle, [stop.id for stop in r.stops]) for r in p.routes]) for p in plans]


def with_statuses(data: CityData, plan: Plan) -> Plan:
    """What became of a past plan's stops."""
    planned = {stop.id for _, stop in plan.jobs()}
    work = data.store.read(plan.since, plan.valid_until + OVERTIME, types=("lift", "unload", "report"))
    field = FieldState(event for event in work if event.type == "unload" or event.subject in planned)
    return Crediting(field, data.calendar, data.register).applied_to(plan)
