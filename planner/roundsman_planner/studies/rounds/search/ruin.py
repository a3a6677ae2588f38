"""Takes strings of neighbouring jobs off their routes: on one day, or on all their days."""

from roundsman_planner.studies.rounds.search.arrays import (
    CHANGED,
    MINUTES,
    MISSED,
    NONE,
    REMOVED,
    Cycle,
    Search,
    compiled,
    draw,
)
from roundsman_planner.studies.rounds.search.trips import settle, touch

LONGEST_STRING, MEAN_REMOVED = 10, 8
GAP_CHANCE = 0.3  # that a string leaves some jobs in its middle
RETRIED = 3  # jobs that were left out


@compiled
def ruin(cycle: Cycle, search: Search, seed: int, only_day: int) -> None:
    """With NONE for the day, the jobs also lose their patterns."""
    routes = search.trial
    strings = 1 + int(draw(search) * (4 * MEAN_REMOVED / (1 + LONGEST_STRING) - 0.5))
    search.counts[REMOVED] = 0
    for number in range(cycle.neighbours.shape[1]):
        job = cycle.neighbours[seed, number]
        if routes.pattern[job] == NONE:
            if only_day == NONE and search.current.pattern[job] == NONE and search.counts[REMOVED] < RETRIED:
                _note(search, job)
            continue
        day = a_day_of(cycle, search, job) if only_day == NONE else only_day
        route = routes.route_on[day, job]
        if route != NONE and not search.is_touched[route]:
            _remove_string(cycle, search, route, job, only_day)
            strings -= 1
            if not strings:
                break
    for route in range(len(cycle.truck)):
        if search.is_touched[route]:
            _close_up(cycle, search, route)


@compiled
def a_day_of(cycle: Cycle, search: Search, job: int) -> int:
    day = NONE
    while day == NONE:
        day = cycle.patterns[search.trial.pattern[job], int(draw(search) * cycle.patterns.shape[1])]
    return day


@compiled
def shuffle_removed(cycle: Cycle, search: Search) -> None:
    """At random, or the heaviest, the furthest or the nearest first."""
    rule, depot = draw(search), cycle.ends[0, 0]
    for count in range(search.counts[REMOVED]):
        job = search.removed[count]
        away = float(cycle.ways[depot, job, MINUTES])
        key = draw(search) if rule < 0.5 else -cycle.kg[job] if rule < 0.7 else -away if rule < 0.9 else away
        place = count
        while place and search.keys[place - 1] > key:
            search.keys[place], search.removed[place] = search.keys[place - 1], search.removed[place - 1]
            place -= 1
        search.keys[place], search.removed[place] = key, job


@compiled
def _remove_string(cycle: Cycle, search: Search, route: int, job: int, only_day: int) -> None:
    routes, length, at = search.trial, search.trial.length[route], 0
    while routes.jobs[route, at] != job:
        at += 1
    count = 1 + int(draw(search) * min(length, LONGEST_STRING))
    gap = int(draw(search) * min(length - count + 1, LONGEST_STRING)) if draw(search) < GAP_CHANCE else 0
    lowest, highest = max(at - count - gap + 1, 0), min(at, length - count - gap)
    first, gap_from = lowest + int(draw(search) * (highest - lowest + 1)), int(draw(search) * count)
    for number in range(count):
        other = routes.jobs[route, first + number + gap * (number > gap_from)]
        _note(search, other)
        if only_day != NONE:
            routes.route_on[only_day, other] = NONE
            touch(search, route)
        else:
            _remove_everywhere(cycle, search, other)


@compiled
def _remove_everywhere(cycle: Cycle, search: Search, job: int) -> None:
    routes, usual = search.trial, cycle.usual[job]
    for day in range(len(routes.route_on)):
        if routes.route_on[day, job] != NONE:
            touch(search, routes.route_on[day, job])
            routes.route_on[day, job] = NONE
    search.counts[MISSED] += cycle.bins[job]
    search.counts[CHANGED] -= cycle.bins[job] * (usual != NONE and routes.pattern[job] != usual)
    search.overflow_cost[0] -= cycle.pattern_cost[routes.pattern[job]]
    routes.pattern[job] = NONE


@compiled
def _note(search: Search, job: int) -> None:
    search.removed[search.counts[REMOVED]] = job
    search.counts[REMOVED] += 1


@compiled
def _close_up(cycle: Cycle, search: Search, route: int) -> None:
    routes, day, kept = search.trial, cycle.day[cycle.slot[route]], 0
    for position in range(routes.length[route]):
        if routes.route_on[day, routes.jobs[route, position]] == route:
            routes.jobs[route, kept] = routes.jobs[route, position]
            kept += 1
    routes.length[route] = kept
    settle(cycle, search, route)
