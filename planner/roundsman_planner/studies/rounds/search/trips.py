"""Places a route's unloads at least cost, and keeps the totals that follow from it."""

from roundsman_planner.studies.rounds.search.arrays import (
    COST,
    FAR,
    KG,
    KM,
    MINUTES,
    NONE,
    SO_FAR,
    TIME,
    TOUCHED,
    WHOLE,
    Cycle,
    CycleRoutes,
    Search,
    compiled,
    load_of,
)

FULL = 1 + 1e-9


@compiled
def direct(cycle: Cycle, route: int, start: int, end: int) -> tuple[float, float]:
    """Its cost and minutes."""
    km, minutes = float(cycle.ways[start, end, KM]), float(cycle.ways[start, end, MINUTES])
    return cycle.rates[route, KM] * km + cycle.rates[route, MINUTES] * minutes, minutes


@compiled
def by_tip(cycle: Cycle, route: int, job: int, end: int) -> tuple[float, float, int]:
    """The cost and minutes by way of the best tip, and that tip."""
    best_cost, best_min, best_tip, kind = FAR, FAR, NONE, cycle.kind[job]
    changes = end < len(cycle.kind) and cycle.material[job] != cycle.material[end]
    for number in range(cycle.tips.shape[2]):
        tip = cycle.tips[route, kind, number]
        if tip == NONE:
            break
        cost_there, min_there = direct(cycle, route, job, tip)
        cost_on, min_on = direct(cycle, route, tip, end)
        work_min = cycle.work_min[tip] + (cycle.changeover_min[route] if changes else 0)
        cost = cost_there + cost_on + cycle.rates[route, MINUTES] * work_min
        if best_tip == NONE or cost < best_cost:
            best_cost, best_min, best_tip = cost, min_there + min_on + work_min, tip
    return best_cost, best_min, best_tip


@compiled
def touch(search: Search, route: int) -> None:
    if not search.is_touched[route]:
        search.is_touched[route] = True
        search.touched[search.counts[TOUCHED]] = route
        search.counts[TOUCHED] += 1


@compiled
def settle(cycle: Cycle, search: Search, route: int) -> None:
    """After a change to the trial's jobs on this route."""
    routes, slot = search.trial, cycle.slot[route]
    before_min, was_out = routes.totals[route, TIME], routes.totals[route, TIME] > 0
    routes.totals[route, COST] = routes.totals[route, TIME] = routes.totals[route, KG] = 0
    if routes.length[route]:
        _choose_unloads(cycle, search, route)
        _add_up(cycle, routes, route)
    search.day_min[cycle.day[slot]] += routes.totals[route, TIME] - before_min
    search.trucks_out[slot] += int(routes.length[route] > 0) - int(was_out)


@compiled
def _choose_unloads(cycle: Cycle, search: Search, route: int) -> None:
    """A shortest path over the places to cut, in linear time with a queue of the cuts still in reach."""
    routes, labels, links, truck = search.trial, search.labels, search.links, cycle.truck[route]
    length, head, tail = routes.length[route], 0, 1
    # By jobs done: the least extra cost and the load so far; the cut before, its tip, and the queue.
    labels[0, 0] = labels[0, 1] = links[0, 2] = 0
    for done in range(1, length + 1):
        job = routes.jobs[route, done - 1]
        following = routes.jobs[route, done] if done < length else cycle.ends[route, 1]
        labels[done, 1] = labels[done - 1, 1] + load_of(cycle, search, truck, job)
        while labels[done, 1] - labels[links[head, 2], 1] > FULL and head < tail - 1:
            head += 1
        cost, _, tip = by_tip(cycle, route, job, following)
        labels[done, 0] = labels[links[head, 2], 0] + cost - direct(cycle, route, job, following)[0]
        links[done, 0], links[done, 1] = links[head, 2], tip
        must_cut = done < length and cycle.kind[job] != cycle.kind[following]
        while tail > head and (must_cut or labels[links[tail - 1, 2], 0] >= labels[done, 0]):
            tail -= 1
        links[tail, 2] = done
        tail += 1
    done = length
    while done:
        first = links[done, 0]
        for position in range(first, done):
            routes.tip[route, position] = NONE
            routes.loads[route, position, SO_FAR] = labels[position + 1, 1] - labels[first, 1]
            routes.loads[route, position, WHOLE] = labels[done, 1] - labels[first, 1]
        routes.tip[route, done - 1] = links[done, 1]
        done = first


@compiled
def _add_up(cycle: Cycle, routes: CycleRoutes, route: int) -> None:
    length, kg = routes.length[route], 0.0
    cost, minutes = direct(cycle, route, cycle.ends[route, 0], routes.jobs[route, 0])
    for position in range(length):
        job = routes.jobs[route, position]
        following = routes.jobs[route, position + 1] if position + 1 < length else cycle.ends[route, 1]
        if routes.tip[route, position] == NONE:
            leg_cost, leg_min = direct(cycle, route, job, following)
        else:
            leg_cost, leg_min, _ = by_tip(cycle, route, job, following)
        cost += leg_cost + cycle.rates[route, MINUTES] * cycle.work_min[job]
        minutes += leg_min + cycle.work_min[job]
        kg += cycle.kg[job] * cycle.pattern_load[routes.pattern[job]]
    routes.totals[route, COST], routes.totals[route, TIME] = cost, max(minutes, 1e-9)
    routes.totals[route, KG] = kg
