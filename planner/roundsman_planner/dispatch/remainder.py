"""Splits a truck's shift into what stays as it is and a duty for the router, and joins them again."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from roundsman_domain.fields import Place
from roundsman_domain.plan import Route, Stop
from roundsman_planner.dispatch.standing import Standing, Tracker
from roundsman_planner.routing.problem import Call, Duty
from roundsman_planner.situation import Situation

HOMEWARD_SLACK = timedelta(minutes=2)


@dataclass(frozen=True)
class Remainder:
    standing: Standing
    duty: Duty | None  # none for a truck that is broken, taken out or not on this shift

    @property
    def calls(self) -> tuple[Call, ...]:
        stops = self.standing.ahead
        return tuple(Call(s.kind, s.id) for s in stops if not (s.kind == "break" and self.standing.rested))


def remainder_of(
    standing: Standing, situation: Situation, tracker: Tracker, keep_next: bool = True
) -> Remainder:
    fresh = next((duty for duty in situation.duties if duty.truck.id == standing.truck.id), None)
    if fresh is None:
        return Remainder(standing, None)
    now, window = situation.at, _break_window(situation)
    if not standing.behind and not (standing.ahead and now > standing.start):
        called_out_late = window is not None and fresh.start > window[1]
        return Remainder(standing, replace(fresh, break_taken=called_out_late))

    standing = _with_next_stop(standing, situation, tracker) if keep_next else standing
    if window is not None and not standing.rested and max(standing.free, now) > window[1]:
        # The window was missed, but the crew still needs its break.
        pause = tuple(stop for stop in standing.ahead if stop.kind == "break")
        rest = tuple(stop for stop in standing.ahead if stop.kind != "break")
        if pause:
            standing = replace(tracker.past_next(replace(standing, ahead=pause), now), ahead=rest)
    origin, start = standing.place, max(standing.free, now)
    home = tracker.settings.home_of(standing.truck)
    if not standing.ahead and not standing.on_board and standing.free + tracker.way(origin, home)[1] <= now:
        origin = home
    room = min(1.0, standing.truck.capacity_kg / max(standing.load_kg, 1))  # a scale may read above the limit
    duty = Duty(
        standing.truck,
        start,
        max(fresh.end, start + _way_home(standing, origin, situation, tracker) + HOMEWARD_SLACK),
        origin,
        sent_out=True,
        on_board=tuple(replace(load, kg=load.kg * room) for load in standing.on_board),
        collected_kg=standing.collected_kg,
        break_taken=standing.rested or (window is not None and start > window[1]),
    )
    return Remainder(standing, duty)


def _with_next_stop(standing: Standing, situation: Situation, tracker: Tracker) -> Standing:
    """The driver is already on the way there. After a break, that is the stop that follows it."""
    while standing.ahead:
        stop = standing.ahead[0]
        if (stop.kind == "unload" and not standing.on_board) or (stop.kind == "break" and standing.rested):
            standing = replace(standing, ahead=standing.ahead[1:])
        elif stop.kind == "break":
            standing = tracker.past_next(standing, situation.at)
        else:
            return (
                tracker.past_next(standing, situation.at)
                if _still_holds(stop, standing, situation)
                else standing
            )
    return standing


def _still_holds(stop: Stop, standing: Standing, situation: Situation) -> bool:
    if stop.kind == "unload":
        return stop.id not in situation.closed
    given_to = situation.pinned.get(str(stop.id), standing.truck.id)
    fits = standing.load_kg + stop.pickup_kg <= standing.truck.capacity_kg
    return fits and given_to == standing.truck.id and stop.id not in situation.excluded


def _break_window(situation: Situation) -> tuple[datetime, datetime] | None:
    slot = situation.slot
    spans = (
        situation.calendar.windows(slot.shift.break_.between, slot.start, slot.end)
        if slot.shift.break_
        else []
    )
    return spans[0] if spans else None


def _way_home(standing: Standing, origin: Place, situation: Situation, tracker: Tracker) -> timedelta:
    """The least that it takes to unload and get back, which a late truck may do in overtime."""
    home, total = tracker.settings.home_of(standing.truck), timedelta()
    tips = [tip for tip in tracker.settings.tips_of(standing.truck) if tip.id not in situation.closed]
    materials = {load.material for load in standing.on_board}
    while usable := [tip for tip in tips if any(map(tip.accepts, materials))]:
        drive = {tip.id: tracker.way(origin, tip)[1] + timedelta(minutes=tip.unload_min) for tip in usable}
        origin = tip = min(usable, key=lambda tip: drive[tip.id] + tracker.way(tip, home)[1])
        total += drive[tip.id]
        materials = {material for material in materials if not tip.accepts(material)}
    return total + tracker.way(origin, home)[1]


def joined(remainder: Remainder, rest: Route | None, situation: Situation, tracker: Tracker) -> Route | None:
    """The truck's whole shift: the stops behind it, then the router's."""
    standing, duty = remainder.standing, remainder.duty
    if not standing.behind:
        return rest
    km, worked, end = sum(stop.leg_km for stop in standing.behind), standing.worked, standing.free
    rest = rest if rest and rest.stops else None
    if duty is not None:  # a broken truck drives no further
        way_km, drive = tracker.way(
            standing.place, duty.origin if rest else tracker.settings.home_of(standing.truck)
        )
        km, worked, end = km + way_km, worked + drive, end + drive
    truck, settings = standing.truck, situation.settings
    cost = situation.slot.shift.cost + settings.driving_cost(truck, km, worked / timedelta(hours=1))
    start, stops = min(standing.start, standing.behind[0].arrive), standing.behind
    if rest is not None:
        km, cost, stops = km + rest.km, cost + rest.cost, stops + rest.stops
        end = rest.start + timedelta(minutes=rest.minutes)
    minutes = round((end - start) / timedelta(minutes=1), 1)
    shift = situation.slot.shift.id
    return Route(
        vehicle=truck.id,
        shift=shift,
        start=start,
        km=round(km, 3),
        minutes=minutes,
        cost=round(cost, 2),
        stops=stops,
    )
