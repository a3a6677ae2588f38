"""Routes for crews that are paid for the whole shift, whether they go out or not.

Their time is nearly free up to a level, and dear beyond it. A crew that is called in costs a whole shift.
The search sees these prices; the routes that come back have the usual ones.
"""

import time
from collections.abc import Callable
from dataclasses import replace

from roundsman_planner.routing.drafting.reasons import NO_TIME, NO_TRUCK, NOT_WORTH_A_CREW, OTHER_MATERIAL
from roundsman_planner.routing.problem import Budget, Calls, Duty, Level, Problem, Solution
from roundsman_planner.routing.timetable import calls_of, timetable

# As shares of the wage: up to the level, beyond it, where there is no level, and beyond the other crews.
SPARE_TIME, BEYOND_LEVEL, PAID_TIME, UNEVEN = 0.1, 1.2, 0.5, 0.6
EVENING_SHARE = 0.3  # of the budget, for sharing the chosen work evenly
CALLING_SHARE = 0.3  # of the rest, kept for a search with the crews on call

Search = Callable[[Problem, Budget, Calls], Solution]


def with_paid_crews(problem: Problem, budget: Budget, start: Calls, search: Search) -> Solution:
    """Each duty is marked as paid or not. In mid-shift, crews keep the shares of work that they have."""
    deadline, wage = time.monotonic() + budget.seconds, problem.settings.costs.per_hour
    is_fresh = not any(duty.sent_out for duty in problem.duties)
    evens = is_fresh and sum(duty.paid for duty in problem.duties) > 1
    level = Level(BEYOND_LEVEL * wage, problem.level.until) if is_fresh and problem.level.until else Level()
    duties = tuple(
        _priced(problem, duty, SPARE_TIME if level.until else PAID_TIME) for duty in problem.duties
    )
    priced = replace(problem, duties=duties, level=level)
    found = _with_extra_crews_if_they_pay(priced, budget.part(1 - EVENING_SHARE * evens), start, search)
    if evens and found.routes:
        jobs = tuple(replace(job, prize=None) for job in problem.jobs if job.id not in found.left_out)
        out = {route.vehicle for route in found.routes}
        duties = tuple(replace(duty, paid=True) for duty in duties if duty.paid or duty.truck.id in out)
        level = Level(max(UNEVEN * wage, problem.settings.routing.uneven_per_hour))
        rest = replace(budget.part(EVENING_SHARE), seconds=deadline - time.monotonic())
        even = search(replace(priced, duties=duties, jobs=jobs, level=level), rest, calls_of(found.routes))
        found = found if even.left_out else replace(found, routes=even.routes)
    return replace(found, routes=timetable(problem, calls_of(found.routes)))


def _with_extra_crews_if_they_pay(problem: Problem, budget: Budget, start: Calls, search: Search) -> Solution:
    """Where the policy sets no prices, or a dispatcher has chosen the truck, what must go always pays."""
    pinned = {job.only_vehicle for job in problem.jobs}
    at_hand = tuple(d for d in problem.duties if d.paid or d.sent_out or d.truck.id in pinned)
    if not (on_call := [duty for duty in problem.duties if duty not in at_hand]):
        return search(problem, budget, start)
    deadline = time.monotonic() + budget.seconds
    found = search(replace(problem, duties=at_hand), budget.part(1 - CALLING_SHARE), start)
    left = [job for job in problem.jobs if job.id in found.left_out]
    left = [job for job in left if any(duty.truck.can_serve(job.requirement) for duty in on_call)]
    worth = sum(job.urgency if job.prize is None else min(job.prize, job.urgency) for job in left)
    is_priced = problem.level.until or any(job.prize is not None for job in problem.jobs)
    if worth > min(duty.cost or 0 for duty in on_call) or (left and not is_priced):
        rest = replace(budget.part(1 - CALLING_SHARE), seconds=deadline - time.monotonic())
        return search(problem, rest, calls_of(found.routes))
    unpaid = [job.id for job in left if found.left_out[job.id] in (NO_TIME, NO_TRUCK, OTHER_MATERIAL)]
    return replace(found, left_out={**found.left_out, **dict.fromkeys(unpaid, NOT_WORTH_A_CREW)})


def _priced(problem: Problem, duty: Duty, share: float) -> Duty:
    shift, wage = problem.slot.shift, problem.settings.per_hour(duty.truck)
    truck = duty.truck.model_copy(update={"per_hour": share * wage})
    return replace(duty, truck=truck, cost=0 if duty.paid else shift.cost + shift.hours * wage)
