"""How often each stop is visited, and on which days that could be."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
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
DETOUR_KM = 0.3  # that a stop adds to a round
PRICES = (0, *np.geomspace(0.1, 1e6, 120).tolist())  # of a day's overflow, tried for a service level


@dataclass(frozen=True)
class RoundJob:
    """A site's bins of one material."""

    bins: tuple[Bin, ...]
    kg: tuple[float, ...]  # of each, after the longest gap
    litres: tuple[float, ...]
    patterns: tuple[Days, ...]
    today: Days  # empty if it is on no round

    def going(self, days: Days, day: int) -> list[int]:
        """A bin that asks for fewer visits than its neighbours goes with every so many of theirs."""
        turn = days.index(day)
        counts = (min(_visits_asked(bin) or len(days), len(days)) for bin in self.bins)
        return [n for n, count in enumerate(counts) if turn * count % len(days) < count]


@dataclass(frozen=True)
class _Frequency:
    patterns: tuple[Days, ...]
    overflow_days: float  # of all the site's bins, in a fortnight
    found_overflowing: float
    cost: float

    @property
    def visits(self) -> int:
        return len(self.patterns[0])


def round_jobs(
    now: Situation, shifts: Sequence[OrdinaryShift], overflow_share: float | None, keeps_today: bool
) -> tuple[list[RoundJob], float]:
    """Also the share of emptyings that is expected to find a bin overflowing."""
    growth, bins, rounds = _Growth(now), list(now.register), rounds_by_bin(now.rounds)
    working = tuple(sorted({shift.day for shift in shifts if shift.day < 7}))
    possible = np.zeros((7, len(bins)), dtype=bool)
    for shift in shifts:
        possible[shift.day % 7] |= collectable(shift.situation, shift.situation.slot)
    sites: dict[object, list[int]] = defaultdict(list)
    for row, bin in enumerate(bins):
        if bin.id not in shifts[0].situation.withdrawn:
            sites[(bin.site, bin.material) if bin.site else bin.id].append(row)
    todays, choices = [], []
    for rows in sites.values():
        today = tuple(sorted(fortnight_of(one for row in rows for one in rounds.get(bins[row].id, ()))))
        open_days = tuple(day for day in working if possible[day, rows].all()) or working
        is_kept = bool(today) and (keeps_today or not growth.is_known[rows].any())
        asked = max(_visits_asked(bins[row]) or 0 for row in rows) or len(today) * is_kept
        todays.append(today)
        choices.append(growth.frequencies(rows, working, open_days, asked))
    price = now.settings.costs.overflow_per_day
    if overflow_share is not None:
        meeting = (one for one in PRICES if _share(choices, sites, one) <= overflow_share)
        price = next(meeting, PRICES[-1])
    jobs = []
    for rows, today, own in zip(sites.values(), todays, choices, strict=True):
        patterns = _cheapest(own, price).patterns
        if (
            keeps_today
            and today
            and len(today) == len(patterns[0])
            and {d % 7 for d in today} <= set(working)
        ):
            patterns = tuple(dict.fromkeys((*patterns, today)))
        gap = max(max(_gaps(days)) for days in patterns)
        kg, litres = (tuple(part[gap, rows].round(1).tolist()) for part in (growth.kg, growth.litres))
        jobs.append(RoundJob(tuple(bins[row] for row in rows), kg, litres, patterns, today))
    return jobs, _share(choices, sites, price)


def _visits_asked(bin: Bin) -> int | None:
    """In a fortnight."""
    return None if bin.visits is None else 2 * round(bin.visits) if bin.visits >= 1 else 1


def _cheapest(choices: Sequence[_Frequency], price: float) -> _Frequency:
    return min(choices, key=lambda one: one.cost + price * one.overflow_days)


def _share(choices: Sequence[Sequence[_Frequency]], sites: dict[object, list[int]], price: float) -> float:
    chosen = [_cheapest(own, price) for own in choices]
    emptyings = sum(one.visits * len(rows) for one, rows in zip(chosen, sites.values(), strict=True))
    return sum(one.found_overflowing for one in chosen) / max(emptyings, 1)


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

    def frequencies(self, rows: list[int], working: Days, open_days: Days, asked: int) -> list[_Frequency]:
        """Those that keep `max_days` and leave no more than a truck holds, or else the highest."""
        bins, now = [self._bins[row] for row in rows], self._now
        stop_cost = self._detour + self._per_min * work_min(now, bins)
        most_days = min(bin.max_days or FORTNIGHT for bin in bins)
        trucks = [t for t in dict.fromkeys(now.settings.vehicles) if t.can_serve(bins[0].requirement)]
        kg, litres = self.kg[:, rows].sum(axis=1), self.litres[:, rows].sum(axis=1)
        days_over, risk = self._days_over[:, rows].sum(axis=1), self._risk[:, rows].sum(axis=1)
        counts = [1, *range(2, 2 * len(open_days) + 1, 2)]
        found = []
        for count in [min(counts, key=lambda count: (abs(count - asked), -count))] if asked else counts:
            patterns = evenly_spaced(count, working, open_days)
            in_time = tuple(days for days in patterns if max(_gaps(days)) <= most_days)
            gaps = list(max(map(_gaps, in_time or patterns), key=max))
            fits = any(t.holds(bins[0].material, kg[max(gaps)], litres[max(gaps)]) for t in trucks)
            one = _Frequency(in_time or patterns, days_over[gaps].sum(), risk[gaps].sum(), count * stop_cost)
            found += [one] * bool(in_time and fits)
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
