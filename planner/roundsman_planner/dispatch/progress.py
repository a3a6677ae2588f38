"""Where each truck stands in its route: what it has done, carries and is on its way to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from math import isfinite
from typing import Literal

from roundsman_domain.calendar import Calendar
from roundsman_domain.fields import Place
from roundsman_domain.plan import Plan, Stop
from roundsman_domain.register import Bin, Register
from roundsman_domain.settings import Settings
from roundsman_domain.settings.fleet import Break, Facility, Vehicle
from roundsman_planner.dispatch.crediting import off_the_plan
from roundsman_planner.routing.problem import Load
from roundsman_planner.travel.durations import Durations
from roundsman_stream.field_state import FieldState, Turn, Visit

Window = tuple[datetime, datetime]


@dataclass(frozen=True)
class TruckProgress:
    truck: Vehicle
    start: datetime  # when it left, or will
    behind: tuple[Stop, ...]  # finished, or no longer open to change
    ahead: tuple[Stop, ...]
    place: Place  # after the stops behind it
    free: datetime  # when it leaves that place
    pause: Break | None  # of its shift
    on_board: tuple[Load, ...] = ()
    collected_kg: float = 0
    worked: timedelta = timedelta()  # driving, service and unloading, which are what is paid for

    @property
    def load_kg(self) -> float:
        return sum(load.kg for load in self.on_board)

    @property
    def rested(self) -> bool:
        return any(stop.kind == "break" for stop in self.behind)


class Tracker:
    """It remembers the legs that it has looked up, so keep one no longer than a shift."""

    def __init__(
        self, settings: Settings, calendar: Calendar, register: Register, durations: Durations
    ) -> None:
        self.settings, self.calendar, self.register, self._durations = settings, calendar, register, durations
        self._ways: dict[tuple[Place, Place], tuple[float, timedelta]] = {}
        self._by_area: dict[object, Tracker] = {}

    def on_roads_of(self, plan: Plan) -> "Tracker":
        """With those closed that are in its shift."""
        if (area := self.calendar.closed_area(plan.start, plan.valid_until)) is None:
            return self
        closed = Tracker(self.settings, self.calendar, self.register, self._durations.without(area))
        return self._by_area.setdefault(area, closed)

    def trucks_in(self, plan: Plan, field: FieldState, others: Sequence[Plan]) -> list[TruckProgress]:
        """Every truck, with only its finished stops behind it, at their reported times and weights."""
        field = field.during(plan, others)
        plan = field.progress(plan)
        pause = next((shift.break_ for shift in self.settings.shifts if shift.id == plan.shift), None)
        finished = self._finished(plan, field)
        trucks_in = []
        for truck in self._trucks_of(plan):
            route = plan.route_of(truck.id)
            start = route.start if route else plan.start
            ahead = tuple(
                s for s in (route.stops if route else ()) if s.status == "planned" and self._exists(s)
            )
            progress = TruckProgress(truck, start, (), ahead, self.settings.depot(truck.depot), start, pause)
            for _, stop in sorted(finished[truck.id], key=lambda timed: timed[0]):
                progress = self.after(progress, stop)
            trucks_in.append(progress)
        return trucks_in

    def after(self, progress: TruckProgress, stop: Stop) -> TruckProgress:
        """With one more stop behind it."""
        place = self.place_of(stop) or progress.place
        on_board, collected_kg = progress.on_board, progress.collected_kg
        if isinstance(place, Facility) and stop.kind == "unload":
            on_board = tuple(load for load in on_board if not place.accepts(load.material))
        elif stop.is_job and stop.status != "failed" and isinstance(bin := self.place_of(stop), Bin):
            loose_l = bin.volume_l * (stop.fill or 0)
            on_board = _merged((*on_board, Load(bin.material, stop.pickup_kg, loose_l, bin.facility)))
            collected_kg += stop.pickup_kg
        load_kg = round(sum(load.kg for load in on_board), 1)
        km, drive = self.way(progress.place, place)
        stop = stop.model_copy(update={"load_kg": load_kg, "leg_km": km})
        return replace(
            progress,
            behind=(*progress.behind, stop),
            place=place,
            free=stop.depart,
            on_board=on_board,
            collected_kg=collected_kg,
            worked=progress.worked + drive + (stop.depart - stop.arrive) * (stop.kind != "break"),
        )

    def past_next(self, progress: TruckProgress, not_before: datetime) -> TruckProgress:
        """With the first stop ahead behind it, at the time to be expected."""
        stop = progress.ahead[0]
        place, lasts = self.place_of(stop), stop.depart - stop.arrive
        drive = self.way(progress.place, place or progress.place)[1] * self._durations.slowness(progress.free)
        arrive = max(progress.free + timedelta(seconds=round(drive.total_seconds())), not_before - lasts)
        if hours := getattr(place, "open", None):
            spans = self.calendar.windows(hours, arrive, arrive + timedelta(hours=12))
            arrive = spans[0][0] if spans and spans[0][0] <= stop.arrive else arrive
        if stop.kind == "break":  # nothing reports a break, so it is taken on trust
            spans = self.break_windows(progress, stop.arrive - timedelta(hours=12), stop.arrive)
            arrive = max(progress.free, spans[-1][0] if spans else stop.arrive)
        stop = stop.model_copy(update={"arrive": arrive, "depart": arrive + lasts})
        return self.after(replace(progress, ahead=progress.ahead[1:]), stop)

    def break_windows(self, progress: TruckProgress, start: datetime, end: datetime) -> list[Window]:
        return self.calendar.windows(progress.pause.between, start, end) if progress.pause else []

    def way(self, start: Place, end: Place) -> tuple[float, timedelta]:
        if start is end:
            return 0, timedelta()
        if (start, end) not in self._ways:
            way = self._durations.matrix([start], [end])
            km, minutes = (
                float(value) if isfinite(value) else 0 for value in (way.km[0, 0], way.minutes[0, 0])
            )
            self._ways[start, end] = round(km, 3), timedelta(seconds=round(minutes * 60))
        return self._ways[start, end]

    def has_way(self, start: Place, end: Place) -> bool:
        return isfinite(self._durations.matrix([start], [end]).km[0, 0])

    def work(self, place: Place) -> timedelta:
        return timedelta(minutes=self._durations.work_min(place))

    def place_of(self, stop: Stop) -> Place | None:
        if stop.kind == "pickup":
            return Bin(id=str(stop.id), lat=stop.lat, lon=stop.lon, material=stop.material or "mixed")
        if stop.is_job:
            return self.register.get(stop.id or "")
        tips = self.settings.facilities or [Facility(**dict(depot)) for depot in self.settings.depots]
        return next((tip for tip in tips if tip.id == stop.id), None)

    def _trucks_of(self, plan: Plan) -> list[Vehicle]:
        """One that has been taken out of the set-up still has what it did."""
        depot, known = self.settings.depots[0].id, {truck.id for truck in self.settings.trucks}
        gone = (route.vehicle for route in plan.routes if route.vehicle not in known)
        return [*self.settings.trucks, *(Vehicle(id=name, depot=depot, capacity_kg=1e9) for name in gone)]

    def _exists(self, stop: Stop) -> bool:
        return stop.kind == "break" or self.place_of(stop) is not None

    def _finished(self, plan: Plan, field: FieldState) -> dict[str, list[tuple[Turn, Stop]]]:
        """By the truck that did them, which may not be the one asked, with the time that orders them."""
        finished: dict[str, list[tuple[Turn, Stop]]] = {truck.id: [] for truck in self._trucks_of(plan)}
        for unload in field.unloads(max(plan.start, plan.since)):
            stop = self._unplanned("unload", unload.facility, unload.time)
            finished.get(unload.vehicle, []).append(((unload.time, unload.key), stop))
        reports_unloads = {truck for truck, stops in finished.items() if stops}
        visits = field.visits(plan.since)
        for route in plan.routes:
            last = route.start, ""
            for stop in (stop for stop in route.stops if stop.status != "planned"):
                by = route.vehicle
                if stop.is_job and (visit := visits.pop(stop.id or "", None)):
                    stop, last = _as_visited(stop, visit), visit.turn
                    by = visit.vehicle if visit.vehicle and visit.vehicle in finished else by
                    stop = stop if by == route.vehicle else off_the_plan(stop, route.vehicle)
                elif stop.kind == "unload" and by in reports_unloads:
                    continue
                else:  # unreported, so it follows the stop before it
                    stop = stop.model_copy(
                        update={"arrive": last[0], "depart": last[0] + (stop.depart - stop.arrive)}
                    )
                finished.get(by, []).append((last, stop))
        due = {left.id for left in plan.unserved}
        for bin_id, visit in visits.items():
            if (visit.emptied or bin_id in due) and visit.time >= plan.start and bin_id in self.register:
                stop = off_the_plan(_as_visited(self._unplanned("bin", bin_id, visit.time), visit), None)
                finished.get(visit.vehicle or "", []).append((visit.turn, stop))
        return finished

    def _unplanned(self, kind: Literal["bin", "unload"], place_id: str, over: datetime) -> Stop:
        """A stop that is known only from its event."""
        stop = Stop(kind=kind, id=place_id, arrive=over, depart=over, status="done")
        place = self.place_of(stop)
        fields = {name: getattr(place, name, None) for name in ("name", "lat", "lon", "material", "site")}
        return stop.model_copy(update=fields | {"arrive": over - self.work(place) if place else over})


def _as_visited(stop: Stop, visit: Visit) -> Stop:
    kg = 0 if not visit.emptied else stop.pickup_kg if visit.kg is None else visit.kg
    status = "done" if visit.emptied else "failed"
    times = {"arrive": visit.time - (stop.depart - stop.arrive), "depart": visit.time}
    return stop.model_copy(update={"status": status, "pickup_kg": kg, **times})


def _merged(loads: Iterable[Load]) -> tuple[Load, ...]:
    totals: dict[tuple[str, str | None], Load] = {}
    for load in loads:
        if held := totals.get(kind := (load.material, load.facility)):
            load = replace(load, kg=held.kg + load.kg, volume_l=held.volume_l + load.volume_l)
        totals[kind] = load
    return tuple(totals.values())
