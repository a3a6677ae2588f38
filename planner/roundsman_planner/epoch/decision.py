"""One epoch: a policy chooses, the router routes, and the checker accepts."""

import time
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from roundsman_domain.errors import RoundsmanError
from roundsman_domain.plan import LeftOut, Plan
from roundsman_domain.reasons import say
from roundsman_planner.epoch.common_rules import with_common_rules
from roundsman_planner.epoch.overflow_cost import overflow_cost
from roundsman_planner.epoch.overflow_order import FITTING_S_PER_STOP, reorder_for_overflow
from roundsman_planner.epoch.pickups import pickup_choice, pickup_job
from roundsman_planner.epoch.time_to_reorder import with_time_to_reorder
from roundsman_planner.epoch.warnings import with_warnings
from roundsman_planner.inputs.bin_state import LAST_PLANNED, BinState
from roundsman_planner.inputs.overflow_prices import overflow_prices
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.policies import BY_PRICE, Choice, policy_named
from roundsman_planner.routing.check import check
from roundsman_planner.routing.drafting.reasons import NOT_WORTH_IT
from roundsman_planner.routing.given_order import as_they_stand, in_given_order
from roundsman_planner.routing.problem import Calls, Job, Level, Problem, Solution
from roundsman_planner.routing.solve import solve

MEMORY_FORMAT = 1
SOLVER_SHARE = 0.25  # of the budget, which the router gets however long the policy took
REORDERING_SHARE = 0.05
FINISH_S_PER_BIN = 8e-5  # kept back for checking the plan and writing it out


@dataclass(frozen=True)
class Decision:
    plan: Plan
    problem: Problem
    memory: Mapping[str, Any]  # JSON, for `Situation.memory` once the plan is published


def choose_jobs(situation: Situation, policy_name: str) -> Choice:
    """The jobs, and for every bin that is not bound to go, why it waits if no route takes it."""
    policy = policy_named(policy_name)
    pickups = pickup_choice(situation)
    if not len(situation.register):
        return pickups
    state = _state(situation, policy.service_dial == BY_PRICE)
    choice = with_common_rules(state, policy.choose(state), policy.sets_amounts)
    return replace(choice, jobs=choice.jobs + pickups.jobs, skipped={**choice.skipped, **pickups.skipped})


def jobs_for(situation: Situation, reasons: Mapping[str, str]) -> tuple[Job, ...]:
    """A job that must be done for each of these bins and pickups, whatever a policy thinks of it."""
    state = cache(lambda: _state(situation))
    return tuple(
        pickup_job(situation, situation.pickups[name], why)
        if name in situation.pickups
        else state().job(state().index[name], why)
        for name, why in reasons.items()
    )


def decide(situation: Situation, policy_name: str) -> Decision:
    deadline = time.monotonic() + situation.budget.seconds - FINISH_S_PER_BIN * len(situation.register)
    choice = choose_jobs(situation, policy_name)
    problem = replace(situation.problem(choice.jobs, choice.materials), level=Level(until=choice.level_until))
    solution = _solved(problem, choice, situation, deadline)
    if violations := check(problem, solution.routes, situation.workers):
        broken = "; ".join(violation.message for violation in violations[:3])
        raise RoundsmanError(
            say("The plan for {} breaks a rule and was not used: {!s}", situation.slot.id, broken)
        )
    routed = {bin_id for route in solution.routes for bin_id in route.job_ids}
    unserved = left_out(solution.left_out, but=choice.skipped)
    plan = Plan(
        id=situation.slot.id,
        at=situation.at,
        since=situation.at,
        shift=situation.slot.shift.id,
        start=situation.slot.start,
        valid_until=situation.slot.end,
        policy=policy_name,
        cost=round(solution.cost, 2),
        km=round(sum(route.km for route in solution.routes), 3),
        routes=solution.routes,
        unserved=unserved,
        skipped=left_out(waiting_reasons(choice.skipped, problem, solution), but=routed),
        warnings=choice.warnings + solution.warnings,
    )
    plan = with_overflow_cost(with_warnings(plan, situation, problem, solution), situation)
    return Decision(plan, problem, _memory(situation, choice, plan))


def with_overflow_cost(plan: Plan, situation: Situation) -> Plan:
    cost = 0.0
    if len(situation.register):
        known = replace(situation, memory=_readable(situation.memory))
        prices = overflow_prices(known, policy_named(plan.policy).service_dial == BY_PRICE)
        cost = overflow_cost(plan, situation, prices.per_day)
    return plan.model_copy(update={"overflow_cost": round(cost, 2)})


def waiting_reasons(skipped: Mapping[str, str], problem: Problem, solution: Solution) -> dict[str, str]:
    """A job that was wanted and could not go says what kept it, and not that it was too dear."""
    kept = {
        job.id: say("{!s}. {!s}", job.reason, why)
        for job in problem.jobs
        if job.id in skipped and (why := solution.left_out.get(job.id, NOT_WORTH_IT)) != NOT_WORTH_IT
    }
    return {**skipped, **kept}


def left_out(reasons: Mapping[str, str], but: Container[str]) -> tuple[LeftOut, ...]:
    return tuple(LeftOut(id=bin_id, reason=why) for bin_id, why in reasons.items() if bin_id not in but)


def _state(situation: Situation, is_priced: bool = True) -> BinState:
    return BinState(replace(situation, memory=_readable(situation.memory)), is_priced)


def _readable(memory: Mapping[str, Any]) -> Mapping[str, Any]:
    """Memory only keeps habits, so one in another release's format is dropped."""
    return memory if memory.get("format") == MEMORY_FORMAT else {}


def _solved(problem: Problem, choice: Choice, situation: Situation, deadline: float) -> Solution:
    """With a limit of iterations, the clock has no say."""
    budget, workers, late = situation.budget, situation.workers, choice.late_per_hour
    if (
        choice.by_timetable
        and choice.orders
        and (given := as_they_stand(problem, _of_jobs(choice.orders, problem)))
    ):
        return Solution(given, {})
    reordering_s = REORDERING_SHARE * budget.seconds + FITTING_S_PER_STOP * len(late) if late else 0
    seconds = max(deadline - time.monotonic() - reordering_s, SOLVER_SHARE * budget.seconds)
    roomy = problem if choice.orders else with_time_to_reorder(problem, late)
    solution = solve(roomy, replace(budget, seconds=seconds), choice.start or None, choice.loyalty, workers)
    if choice.orders:
        return replace(solution, routes=in_given_order(problem, solution.routes, choice.orders))
    if not late:
        return solution
    left = replace(budget, seconds=max(deadline - time.monotonic(), REORDERING_SHARE * budget.seconds / 2))
    return replace(solution, routes=reorder_for_overflow(problem, solution.routes, late, left, workers))


def _of_jobs(calls: Calls, problem: Problem) -> Calls:
    ids = {job.id for job in problem.jobs}
    return {truck: tuple(call for call in own if call.id in ids) for truck, own in calls.items()}


def _memory(situation: Situation, choice: Choice, plan: Plan) -> dict[str, Any]:
    before, start_s = _readable(situation.memory), plan.start.timestamp()
    planned = {
        bin_id: [truck, then_s]
        for bin_id, (truck, then_s) in before.get(LAST_PLANNED, {}).items()
        if bin_id in situation.register and then_s != start_s  # this plan replaces its earlier versions
    }
    planned |= {bin_id: [route.vehicle, start_s] for route in plan.routes for bin_id in route.job_ids}
    return {**before, **choice.memory, LAST_PLANNED: planned, "format": MEMORY_FORMAT}
