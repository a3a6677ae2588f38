"""Turns jobs into routes."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from math import inf

from roundsman_domain.errors import InputError
from roundsman_domain.plan import Route
from roundsman_domain.reasons import say
from roundsman_planner.routing.check import check
from roundsman_planner.routing.crews import crewed, needs_a_trial
from roundsman_planner.routing.drafting.reasons import NO_CREW, NO_TIME, NOT_WORTH_IT, OTHER_MATERIAL
from roundsman_planner.routing.familiar import with_usual_trucks
from roundsman_planner.routing.goal import Goal
from roundsman_planner.routing.material_shares import MaterialShares
from roundsman_planner.routing.paid_crews import with_paid_crews
from roundsman_planner.routing.problem import Budget, Calls, Problem, Solution
from roundsman_planner.routing.shortfall import out_of_time
from roundsman_planner.routing.sites import VISITED, SiteJobs
from roundsman_planner.routing.splitting.fleets import without_a_truck
from roundsman_planner.routing.splitting.passes import in_passes, joined, trucks_by_bin
from roundsman_planner.routing.timetable import calls_of, timetable
from roundsman_planner.routing.tipping import received_after
from roundsman_planner.workers.pool import Workers

FINISH_S, FINISH_S_PER_BIN = 0.01, 6e-5  # kept back for putting the answer together and checking it
SPELLING_S_PER_BIN = 8e-5  # and for giving each bin of a site its stop
SECOND_SHARE = 0.05  # of the budget, for trucks that were kept for a material which did not need them
TRIAL_SHARE = 0.3  # of the budget, with every truck, to see which should have the crews


def solve(
    problem: Problem,
    budget: Budget,
    start: Calls | None = None,
    change_cost: float = 0,
    workers: Workers | None = None,
) -> Solution:
    """The best routes found within the budget. They always pass `check`.

    The search sets out from `start`, which may break rules. If it breaks none, the answer is no worse, where
    each job that is added, dropped or given to another truck counts as `change_cost`.
    """
    deadline = time.monotonic() + budget.seconds - FINISH_S - FINISH_S_PER_BIN * len(problem.jobs)
    goal = Goal(problem, trucks_by_bin(start or {}), change_cost if start is not None else 0)
    refused = without_a_truck(problem)
    possible = replace(problem, jobs=tuple(job for job in problem.jobs if job.id not in refused))
    standing = _standing(possible, start) if start else None
    left = replace(budget, seconds=deadline - time.monotonic())
    found = _within_crews(
        possible, left, goal, start or {}, workers or Workers(problem.settings.routing.threads)
    )
    routes = found.routes
    if problem.settings.routing.unfamiliar_per_bin:
        routes = with_usual_trucks(possible, routes, goal)
    if standing is not None and goal.score(possible.jobs, standing) <= goal.score(possible.jobs, routes):
        routes = standing
    served, reasons = {id for route in routes for id in route.job_ids}, {**refused, **found.left_out}
    left_out = {
        job.id: reasons.get(job.id, NO_TIME if job.prize is None else NOT_WORTH_IT)
        for job in problem.jobs
        if job.id not in served
    }
    unsure = [job for job in problem.jobs if left_out.get(job.id) == NOT_WORTH_IT]
    left_out |= dict.fromkeys(out_of_time(problem, routes, unsure), NO_TIME)
    return Solution(routes, left_out, (*found.warnings, *route_warnings(problem, routes)))


def _within_crews(problem: Problem, budget: Budget, goal: Goal, start: Calls, workers: Workers) -> Solution:
    if problem.paid_crews is None and not needs_a_trial(problem):
        return _in_two_rounds(problem, budget, goal, start, workers)

    def search(own: Problem, part: Budget, calls: Calls) -> Solution:
        return _in_two_rounds(own, part, Goal(own, goal.standing, goal.change_cost), calls, workers)

    deadline, trial = time.monotonic() + budget.seconds, tuple[Route, ...]()
    if needs_a_trial(problem):
        trial = search(problem, budget.part(TRIAL_SHARE), start).routes
    fewer = crewed(problem, trial, goal)
    calls = {
        name: own for name, own in calls_of(trial).items() if any(d.truck.id == name for d in fewer.duties)
    }
    no_crew = without_a_truck(fewer)
    fewer = replace(fewer, jobs=tuple(job for job in fewer.jobs if job.id not in no_crew))
    left = replace(budget, seconds=deadline - time.monotonic())
    if problem.paid_crews is None:
        found = search(fewer, left, calls)
    else:
        found = with_paid_crews(fewer, left, start, search)
    lost = {name for route in trial for name in route.job_ids if len(problem.duties) > (problem.crews or inf)}
    lost = {name for name in lost if found.left_out.get(name, NOT_WORTH_IT) != NOT_WORTH_IT}
    return replace(found, left_out={**found.left_out, **dict.fromkeys([*no_crew, *lost], NO_CREW)})


def _in_two_rounds(problem: Problem, budget: Budget, goal: Goal, start: Calls, workers: Workers) -> Solution:
    """Trucks are held to materials, also site by site. Those that stay idle then take what that left over."""
    deadline, is_mixed = time.monotonic() + budget.seconds, len({job.material for job in problem.jobs}) > 1
    first = MaterialShares(problem, trucks_by_bin(start)).dedicated()
    if not is_mixed or (first is problem and not any(job.place.site for job in problem.jobs)):
        return _by_site(first, budget, goal, start, workers)
    seconds = deadline - time.monotonic() - SECOND_SHARE * budget.seconds
    found = _by_site(first, replace(budget, seconds=seconds), goal, start, workers)
    served = {(stop.site, stop.material) for route in found.routes for stop in route.stops if stop.site}
    jobs = (
        j
        for j in problem.jobs
        if found.left_out.get(j.id, VISITED) != VISITED and (j.place.site, j.material) not in served
    )
    idle = (duty for duty in problem.duties if all(route.vehicle != duty.truck.id for route in found.routes))
    rest = replace(
        problem, duties=tuple(idle), jobs=tuple(jobs), received_kg=received_after(problem, found.routes)
    )
    if not (rest.duties and rest.jobs):
        return found
    left = replace(budget.part(SECOND_SHARE), seconds=deadline - time.monotonic())
    more = _by_site(MaterialShares(rest, {}).dedicated(), left, goal, {}, workers)
    return joined(problem, [more, found])


def _by_site(problem: Problem, budget: Budget, goal: Goal, start: Calls, workers: Workers) -> Solution:
    refused: dict[str, str] = dict.fromkeys(without_a_truck(problem), OTHER_MATERIAL)
    if refused:
        problem = replace(problem, jobs=tuple(job for job in problem.jobs if job.id not in refused))
    if not any(job.place.site for job in problem.jobs):
        found = in_passes(problem, budget, goal, start, workers)
        return replace(found, left_out={**refused, **found.left_out})
    deadline = time.monotonic() + budget.seconds - SPELLING_S_PER_BIN * len(problem.jobs)
    sites = SiteJobs(problem, start)
    refused |= without_a_truck(sites.problem)
    possible = replace(sites.problem, jobs=tuple(job for job in sites.problem.jobs if job.id not in refused))
    goal = Goal(possible, goal.standing, goal.change_cost)
    found = in_passes(
        possible, replace(budget, seconds=deadline - time.monotonic()), goal, sites.start, workers
    )
    return sites.spelt_out(replace(found, left_out={**refused, **found.left_out}))


def _standing(problem: Problem, start: Calls) -> tuple[Route, ...] | None:
    """The start's own routes, if they keep every rule."""
    try:
        routes = timetable(problem, start)
    except InputError:
        return None
    return None if check(problem, routes) else routes


def route_warnings(problem: Problem, routes: Sequence[Route]) -> Iterator[str]:
    """What could not be helped for trucks that are already out."""
    duties = {duty.truck.id: duty for duty in problem.duties}
    for route in routes:
        duty = duties[route.vehicle]
        late_min = (route.end - max(duty.end, problem.slot.end)) / timedelta(minutes=1)
        if late_min >= 1:
            yield say("{} will be back {:.0f} min after its shift ends.", route.vehicle, late_min)
        if kg := route.stops[-1].load_kg if route.stops else sum(load.kg for load in duty.on_board):
            yield say("{} goes home with {:,.0f} kg on board, as no tip can take it.", route.vehicle, kg)
