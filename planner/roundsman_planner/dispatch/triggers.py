"""What in the field calls for a new version of a plan."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import takewhile

from roundsman_domain.plan import Plan
from roundsman_domain.reasons import listed, say
from roundsman_planner.dispatch.arrivals import passed_over
from roundsman_planner.dispatch.crediting import EARLY
from roundsman_planner.dispatch.progress import Tracker, TruckProgress
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.inputs.other_shifts import bookings_of, left_to_others
from roundsman_stream.field_state import FieldState, Visit

OVERFLOWING = 0.5  # the chance from which a bin counts as overflowing now
CAUSES_NAMED = 3


@dataclass(frozen=True)
class Cause:
    key: str  # a cause is acted on once
    text: str
    news: bool = True  # worth a version even if no stop changes, as statuses or times do
    time: datetime | None = None  # of its event, which a clock that runs ahead puts in the future


def describe(causes: list[Cause]) -> str:
    more = [say("and {} more", len(causes) - CAUSES_NAMED)] * (len(causes) > CAUSES_NAMED)
    return listed("; ", [cause.text for cause in causes[:CAUSES_NAMED]] + more)


def overflowing(outlook: Outlook) -> list[str]:
    risk = outlook.table()["overflow_risk"]
    return [str(bin_id) for bin_id in risk.index[risk >= OVERFLOWING]]


def causes_in(
    plan: Plan, others: Sequence[Plan], field: FieldState, tracker: Tracker, outlook: Outlook, now: datetime
) -> list[Cause]:
    causes: list[Cause] = []
    # Some stops are never inferred, and each would pass for the one that the truck is late for.
    unsure = field.broken | {event.vehicle for event in field.work(plan.since) if event.source == "inferred"}
    reported = field.progress(plan)
    for progress in tracker.trucks_in(plan, field, others):
        if progress.ahead:
            causes += _outages(progress, field)
        if progress.truck.id not in field.broken:
            causes += _stray_load(progress, plan)
        # A truck that has reported nothing may have no way to, and cannot be called late.
        if progress.ahead and progress.behind and progress.truck.id not in unsure:
            route = reported.route_of(progress.truck.id)
            passed = passed_over(route) if route else set()
            ahead = tuple(stop for stop in progress.ahead if stop.id not in passed)
            causes += _strains(replace(progress, ahead=ahead), plan.version, tracker, now)
    for one in bookings_of(map(field.progress, others), now):
        if (route := plan.route_of(one.vehicle)) and one.start <= route.start < one.end > now:
            text = say("{} is back late from the {} shift", one.vehicle, one.shift)
            causes.append(Cause(f"booked {one.vehicle} {one.end}", text))
    causes += [
        Cause(event.key, say("{} is back in service", event.subject), False, event.time)
        for event in field.recoveries(plan.at)
    ]
    visits = field.visits(plan.since)
    stops = [stop for _, stop in plan.jobs()]
    for stop in stops:
        if stop.status == "planned" and (visit := visits.get(stop.id or "")) and not visit.emptied:
            text = say("{} could not be emptied", stop.id)
            causes.append(Cause(f"failed {stop.id}", text, time=visit.time))
    causes += _done_by_others(plan, visits, tracker)
    known = {stop.id for stop in stops} | {left.id for left in plan.unserved}
    known |= {*visits, *left_to_others(others)}
    causes += [
        Cause(f"overflow {bin_id}", say("{} is overflowing", bin_id), False)
        for bin_id in overflowing(outlook)
        if bin_id not in known
    ]
    return list(dict.fromkeys(causes))  # a closed tip may be on several routes


def _done_by_others(plan: Plan, visits: Mapping[str, Visit], tracker: Tracker) -> Iterator[Cause]:
    for route, stop in plan.jobs():
        visit = visits.get(str(stop.id))
        if visit and visit.time < plan.start - EARLY:
            continue
        if (
            visit
            and visit.emptied
            and visit.vehicle != route.vehicle
            and tracker.settings.truck(visit.vehicle)
        ):
            text = say("{} emptied {}, which was on the route of {}", visit.vehicle, stop.id, route.vehicle)
            yield Cause(f"taken {stop.id} {visit.vehicle}", text, time=visit.time)


def _stray_load(progress: TruckProgress, plan: Plan) -> Iterator[Cause]:
    """A lift that this version does not know of, with no unload to follow it."""
    if not progress.on_board or any(stop.kind == "unload" for stop in progress.ahead):
        return
    last = next(stop for stop in reversed(progress.behind) if stop.is_job and stop.status == "done")
    if not any(stop.id == last.id and stop.status != "failed" for _, stop in plan.jobs()):
        text = say("{} has a load to unload", progress.truck.id)
        yield Cause(f"loaded {progress.truck.id} {last.id}", text, time=last.depart)


def _outages(progress: TruckProgress, field: FieldState) -> Iterator[Cause]:
    """Each is keyed by its event and not by the plan's version, so that it can never start a loop."""
    if (truck := progress.truck.id) in field.broken:
        since = field.status_time("breakdown", truck)
        yield Cause(f"broken {truck} {since}", say("{} broke down", truck), time=since)
        return
    for tip in sorted(field.closed & {str(stop.id) for stop in progress.ahead if stop.kind == "unload"}):
        since = field.status_time("closed", tip)
        yield Cause(f"closed {tip} {since}", say("{} is closed", tip), time=since)


def _strains(progress: TruckProgress, version: int, tracker: Tracker, now: datetime) -> Iterator[Cause]:
    truck, late = progress.truck, _lateness(progress, tracker, now)
    if late > timedelta(minutes=tracker.settings.dispatch.late_min):
        minutes = late // timedelta(minutes=1)
        yield Cause(f"late {truck.id} {version}", say("{} is {} min late", truck.id, minutes))
    trip = list(takewhile(lambda stop: stop.kind != "unload", progress.ahead))
    to_come_kg = sum(stop.pickup_kg for stop in trip)
    if to_come_kg and progress.load_kg + to_come_kg > truck.capacity_kg:
        yield Cause(f"full {truck.id} {version}", say("{} is fuller than planned", truck.id), False)


def _lateness(progress: TruckProgress, tracker: Tracker, now: datetime) -> timedelta:
    """At the next bin: breaks and unloads may pass unreported."""
    for planned in progress.ahead:
        progress = tracker.past_next(progress, now if planned.is_job else progress.free)
        if planned.is_job:
            return progress.behind[-1].arrive - planned.arrive
    return timedelta()
