"""A new version of a plan that trucks are driving."""

import time
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace

from roundsman_domain.edits import Edit, Proposal
from roundsman_domain.plan import Plan, Route, Stop
from roundsman_domain.reasons import say
from roundsman_planner.dispatch.clashes import standing
from roundsman_planner.dispatch.difference import difference
from roundsman_planner.dispatch.edits import EXCLUDED, PINNED, RELEASED, EditsInForce, with_lapses
from roundsman_planner.dispatch.hand_order import held_stops
from roundsman_planner.dispatch.progress import Tracker, TruckProgress
from roundsman_planner.dispatch.remainder import Remainder, joined, left_standing, remainder_of
from roundsman_planner.dispatch.rerouting import Rerouting
from roundsman_planner.dispatch.triggers import overflowing
from roundsman_planner.epoch.decision import (
    choose_jobs,
    jobs_for,
    left_out,
    waiting_reasons,
    with_overflow_cost,
)
from roundsman_planner.epoch.warnings import with_warnings
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.inventory.goods import with_kept_amounts
from roundsman_planner.policies import policy_named
from roundsman_planner.routing.check import check
from roundsman_planner.routing.drafting.reasons import NOT_WORTH_IT
from roundsman_planner.routing.problem import Job, SiteVisit

# A dispatcher who moves one stop expects the others to stay.
CHANGE_COST_BY_HAND = 50.0
SHORTAGE = "Time ran out"  # as that warning opens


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
    trucks = tracker.trucks_in(plan, situation.field_state, situation.other_plans)
    remainders = [_remainder(progress, situation, tracker, new_edits) for progress in trucks]
    stranded = _stranded(remainders, situation, new_edits) if new_edits else {}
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
    # No driver has set out, so only what was ordered by hand is worth keeping.
    afresh = not new_edits and situation.at <= situation.slot.start
    # An edit shows its own cost, so bins that were already left over stay so, unless it brings a truck back.
    retry = not new_edits or any(edit.action == "put_back" for edit in new_edits)
    left_over = {left.id: left.reason for left in plan.unserved if left.id not in situation.excluded}
    waiting = {stop.id for stops in stranded.values() for stop in stops}
    promised = _promised(situation, remainders, left_over if retry else {})
    promised = {name: why for name, why in promised.items() if name not in waiting}
    held = held_stops(
        standing(edits), [truck for truck, one in zip(trucks, remainders, strict=True) if one.duty]
    )
    if afresh:
        by_hand = {*situation.required, *(name for names in held.values() for name in names)}
        promised = {name: why for name, why in promised.items() if name in by_hand}
    jobs, can_wait, materials = _jobs(situation, plan, promised, None if new_edits else policy, afresh)
    if policy_named(plan.policy).sets_amounts and not afresh:
        jobs = with_kept_amounts(jobs, plan, situation.duties)
    problem = situation.problem(jobs, materials)
    if new_edits:  # a dispatcher may spend the margin
        problem = replace(problem, margin=0)

    change_cost = (
        0 if afresh else CHANGE_COST_BY_HAND if new_edits else situation.settings.dispatch.change_cost
    )
    rerouting = Rerouting(problem, situation, remainders, change_cost, began)
    solution = rerouting.edited(new_edits, held) if new_edits else rerouting.searched(held)
    routed = {bin_id for route in solution.routes for bin_id in route.job_ids}
    left = {**({} if retry else left_over), **solution.left_out}
    left = {bin_id: why for bin_id, why in left.items() if bin_id not in routed}
    owed = _owed(left, promised, left_over, remainders) if policy == plan.policy else {}
    can_wait = {name: why for name, why in can_wait.items() if name not in owed and name not in waiting}
    violations = check(problem, solution.routes, situation.workers)
    broken = [v.message for v in violations if v.vehicle not in rerouting.untouched]
    broken += [*_unmet(standing(new_edits), left, settled, situation), *rerouting.misplaced]
    rests = {route.vehicle: route for route in solution.routes}
    whole = [
        left_standing(progress, plan, stranded.get(name), name in rerouting.untouched)
        or joined(remainder, rests.get(name), situation, tracker)
        for progress, remainder in zip(trucks, remainders, strict=True)
        for name in [progress.truck.id]
    ]
    whole_routes = tuple(route for route in whole if route and route.stops)
    new = plan.model_copy(
        update={
            "version": plan.version + 1,
            "at": situation.at,
            "policy": policy,
            "cause": cause,
            "routes": _with_pins(whole_routes, new_edits),
            "cost": round(sum(route.cost for route in whole_routes), 2),
            "km": round(sum(route.km for route in whole_routes), 3),
            "unserved": left_out(left | owed, but=can_wait),
            "start": situation.slot.start,
            "valid_until": situation.slot.end,
            "skipped": left_out(waiting_reasons(can_wait, problem, solution), but=routed | settled),
            "warnings": solution.warnings,
        }
    )
    new = with_overflow_cost(with_warnings(new, situation, problem, solution), situation)
    if new_edits:
        new = _with_standing_warnings(new, plan, rerouting.untouched)
    return Proposal(
        plan=new,
        difference=difference(plan, new),
        edits=(*with_lapses(edits, new, situation, rerouting.reordered), *new_edits),
        broken_rules=tuple(broken),
    )


def _remainder(
    progress: TruckProgress, situation: Situation, tracker: Tracker, edits: Sequence[Edit]
) -> Remainder:
    """A driver's next stop stays, unless the dispatcher moves it or puts another before it."""
    kept = remainder_of(progress, situation, tracker)
    coming = {stop.id for stop in kept.progress.behind if stop.is_job and stop.status == "planned"}
    own = (edit for edit in edits if edit.sets_order and edit.vehicle == progress.truck.id)
    if any(edit.position == 0 or edit.bin in coming or edit.before in coming for edit in own):
        return remainder_of(progress, situation, tracker, keep_next=False)
    return kept


def _stranded(
    remainders: Sequence[Remainder], situation: Situation, edits: Sequence[Edit]
) -> dict[str, tuple[Stop, ...]]:
    """The open stops of trucks that are out. Sharing them out is for a re-plan, not for some other edit."""
    named = {edit.subject for edit in edits if edit.action != "release"}
    stranded = {}
    for one in (one for one in remainders if not one.duty and ("truck", one.progress.truck.id) not in named):
        ahead = one.progress.ahead
        sites = {
            s.site for s in ahead if s.site and ("bin", s.id) in named and s.id not in situation.excluded
        }
        stops = [
            stop for stop in ahead if not (stop.is_job and (("bin", stop.id) in named or stop.site in sites))
        ]
        if any(stop.is_job for stop in stops):
            stranded[one.progress.truck.id] = tuple(stops)
    return stranded


def _owed(
    left: Mapping[str, str],
    promised: Container[str],
    left_over: Mapping[str, str],
    remainders: Sequence[Remainder],
) -> dict[str, str]:
    """Bins that were to go and now cannot. Only with every truck at work may one turn out not worth it."""
    lost = [one.progress.truck.id for one in remainders if not one.duty and one.progress.ahead]
    short = lost and say(
        "With {} out, a later shift is cheaper. Pin a bin if it must go in this one.", ", ".join(lost)
    )
    reasons = {
        name: left_over.get(name, short) if why == NOT_WORTH_IT else why
        for name, why in left.items()
        if name in promised
    }
    return {name: why for name, why in reasons.items() if why}


def _with_standing_warnings(new: Plan, plan: Plan, untouched: Iterable[str]) -> Plan:
    """An edit looks neither at the trucks that it leaves alone, nor at the bins that were left over."""
    if {left.id for left in new.unserved} == {left.id for left in plan.unserved} != set():
        warnings = (
            *(warning for warning in new.warnings if not warning.startswith(SHORTAGE)),
            *(warning for warning in plan.warnings if warning.startswith(SHORTAGE)),
        )
        new = new.model_copy(update={"warnings": warnings, "trucks_short": plan.trucks_short})
    names = tuple(f"{truck} " for truck in untouched)
    kept = (warning for warning in plan.warnings if warning.startswith(names))
    return new.model_copy(update={"warnings": tuple(dict.fromkeys((*new.warnings, *kept)))})


def _with_pins(routes: Sequence[Route], edits: Sequence[Edit]) -> tuple[Route, ...]:
    """A driver's next stop is not routed again, and would keep its old reason."""
    pinned = {edit.bin for edit in edits if edit.action == "pin"}

    def marked(stop: Stop) -> Stop:
        return stop.model_copy(update={"reason": PINNED}) if stop.is_job and stop.id in pinned else stop

    return tuple(route.model_copy(update={"stops": tuple(map(marked, route.stops))}) for route in routes)


def _promised(
    situation: Situation, remainders: Sequence[Remainder], left_over: Iterable[str]
) -> dict[str, str]:
    """The bins that are still owed a visit, each with its reason."""
    promised = {str(s.id): s.reason or "" for one in remainders for s in one.progress.ahead if s.is_job}
    promised |= dict.fromkeys(left_over, say("Left over from earlier in the shift"))
    promised |= situation.required
    return {b: why for b, why in promised.items() if situation.has(b) and b not in situation.excluded}


def _jobs(
    situation: Situation, plan: Plan, promised: Mapping[str, str], policy: str | None, afresh: bool
) -> tuple[tuple[Job, ...], dict[str, str], Mapping[str, str]]:
    """What is still to do, why each bin may wait if no route takes it, and each truck's one material."""
    if policy is None:
        can_wait = {
            left.id: RELEASED if left.reason == EXCLUDED else left.reason
            for left in plan.skipped
            if left.id not in promised
        }
        return jobs_for(situation, promised), can_wait | dict(situation.excluded), {}

    choice = choose_jobs(situation, policy)
    can_wait = dict(choice.skipped)
    urgent, same_policy = set(overflowing(situation.outlook)), policy == plan.policy
    jobs = []
    for job in choice.jobs:
        if (
            job.prize is None
            and same_policy
            and not afresh
            and job.kind == "bin"
            and job.id not in promised
            and job.id not in urgent
        ):
            # It only just passed the policy's line, so it must pay for upsetting a route.
            job = replace(job, prize=job.urgency)
            can_wait[job.id] = say("{!s}; changing a route for it would cost more than it saves", job.reason)
        jobs.append(job)
    offered = {job.id for job in jobs}
    kept = {
        b: why
        for b, why in promised.items()
        if b not in offered and same_policy and b not in situation.pickups
    }
    can_wait = {b: why for b, why in can_wait.items() if b not in kept}
    return (*jobs, *jobs_for(situation, kept)), can_wait, choice.materials


def _unmet(
    edits: Sequence[Edit], left: Mapping[str, str], settled: set[str], situation: Situation
) -> list[str]:
    working = {duty.truck.id for duty in situation.duties}
    unmet: list[str] = []
    for edit in (edit for edit in edits if edit.action in ("pin", "move")):
        if edit.vehicle is not None and edit.vehicle not in working:
            unmet.append(say("{} is not available in this shift", edit.vehicle))
        elif edit.bin is not None and edit.bin in situation.withdrawn:
            unmet.append(say("{} cannot go: {!s}", edit.bin, situation.withdrawn[edit.bin]))
        elif edit.bin is not None and edit.bin in left:
            unmet.append(say("{} does not fit: {!s}", edit.bin, left[edit.bin]))
        elif edit.action == "move" and edit.bin in settled:
            unmet.append(say("{} cannot be moved: a crew has been there or is on its way", edit.bin))
    return unmet
