"""Writes inferred stops into the store. Any process may, at any time: doing it again adds nothing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta

from pydantic import Field

from roundsman_domain.events import Event, Lift, Position, Unload
from roundsman_domain.pickups import WAITING
from roundsman_domain.register import Bin
from roundsman_domain.tracks import SILENCE, stands_of, track_of
from roundsman_planner.inference.stops import PARKED, StopFinder, Surroundings
from roundsman_stream.city_data import CityData
from roundsman_stream.pickup_status import statuses_of
from roundsman_stream.versioned import Versioned

DAY = timedelta(days=1)
OWN_WORD_DAYS = 7  # for so long after its last own lift, a truck is taken to report them
CONTEXT = timedelta(hours=3)  # of track around the stands, so that no break is seen cut short
SETTLED_FIXES, SETTLED = 3, timedelta(seconds=45)  # of track after a stand: a wild fix is no departure
DOCUMENT = "inferred-stops"


class _InferenceProgress(Versioned):
    cursor: int | None = None  # in the change journal
    due: dict[str, datetime] = Field(default_factory=dict)  # from when each truck's track is still to be read


class StopInference:
    def __init__(self, data: CityData, write: Callable[[Sequence[Event]], None] | None = None) -> None:
        self._data, self._write = data, write or data.write
        self._reported: dict[date, set[tuple[str | None, str]]] = {}

    def follow(self) -> bool:
        """Reads up to a day of each truck's news. Returns whether older news is left."""
        data, now = self._data, self._data.clock.now()
        before = data.documents.load(DOCUMENT, _InferenceProgress)
        trucks = [truck.id for truck in data.settings.trucks]
        if before.cursor is None:  # an upgrade must not rewrite last year's reports
            cursor, news = data.changes.cursor(), dict.fromkeys(trucks, now - DAY)
        else:
            changed = data.changes.since(before.cursor)
            cursor, news = changed.cursor, changed.earliest
        if any(time < now - DAY for time in news.values()):
            self._reported.clear()
        starts = {truck: [times[truck] for times in (before.due, news) if truck in times] for truck in trucks}
        _, due = self._infer({truck: min(times) for truck, times in starts.items() if times})
        if (after := _InferenceProgress(cursor=cursor, due=due)) != before:
            data.documents.put(DOCUMENT, after.to_json())
        return any(time < now - SILENCE for time in due.values())

    def after(self, events: Iterable[Event]) -> int:
        """For positions that were just stored, as no service may be running. Returns how many are new."""
        days: dict[date, dict[str, datetime]] = {}
        for event in events:
            if isinstance(event, Position):
                starts = days.setdefault(self._data.calendar.day_of(event.time), {})
                starts[event.vehicle] = min(event.time, starts.get(event.vehicle, event.time))
        return sum(self._infer(days[day])[0] for day in sorted(days))

    def _infer(self, starts: Mapping[str, datetime]) -> tuple[int, dict[str, datetime]]:
        """From each start to the end of its day. Returns how many are new, and where to go on from."""
        data, now = self._data, self._data.clock.now()
        count, due, around = 0, {}, dict[date, Surroundings]()
        for name, start in starts.items() if data.settings.dispatch.infer_stops else ():
            day, truck = data.calendar.day_of(start), data.settings.truck(name)
            midnight = data.calendar.local_time(day + DAY, 0)
            if midnight < now and (following := data.store.first(midnight, ["position"])):
                due[name] = following
            reported = set().union(*(self._reported_on(day - n * DAY) for n in range(2, OWN_WORD_DAYS + 1)))
            if truck is None or (name, "lift") in reported:
                continue
            read = data.store.read(start - CONTEXT, midnight + CONTEXT, types=["position"], subjects=[name])
            if not (fixes := [fix for fix in read if isinstance(fix, Position)]):
                continue
            until = fixes[-1].time + SILENCE
            if until > min(now, midnight + CONTEXT):  # more of this track may follow
                until = min(fixes[-SETTLED_FIXES:][0].time, fixes[-1].time - SETTLED)
                due.setdefault(name, fixes[-1].time)
            around[day] = around.get(day) or self._surroundings(day)
            reported |= _reported(around[day].work)
            if (name, "lift") not in reported:
                stops = StopFinder(truck, around[day]).stops(
                    stands_of(track_of(fixes)), start - PARKED, until
                )
                self._write(found := [stop for stop in stops if (name, stop.type) not in reported])
                around[day].work.extend(found)
                count += len(found)
        return count, due

    def _reported_on(self, day: date) -> set[tuple[str | None, str]]:
        if day not in self._reported:
            ends = (self._data.calendar.local_time(one, 0) for one in (day, day + DAY))
            self._reported[day] = _reported(self._data.store.read(*ends, types=("lift", "unload")))
        return self._reported[day]

    def _surroundings(self, day: date) -> Surroundings:
        data = self._data
        start, end = (data.calendar.local_time(day + n * DAY, 0) for n in (-1, 2))
        stored = data.pickups.since(start)
        pickups = {}
        for one, status in zip(stored, statuses_of(data, stored, max(end, data.clock.now())), strict=True):
            if status.state in WAITING:
                fields = one.pickup.model_dump(
                    include={"id", "lat", "lon", "material", "needs", "service_min"}
                )
                since = one.pickup.start or min(one.state_at, one.pickup.due - DAY)
                pickups[one.pickup.id] = Bin(**fields), since
        work = list(data.store.read(start, end, types=("lift", "unload", "report")))
        return Surroundings(data.calendar, data.register, data.plans.between(start, end), pickups, work)


def _reported(work: Iterable[Event]) -> set[tuple[str | None, str]]:
    """Each truck with the types of event that it sent itself."""
    return {(e.vehicle, e.type) for e in work if isinstance(e, Lift | Unload) and e.source is None}
