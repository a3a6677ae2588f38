"""Whether a route's times can be kept, and its kilometres and cost are true."""

from collections.abc import Iterator
from datetime import timedelta
from math import isclose, isfinite

from roundsman_domain.plan import Stop
from roundsman_domain.reasons import say
from roundsman_planner.routing.check.journey import Fault, Journey

SLACK = timedelta(milliseconds=1)


def time_faults(journey: Journey) -> Iterator[Fault]:
    yield from _pace_faults(journey)
    yield from _shift_faults(journey)
    for stop in journey.visits:
        if not journey.is_open(hours := journey.place(stop).open, stop.arrive, stop.arrive):
            rule = "bin_hours" if stop.is_job else "tip_hours"
            yield (
                rule,
                say("reaches {} at {!s}, and it is open {!s}", stop.id, journey.clock(stop.arrive), hours),
            )
        if stop.kind == "unload" and stop.id in journey.problem.closed:
            yield "tip_closed", say("unloads at {}, which is closed", stop.id)
        yield from _calendar_faults(journey, stop)
    yield from _break_faults(journey, [stop for stop in journey.route.stops if stop.kind == "break"])


def _calendar_faults(journey: Journey, stop: Stop) -> Iterator[Fault]:
    for entry in journey.problem.calendar.entries:
        if (
            entry.kind == "closed"
            and entry.start < stop.depart
            and stop.arrive < entry.until
            and entry.covers(journey.place(stop))
        ):
            yield "closed", say("is at {} at {!s}, while it is closed", stop.id, journey.clock(stop.arrive))
    windows = journey.jobs[str(stop.id)].windows if stop.is_job else None
    if windows is not None and not any(first <= stop.arrive <= last for first, last in windows):
        yield (
            "due",
            say(
                "reaches {} at {!s}, outside the time that was asked for", stop.id, journey.clock(stop.arrive)
            ),
        )


def _pace_faults(journey: Journey) -> Iterator[Fault]:
    free_at, legs, changeovers = journey.route.start, iter(journey.legs), journey.changeovers_min()
    slowness = journey.problem.durations.slowness
    for stop in journey.route.stops:
        name = stop.id or say("its break")
        drive = work = 0.0
        if stop.kind != "break":
            drive, work = (
                next(legs).minutes * slowness(free_at) + next(changeovers),
                journey.work_minutes(stop),
            )
        if not isfinite(drive):
            yield "road", say("has no road to {!s}", name)
        elif stop.arrive + SLACK < free_at + timedelta(minutes=drive):
            yield "travel", say("cannot be at {!s} by {!s}", name, journey.clock(stop.arrive))
        if stop.depart + SLACK < stop.arrive + timedelta(minutes=work):
            yield "service", say("leaves {!s} before its {:g} minutes of work are done", name, work)
        free_at = stop.depart
    if isfinite(drive := next(legs).minutes * slowness(free_at)):
        if journey.route.end + SLACK < free_at + timedelta(minutes=drive):
            yield "travel", say("cannot be home by {!s}", journey.clock(journey.route.end))
    elif not journey.is_recall:
        yield "road", say("has no road home to {}", journey.home.id)


def _shift_faults(journey: Journey) -> Iterator[Fault]:
    route, duty = journey.route, journey.duty
    if route.shift != journey.problem.slot.shift.id:
        yield "shift", say("has a route for shift {}, not {}", route.shift, journey.problem.slot.shift.id)
    if route.start < duty.start:
        yield (
            "shift",
            say("leaves at {!s}, before {!s}", journey.clock(route.start), journey.clock(duty.start)),
        )
    if journey.route.end > duty.end + SLACK and not journey.is_recall:
        back, end = journey.clock(journey.route.end), journey.clock(duty.end)
        yield "shift", say("is back at {!s}, after the shift ends at {!s}", back, end)


def _break_faults(journey: Journey, breaks: list[Stop]) -> Iterator[Fault]:
    slot, duty = journey.problem.slot, journey.duty
    rule = None if duty.break_taken else slot.shift.break_
    if len(breaks) > (rule is not None):
        yield "break", say("has a break too many")
    if rule is None:
        return
    for stop in breaks:
        if not journey.is_open(rule.between, stop.arrive, stop.arrive):
            yield (
                "break",
                say("starts its break at {!s}, outside {!s}", journey.clock(stop.arrive), rule.between),
            )
        if stop.depart + SLACK < stop.arrive + timedelta(minutes=rule.minutes):
            yield "break", say("has a break shorter than {:g} minutes", rule.minutes)
    chances = journey.problem.calendar.windows(rule.between, slot.start + SLACK, slot.end + timedelta(days=1))
    opens, closes = chances[0]
    if not breaks and not journey.is_recall and duty.start <= closes and journey.route.end > opens + SLACK:
        yield "break", say("is still out at {!s}, and has no break", journey.clock(opens))


def figure_faults(journey: Journey) -> Iterator[Fault]:
    if not all(isfinite(leg.km + leg.minutes) for leg in journey.legs):
        return
    route, truck, costs = journey.route, journey.truck, journey.problem.settings.costs
    km = sum(leg.km for leg in journey.legs)
    if not isclose(route.km, km, rel_tol=1e-6, abs_tol=1e-3):
        yield "km", say("drives {:,.3f} km, not {:,.3f} km", km, route.km)
    minutes = sum(leg.minutes for leg in journey.legs) + sum(map(journey.work_minutes, journey.visits))
    minutes += sum(journey.changeovers_min())
    cost = km * (costs.per_km if truck.per_km is None else truck.per_km)
    cost += minutes / 60 * (costs.per_hour if truck.per_hour is None else truck.per_hour)
    cost += 0 if journey.duty.sent_out else journey.problem.slot.shift.cost
    if not isclose(route.cost, cost, rel_tol=1e-6, abs_tol=0.01):
        yield "cost", say("costs {:,.2f}, not {:,.2f}", cost, route.cost)
