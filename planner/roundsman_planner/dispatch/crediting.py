"""Puts each finished stop on the route of the truck that did it, without waiting for a new version."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta

from roundsman_domain.calendar import Calendar
from roundsman_domain.fields import Place
from roundsman_domain.geo import great_circle_km
from roundsman_domain.plan import Plan, Route, Stop
from roundsman_domain.reasons import say
from roundsman_domain.register import Register
from roundsman_domain.settings.fleet import Vehicle
from roundsman_stream.field_state import FieldState, Turn, Visit

OVERTIME = timedelta(hours=2)  # a stop made this long after the shift's end still belongs to it
EARLY = timedelta(hours=1)  # and so does one made this long before its start


def off_the_plan(stop: Stop, planned_for: str | None) -> Stop:
    """For a job that a truck did although it was on another's route, or on none."""
    reason = say(
        "Visited by the crew's own choice" if stop.status == "failed" else "Emptied by the crew's own choice"
    )
    if planned_for:
        reason = say("It was on the route of {}", planned_for)
    return stop.model_copy(update={"unplanned": True, "reason": reason})


class Crediting:
    """A phone that was offline reports work by a route that the plan has since left behind."""

    def __init__(self, field: FieldState, calendar: Calendar, register: Register) -> None:
        self._field, self._calendar, self._register = field, calendar, register
        self._trucks = {truck.id: truck for truck in calendar.settings.trucks}

    def applied_to(self, plan: Plan, others: Sequence[Plan] = ()) -> Plan:
        """With its statuses. Costs, distances and the times of open stops stay as published."""
        visits, unloads = self._field.visits(plan.since), self._field.unloads(plan.since)
        gained: dict[str, list[Stop]] = defaultdict(list)
        lost = set()
        for stop, planned_for in self._strays(plan, others):
            visit = visits[str(stop.id)]
            times = {"arrive": visit.time - (stop.depart - stop.arrive), "depart": visit.time}
            gained[str(visit.vehicle)].append(off_the_plan(stop, planned_for).model_copy(update=times))
            lost.add(stop.id)
        issued = {route.vehicle: route for route in plan.routes}
        for vehicle in sorted(gained.keys() - issued.keys()):
            start = min(stop.arrive for stop in gained[vehicle])
            issued[vehicle] = Route(vehicle=vehicle, shift=plan.shift, start=start, km=0, minutes=0, stops=())
        routes = []
        for vehicle, route in issued.items():
            stops = [stop for stop in route.stops if not (stop.is_job and stop.id in lost)]
            own_unloads = [(unload.time, unload.key) for unload in unloads if unload.vehicle == vehicle]
            for stop in sorted(gained[vehicle], key=lambda stop: visits[str(stop.id)].turn):
                place = _place_of(stop, stops, visits, own_unloads)
                load_kg = (stops[place - 1].load_kg if place else 0) + stop.pickup_kg * visits[
                    str(stop.id)
                ].emptied
                stops.insert(place, stop.model_copy(update={"load_kg": load_kg}))
            stops = _without_empty_runs(stops, visits)
            stops += self._last_unloads(stops, vehicle, visits, gained[vehicle])
            if any(stop.kind != "break" for stop in stops):
                minutes = max(route.minutes, (stops[-1].depart - route.start) / timedelta(minutes=1))
                changes = {"stops": tuple(stops)} | ({"minutes": minutes} if gained[vehicle] else {})
                routes.append(route.model_copy(update=changes))
        left = {
            name: tuple(one for one in getattr(plan, name) if one.id not in lost)
            for name in ("unserved", "skipped")
            if lost
        }
        return self._field.progress(plan.model_copy(update={"routes": tuple(routes), **left}))

    def unload_after(self, stop: Stop, truck: Vehicle) -> Stop | None:
        """At the nearest tip that takes its waste. The times are a guess, from a straight line."""
        settings, bin = self._calendar.settings, self._register.get(str(stop.id))
        tips = [
            tip
            for tip in settings.tips_of(truck)
            if tip.accepts(stop.material or "mixed")
            and tip.id not in self._field.closed
            and not self._calendar.closures(tip, stop.depart, stop.depart + timedelta(hours=1))
        ]
        if not tips:
            return None
        tip = min(tips, key=lambda tip: (not bin or bin.facility != tip.id, _km(stop, tip)))
        arrive = stop.depart + timedelta(
            hours=_km(stop, tip) * settings.travel.detour / settings.travel.speed_kmh
        )
        place = tip.model_dump(include=set(Place.model_fields))
        return Stop(kind="unload", arrive=arrive, depart=arrive + timedelta(minutes=tip.unload_min), **place)

    def _strays(self, plan: Plan, others: Sequence[Plan]) -> Iterator[tuple[Stop, str | None]]:
        """Jobs that a truck of the fleet did off its route, each with the truck that was meant to."""
        visits = self._field.during(plan, others).visits(plan.since)
        for route, stop in plan.jobs():
            visit = visits.pop(str(stop.id), None)
            is_foreign = visit and visit.vehicle != route.vehicle and visit.vehicle in self._trucks
            if visit and is_foreign and visit.time >= plan.start - EARLY:
                yield stop, route.vehicle
        elsewhere = {route.vehicle for other in others for route in other.routes}
        here = self._trucks.keys() - (elsewhere - {route.vehicle for route in plan.routes})
        due = {left.id for left in plan.unserved}  # such a bin is still owed if the crew could not empty it
        for name, visit in visits.items():
            is_ours = visit.vehicle in here and plan.start <= visit.time <= plan.valid_until + OVERTIME
            if is_ours and (visit.emptied or name in due) and (bin := self._register.get(name)):
                known = bin.model_dump(include={*Place.model_fields, "material", "site"})
                known |= {"status": "done" if visit.emptied else "failed"}
                yield Stop(kind="bin", arrive=visit.time, depart=visit.time, **known), None

    def _last_unloads(
        self, stops: Sequence[Stop], vehicle: str, visits: Mapping[str, Visit], gained: Sequence[Stop]
    ) -> list[Stop]:
        """For lifts that no unload follows: this version did not expect them, or knew the truck as broken."""
        truck, tips = self._trucks.get(vehicle), self._calendar.settings.facilities
        if truck is None or vehicle in self._field.broken:
            return []
        strays = {stop.id for stop in gained}
        unloads = [(index, stop) for index, stop in enumerate(stops) if stop.kind == "unload"]
        added: list[Stop] = []
        for index, stop in enumerate(stops):
            is_news = stop.status == "failed" or stop.id in strays
            visit = (
                visits.get(str(stop.id)) if is_news or (stop.status == "done" and stop.pickup_kg) else None
            )
            if not (stop.is_job and visit and visit.emptied):
                continue
            later = [*(one for n, one in unloads if n > index), *added]
            to_come = {one.id for one in later if one.status == "planned" or one.depart >= visit.time}
            unfit = {tip.id for tip in tips if not tip.accepts(stop.material or "mixed")}
            if not to_come - unfit:
                leaves = max(visit.time, *(one.depart for one in (*stops, *added)))
                added += filter(None, [self.unload_after(stop.model_copy(update={"depart": leaves}), truck)])
        return added


def _place_of(new: Stop, stops: Sequence[Stop], visits: Mapping[str, Visit], unloads: Sequence[Turn]) -> int:
    """After the last job that the truck did before it, and after an unload between the two."""
    turn = visits[str(new.id)].turn
    called = {
        n: visits[str(stop.id)].turn for n, stop in enumerate(stops) if stop.is_job and stop.id in visits
    }
    earlier = {n: then for n, then in called.items() if then < turn}
    place = max(earlier, default=-1) + 1
    has_unloaded = bool(earlier) and any(max(earlier.values()) < unload < turn for unload in unloads)
    for stop in stops[place:]:
        if stop.is_job or not (has_unloaded or (stop.status == "done" and stop.depart < new.depart)):
            break
        place += 1
    return place


def _without_empty_runs(stops: Sequence[Stop], visits: Mapping[str, Visit]) -> list[Stop]:
    """No truck is sent to a tip with nothing for it, as when a trip's bins were all blocked."""
    kept: list[Stop] = []
    visited: set[str | None] | None = None  # the tips since the last load, if there was one
    for stop in stops:
        if stop.is_job:
            visit = visits.get(str(stop.id))
            visited = set() if (visit.emptied if visit else stop.status != "failed") else visited
        elif stop.kind == "unload":
            if stop.status == "planned" and (visited is None or stop.id in visited):
                continue
            visited = visited if visited is None else visited | {stop.id}
        kept.append(stop)
    return kept


def _km(stop: Stop, tip: Place) -> float:
    if stop.lat is None or stop.lon is None or tip.lat is None or tip.lon is None:
        return 0
    return great_circle_km(stop.lat, stop.lon, tip.lat, tip.lon)
