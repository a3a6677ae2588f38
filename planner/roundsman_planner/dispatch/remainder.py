"""Splits a truck's shift into what stays as it is and a duty for the router, and joins them again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from roundsman_domain.fields import Place
from roundsman_domain.plan import Plan, Route, Stop
from roundsman_domain.register import Bin
from roundsman_planner.dispatch.progress import Tracker, TruckProgress
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.routing.problem import Call, Duty

HOMEWARD_SLACK = timedelta(minutes=2)


@dataclass(frozen=True)
class Remainder:
    progress: TruckProgress
    duty: Duty | None  # none for a truck that is broken, taken out or not on this shift

    @property
    def calls(self) -> tuple[Call, ...]:
        stops = self.progress.ahead
        return tuple(Call(s.kind, s.id) for s in stops if not (s.kind == "break" and self.progress.rested))


def remainder_of(
    progress: TruckProgress, situation: Situation, tracker: Tracker, keep_next: bool = True
) -> Remainder:
    fresh = next((duty for duty in situation.duties if duty.truck.id == progress.truck.id), None)
    if fresh is None:
        return Remainder(progress, None)
    now, slot = situation.at, situation.slot
    window = next(iter(tracker.break_windows(progress, slot.start, slot.end)), None)
    booked = [one for one in situation.bookings if one.vehicle == progress.truck.id]
    if not progress.behind and not (progress.ahead and now > progress.start and now >= fresh.start):
        called_out_late = window is not None and fresh.start > window[1]
        return Remainder(progress, replace(fresh, break_taken=called_out_late))

    if fresh.end > now or not booked:
        progress = _with_next_stop(progress, situation, tracker) if keep_next else progress
        progress = _with_rest_of_site(progress, situation, tracker)
    if window is not None and not progress.rested and max(progress.free, now) > window[1]:
        # The window was missed, but the crew still needs its break.
        pause = tuple(stop for stop in progress.ahead if stop.kind == "break")
        rest = tuple(stop for stop in progress.ahead if stop.kind != "break")
        if pause:
            progress = replace(tracker.past_next(replace(progress, ahead=pause), now), ahead=rest)
    here, home = progress.place, tracker.settings.home_of(progress.truck)
    if not tracker.has_way(here, home):  # a closure has shut its last bin in, but a truck is let out
        progress = replace(progress, place=Place(id=here.id, lat=here.lat, lon=here.lon))
    origin, start = progress.place, max(progress.free, fresh.start)
    if not progress.ahead and not progress.on_board and progress.free + tracker.way(origin, home)[1] <= now:
        origin = home
    room = min(1.0, progress.truck.capacity_kg / max(progress.load_kg, 1))  # a scale may read above the limit
    back = start + _way_home(progress, origin, situation, tracker) + HOMEWARD_SLACK
    duty = Duty(
        progress.truck,
        start,
        max(fresh.end, start if any(one.end > start for one in booked) else back),
        origin,
        sent_out=True,
        on_board=tuple(replace(load, kg=load.kg * room) for load in progress.on_board),
        collected_kg=progress.collected_kg,
        material=next(
            (s.material for s in reversed(progress.behind) if s.is_job and s.status != "failed"), None
        ),
        break_taken=progress.rested or (window is not None and start > window[1]),
    )
    return Remainder(progress, duty)


def _with_next_stop(progress: TruckProgress, situation: Situation, tracker: Tracker) -> TruckProgress:
    """The driver is already on the way there. After a break, that is the stop that follows it."""
    while progress.ahead:
        stop = progress.ahead[0]
        if (stop.kind == "unload" and not progress.on_board) or (stop.kind == "break" and progress.rested):
            progress = replace(progress, ahead=progress.ahead[1:])
        elif _has_left_its_site(stop, progress):  # the crew passed it over, and will not turn back
            if all(_has_left_its_site(one, progress) for one in progress.ahead):
                break
            progress = replace(progress, ahead=(*progress.ahead[1:], stop))
        elif stop.kind == "break":
            progress = tracker.past_next(progress, situation.at)
        elif _still_holds(stop, progress, situation, tracker):
            return tracker.past_next(progress, situation.at)
        else:
            break
    return progress


def _with_rest_of_site(progress: TruckProgress, situation: Situation, tracker: Tracker) -> TruckProgress:
    """A truck finishes the site where it is."""
    site = next((stop.site for stop in reversed(progress.behind) if stop.kind != "break"), None)
    for stop in [stop for stop in progress.ahead if site and stop.site == site]:
        first = replace(progress, ahead=(stop, *(one for one in progress.ahead if one is not stop)))
        if _still_holds(stop, first, situation, tracker):
            progress = tracker.past_next(first, situation.at)
    return progress


def _has_left_its_site(stop: Stop, progress: TruckProgress) -> bool:
    sites = [one.site for one in progress.behind if one.kind != "break"]
    return stop.site is not None and stop.site in sites and stop.site != sites[-1]


def _still_holds(stop: Stop, progress: TruckProgress, situation: Situation, tracker: Tracker) -> bool:
    truck, place, then = (
        progress.truck,
        tracker.place_of(stop),
        tracker.past_next(progress, situation.at).behind[-1],
    )
    if place is None or situation.calendar.closures(place, then.arrive, then.depart):
        return False
    if not isinstance(place, Bin):
        return stop.id not in situation.closed
    if not (
        tracker.has_way(progress.place, place) and tracker.has_way(place, tracker.settings.home_of(truck))
    ):
        return False
    together = [one.id for one in progress.ahead if one is stop or (stop.site and one.site == stop.site)]
    is_own = all(situation.pinned.get(str(name), truck.id) == truck.id for name in together)
    is_wanted = situation.has(place.id) and place.id not in situation.excluded
    is_able = stop.kind == "pickup" or truck.can_serve(place.requirement)
    return is_own and is_wanted and is_able and progress.load_kg + stop.pickup_kg <= truck.capacity_kg


def _way_home(progress: TruckProgress, origin: Place, situation: Situation, tracker: Tracker) -> timedelta:
    """The least that it takes to unload and get back, which a late truck may do in overtime."""
    home, total = tracker.settings.home_of(progress.truck), timedelta()
    tips = [tip for tip in tracker.settings.tips_of(progress.truck) if tip.id not in situation.closed]
    materials = {load.material for load in progress.on_board}
    while usable := [tip for tip in tips if any(map(tip.accepts, materials))]:
        drive = {tip.id: tracker.way(origin, tip)[1] + tracker.work(tip) for tip in usable}
        origin = tip = min(usable, key=lambda tip: drive[tip.id] + tracker.way(tip, home)[1])
        total += drive[tip.id]
        materials = {material for material in materials if not tip.accepts(material)}
    return total + tracker.way(origin, home)[1]


def joined(remainder: Remainder, rest: Route | None, situation: Situation, tracker: Tracker) -> Route | None:
    """The truck's whole shift: the stops behind it, then the router's."""
    progress, duty = remainder.progress, remainder.duty
    if not progress.behind:
        return rest
    km, worked, end = sum(stop.leg_km for stop in progress.behind), progress.worked, progress.free
    rest = rest if rest and rest.stops else None
    if duty is not None:  # a broken truck drives no further
        onward = duty.origin if rest else tracker.settings.home_of(progress.truck)
        way_km, drive = tracker.way(progress.place, onward)
        km, worked, end = km + way_km, worked + drive, end + drive
    truck, settings = progress.truck, situation.settings
    cost = situation.slot.shift.cost + settings.driving_cost(truck, km, worked / timedelta(hours=1))
    start, stops = min(progress.start, progress.behind[0].arrive), progress.behind
    if rest is not None:
        km, cost, stops = km + rest.km, cost + rest.cost, stops + rest.stops
        end = rest.end
    minutes = round((end - start) / timedelta(minutes=1), 1)
    return Route(
        vehicle=truck.id,
        shift=situation.slot.shift.id,
        start=start,
        km=round(km, 3),
        minutes=minutes,
        cost=round(cost, 2),
        stops=stops,
    )


def left_standing(
    progress: TruckProgress, plan: Plan, stranded: Sequence[Stop] | None, is_untouched: bool
) -> Route | None:
    """A route that an edit does not time again, so that the truck stays as early or late as it is."""
    route = plan.route_of(progress.truck.id)
    if route and stranded:
        return route.model_copy(update={"stops": (*progress.behind, *stranded)})
    own = {stop.id for stop in (*progress.behind, *progress.ahead) if stop.is_job}
    return route if route and is_untouched and own == set(route.job_ids) else None
