"""What is happening out on the streets: trucks, tips, and the stops of a plan."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

from roundsman_domain.events import Event, FacilityStatus, Lift, Position, Report, Unload, VehicleStatus
from roundsman_domain.plan import Plan, Route, Stop

STATUS_TYPES = ("breakdown", "repaired", "closed", "opened")  # these hold until the opposite event
WORK_TYPES = ("lift", "unload", "report", "position")

_Latest = TypeVar("_Latest", Position, VehicleStatus, FacilityStatus)


@dataclass(frozen=True)
class Visit:
    """A crew's call at a bin."""

    time: datetime
    emptied: bool
    vehicle: str | None
    kg: float | None


class FieldState:
    """The same events give the same state, in any order and however often they come."""

    def __init__(self, events: Iterable[Event] = ()) -> None:
        self.positions: dict[str, Position] = {}
        self._vehicles: dict[str, VehicleStatus] = {}
        self._facilities: dict[str, FacilityStatus] = {}
        self._work: dict[str, Lift | Unload | Report] = {}
        self.apply(events)

    def apply(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, Position):
                _keep_latest(self.positions, event)
            elif isinstance(event, VehicleStatus):
                _keep_latest(self._vehicles, event)
            elif isinstance(event, FacilityStatus):
                _keep_latest(self._facilities, event)
            elif isinstance(event, Lift | Unload | Report):
                self._work[event.key] = event

    def forget_before(self, time: datetime) -> None:
        self._work = {key: event for key, event in self._work.items() if event.time >= time}

    @property
    def broken(self) -> set[str]:
        return {name for name, status in self._vehicles.items() if status.type == "breakdown"}

    @property
    def closed(self) -> set[str]:
        return {name for name, status in self._facilities.items() if status.type == "closed"}

    def work(self, since: datetime) -> list[Lift | Unload | Report]:
        return sorted((e for e in self._work.values() if e.time >= since), key=lambda e: (e.time, e.key))

    def visits(self, since: datetime) -> dict[str, Visit]:
        """Each bin's first lift, or else the last time that a crew found it blocked."""
        visits: dict[str, Visit] = {}
        for event in self.work(since):
            if (
                isinstance(event, Unload)
                or event.bin is None
                or (event.bin in visits and visits[event.bin].emptied)
            ):
                continue
            if isinstance(event, Lift):
                visits[event.bin] = Visit(event.time, True, event.vehicle, event.kg)
            elif event.status == "blocked" and event.source != "resident":
                visits[event.bin] = Visit(event.time, False, event.vehicle, None)
        return visits

    def unloads(self, since: datetime) -> list[Unload]:
        return [event for event in self.work(since) if isinstance(event, Unload)]

    def progress(self, plan: Plan) -> Plan:
        """The plan with each stop's status as the events tell it."""
        visits, unloads = self.visits(plan.since), self.unloads(plan.since)
        routes = tuple(
            _with_statuses(route, visits, [unload for unload in unloads if unload.vehicle == route.vehicle])
            for route in plan.routes
        )
        return plan.model_copy(update={"routes": routes})


def _keep_latest(latest: dict[str, _Latest], event: _Latest) -> None:
    held = latest.get(event.subject)
    if held is None or (event.time, event.key) > (held.time, held.key):
        latest[event.subject] = event


def _with_statuses(route: Route, visits: dict[str, Visit], unloads: list[Unload]) -> Route:
    stops: list[Stop] = []
    trip_began: datetime | None = None
    for stop in route.stops:
        status = stop.status
        if stop.kind == "bin" and (visit := visits.get(stop.id or "")):
            status = "done" if visit.emptied else "failed"
            trip_began = max(trip_began or visit.time, visit.time)
        elif stop.kind == "unload" and (trip_began or not stops):
            # An unload ends the trip whose bins came before it, so an unplanned one ticks off no later trip.
            if any(trip_began is None or unload.time >= trip_began for unload in unloads):
                status = "done"
            trip_began = None
        stops.append(stop if status == stop.status else stop.model_copy(update={"status": status}))
    reached = max((index for index, stop in enumerate(stops) if stop.status != "planned"), default=0)
    for index, stop in enumerate(stops[:reached]):
        if stop.kind == "break":
            stops[index] = stop.model_copy(update={"status": "done"})
    return route.model_copy(update={"stops": tuple(stops)})
