"""What a city's crews really did, laid over the days of a comparison."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import fmean

from roundsman_domain.calendar import DAY, Calendar
from roundsman_domain.events import Lift
from roundsman_domain.reasons import say
from roundsman_domain.register import Register
from roundsman_domain.rounds import Round
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.studies.rounds.inferred import last_lift_time, rounds_as_driven
from roundsman_simulator.town.habits import Habits
from roundsman_stream.city_data import CityData

WEEK = timedelta(weeks=1)
LEAST_DAYS_FOR_RATES = 28
LEAST_MEASURED = 0.5  # of the lifts, for the log to tell a volume
MOSTLY = 0.8
LEAST_SPREAD, MOST_SPREAD = 0.2, 3
UNVISITED_BINFULS = 0.3  # at most, gathered by a bin that nobody emptied in all those days


@dataclass(frozen=True)
class LoggedWeeks:
    lifts: Mapping[date, list[Lift]]  # by the day of the comparison; each bin's first of that day
    dates: Mapping[date, date]  # the log's day for each
    binfuls: Mapping[date, dict[str, float]]  # found in each bin; empty if the log does not tell
    counted: tuple[date, ...]

    @property
    def period(self) -> str:
        days = [self.dates[day] for day in self.counted]
        return say("{:%Y-%m-%d} to {:%Y-%m-%d}", min(days), max(days))

    @property
    def visits(self) -> float:
        return fmean(len(self.lifts[day]) for day in self.counted)

    @property
    def volume(self) -> float | None:
        return fmean(sum(self.binfuls[day].values()) for day in self.counted) if self.binfuls else None

    def rounds_until(self, day: date, calendar: Calendar) -> tuple[Round, ...]:
        """Of the week that ends with that day."""
        week = [lift for back in range(7) for lift in self.lifts.get(day - back * DAY, ())]
        return rounds_as_driven(week, calendar)

    def covers(self, outlook: Outlook) -> bool:
        """Whether it has most of the waste. Sensors may see emptyings that no crew logs."""
        table, logged = outlook.table(), {name for found in self.binfuls.values() for name in found}
        emptied = table.index[table["last_emptied"] > outlook.at - LEAST_DAYS_FOR_RATES * DAY]
        return sum(name in logged for name in emptied) >= MOSTLY * len(emptied)

    def calibrated(self, habits: Habits) -> Habits:
        """Each bin gets what the crews found in it. Found levels add up only if waste does not settle."""
        days = [day for day in self.binfuls if day <= self.counted[-1]]
        days = days[-max(len(self.counted), LEAST_DAYS_FOR_RATES) :]
        found = {name: sum(self.binfuls[day].get(name, 0) for day in days) for name in habits}
        scale = (self.volume or 0) * len(days) / max(sum(found.values()), 1e-9)
        spread = self._day_spread(days, found)
        return {
            name: habit.model_copy(
                update={
                    "rate_per_day": scale * found[name] / len(days)
                    or min(habit.rate_per_day, UNVISITED_BINFULS / len(days)),
                    "day_spread": spread,
                    "settling": 0,
                    "dumps_per_day": 0,
                }
            )
            for name, habit in habits.items()
        }

    def _day_spread(self, days: list[date], found: Mapping[str, float]) -> float:
        """How unevenly bins fill, from how far each level was from the bin's rate times its gap."""
        last: dict[str, date] = {}
        missed = expected = 0.0
        for day in days:
            for name, level in self.binfuls[day].items():
                if name in last:
                    rate, gap = found[name] / len(days), (day - last[name]).days
                    missed, expected = missed + (level - rate * gap) ** 2, expected + rate**2 * gap
                last[name] = day
        return min(max((missed / max(expected, 1e-9)) ** 0.5, LEAST_SPREAD), MOST_SPREAD)


def logged_weeks(data: CityData, first_day: date, days: int, before: int) -> LoggedWeeks | None:
    """Those very days if the log has them, and else its last ones with the same weekdays.

    A log that is too short is repeated. None if it has less than a week.
    """
    calendar, register, last_time = data.calendar, data.register, last_lift_time(data)
    first_time = data.store.first(None, ("lift",))
    if last_time is None or first_time is None:
        return None
    first, last = calendar.day_of(first_time), calendar.day_of(last_time)
    last -= DAY * (last == calendar.day_of(data.clock.now()))  # today is not over
    if not (weeks := (last - first + DAY) // WEEK):
        return None
    final = first_day + (days - 1) * DAY
    shift = WEEK * ((last - final) // WEEK) if final > last or first_day < first else timedelta()
    dates = {}
    for day in (first_day + ahead * DAY for ahead in range(-max(before, LEAST_DAYS_FOR_RATES) - 6, days)):
        dates[day] = day + shift - weeks * WEEK * min((day + shift - first) // (weeks * WEEK), 0)
    start, end = (calendar.local_time(day, 0) for day in (min(dates.values()), max(dates.values()) + DAY))
    by_day = defaultdict(list)
    for event in data.store.read(start, end, types=("lift",)):
        if isinstance(event, Lift) and event.bin in register:
            by_day[calendar.day_of(event.time)].append(event)
    counted = tuple(day for day in dates if day >= first_day)
    if not any(by_day[dates[day]] for day in counted):
        return None
    found = dict(_binfuls(data, register, by_day))
    lifts = {day: list({x.bin: x for x in reversed(by_day[own])}.values()) for day, own in dates.items()}
    return LoggedWeeks(
        lifts, dates, {day: found.get(own, {}) for day, own in dates.items() if found}, counted
    )


def _binfuls(
    data: CityData, register: Register, by_day: Mapping[date, list[Lift]]
) -> Iterator[tuple[date, dict[str, float]]]:
    """By the level that was noted, or else the weight. A lift with neither is like the others."""

    def measured(lift: Lift) -> float | None:
        by_weight = None if lift.kg is None else lift.kg / data.settings.full_kg(register[str(lift.bin)])
        return by_weight if lift.fill is None else lift.fill

    levels = [measured(lift) for lifts in by_day.values() for lift in lifts]
    known = [level for level in levels if level is not None]
    if len(known) >= LEAST_MEASURED * len(levels):
        usual = fmean(known)
        for day, lifts in by_day.items():
            found: dict[str, float] = defaultdict(float)
            for lift in lifts:
                found[str(lift.bin)] += usual if (level := measured(lift)) is None else level
            yield day, dict(found)
