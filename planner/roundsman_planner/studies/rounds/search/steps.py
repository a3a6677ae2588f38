"""One change after another, each kept or taken back."""

from math import log

from roundsman_planner.arrays import Ints
from roundsman_planner.studies.rounds.search.arrays import (
    CHANGED,
    COST,
    FAR,
    MISSED,
    NONE,
    REMOVED,
    TIME,
    TOUCHED,
    Cycle,
    CycleRoutes,
    Search,
    SearchPrices,
    compiled,
    draw,
    entry_point,
)
from roundsman_planner.studies.rounds.search.recreate import OFFER_COST, find_offer, place, take_offer
from roundsman_planner.studies.rounds.search.ruin import a_day_of, ruin, shuffle_removed

ONE_DAY_SHARE = 0.4
TOLERANCE_MIN = 1e-4


@entry_point
def build(cycle: Cycle, search: Search, prices: SearchPrices, order: Ints) -> None:
    search.counts[REMOVED] = len(order)
    for number in range(len(order)):
        search.removed[number] = order[number]
        place(cycle, search, prices, order[number])
    _finish(cycle, search, True)
    _save(search, _cost(cycle, search, prices)[0])


@entry_point
def anneal(
    cycle: Cycle,
    search: Search,
    prices: SearchPrices,
    real: SearchPrices,
    temperature: float,
    iterations: int,
) -> int:
    """Steers by `prices`, and judges the best by `real`. Says after how many steps no route ran over."""
    (cost, overtime), sound = _cost(cycle, search, prices), 0
    for _ in range(iterations):
        missed, changed, overflow = search.counts[MISSED], search.counts[CHANGED], search.overflow_cost[0]
        is_whole = _change(cycle, search, prices)
        new_cost, new_overtime = _cost(cycle, search, prices)
        is_kept = is_whole and new_cost < cost - temperature * log(1 - draw(search))
        if is_kept:
            cost, overtime = new_cost, new_overtime
        else:
            search.counts[MISSED], search.counts[CHANGED], search.overflow_cost[0] = missed, changed, overflow
        _finish(cycle, search, is_kept)
        sound += not overtime
        if is_kept and not overtime:
            real_cost = _cost(cycle, search, real)[0]
            if real_cost < search.best_cost[0]:
                _save(search, real_cost)
    return sound


@compiled
def _change(cycle: Cycle, search: Search, prices: SearchPrices) -> bool:
    """False if a visit found no place again on its day."""
    seed, day = int(draw(search) * len(cycle.kind)), NONE
    if draw(search) < ONE_DAY_SHARE and search.trial.pattern[seed] != NONE:
        day = a_day_of(cycle, search, seed)
    ruin(cycle, search, seed, day)
    shuffle_removed(cycle, search)
    for number in range(search.counts[REMOVED]):
        job = search.removed[number]
        if day == NONE:
            place(cycle, search, prices, job)
            continue
        find_offer(cycle, search, prices, job, day)
        if search.offers[day, OFFER_COST] >= FAR:
            return False
        take_offer(cycle, search, job, day)
    return True


@compiled
def _cost(cycle: Cycle, search: Search, prices: SearchPrices) -> tuple[float, float]:
    """Of the trial, and its minutes of overtime."""
    cost, overtime = cycle.missed_cost * search.counts[MISSED] + search.overflow_cost[0], 0.0
    for route in range(len(cycle.truck)):
        minutes, most_min = search.trial.totals[route, TIME], cycle.most_min[route]
        cost += search.trial.totals[route, COST] + prices.long_route * minutes**2 / most_min / 2
        overtime += minutes - most_min if minutes > most_min + TOLERANCE_MIN else 0
    for slot in range(len(cycle.day)):
        cost += cycle.outing_cost[slot] * max(search.trucks_out[slot] - cycle.paid_crews[slot], 0)
    for day in range(len(search.day_min)):
        cost += prices.busy_day * search.day_min[day] ** 2 / cycle.mean_day_min / 2
    return cost + prices.overtime * overtime, overtime


@compiled
def _finish(cycle: Cycle, search: Search, is_kept: bool) -> None:
    """Makes the trial and the current routes the same again."""
    source, target = (search.trial, search.current) if is_kept else (search.current, search.trial)
    for number in range(search.counts[TOUCHED]):
        route = search.touched[number]
        slot = cycle.slot[route]
        if not is_kept:
            search.day_min[cycle.day[slot]] += source.totals[route, TIME] - target.totals[route, TIME]
            search.trucks_out[slot] += int(source.length[route] > 0) - int(target.length[route] > 0)
        _copy_route(source, target, route)
        search.is_touched[route] = False
        search.is_unsaved[route] |= is_kept
    search.counts[TOUCHED] = 0
    for number in range(search.counts[REMOVED]):
        job = search.removed[number]
        target.pattern[job] = source.pattern[job]
        for day in range(len(source.route_on)):
            target.route_on[day, job] = source.route_on[day, job]


@compiled
def _save(search: Search, cost: float) -> None:
    search.best_cost[0] = cost
    for route in range(len(search.is_unsaved)):
        if search.is_unsaved[route]:
            _copy_route(search.current, search.best, route)
            search.is_unsaved[route] = False


@compiled
def _copy_route(source: CycleRoutes, target: CycleRoutes, route: int) -> None:
    target.length[route] = source.length[route]
    for part in range(3):
        target.totals[route, part] = source.totals[route, part]
    for position in range(source.length[route]):
        target.jobs[route, position] = source.jobs[route, position]
        target.tip[route, position] = source.tip[route, position]
        for part in range(2):
            target.loads[route, position, part] = source.loads[route, position, part]
