"""Which bins to empty on which days if all the waste to come is known: a long search over the whole period.

Each step takes some bins off every day, and gives each its best days again by a shortest path. A day is one
tour, cut into the trucks and loads that it needs. The same path, at prices that no route beats, is a bound.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

from roundsman_planner.arrays import Flags, Floats, Indices

MOST_GAP = 24  # shifts between two visits
MOST_REMOVED, DAY_MOVES = 10, 0.004
FIRST_HEAT, LAST_HEAT = 6.0, 0.15  # in money
NEVER = 1e6


_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compiled(function: _Function) -> _Function:
    return cast(_Function, numba.njit(function))


class KnownPeriod(NamedTuple):
    """Of one material. Day 0 stands for the time before the first shift, and the last for the end."""

    minutes: Floats  # between the bins and, last, the depot; the way home is by a tip
    service_min: Floats
    overflow: Floats  # bins × last visit × this visit: its cost
    loads: Floats  # the same, in truckloads
    wage_per_min: float
    drive_per_min: float
    shift_cost: float
    shift_min: float
    trucks: int
    haul_min: float  # a further trip to the tip
    stem_min: float  # a further truck's way out and home


@_compiled
def _day_cost(period: KnownPeriod, tour_min: float, service_min: float, loads: float) -> float:
    if service_min < 1e-6:
        return 0.0
    for trucks in range(1, period.trucks + 1):
        drive_min = (
            tour_min + (trucks - 1) * period.stem_min + max(np.ceil(loads) - trucks, 0) * period.haul_min
        )
        over_min = drive_min + service_min - trucks * period.shift_min
        if over_min <= 0:
            break
    wages = period.wage_per_min * (service_min + 20 * max(over_min, 0))
    return float(trucks * period.shift_cost + period.drive_per_min * drive_min + wages)


@_compiled
def _best_days(cost: Floats) -> tuple[float, Indices]:
    """From the cost of each visit after each, the least in all, and each day's visit before."""
    least, before = np.zeros(len(cost)), np.zeros(len(cost), dtype=np.intp)
    for day in range(1, len(cost)):
        least[day] = np.inf
        for last in range(max(day - MOST_GAP, 0), day):
            if least[last] + cost[last, day] < least[day]:
                least[day], before[day] = least[last] + cost[last, day], last
    return least[-1], before


class _Tours(NamedTuple):
    following: Indices  # days × places; -1 for a bin that is not on that day
    sums: Floats  # days × (minutes of the tour, of service, loads, cost of overflow)


@_compiled
def _note(period: KnownPeriod, tours: _Tours, bin: int, sign: int) -> None:
    last, end = 0, len(tours.sums) - 1
    for day in range(1, end + 1):
        if day == end or tours.following[day, bin] >= 0:
            tours.sums[day, 3] += sign * period.overflow[bin, last, day]
            if day < end:
                tours.sums[day, 1] += sign * period.service_min[bin]
                tours.sums[day, 2] += sign * period.loads[bin, last, day]
            last = day


@_compiled
def _remove(period: KnownPeriod, tours: _Tours, bin: int) -> None:
    _note(period, tours, bin, -1)
    minutes, following = period.minutes, tours.following
    for day in range(1, len(following) - 1):
        after = following[day, bin]
        if after >= 0:
            before = 0
            while following[day, before] != bin:
                before += 1
            tours.sums[day, 0] += minutes[before, after] - minutes[before, bin] - minutes[bin, after]
            following[day, before], following[day, bin] = after, -1


@_compiled
def _cheapest_spot(minutes: Floats, following: Indices, bin: int) -> tuple[float, int]:
    least, spot = np.inf, 0
    for before in np.flatnonzero(following >= 0):
        added = minutes[before, bin] + minutes[bin, following[before]] - minutes[before, following[before]]
        if added < least:
            least, spot = added, int(before)
    return least, spot


@_compiled
def _insert(period: KnownPeriod, tours: _Tours, bin: int, bias: Floats) -> None:
    """A day with a `bias` below 0 is taken to be open already."""
    minutes, following, sums = period.minutes, tours.following, tours.sums
    days = len(sums)
    cost, spots, added = period.overflow[bin].copy(), np.zeros(days, dtype=np.intp), np.full(days, np.inf)
    for day in range(1, days - 1):
        added[day], spots[day] = _cheapest_spot(minutes, following[day], bin)
        tour_min, service_min = sums[day, 0] + added[day], sums[day, 1] + period.service_min[bin]
        now = _day_cost(period, sums[day, 0], sums[day, 1], sums[day, 2])
        for last in range(max(day - MOST_GAP, 0), day):
            more = _day_cost(period, tour_min, service_min, sums[day, 2] + period.loads[bin, last, day]) - now
            cost[last, day] += (
                min(more, 2 * period.wage_per_min * period.service_min[bin])
                if bias[day] < 0
                else more + bias[day]
            )
    previous = _best_days(cost)[1]
    day = previous[-1]
    while day:
        following[day, bin], following[day, spots[day]] = following[day, spots[day]], bin
        sums[day, 0] += added[day]
        day = previous[day]
    _note(period, tours, bin, 1)


@_compiled
def _cost(period: KnownPeriod, sums: Floats) -> float:
    total = 0.0
    for day in range(len(sums)):
        total += _day_cost(period, sums[day, 0], sums[day, 1], sums[day, 2]) + sums[day, 3]
    return total


@_compiled
def _step(period: KnownPeriod, tours: _Tours, nearest: Indices) -> None:
    """Mostly a few neighbours. At times a whole day is closed, moved, or opened."""
    days, count = len(tours.sums), len(nearest)
    bias, bins = (
        np.zeros(days),
        nearest[np.random.randint(count), : np.random.randint(1, MOST_REMOVED + 1)].copy(),
    )
    if np.random.random() < DAY_MOVES:
        day = np.random.randint(1, days - 1)
        bins = np.flatnonzero(tours.following[day, :count] >= 0)
        bias[day + np.random.randint(-1, 2)] = -1
        bias[day] = NEVER if len(bins) else -1
        bins = bins if len(bins) else np.arange(count)
    np.random.shuffle(bins)
    for bin in bins:
        _remove(period, tours, bin)
    for bin in bins:
        _insert(period, tours, bin, bias)


@_compiled
def best_visits(period: KnownPeriod, steps: int, seed: int) -> Flags:
    """Shifts × bins."""
    np.random.seed(seed)
    count, days = period.overflow.shape[:2]
    tours = _Tours(np.full((days, count + 1), -1, dtype=np.intp), np.zeros((days, 4)))
    tours.following[:, count] = count
    nearest = np.zeros((count, count), dtype=np.intp)
    for bin in range(count):
        nearest[bin] = np.argsort(period.minutes[bin, :count])
        _insert(period, tours, bin, np.full(days, -1.0))
    cost = _cost(period, tours.sums)
    for step in range(steps):
        trial = _Tours(tours.following.copy(), tours.sums.copy())
        _step(period, trial, nearest)
        heat = FIRST_HEAT * (LAST_HEAT / FIRST_HEAT) ** (step / steps)
        new = _cost(period, trial.sums)
        if new < cost - heat * np.log(np.random.random()):
            tours, cost = trial, new
    return np.asarray(tours.following[1:-1, :count] >= 0)


def least_cost(period: KnownPeriod) -> float:
    """A stop pays its service, its shortest way in, its share of an unload, and their share of a shift."""
    count = len(period.overflow)
    way_in = np.where(np.eye(count + 1, count), np.inf, period.minutes[:, :count]).min(axis=0)
    per_min = period.shift_cost / period.shift_min
    stop = period.service_min * (period.wage_per_min + per_min) + way_in * (period.drive_per_min + per_min)
    visit = stop[:, None, None] + period.loads * period.haul_min * (period.wage_per_min + per_min)
    visit[:, :, -1] = 0
    return sum(_best_days(cost)[0] for cost in visit + period.overflow)
