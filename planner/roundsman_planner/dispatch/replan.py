"""A new version of a plan that trucks are driving."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from roundsman_domain.edits import Edit, Proposal
from roundsman_domain.plan import Plan, Route
from roundsman_domain.reasons import say
from roundsman_planner.dispatch.difference import difference
from roundsman_planner.dispatch.edits import EditsInForce
from roundsman_planner.dispatch.known_order import keep_known_order
from roundsman_planner.dispatch.progress import Tracker
from roundsman_planner.dispatch.remainder import Remainder, joined, remainder_of
from roundsman_planner.dispatch.triggers import overflowing
from roundsman_planner.epoch.decision import choose_jobs, jobs_for, left_out, waiting_reasons
from roundsman_planner.epoch.warnings import with_warnings
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.inventory.goods import with_kept_amounts
from roundsman_planner.policies import policy_named
from roundsman_planner.routing.check import check
from roundsman_planner.routing.drafting.draft import site_by_site
from roundsman_planner.routing.given_order import in_order, with_inserted
from roundsman_planner.routing.problem import Job, Problem, SiteVisit
from roundsman_planner.routing.solve import solve

# A dispatcher who moves one stop expects the others to stay.
CHANGE_COST_BY_HAND = 50.0
LEAST_SOLVER_SHARE = 0.25


def replan(
    situation: Situation,
    plan: Plan,
    cause: str,
    *,
    policy: str | None = None,
    edits: Sequence[Edit] = (),
    new_edits: Sequence[Edit] = (),
) -> Proposal:
    """`edits` were published before. With `new_edits`, only what they force is changed."""
    began = time.monotonic()
    tracker = Tracker(situation.settings, situation.calendar, situation.register, situation.durations)
    situation = EditsInForce.of((*edits, *new_edits)).applied_to(situation)
    to_front = {edit.vehicle for edit in new_edits if edit.position == 0}
    remainders = [
        remainder_of(progress, situation, tracker, keep_next=progress.truck.id not in to_front)
        for progress in tracker.trucks_in(plan, situation.field_state, situation.other_plans)
    ]
    settled = {str(stop.id) for one in remainders for stop in one.progress.behind if stop.is_job}
    settled |= set(situation.field_state.visits(plan.since))
    situation = replace(
        situation,
        duties=tuple(one.duty for one in remainders if one.duty),
        excluded={**situation.excluded, **dict.fromkeys(settled, say("A crew has just been there"))},
        visited=frozenset(
            SiteVisit(stop.site, str(stop.material), one.progress.truck.id)
            for one in remainders
            for stop in one.progress.behind
            if stop.site
        ),
    )
    policy = policy or plan.policy
    # An edit shows its own cost, so bins that were already left over stay so, unless it brings a truck back.
    retry = not new_edits or any(edit.action == "put_back" for edit in new_edits)
    left_over = {left.id: left.reason for left in plan.unserved if left.id not in situation.excluded}
    promised = _promised(situation, remainders, left_over if retry else {})
    jobs, can_wait, materials = _jobs(situation, plan, promised, None if new_edits else policy)
    if policy_named(plan.policy).sets_amounts:
        jobs = with_kept_amounts(jobs, plan, situation.duties)
    problem = situation.problem(jobs, materials)
    if new_edits:  # a dispatcher may spend the margin
        problem = replace(problem, margin=0)
    wanted = {job.id for job in jobs}
    known = {
        one.duty.truck.id: tuple(call for call in one.calls if not call.is_job or call.id in wanted)
        for one in remainders
        if one.duty and one.calls
    }

    change_cost = CHANGE_COST_BY_HAND if new_edits else situation.settings.dispatch.change_cost
    seconds = situation.budget.seconds
    budget = replace(
        situation.budget, seconds=max(seconds - (time.monotonic() - began), LEAST_SOLVER_SHARE * seconds)
    )
    solution = solve(problem, budget, start=known, change_cost=change_cost, searchers=situation.searchers)
    routes = keep_known_order(problem, solution.routes, known, change_cost)
    for edit in new_edits:
        routes = _placed(problem, routes, edit, remainders)

    routed = {bin_id for route in routes for bin_id in route.job_ids}
    left = {**({} if retry else left_over), **solution.left_out}
    left = {bin_id: why for bin_id, why in left.items() if bin_id not in routed}
    broken = [violation.message for violation in check(problem, routes)]
    broken += _unmet(new_edits, left, settled, situation)
    rests = {route.vehicle: route for route in routes}
    whole = [joined(one, rests.get(one.progress.truck.id), situation, tracker) for one in remainders]
    whole_routes = tuple(route for route in whole if route and route.stops)
    unserved = left_out(left, but=can_wait)
    new = plan.model_copy(
        update={
            "version": plan.version + 1,
            "at": situation.at,
            "policy": policy,
            "cause": cause,
            "routes": whole_routes,
            "cost": round(sum(route.cost for route in whole_routes), 2),
            "km": round(sum(route.km for route in whole_routes), 3),
            "unserved": unserved,
            "start": situation.slot.start,
            "valid_until": situation.slot.end,
            "skipped": left_out(waiting_reasons(can_wait, problem, solution), but=routed | settled),
            "warnings": solution.warnings,
        }
    )
    new = with_warnings(new, situation, problem, solution)
    return Proposal(
        plan=new, difference=difference(plan, new), edits=(*edits, *new_edits), broken_rules=tuple(broken)
    )


def _promised(
    situation: Situation, remainders: Sequence[Remainder], left_over: Iterable[str]
) -> dict[str, str]:
    """The bins that are still owed a visit, each with its reason."""
    promised = {str(s.id): s.reason or "" for one in remainders for s in one.progress.ahead if s.is_job}
    promised |= dict.fromkeys(left_over, say("Left over from earlier in the shift"))
    promised |= situation.required
    return {b: why for b, why in promised.items() if situation.has(b) and b not in situation.excluded}


def _jobs(
    situation: Situation, plan: Plan, promised: Mapping[str, str], policy: str | None
) -> tuple[tuple[Job, ...], dict[str, str], Mapping[str, str]]:
    """What is still to do, why each bin may wait if no route takes it, and each truck's one material."""
    if policy is None:
        can_wait = {left.id: left.reason for left in plan.skipped if left.id not in promised}
        return jobs_for(situation, promised), can_wait | dict(situation.excluded), {}

    choice = choose_jobs(situation, policy)
    can_wait = dict(choice.skipped)
    urgent, same_policy = set(overflowing(situation.outlook)), policy == plan.policy
    jobs = []
    for job in choice.jobs:
        if (
            job.prize is None
            and same_policy
            and job.kind == "bin"
            and job.id not in promised
            and job.id not in urgent
        ):
            # It only just passed the policy's line, so it must pay for upsetting a route.
            job = replace(job, prize=job.urgency)
            can_wait[job.id] = say("{}; changing a route for it would cost more than it saves", job.reason)
        jobs.append(job)
    offered = {job.id for job in jobs}
    kept = {
        b: why
        for b, why in promised.items()
        if b not in offered and same_policy and b not in situation.pickups
    }
    can_wait = {b: why for b, why in can_wait.items() if b not in kept}
    return (*jobs, *jobs_for(situation, kept)), can_wait, choice.materials


def _placed(
    problem: Problem, routes: Sequence[Route], edit: Edit, remainders: Sequence[Remainder]
) -> tuple[Route, ...]:
    """Puts a stop where the dispatcher said, even where it does not fit: the checker then says why."""
    job = next((job for job in problem.jobs if job.id == edit.bin), None)
    if job is None or edit.vehicle is None or job.only_vehicle != edit.vehicle:
        return tuple(routes)
    order = next((route.job_ids for route in routes if route.vehicle == edit.vehicle), [])
    sites = {job.id: job.place.site for job in problem.jobs}
    if edit.position is not None:
        progress = next(one.progress for one in remainders if one.progress.truck.id == edit.vehicle)
        fixed = sum(stop.is_job and stop.status == "planned" for stop in progress.behind)
        along = [name for name in order if job.place.site and sites[name] == job.place.site]
        order = [name for name in order if name != job.id and name not in along]
        at = max(edit.position - fixed, 0)
        order[at:at] = along if job.id in along else [job.id, *along]
    elif job.id not in order:
        order = with_inserted(problem, edit.vehicle, order, [job.id])
    else:
        return tuple(routes)
    others = (route for route in routes if route.vehicle != edit.vehicle)
    return (*others, *in_order(problem, edit.vehicle, site_by_site(order, sites.get)))


def _unmet(
    edits: Sequence[Edit], left: Mapping[str, str], settled: set[str], situation: Situation
) -> list[str]:
    working = {duty.truck.id for duty in situation.duties}
    unmet: list[str] = []
    for edit in (edit for edit in edits if edit.action in ("pin", "move")):
        if edit.vehicle is not None and edit.vehicle not in working:
            unmet.append(say("{} is not available in this shift", edit.vehicle))
        elif edit.bin is not None and edit.bin in situation.withdrawn:
            unmet.append(say("{} cannot go: {}", edit.bin, situation.withdrawn[edit.bin]))
        elif edit.bin is not None and edit.bin in left:
            unmet.append(say("{} does not fit: {}", edit.bin, left[edit.bin]))
        elif edit.action == "move" and edit.bin in settled:
            unmet.append(say("{} cannot be moved: a crew has been there or is on its way", edit.bin))
    return unmet
