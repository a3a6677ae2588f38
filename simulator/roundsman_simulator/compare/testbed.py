"""A city as comparisons see it: its settings and bins, and how those bins really fill."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from roundsman_domain.calendar import Calendar
from roundsman_domain.calendar_entries import CalendarEntry
from roundsman_domain.errors import InputError
from roundsman_domain.pickups import Pickup
from roundsman_domain.reasons import say
from roundsman_domain.register import Register
from roundsman_domain.rounds import Round
from roundsman_domain.settings import Settings
from roundsman_planner.arrays import Floats
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_planner.inventory.stocks import stocks_of
from roundsman_planner.travel.pace import Pace
from roundsman_simulator.compare.logged import LoggedWeeks, logged_weeks
from roundsman_simulator.town.habits import Habits, habits_of, with_trade
from roundsman_simulator.town.inflow import GeneratedInflow, Inflow
from roundsman_simulator.town.recordings import RecordedInflow, Recording, recordings
from roundsman_simulator.town.true_times import real_pace
from roundsman_stream.city_data import CityData
from roundsman_stream.pickup_status import waiting_pickups
from roundsman_stream.stored_rounds import adopted_rounds

ENOUGH_HISTORY = SENSOR_SILENCE = timedelta(days=14)


@dataclass(frozen=True)
class Testbed:
    __test__ = False  # pytest would take the name for a class of tests

    settings: Settings
    folder: Path  # holds the files that `settings.travel` names
    register: Register
    habits: Habits
    first_day: date  # of the days that count
    source: str  # where the habits come from, in a sentence for the report
    recordings: Mapping[str, Recording] = field(default_factory=dict)  # by bin; replayed in place of a habit
    entries: tuple[CalendarEntry, ...] = ()
    pickups: tuple[Pickup, ...] = ()
    pace: Pace | None = None  # that its trucks have shown: the town keeps it, and the planner knows it
    rounds: tuple[Round, ...] = ()  # that it has adopted
    log: LoggedWeeks | None = None
    knows_sensors: bool = False  # the register names every sensor that there is

    def true_habits(self) -> Habits:
        """A recording is already a height, and has its own rate."""
        return dict(self.habits) | {
            bin_id: self.habits[bin_id].model_copy(
                update={"settling": 0, "rate_per_day": 24 * float(recording.hourly.mean())}
            )
            for bin_id, recording in self.recordings.items()
        }

    def inflow(self, calendar: Calendar, seed: int) -> Inflow:
        generated = GeneratedInflow([self.habits[bin.id] for bin in self.register], calendar, seed)
        if not self.recordings:
            return generated
        ids = self.register.ids
        rows = [row for row, bin_id in enumerate(ids) if bin_id in self.recordings]
        return _PartlyRecorded(generated, RecordedInflow([self.recordings[ids[r]] for r in rows], seed), rows)


@dataclass(frozen=True)
class _PartlyRecorded:
    generated: Inflow
    recorded: Inflow
    recorded_rows: list[int]

    def during(self, hour: int) -> Floats:
        inflow = np.array(self.generated.during(hour))
        inflow[self.recorded_rows] = self.recorded.during(hour)
        return inflow


def testbed_of(
    data: CityData, first_day: date | None, *, replay: bool, days: int = 28, warm_up_days: int = 7
) -> Testbed:
    """A user's city, whose bins fill as its stored history says. Without a day, from next Monday."""
    settings, today = data.settings, data.calendar.day_of(data.clock.now())
    if not len(data.register):
        raise InputError(settings.bins, "the city has no bins", "Add some before comparing policies.")
    first_day = first_day or today + timedelta(days=7 - today.weekday())
    now = known_at(data, first_day)
    outlook = StoredForecast(data).outlook(now)
    register, log = _with_real_sensors(outlook), logged_weeks(data, first_day, days, warm_up_days)
    habits = with_trade(habits_of(settings, data.folder, register, outlook), stocks_of(data, now))
    recorded = recordings(data.store.table(None, now), register) if replay else {}
    if replay and not recorded:
        mend = "Bring some in with `roundsman import`, or leave out --replay."
        raise InputError("--replay", "no bin has enough stored readings to replay", mend)
    known = outlook.table()["last_evidence"].drop(list(recorded)).notna()
    sources = {say("replay their recorded inflow"): len(recorded)}
    if settings.simulation.truth:
        sources[say("fill as {} says", settings.simulation.truth)] = len(known)
    elif log and log.volume and log.covers(outlook):
        habits = log.calibrated(habits)
        sources[
            say(
                "get the waste that crews found up to {!s}, with generated variation",
                log.dates[log.counted[-1]],
            )
        ] = len(known)
    else:
        sources[say("fill at the rates of their history, with generated variation")] = int(known.sum())
        sources[say("have no history, so their rates are invented")] = int((~known).sum())
    source = "; ".join(say("{:,} bins {!s}", count, how) for how, count in sources.items() if count) + "."
    return Testbed(
        *(settings, data.folder, register, habits, first_day, source, recorded),
        entries=data.calendar.entries,
        pickups=tuple(waiting_pickups(data, data.clock.now())),
        pace=real_pace(data, now),
        rounds=adopted_rounds(data).rounds,
        log=log,
        knows_sensors=True,
    )


def known_at(data: CityData, first_day: date) -> datetime:
    """The time from which a comparison sets out: its first day if the history has that, and else its end."""
    now, span, start = data.clock.now(), data.store.span(), data.calendar.local_time(first_day, 0)
    if span and span[0] + ENOUGH_HISTORY < start < min(span[1], now):
        return start
    return min(span[1], now) if span else now


def _with_real_sensors(outlook: Outlook) -> Register:
    heard = outlook.table()["last_reading"] > outlook.at - SENSOR_SILENCE
    return Register(
        bin.model_copy(update={"sensor": f"in {bin.id}"}) if heard[bin.id] and not bin.sensor else bin
        for bin in outlook.roster.register
    )
