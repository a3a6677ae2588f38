"""How often each stop is visited, and on which days that could be."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations
from statistics import fmean

import numpy as np
import pandas as pd

from roundsman_domain.register import Bin
from roundsman_domain.rounds import FORTNIGHT, fortnight_of, gaps_between, rounds_by_bin
from roundsman_planner.inputs.chances import VISIT_SHARE, collectable
from roundsman_planner.inputs.loads import planned_loads
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.studies.rounds.week import OrdinaryShift

Days = tuple[int, ...]  # of a fortnight
FREQUENCIES_TRIED = 3
DETOUR_KM = 0.3  # that a stop adds to a round
PRICES = (0, *np.geomspace(0.1, 1e6, 120).tolist())  # of a day's overflow, tried for a service level


@dataclass(frozen=True)
class Frequency:
    """So many visits a fortnight, at one stop."""

    patterns: tuple[Days, ...]
    kg: tuple[float, ...]  # of each bin, after the longest gap
    litres: tuple[float, ...]
    overflow_days: tuple[float, ...]  # by pattern: of all its bins, in a fortnight
    found_overflowing: tuple[float, ...]
    stop_cost: float  # a rough one, of all its visits

    @property
    def visits(self) -> int:
        return len(self.patterns[0])


@dataclass(frozen=True)
class RoundJob:
    """A site's bins of one material."""

    bins: tuple[Bin, ...]
    frequencies: tuple[Frequency, ...]  # for the search to choose from, the likeliest first
    today: Days  # empty if it is on no round

    @property
    def patterns(self) -> list[Days]:
        return [days for one in self.frequencies for days in one.patterns]

    def frequency_of(self, days: Days) -> Frequency:
        return next(one for one in self.frequencies if one.visits == len(days))

    def overflow_on(self, days: Days) -> tuple[float, float]:
        """In a fortnight: the days for which its bins overflow, and the emptyings that find them so."""
        own = self.frequency_of(days)
        return own.overflow_days[own.patterns.index(days)], own.found_overflowing[own.patterns.index(days)]

    def going(self, days: Days, day: int) -> list[int]:
        """A bin that asks for fewer visits than its neighbours goes with every so many of theirs."""
        turn = days.index(day)
        counts = (min(_visits_asked(bin) or len(days), len(days)) for bin in self.bins)
        return [n for n, count in enumerate(counts) if turn * count % len(days) < count]


def round_jobs(
    now: Situation, shifts: Sequence[OrdinaryShift], overflow_share: float | None, keeps_today: bool
) -> list[RoundJob]:
    """With a share to keep, each job has one frequency. Otherwise the routes have a say in it."""
    jobs = list(_with_every_frequency(now, shifts, keeps_today))
    price = now.settings.costs.overflow_per_day
    if overflow_share is not None:
        price = PRICES[
            min(
                bisect_left(PRICES, True, key=lambda p: _share_at(jobs, p) <= overflow_share), len(PRICES) - 1
            )
        ]
    ranked = [_ranked(job, price)[: FREQUENCIES_TRIED if overflow_share is None else 1] for job in jobs]
    least = min((own[0].visits for own in ranked), default=1)  # weeks alternate only if some bin needs it
    return [
        replace(job, frequencies=tuple(one for one in own if one.visits >= min(least, 2)))
        for job, own in zip(jobs, ranked, strict=True)
    ]


def _share_at(jobs: Sequence[RoundJob], price: float) -> float:
    """Of the emptyings, those that find a bin overflowing, whichever days the routes come to choose."""
    chosen = [(job, _ranked(job, price)[0]) for job in jobs]
    emptyings = sum(one.visits * len(job.bins) for job, one in chosen)
    return sum(fmean(one.found_overflowing) for _, one in chosen) / max(emptyings, 1)


def _ranked(job: RoundJob, price: float) -> list[Frequency]:
    return sorted(job.frequencies, key=lambda one: one.stop_cost + price * min(one.overflow_days))


def _with_every_frequency(
    now: Situation, shifts: Sequence[OrdinaryShift], keeps_today: bool
) -> Iterator[RoundJob]:
    growth, bins, rounds = _Growth(now, shifts), list(now.register), rounds_by_bin(now.rounds)
    working = tuple(sorted({shift.day for shift in shifts if shift.day < 7}))
    possible = np.zeros((7, len(bins)), dtype=bool)
    for shift in shifts:
        possible[shift.day % 7] |= collectable(shift.situation, shift.situation.slot)
    sites: dict[object, list[int]] = defaultdict(list)
    for row, bin in enumerate(bins):
        if bin.id not in shifts[0].situation.withdrawn:
            sites[(bin.site, bin.material) if bin.site else bin.id].append(row)
    for rows in sites.values():
        today = tuple(sorted(fortnight_of(one for row in rows for one in rounds.get(bins[row].id, ()))))
        open_days = tuple(day for day in working if possible[day, rows].all()) or working
        is_kept = keeps_today or not growth.is_known[rows].any()
        asked = max(_visits_asked(bins[row]) or 0 for row in rows) or len(today) * is_kept
        also = today if keeps_today and {day % 7 for day in today} <= set(open_days) else ()
        found = growth.frequencies(rows, working, open_days, asked, also)
        yield RoundJob(tuple(bins[row] for row in rows), tuple(found), today)


def _visits_asked(bin: Bin) -> int | None:
    """In a fortnight."""
    return None if bin.visits is None else 2 * round(bin.visits) if bin.visits >= 1 else 1


class _Growth:
    """By the weekday on which it was emptied, the days since, and the bin. Loads are the worst weekday's."""

    def __init__(self, now: Situation, shifts: Sequence[OrdinaryShift]) -> None:
        self._now, self._bins = now, list(now.register)
        self.is_known = now.outlook.table()["last_evidence"].notna().to_numpy()
        self._risk, loads = np.zeros((7, FORTNIGHT + 1, len(self._bins))), list[pd.DataFrame]()
        for day, slot in {shift.day % 7: shift.situation.slot for shift in shifts[::-1]}.items():
            at = slot.start + VISIT_SHARE * (slot.end - slot.start)
            emptied = now.outlook.later(at, dict.fromkeys(now.register.ids, at))
            tables = [
                emptied.table(24 * days)[["overflow_risk", "fill", "kg", "kg_sd"]]
                for days in range(FORTNIGHT + 1)
            ]
            self._risk[day] = [table["overflow_risk"] for table in tables]
            loads = [
                own.where(own > other, other) for own, other in zip(tables, loads or tables, strict=True)
            ]
        self._days_over = np.cumsum(self._risk, axis=1) - (self._risk + self._risk[:, :1]) / 2
        self.kg, self.litres = np.array([planned_loads(now, table) for table in loads]).swapaxes(0, 1)
        costs, shift = now.settings.costs, now.settings.shifts[0]
        self._per_min = costs.per_hour / 60 + shift.cost / (60 * shift.hours)
        self._detour = DETOUR_KM * (costs.per_km + 60 * self._per_min / now.durations.speed_kmh)

    def frequencies(
        self, rows: list[int], working: Days, open_days: Days, asked: int, also: Days
    ) -> list[Frequency]:
        """Those that keep `max_days` and leave no more than a truck holds, or else the highest.

        `also` is a pattern that is allowed however it is spaced.
        """
        bins, now = [self._bins[row] for row in rows], self._now
        stop_cost = self._detour + self._per_min * work_min(now, bins)
        most_days = min(bin.max_days or FORTNIGHT for bin in bins)
        trucks = [truck for truck in now.settings.vehicles if truck.can_serve(bins[0].requirement)]
        days_over, risk = self._days_over[..., rows].sum(axis=2), self._risk[..., rows].sum(axis=2)
        counts, found = [1, *range(2, 2 * len(open_days) + 1, 2)], []
        for count in [min(counts, key=lambda count: (abs(count - asked), -count))] if asked else counts:
            even = evenly_spaced(count, working, open_days)
            in_time = tuple(days for days in even if max(gaps_between(days)) <= most_days)
            patterns = (in_time or even) + (also,) * (len(also) == count and also not in (in_time or even))
            gaps = max(map(gaps_between, patterns), key=max)
            spells = [(np.array(days) % 7, gaps_between(days)) for days in patterns]
            overflow = (tuple(float(part[own].sum()) for own in spells) for part in (days_over, risk))
            days_overflowing, found_overflowing = overflow
            kg, litres = (tuple(part[max(gaps), rows].round(1).tolist()) for part in (self.kg, self.litres))
            one = Frequency(patterns, kg, litres, days_overflowing, found_overflowing, count * stop_cost)
            if in_time and any(truck.holds(bins[0].material, sum(kg), sum(litres)) for truck in trucks):
                found.append(one)
        return found or [one]


def work_min(now: Situation, bins: Sequence[Bin]) -> float:
    return sum(map(now.durations.work_min, bins)) - sum(map(now.durations.setup_min, bins[1:]))


@cache
def evenly_spaced(count: int, working: Days, open_days: Days) -> tuple[Days, ...]:
    """For so many visits a fortnight. The working days are a ring, or if that gives none, the open ones."""
    if count == 1:
        return tuple((day + week,) for week in (0, 7) for day in open_days)
    for ring in (working, open_days):
        found = []
        for days in combinations(open_days, count // 2):
            steps = np.diff([*map(ring.index, days), ring.index(days[0]) + len(ring)])
            found += [(*days, *(day + 7 for day in days))] * int(np.ptp(steps) <= 1)
        if found:
            break
    return tuple(found)
