"""How often each stop is visited, and on which days that could be."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations

import numpy as np

from roundsman_domain.register import Bin
from roundsman_domain.rounds import fortnight_of, rounds_by_bin
from roundsman_planner.arrays import Floats
from roundsman_planner.inputs.chances import collectable
from roundsman_planner.inputs.loads import planned_loads
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.studies.rounds.week import FORTNIGHT, OrdinaryShift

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
    overflow_days: float  # of all its bins, in a fortnight
    found_overflowing: float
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
        keeping = (
            p for p in PRICES if share_overflowing((j, _ranked(j, p)[0]) for j in jobs) <= overflow_share
        )
        price = next(keeping, PRICES[-1])
    ranked = [_ranked(job, price)[: FREQUENCIES_TRIED if overflow_share is None else 1] for job in jobs]
    least = min((own[0].visits for own in ranked), default=1)  # weeks alternate only if some bin needs it
    return [
        replace(job, frequencies=tuple(one for one in own if one.visits >= min(least, 2)))
        for job, own in zip(jobs, ranked, strict=True)
    ]


def share_overflowing(chosen: Iterable[tuple[RoundJob, Frequency]]) -> float:
    """Of the emptyings."""
    pairs = list(chosen)
    emptyings = sum(one.visits * len(job.bins) for job, one in pairs)
    return sum(one.found_overflowing for _, one in pairs) / max(emptyings, 1)


def _ranked(job: RoundJob, price: float) -> list[Frequency]:
    return sorted(job.frequencies, key=lambda one: one.stop_cost + price * one.overflow_days)


def _with_every_frequency(
    now: Situation, shifts: Sequence[OrdinaryShift], keeps_today: bool
) -> Iterator[RoundJob]:
    growth, bins, rounds = _Growth(now), list(now.register), rounds_by_bin(now.rounds)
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
    """By the days since it was emptied, and by bin."""

    def __init__(self, now: Situation) -> None:
        self._now, self._bins = now, list(now.register)
        emptied = now.outlook.later(now.at, dict.fromkeys(now.register.ids, now.at))
        tables = [emptied.table(24 * days) for days in range(FORTNIGHT + 1)]
        self.is_known = now.outlook.table()["last_evidence"].notna().to_numpy()
        self._risk: Floats = np.array([table["overflow_risk"].to_numpy(float) for table in tables])
        self._days_over = np.cumsum(self._risk, axis=0) - (self._risk + self._risk[0]) / 2
        self.kg, self.litres = np.array([planned_loads(now, table) for table in tables]).swapaxes(0, 1)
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
        days_over, risk = self._days_over[:, rows].sum(axis=1), self._risk[:, rows].sum(axis=1)
        counts, found = [1, *range(2, 2 * len(open_days) + 1, 2)], []
        for count in [min(counts, key=lambda count: (abs(count - asked), -count))] if asked else counts:
            even = evenly_spaced(count, working, open_days)
            in_time = tuple(days for days in even if max(_gaps(days)) <= most_days)
            patterns = (in_time or even) + (also,) * (len(also) == count and also not in (in_time or even))
            gaps = list(max(map(_gaps, patterns), key=max))
            kg, litres = (tuple(part[max(gaps), rows].round(1).tolist()) for part in (self.kg, self.litres))
            one = Frequency(patterns, kg, litres, days_over[gaps].sum(), risk[gaps].sum(), count * stop_cost)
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


@cache
def _gaps(days: Days) -> Days:
    return tuple(np.diff([*days, days[0] + FORTNIGHT]).tolist())
