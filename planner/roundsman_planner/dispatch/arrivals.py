"""How far a truck has come along its route, and how far behind the plan it runs."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from roundsman_domain.plan import Route, Stop
from roundsman_stream.field_state import Visit

MOST_FORGOTTEN = 2  # open stops in a row; more than that were put off, and are still to come


def passed_over(route: Route) -> set[str | None]:
    """Open stops that the truck has gone past: a tap was forgotten, or a stop could not be inferred."""
    passed: set[str | None] = set()
    run: list[Stop] = []
    for stop in (stop for stop in route.stops if stop.is_job):
        if stop.status == "planned":
            run.append(stop)
            continue
        if stop.inferred or len({one.site or one.id for one in run}) <= MOST_FORGOTTEN:
            passed |= {one.id for one in run}
        run = []
    return passed


def delay_of(route: Route, visits: Mapping[str, Visit], now: datetime) -> timedelta | None:
    """To add to the times of the open stops. None while the truck has reported nothing, or has finished."""
    stops, passed = route.stops, passed_over(route)
    reported = [(visits[stop.id].time, n) for n, stop in enumerate(stops) if stop.id and stop.id in visits]
    ahead = [n for n, stop in enumerate(stops) if stop.status == "planned" and stop.id not in passed]
    if not reported or not ahead:
        return None
    last, place = max(reported)
    place = min(place, ahead[0] - 1)  # after a stop out of turn, the crew returns to the first open one
    # Breaks and unloads may pass unreported, so only a job can be overdue.
    due = next((stops[n].depart for n in ahead if stops[n].is_job), route.end)
    return max(last - (stops[place].depart if place >= 0 else route.start), now - due)
