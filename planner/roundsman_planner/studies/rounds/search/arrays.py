"""The search's problem and solution, as arrays that compiled code can read."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from roundsman_planner.arrays import Flags, Floats, Ints

NONE = -1
FAR = 1e9  # minutes or kilometres where no road leads, and the cost of what cannot be done
KM, MINUTES = 0, 1  # in `Cycle.ways`
COST, TIME, KG = 0, 1, 2  # in `CycleRoutes.totals`
SO_FAR, WHOLE = 0, 1  # in `CycleRoutes.loads`

# Without the runtime nothing can allocate. With it, counting references to the arrays takes most of the time.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function) -> _Function:
    """For other compiled code to call."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(_Function, numba.njit(**options)(function))


def entry_point(function: _Function) -> _Function:
    """For Python to call. Its machine code is kept on disk until its own file changes."""
    return cast(_Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))


class Cycle(NamedTuple):
    """Places are the jobs, then depots and tips. A route is one truck in one shift, in order of day."""

    ways: NDArray[np.float32]  # from, to, and KM or MINUTES
    work_min: Floats  # by place
    # By job.
    kind: Ints  # loads of two kinds never share a trip
    material: Ints
    site: Ints  # NONE unless another material stands there too
    kg: Floats
    bins: Ints
    neighbours: Ints  # itself first
    usual: Ints  # today's pattern, or NONE
    pattern_span: Ints  # its first pattern, and at the end their number
    # By pattern.
    patterns: Ints  # days, filled up with NONE
    pattern_cost: Floats  # of overflow
    pattern_load: Floats  # times the job's `kg` and `load`
    load: Floats  # truck × job, as a share of what it holds; above 1 if it cannot serve the job
    # By route.
    truck: Ints
    slot: Ints
    ends: Ints  # the two depots
    tips: Ints  # route × kind × those that it can use, filled up with NONE
    rates: Floats  # for KM and MINUTES
    most_min: Floats
    most_kg: Floats
    changeover_min: Floats
    # By shift of the cycle.
    day: Ints
    is_open: Flags  # shift × job
    crews: Ints
    paid_crews: Ints
    outing_cost: Floats  # of each truck beyond the paid ones
    day_span: Ints  # each day's first route, and at the end their number
    mean_day_min: float
    missed_cost: float  # for each bin that is left out


class CycleRoutes(NamedTuple):
    jobs: Ints  # route × position
    length: Ints
    tip: Ints  # where the truck unloads after that position, or NONE
    loads: Floats  # route × position × SO_FAR or WHOLE, of that trip
    totals: Floats
    route_on: Ints  # day × job
    pattern: Ints  # by job

    @classmethod
    def empty(cls, cycle: Cycle) -> "CycleRoutes":
        count, jobs = len(cycle.truck), len(cycle.kind)
        quickest = np.cumsum(np.sort(cycle.work_min[:jobs]))
        longest = min(int(np.searchsorted(quickest, 1.5 * cycle.most_min.max())) + 2, jobs + 1)
        return cls(
            np.zeros((count, longest), dtype=np.int64),
            np.zeros(count, dtype=np.int64),
            np.zeros((count, longest), dtype=np.int64),
            np.zeros((count, longest, 2)),
            np.zeros((count, 3)),
            np.full((len(cycle.day_span) - 1, jobs), NONE),
            np.full(jobs, NONE),
        )


class SearchPrices(NamedTuple):
    overtime: float  # a minute
    long_route: float  # what a full route's last minute costs more than an empty one's first
    busy_day: float  # and a minute on a day of mean work
    most_changed: int  # bins that leave today's days


class Search(NamedTuple):
    """One chain of the annealing. `trial` is `current` with one change under way."""

    trial: CycleRoutes
    current: CycleRoutes
    best: CycleRoutes  # only its jobs, lengths and tips
    day_min: Floats
    trucks_out: Ints  # by shift
    counts: Ints
    overflow_cost: Floats  # one number, as are the next two
    best_cost: Floats
    random: NDArray[np.uint64]
    touched: Ints  # routes in which `trial` differs
    is_touched: Flags
    is_unsaved: Flags  # routes in which `current` differs from `best`
    removed: Ints
    keys: Floats
    seen: Ints  # by route
    offers: Floats  # by day: the cost, route and position of the best insertion
    labels: Floats
    links: Ints

    @classmethod
    def empty(cls, cycle: Cycle, seed: int) -> "Search":
        routes, jobs, days = len(cycle.truck), len(cycle.kind), len(cycle.day_span) - 1

        def ints(*shape: int) -> Ints:
            return np.zeros(shape, dtype=np.int64)

        counts = ints(5)
        counts[MISSED] = cycle.bins.sum()
        return cls(
            trial=CycleRoutes.empty(cycle),
            current=CycleRoutes.empty(cycle),
            best=CycleRoutes.empty(cycle),
            day_min=np.zeros(days),
            trucks_out=ints(len(cycle.day)),
            counts=counts,
            overflow_cost=np.zeros(1),
            best_cost=np.full(1, np.inf),
            random=np.random.default_rng(seed).integers(1, 2**63, 1, dtype=np.uint64),
            touched=ints(routes),
            is_touched=np.zeros(routes, dtype=bool),
            is_unsaved=np.zeros(routes, dtype=bool),
            removed=ints(jobs),
            keys=np.zeros(jobs),
            seen=ints(routes),
            offers=np.zeros((days, 3)),
            labels=np.zeros((jobs + 2, 2)),
            links=ints(jobs + 2, 3),
        )


TOUCHED, REMOVED, MISSED, CHANGED, STAMP = range(5)  # in `Search.counts`


@compiled
def draw(search: Search) -> float:
    """From 0 to below 1, by xorshift. Each chain has its own, so a run repeats on any number of cores."""
    state = search.random[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    search.random[0] = state
    return float(state >> np.uint64(11)) / 2.0**53


@compiled
def load_of(cycle: Cycle, search: Search, truck: int, job: int) -> float:
    return float(cycle.load[truck, job] * cycle.pattern_load[search.trial.pattern[job]])
