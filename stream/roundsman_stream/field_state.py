"""What is happening out on the streets: trucks, tips, and the stops of a plan."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby
from typing import Literal, TypeVar

from roundsman_domain.events import Event, FacilityStatus, Lift, Position, Report, Unload, VehicleStatus
from roundsman_domain.plan import Plan, Route, Stop

STATUS_TYPES = ("breakdown", "repaired", "closed", "opened")  # these hold until the opposite event
WORK_TYPES = ("lift", "unload", "report", "position")

_Latest = TypeVar("_Latest", Position, VehicleStatus, FacilityStatus)
Turn = tuple[
    datetime, str
]  # an event's time and key. A phone numbers its taps, so they keep their order in a tie


@dataclass(frozen=True)
class Visit:
    """A crew's call at a bin."""

    time: datetime
    emptied: bool
    vehicle: str | None
    kg: float | None
    inferred: bool = False
    key: str = ""

    @property
    def turn(self) -> Turn:
        return self.time, self.key


class FieldState:
    """The same events give the same state, in any order and however often they come."""

    def __init__(self, events: Iterable[Event] = ()) -> None:
        self.positions: dict[str, Position] = {}
        self._vehicles: dict[str, VehicleStatus] = {}
        self._facilities: dict[str, FacilityStatus] = {}
        self._work: dict[str, Lift | Unload | Report] = {}
        self._status_times: dict[str, datetime] = {}
        self.apply(events)

    def apply(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, Position):
                _keep_latest(self.positions, event)
            elif isinstance(event, VehicleStatus):
                _keep_latest(self._vehicles, event)
                self._status_times[event.key] = event.time
            elif isinstance(event, FacilityStatus):
                _keep_latest(self._facilities, event)
            elif isinstance(event, Lift | Unload | Report):
                self._work[event.key] = event

    def after(self, events: Iterable[Event], forget_before: datetime) -> "FieldState":
        """A new state, so that other threads can go on reading this one."""
        state = FieldState([*self.positions.values(), *self._vehicles.values(), *self._facilities.values()])
        state._work = {key: event for key, event in self._work.items() if event.time >= forget_before}
        state._status_times = {key: time for key, time in self._status_times.items() if time >= forget_before}
        state.apply(events)
        return state

    def counts(self, key: str) -> bool:
        """Whether this recent lift, unload, report, breakdown or repair has arrived."""
        return key in self._work or key in self._status_times

    def during(self, plan: Plan, others: Sequence[Plan]) -> "FieldState":
        """Without the work that trucks did for these other shifts."""
        others = [one for one in others if one.valid_until > plan.start]
        own, theirs = {stop.id for _, stop in plan.jobs()}, {s.id for one in others for _, s in one.jobs()}
        routes = [route for one in others for route in one.routes]

        def is_theirs(event: Lift | Unload | Report) -> bool:
            if not isinstance(event, Unload) and (event.bin in own or event.bin in theirs):
                return event.bin not in own
            return any(r.vehicle == event.vehicle and r.start < event.time <= r.end for r in routes)

        state = copy(self)
        state._work = {key: event for key, event in self._work.items() if not is_theirs(event)}
        return state

    @property
    def broken(self) -> set[str]:
        return {name for name, status in self._vehicles.items() if status.type == "breakdown"}

    @property
    def closed(self) -> set[str]:
        return {name for name, status in self._facilities.items() if status.type == "closed"}

    def status_time(self, kind: Literal["breakdown", "closed"], subject: str) -> datetime:
        """Since when a truck is broken, or a tip closed."""
        return (self._vehicles[subject] if kind == "breakdown" else self._facilities[subject]).time

    def recoveries(self, since: datetime) -> list[VehicleStatus | FacilityStatus]:
        """Trucks that were repaired and tips that opened again."""
        statuses: list[VehicleStatus | FacilityStatus] = [
            *self._vehicles.values(),
            *self._facilities.values(),
        ]
        return [s for s in statuses if s.type in ("repaired", "opened") and s.time > since]

    def work(self, since: datetime) -> list[Lift | Unload | Report]:
        return sorted((e for e in self._work.values() if e.time >= since), key=lambda e: (e.time, e.key))

    def visits(self, since: datetime) -> dict[str, Visit]:
        """Each bin's first lift, or else the last time that it was left, or else its first inferred lift."""
        visits: dict[str, Visit] = {}
        for event in self.work(since):
            if isinstance(event, Unload) or event.bin is None:
                continue
            if isinstance(event, Lift) and (first := visits.get(event.bin)) and first.kg is None:
                visits[event.bin] = replace(first, kg=event.kg)  # the scale may speak after the driver
            known, inferred = visits.get(event.bin), event.source == "inferred"
            if known and (inferred or (known.emptied and not known.inferred)):
                continue
            if isinstance(event, Lift):
                visits[event.bin] = Visit(event.time, True, event.vehicle, event.kg, inferred, event.key)
            elif event.left_unemptied:
                visits[event.bin] = Visit(event.time, False, event.vehicle, None, key=event.key)
        return visits

    def reports(self) -> list[Report]:
        return [event for event in self._work.values() if isinstance(event, Report)]

    def unloads(self, since: datetime) -> list[Unload]:
        return [event for event in self.work(since) if isinstance(event, Unload)]

    def progress(self, plan: Plan) -> Plan:
        """The plan with each stop's status as the events tell it."""
        visits, unloads = self.visits(plan.since), self.unloads(plan.since)
        routes = tuple(
            _with_statuses(
                _as_recorded(route, visits),
                visits,
                [unload for unload in unloads if unload.vehicle == route.vehicle],
            )
            for route in plan.routes
        )
        return plan.model_copy(update={"routes": routes})


def _as_recorded(route: Route, visits: dict[str, Visit]) -> Route:
    """A re-plan stores the stops that were finished by then. One whose event was voided is open again."""
    voided = {stop.id for stop in route.stops if stop.is_job and stop.status != "planned"} - visits.keys()
    reopened = {"status": "planned", "inferred": False}
    stops = tuple(s.model_copy(update=reopened) if s.is_job and s.id in voided else s for s in route.stops)
    return route.model_copy(update={"stops": stops}) if voided else route


def _keep_latest(latest: dict[str, _Latest], event: _Latest) -> None:
    held = latest.get(event.subject)
    if held is None or (event.time, event.key) > (held.time, held.key):
        latest[event.subject] = event


def _with_statuses(route: Route, visits: dict[str, Visit], unloads: list[Unload]) -> Route:
    stops = list(route.stops)
    guessed = {unload.time for unload in unloads if unload.source == "inferred"}
    finished: dict[int, Turn] = {}  # the jobs, by their place in the route
    for index, stop in enumerate(stops):
        if stop.is_job and (visit := visits.get(stop.id or "")):
            stops[index] = _marked(stop, "done" if visit.emptied else "failed", visit.inferred)
            finished[index] = visit.turn
        elif stop.is_job and stop.status != "planned":
            finished[index] = stop.depart, ""
        elif stop.kind == "unload" and stop.status == "done":
            stops[index] = _marked(stop, "done", stop.inferred or stop.depart in guessed)
    working = [index for index, stop in enumerate(stops) if stop.kind != "break"]
    for is_job, run in groupby(working, lambda index: stops[index].is_job):
        if not is_job:
            _end_trip(stops, list(run), finished, unloads, route.start)
    for index, stop in enumerate(stops[:-1]):
        if stop.kind == "break" and stops[index + 1].status != "planned":
            stops[index] = _marked(stop, "done", stop.inferred)
    return route.model_copy(update={"stops": tuple(stops)})


def _end_trip(
    stops: list[Stop], tips: list[int], finished: dict[int, Turn], unloads: list[Unload], start: datetime
) -> None:
    """Ticks off unloads in a row. One that came before the trip's last lift ends no trip."""
    jobs = [index for index, stop in enumerate(stops) if stop.is_job]
    before, after = [n for n in jobs if n < tips[0]], [n for n in jobs if n > tips[0]]
    if before and before[-1] not in finished:
        return
    ended = finished[before[-1]] if before else (start, "")
    # The last unload follows every lift, in whatever order the crew made them.
    is_last = all(stop.kind != "unload" for stop in stops[tips[-1] + 1 :])
    lifts = [turn for n, turn in finished.items() if stops[n].status == "done" and (turn <= ended or is_last)]
    made = [unload for unload in unloads if (unload.time, unload.key) > max(lifts, default=ended)]
    elsewhere = [unload for unload in made if all(unload.facility != stops[n].id for n in tips)]
    following = next((n for n in after if n not in finished or finished[n] >= max([ended, *lifts])), None)
    for index in (n for n in tips if stops[n].status == "planned"):
        own = next((unload for unload in made if unload.facility == stops[index].id), None)
        if unload := own or (elsewhere.pop(0) if elsewhere else None):
            stops[index] = _marked(stops[index], "done", unload.source == "inferred")
        elif following in finished:  # for trucks with no scale
            stops[index] = _marked(stops[index], "done", stops[following].inferred)


def _marked(stop: Stop, status: str, inferred: bool) -> Stop:
    is_same = (status, inferred) == (stop.status, stop.inferred)
    return stop if is_same else stop.model_copy(update={"status": status, "inferred": inferred})
