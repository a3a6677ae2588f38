"""What in the field calls for a new version of a plan."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import takewhile

from roundsman_domain.plan import Plan
from roundsman_planner.dispatch.standing import Standing, Tracker
from roundsman_planner.forecast.outlook import Outlook
from roundsman_stream.field_state import FieldState

OVERFLOWING = 0.5  # the chance from which a bin counts as overflowing now
CAUSES_NAMED = 3


@dataclass(frozen=True)
class Cause:
    key: str  # a cause is acted on once
    text: str
    news: bool = True  # worth a version even if no stop changes, as statuses or times do


def describe(causes: list[Cause]) -> str:
    more = f"; and {len(causes) - CAUSES_NAMED} more" if len(causes) > CAUSES_NAMED else ""
    return "; ".join(cause.text for cause in causes[:CAUSES_NAMED]) + more


def overflowing(outlook: Outlook) -> list[str]:
    risk = outlook.table()["overflow_risk"]
    return [str(bin_id) for bin_id in risk.index[risk >= OVERFLOWING]]


def causes_in(
    plan: Plan, field: FieldState, tracker: Tracker, outlook: Outlook, now: datetime
) -> list[Cause]:
    causes = []
    for standing in tracker.standings(plan, field):
        if standing.ahead:
            causes += [
                Cause(f"{what} {standing.truck.id} {plan.version}", text, news)
                for what, text, news in _troubles(standing, field, tracker, now)
            ]
    causes += [
        Cause(event.key, f"{event.subject} is back in service", False) for event in field.recoveries(plan.at)
    ]
    visits = field.visits(plan.since)
    stops = [stop for route in plan.routes for stop in route.stops if stop.kind == "bin"]
    for stop in stops:
        if stop.status == "planned" and (visit := visits.get(stop.id or "")) and not visit.emptied:
            causes.append(Cause(f"failed {stop.id}", f"{stop.id} could not be emptied"))
    known = {stop.id for stop in stops} | set(visits) | {left.id for left in plan.unserved}
    causes += [
        Cause(f"overflow {bin_id}", f"{bin_id} is overflowing", False)
        for bin_id in overflowing(outlook)
        if bin_id not in known
    ]
    return causes


def _troubles(
    standing: Standing, field: FieldState, tracker: Tracker, now: datetime
) -> Iterator[tuple[str, str, bool]]:
    truck = standing.truck
    if truck.id in field.broken:
        yield "broken", f"{truck.id} broke down", True
        return
    for tip in sorted(field.closed & {stop.id for stop in standing.ahead if stop.kind == "unload"}):
        yield f"closed {tip}", f"{tip} is closed", True
    # A truck that has reported nothing may have no way to, and cannot be called late.
    if standing.behind:
        late = _lateness(standing, tracker, now)
        if late > timedelta(minutes=tracker.settings.dispatch.late_min):
            yield "late", f"{truck.id} is {late // timedelta(minutes=1)} min late", True
        trip = list(takewhile(lambda stop: stop.kind != "unload", standing.ahead))
        to_come_kg = sum(stop.pickup_kg for stop in trip)
        if to_come_kg and standing.load_kg + to_come_kg > truck.capacity_kg:
            yield "full", f"{truck.id} is fuller than planned", False


def _lateness(standing: Standing, tracker: Tracker, now: datetime) -> timedelta:
    """At the next bin: breaks and unloads may pass unreported."""
    for planned in standing.ahead:
        standing = tracker.past_next(standing, now if planned.kind == "bin" else standing.free)
        if planned.kind == "bin":
            return standing.behind[-1].arrive - planned.arrive
    return timedelta()
