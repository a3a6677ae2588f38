"""A periodic timetable as a planner would draw it up from each bin's usual rate."""

from collections import defaultdict
from collections.abc import Callable, Container
from dataclasses import dataclass
from datetime import date
from math import ceil

import numpy as np

from roundsman_domain.calendar import Slot
from roundsman_domain.hours import MINUTES_A_DAY, WEEKDAYS
from roundsman_domain.reasons import say
from roundsman_domain.settings.fleet import Shift
from roundsman_planner.inputs.areas import split_evenly
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.routing.service_groups import group_numbers

WEEK_MIN = 7 * MINUTES_A_DAY
MOST_WEEKS = 4
DRIVE_MIN = 1.5  # from one bin to the next, for sizing areas
WORKING_SHARE = 0.75  # of a shift; the rest goes on the tip, the depot and the break


@dataclass(frozen=True)
class Recurrence:
    minutes: tuple[int, ...]  # after Monday 00:00 of the first week
    weeks: int  # after which it repeats

    def last_time(self, until: int, is_dropped: Callable[[date], bool]) -> int:
        """0 if a holiday has dropped the last of each."""
        last = (until - (until - minute) % (self.weeks * WEEK_MIN) for minute in self.minutes)
        return max(
            (one for one in last if not is_dropped(date.fromordinal(one // MINUTES_A_DAY + 1))), default=0
        )

    def __str__(self) -> str:
        days = dict.fromkeys(WEEKDAYS[minute // MINUTES_A_DAY % 7].title() for minute in self.minutes)
        return say("{!s} every {} weeks", ", ".join(days), self.weeks) if self.weeks > 1 else ", ".join(days)


def minute_of(slot: Slot) -> int:
    """Local minutes since a Monday long ago, on the day whose work the shift does."""
    return (slot.day.toordinal() - slot.slipped_days - 1) * MINUTES_A_DAY + slot.shift.start_min


def timetable(state: BinState, given: Container[str]) -> dict[str, Recurrence]:
    """Each area fills a truck's shift on its main day, and its faster bins get visits in between."""
    rates = np.maximum(state.table["rate_per_day"].to_numpy(float), 1e-3)
    lasts_days = np.minimum(
        state.settings.planner.fixed.fill / rates, [bin.max_days or np.inf for bin in state.bins]
    )
    work_min = state.service_min + DRIVE_MIN
    pool = state.situation.outlook.roster.pool
    fastest = np.full(len(pool), np.inf)
    np.minimum.at(fastest, pool, lasts_days)
    lasts_days = fastest[pool]
    booked_min: dict[int, float] = defaultdict(float)
    rounds = {}
    for (_, starts), members in _kinds(state, given).items():
        shift_min = 60 * WORKING_SHARE * max(shift.hours for shift in state.settings.shifts)
        weekly_min = work_min[members] * np.minimum(7 / lasts_days[members], 1)
        places, count = [state.bins[index] for index in members], ceil(weekly_min.sum() / shift_min)
        for number, area in enumerate(
            split_evenly(places, weekly_min + 1e-6, count, state.situation.durations)
        ):
            own = np.array(members)[area]
            ladder = _ladder(min(starts, key=lambda start: booked_min[start]), starts, number)
            for index in own:
                round_ = next((step for step, days in ladder if days <= lasts_days[index]), ladder[-1][0])
                rounds[state.bins[index].id] = round_
                for minute in round_.minutes:
                    booked_min[minute % WEEK_MIN] += work_min.item(index) / round_.weeks
    first: dict[int, Recurrence] = {}  # a site's bins go together
    return {
        bin.id: first.setdefault(own, rounds[bin.id])
        for bin, own in zip(state.bins, pool, strict=True)
        if bin.id in rounds
    }


def _kinds(state: BinState, given: Container[str]) -> dict[tuple[int, tuple[int, ...]], list[int]]:
    """Bins without rounds of their own, by service group and the shifts of a week that can collect them."""
    week_minutes = np.array([minute_of(slot) % WEEK_MIN for slot in state.chances.slots])
    kinds, groups = defaultdict(list), group_numbers(state.situation.groups).tolist()
    for index, bin in enumerate(state.bins):
        if bin.id not in given:
            starts = tuple(sorted(set(week_minutes[state.chances.possible[index]].tolist())))
            kinds[groups[index], starts or _starts(state.settings.shifts[0])].append(index)
    return kinds


def _starts(shift: Shift) -> tuple[int, ...]:
    return tuple(WEEKDAYS.index(day) * MINUTES_A_DAY + shift.start_min for day in shift.days)


def _ladder(main: int, starts: tuple[int, ...], area: int) -> list[tuple[Recurrence, float]]:
    """Ever more frequent rounds, each with its longest gap in days. Each includes the one before."""
    ladder = [
        (Recurrence((main + area % weeks * WEEK_MIN,), weeks), 7.0 * weeks) for weeks in (MOST_WEEKS, 2, 1)
    ]
    chosen = [main]
    while rest := [start for start in starts if start not in chosen]:
        chosen.append(min(rest, key=lambda start: _gaps_days([*chosen, start])))
        ladder.append((Recurrence(tuple(sorted(chosen)), 1), _gaps_days(chosen)[0]))
    return ladder


def _gaps_days(minutes: list[int]) -> list[float]:
    """Longest first."""
    ordered = sorted(minutes)
    gaps = np.diff(ordered, append=ordered[0] + WEEK_MIN) / MINUTES_A_DAY
    return sorted(gaps.tolist(), reverse=True)
