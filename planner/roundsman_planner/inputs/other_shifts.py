"""What one shift inherits from the others, and what they have taken: bins, trucks and room at the tips."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from roundsman_domain.calendar import Calendar, without
from roundsman_domain.events import Unload
from roundsman_domain.plan import Plan
from roundsman_domain.reasons import say
from roundsman_domain.wording import some
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.inventory.goods import expected_events
from roundsman_planner.routing.problem import Booking, Duty

_WHY = {
    "planned": say("Carried over: it was not done in the last shift"),
    "failed": say("Carried over: the crew could not empty it in the last shift"),
}


def carried_over(ended: Iterable[Plan], outlook: Outlook) -> dict[str, str]:
    """Stops that were not done, unless a sensor or a later lift shows that the bin was emptied after all."""
    emptied = outlook.table()["last_emptied"]
    return {
        stop.id: _WHY[stop.status]
        for plan in ended
        for _, stop in plan.jobs()
        if stop.status != "done"
        and stop.id is not None
        and stop.id in emptied.index
        and not emptied[stop.id] >= plan.since
    }


def unrecorded(ended: Iterable[Plan], carried: Container[str], calendar: Calendar) -> Iterator[str]:
    """Crews on paper report nothing, and each day would silently repeat the last."""
    for plan in ended:
        silent = [route for route in plan.routes if all(stop.status == "planned" for stop in route.stops)]
        if count := sum(name in carried for route in silent for name in route.job_ids):
            yield say(
                "No stop was recorded for {} in the shift of {:%a %d %b}, so {:,} [bin is|bins are] "
                "planned again. If the crews did them, close those routes as done.",
                some(route.vehicle for route in silent),
                calendar.day_of(plan.start),
                count,
            )


def left_to_others(running: Iterable[Plan]) -> dict[str, str]:
    """Bins that another shift is going to empty."""
    return {
        str(stop.id): say("On {}'s route in the {} shift", route.vehicle, plan.shift)
        for plan in running
        for route, stop in plan.jobs()
        if stop.status == "planned"
    }


def unloads_to_come(running: Iterable[Plan], midnight: datetime) -> list[Unload]:
    events = (event for plan in running for route in plan.routes for event in expected_events(route))
    return [e for e in events if isinstance(e, Unload) and midnight <= e.time < midnight + timedelta(days=1)]


def bookings_of(plans: Iterable[Plan], at: datetime) -> tuple[Booking, ...]:
    """A truck that has finished early is free once it has had time to drive home."""
    bookings = []
    for route in (route for plan in plans for route in plan.routes if route.stops):
        is_finished = all(stop.status != "planned" for stop in route.stops)
        end = route.end - max(route.stops[-1].depart - at, timedelta()) * is_finished
        bookings.append(Booking(route.vehicle, route.shift, route.start, end))
    return tuple(bookings)


def unbooked(duty: Duty, bookings: Iterable[Booking], own: Plan | None) -> Duty | None:
    """What is left of a duty: the stretch in which the truck's route lies, or else the longest."""
    taken = [b for b in bookings if b.vehicle == duty.truck.id and b.start < duty.end and b.end > duty.start]
    if not taken:
        return duty
    route = own and own.route_of(duty.truck.id)
    first = min(one.start if one.shift else max(one.start, duty.start) for one in taken)
    if route and route.start < first <= duty.start:
        return replace(duty, end=duty.start)  # it is out past its time, and may only get home
    free = without([(duty.start, duty.end)], [(one.start, one.end) for one in taken])
    if route and (route.start < duty.start or any(one.shift for one in taken)):
        free = [span for span in free if span[1] > route.start][:1]
    start, end = max(free, key=lambda span: span[1] - span[0], default=(duty.end, duty.end))
    return replace(duty, start=start, end=end) if free else None
