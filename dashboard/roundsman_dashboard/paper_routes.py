"""Closes the route of a crew that works from a printed sheet: done as planned, except some stops."""

import hashlib
import json
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime, timedelta

from pydantic import BaseModel, Field

from roundsman_domain.errors import ConflictError, InputError, UnavailableError
from roundsman_domain.events import Event, Lift, Report, Unload
from roundsman_domain.plan import Plan, Route, Stop
from roundsman_domain.wording import quoted, some
from roundsman_stream.city_data import CityData
from roundsman_stream.field_state import FieldState
from roundsman_stream.log import EventLog
from roundsman_stream.versioned import Versioned

PLANS_KEPT = 10
TICK = timedelta(milliseconds=1)


class RouteClosure(BaseModel):
    by: str
    emptied: dict[str, bool]  # by stop


class _Closures(Versioned):
    """Events take a moment to reach the store. Until then, only this tells that a route was closed."""

    by_plan: dict[str, RouteClosure] = Field(default_factory=dict)


def close_route(
    data: CityData, log: EventLog, plan: Plan, route: Route, excepted: Collection[str], by: str
) -> tuple[RouteClosure, bool]:
    """`route` has its statuses. Returns what was entered, and whether that is new."""
    now = data.clock.now()
    if now <= route.start:
        raise ConflictError(f"{route.vehicle} has not set out yet, so its route cannot be closed.")
    if strangers := set(excepted) - set(route.job_ids):
        problem = f"the route of {route.vehicle} has no stop {some(map(quoted, sorted(strangers)))}"
        raise InputError("except", problem, "Look at the route again.")
    asked = {str(s.id): s.id not in excepted for s in route.stops if s.is_job and s.status == "planned"}
    done = {str(stop.id) for stop in route.stops if stop.is_job and stop.status == "done"}
    name, times = f"route-closed/{route.vehicle}", _times(data, plan, route, now)
    corrected = data.corrections.standing()
    with data.documents.editing(name, _Closures) as closures:
        before = closures.by_plan.get(plan.id) or RouteClosure(by=by, emptied={})
        # What has been voided since is open again.
        voided = {stop for stop in asked if f"id {_id(plan.id, stop)}" in corrected}
        before.emptied = {stop: was for stop, was in before.emptied.items() if stop not in voided}
        _refuse_contradiction(before, excepted, done)
        if new := {stop: emptied for stop, emptied in asked.items() if stop not in before.emptied}:
            closures.by_plan[plan.id] = RouteClosure(by=by, emptied=before.emptied | new)
            closures.by_plan = dict(list(closures.by_plan.items())[-PLANS_KEPT:])
    try:  # also those that were entered before, as that try may have ended before the log had them
        log.append([_anew(event, corrected) for event in _events(plan, route, asked, times, by)])
    except UnavailableError:
        with data.documents.editing(name, _Closures) as closures:
            closures.by_plan[plan.id] = before
        raise
    return (RouteClosure(by=by, emptied=new), True) if new else (before, False)


def _refuse_contradiction(before: RouteClosure, excepted: Collection[str], done: set[str]) -> None:
    mend = "Nothing was changed."
    if others := [stop for stop, emptied in before.emptied.items() if emptied == (stop in excepted)]:
        problem = f"{before.by} has closed this route already, and says otherwise of {some(others)}."
        raise ConflictError(f"{problem} {mend}")
    if lifted := sorted(done.intersection(excepted)):
        raise ConflictError(f"A lift has been recorded meanwhile for {some(lifted)}. {mend}")


def _times(data: CityData, plan: Plan, route: Route, now: datetime) -> list[datetime]:
    """As planned, but in the route's order even after a late call that was recorded, and never ahead."""
    calls = data.store.read(plan.since, plan.valid_until, types=("lift", "report"), subjects=route.job_ids)
    visits, times, last = FieldState(calls).visits(plan.since), [], route.start
    for left, stop in zip(range(len(route.stops), 0, -1), route.stops, strict=True):
        visit = visits.get(str(stop.id)) if stop.is_job else None
        last = max(visit.time if visit else stop.depart, last + TICK)
        times.append(min(last, now - (left - 1) * TICK))
    return times


def _events(
    plan: Plan, route: Route, emptied: Mapping[str, bool], times: list[datetime], by: str
) -> Iterator[Event]:
    last_job, is_loaded, is_new_trip = None, False, True
    for stop, time in zip(route.stops, times, strict=True):
        if stop.is_job:
            last_job = str(stop.id)
            is_loaded = (is_loaded and not is_new_trip) or emptied.get(last_job, stop.status == "done")
            if last_job in emptied:
                yield _call(stop, emptied[last_job], _id(plan.id, last_job), time, route.vehicle, by)
        elif stop.kind == "unload" and stop.status == "planned" and is_loaded:
            name = _id(plan.id, route.vehicle, stop.id, last_job)
            yield Unload(id=name, time=time, vehicle=route.vehicle, facility=str(stop.id), source="paper")
        if stop.kind != "break":
            is_new_trip = stop.kind == "unload"


def _call(stop: Stop, emptied: bool, name: str, time: datetime, vehicle: str, by: str) -> Event:
    """No lift has a weight, as nothing was weighed."""
    bin_id = str(stop.id)
    if emptied:
        amounts = {"left_kg": stop.left_kg or None, "delivered_kg": stop.deliver_kg or None}
        return Lift(id=name, time=time, bin=bin_id, vehicle=vehicle, source="paper", entered_by=by, **amounts)
    note = f"Not emptied, as {by} entered from the crew's sheet"
    return Report(
        id=name,
        time=time,
        bin=bin_id,
        vehicle=vehicle,
        status="blocked",
        source="dispatcher",
        note=note,
        entered_by=by,
    )


def _anew(event: Event, corrected: Collection[str]) -> Event:
    """The id of a voided entry never counts again, so the one that follows it takes the next."""
    while event.key in corrected:
        event = event.model_copy(update={"id": _id(event.id)})
    return event


def _id(*parts: str | None) -> str:
    return "paper-" + hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]
