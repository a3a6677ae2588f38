"""Gives a job its cheapest days, and on each its cheapest place."""

from roundsman_planner.studies.rounds.search.arrays import (
    CHANGED,
    FAR,
    KG,
    MINUTES,
    MISSED,
    NONE,
    SO_FAR,
    STAMP,
    TIME,
    WHOLE,
    Cycle,
    Search,
    SearchPrices,
    compiled,
    draw,
    load_of,
)
from roundsman_planner.studies.rounds.search.trips import FULL, by_tip, direct, settle, touch

BLINK, PATTERN_BLINK = 0.01, 0.05  # the chances of passing over a better place, and better days
SCANS_ALL_UP_TO = 300  # jobs; beyond that only the routes of a job's neighbours are tried, and a few others
OTHER_ROUTES = 1.5
OTHER_FREQUENCY = 0.25  # the chance that those are tried too
OFFER_COST, OFFER_ROUTE, OFFER_POSITION = 0, 1, 2


@compiled
def place(cycle: Cycle, search: Search, prices: SearchPrices, job: int) -> None:
    """The job is on no route, and stays so if that is cheaper."""
    usual, bins = cycle.usual[job], cycle.bins[job]
    may_change = usual == NONE or search.counts[CHANGED] + bins <= prices.most_changed
    best_cost, best, before = cycle.missed_cost * bins, NONE, search.current.pattern[job]
    keeps_frequency = before != NONE and draw(search) > OTHER_FREQUENCY
    for pattern in range(cycle.pattern_span[job], cycle.pattern_span[job + 1]):
        if (not may_change and pattern != usual) or cycle.pattern_cost[pattern] > best_cost:
            continue
        if keeps_frequency and cycle.pattern_load[pattern] != cycle.pattern_load[before]:
            continue
        cost = _cost_of(cycle, search, prices, job, pattern) + 1e-7 * draw(search)  # no day wins every tie
        if cost < best_cost and (best == NONE or draw(search) > PATTERN_BLINK):
            best_cost, best = cost, pattern
    if best == NONE:
        search.trial.pattern[job] = NONE
    else:
        _cost_of(cycle, search, prices, job, best)
        search.overflow_cost[0] += cycle.pattern_cost[best]
        search.counts[MISSED] -= bins
        search.counts[CHANGED] += bins * (usual != NONE and best != usual)
        for number in range(cycle.patterns.shape[1]):
            if cycle.patterns[best, number] != NONE:
                take_offer(cycle, search, job, cycle.patterns[best, number])


@compiled
def _cost_of(cycle: Cycle, search: Search, prices: SearchPrices, job: int, pattern: int) -> float:
    """Gives the job this pattern, and has an offer ready for each of its days."""
    before, cost = search.trial.pattern[job], cycle.pattern_cost[pattern]
    search.trial.pattern[job] = pattern
    if before == NONE or cycle.pattern_load[before] != cycle.pattern_load[pattern]:
        for day in range(len(search.offers)):
            search.offers[day, OFFER_COST] = -FAR
    for number in range(cycle.patterns.shape[1]):
        day = cycle.patterns[pattern, number]
        if day != NONE:
            if search.offers[day, OFFER_COST] == -FAR:
                find_offer(cycle, search, prices, job, day)
            cost += search.offers[day, OFFER_COST]
    return float(cost)


@compiled
def find_offer(cycle: Cycle, search: Search, prices: SearchPrices, job: int, day: int) -> None:
    first, last = cycle.day_span[day], cycle.day_span[day + 1]
    search.offers[day, OFFER_COST] = FAR
    search.counts[STAMP] += 1
    stamp, scans_all = search.counts[STAMP], len(cycle.kind) <= SCANS_ALL_UP_TO
    for number in range(0 if scans_all else cycle.neighbours.shape[1]):
        route = search.trial.route_on[day, cycle.neighbours[job, number]]
        if route != NONE:
            search.seen[route] = stamp
    for route in range(first, last):
        is_near = scans_all or search.seen[route] == stamp or not search.trial.length[route]
        if (is_near or draw(search) * (last - first) < OTHER_ROUTES) and _may_take(cycle, search, job, route):
            _try_route(cycle, search, prices, job, route)
    for route in range(first, last):
        if not scans_all and search.offers[day, OFFER_COST] >= FAR and _may_take(cycle, search, job, route):
            _try_route(cycle, search, prices, job, route)


@compiled
def take_offer(cycle: Cycle, search: Search, job: int, day: int) -> None:
    routes = search.trial
    route, position = int(search.offers[day, OFFER_ROUTE]), int(search.offers[day, OFFER_POSITION])
    touch(search, route)
    for later in range(routes.length[route], position, -1):
        routes.jobs[route, later] = routes.jobs[route, later - 1]
    routes.jobs[route, position], routes.route_on[day, job] = job, route
    routes.length[route] += 1
    settle(cycle, search, route)


@compiled
def _may_take(cycle: Cycle, search: Search, job: int, route: int) -> bool:
    routes, slot, length = search.trial, cycle.slot[route], search.trial.length[route]
    if (
        load_of(cycle, search, cycle.truck[route], job) > FULL
        or not cycle.is_open[slot, job]
        or cycle.tips[route, cycle.kind[job], 0] == NONE
        or routes.totals[route, KG] + cycle.kg[job] * cycle.pattern_load[routes.pattern[job]]
        > cycle.most_kg[route]
        or length == routes.jobs.shape[1]
        or (not length and search.trucks_out[slot] >= cycle.crews[slot])
    ):
        return False
    for position in range(length if cycle.site[job] != NONE else 0):
        if cycle.site[routes.jobs[route, position]] == cycle.site[job]:
            return False  # a truck never comes back to a site
    return True


@compiled
def _try_route(cycle: Cycle, search: Search, prices: SearchPrices, job: int, route: int) -> None:
    routes, slot = search.trial, cycle.slot[route]
    day, length, work_min = cycle.day[slot], routes.length[route], cycle.work_min[job]
    now_min, most_min = routes.totals[route, TIME], cycle.most_min[route]
    fixed = cycle.rates[route, MINUTES] * work_min
    if not length and search.trucks_out[slot] >= cycle.paid_crews[slot]:
        fixed += cycle.outing_cost[slot]
    slope = (
        prices.busy_day * search.day_min[day] / cycle.mean_day_min + prices.long_route * now_min / most_min
    )
    for position in range(length + 1):
        if 0 < position < length and routes.tip[route, position - 1] == NONE:
            before, after = routes.jobs[route, position - 1], routes.jobs[route, position]
            least = direct(cycle, route, before, job)[0] + direct(cycle, route, job, after)[0]
            if (
                fixed + least - direct(cycle, route, before, after)[0] + slope * work_min
                > search.offers[day, OFFER_COST]
            ):
                continue  # a tip on the way could only add to it
        cost, minutes = _detour(cycle, search, job, route, position)
        minutes += work_min
        cost += fixed + minutes * (slope + prices.long_route * minutes / 2 / most_min)
        cost += prices.overtime * (max(now_min + minutes - most_min, 0) - max(now_min - most_min, 0))
        if cost < search.offers[day, OFFER_COST] and (not length or draw(search) > BLINK):
            search.offers[day, OFFER_COST] = cost
            search.offers[day, OFFER_ROUTE], search.offers[day, OFFER_POSITION] = route, position


@compiled
def _detour(cycle: Cycle, search: Search, job: int, route: int, position: int) -> tuple[float, float]:
    """With an unload before or after it where one is needed, and the other unloads where they are."""
    routes, kind = search.trial, cycle.kind[job]
    length, room = routes.length[route], FULL - load_of(cycle, search, cycle.truck[route], job)
    is_first, is_last = position == 0, position == length
    before = cycle.ends[route, 0] if is_first else routes.jobs[route, position - 1]
    after = cycle.ends[route, 1] if is_last else routes.jobs[route, position]
    was_cut = not is_first and routes.tip[route, position - 1] != NONE
    load_before = 0.0 if is_first else routes.loads[route, position - 1, SO_FAR]
    load_after = 0.0 if is_last else routes.loads[route, position, WHOLE] - (0 if was_cut else load_before)
    joins_before = is_first or (cycle.kind[before] == kind and load_before <= room)
    joins_after = not is_last and cycle.kind[after] == kind and load_after <= room
    in_cost, in_min = direct(cycle, route, before, job)
    out_cost, out_min = direct(cycle, route, job, after)
    if joins_before and joins_after and load_before + load_after <= room:
        cost, minutes = in_cost + out_cost, in_min + out_min
    else:
        on_cost, on_min, _ = by_tip(cycle, route, job, after)
        cost, minutes = (in_cost + on_cost, in_min + on_min) if joins_before else (FAR, FAR)
        if not is_first:
            via_cost, via_min, _ = by_tip(cycle, route, before, job)
            rest_cost, rest_min = (out_cost, out_min) if joins_after else (on_cost, on_min)
            if via_cost + rest_cost < cost:
                cost, minutes = via_cost + rest_cost, via_min + rest_min
    if was_cut:
        old_cost, old_min, _ = by_tip(cycle, route, before, after)
    else:
        old_cost, old_min = direct(cycle, route, before, after) if length else (0.0, 0.0)
    return cost - old_cost, minutes - old_min
