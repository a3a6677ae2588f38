"""The first shift of a draft, as jobs for the router and reasons for the dispatcher."""

import numpy as np

from roundsman_domain.reasons import say
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.policies import Choice
from roundsman_planner.policies.multiday.draft.drafting import HorizonDraft
from roundsman_planner.policies.multiday.draft.gaps import Gaps
from roundsman_planner.routing.problem import Call, Calls


def choice_of(state: BinState, gaps: Gaps, draft: HorizonDraft, *, firm: bool = False) -> Choice:
    """The router may take any bin whose prize pays for its stop; of a `firm` draft, just the drafted ones."""
    now, planned = np.zeros(len(state.bins), dtype=bool), np.full(len(state.bins), gaps.periods)
    for crew, bins in draft.trips:
        now[bins] |= not crew.period
        planned[bins] = np.minimum(planned[bins], crew.period or gaps.periods)
    jobs, skipped = [], {}
    for index, bin in enumerate(state.bins):
        prize, must = draft.prizes.get(index, 0), gaps.must[index]
        if must or now[index] or (not firm and prize > state.service_cost[index]):
            then = int(state.chances.next[index]) if must else draft.next_truck[index]
            why = _why_now(state, gaps, index, min(then, gaps.periods))
            jobs.append(state.job(index, why, None if must or firm else prize))
        if not now[index] and planned[index] < gaps.periods:
            when = state.shift_names[planned[index]]
            skipped[bin.id] = say("{!s}; planned for {!s}", state.fullness(index), when)
    memory, start = draft.memory(state), _calls(state, draft)
    hurried = say(
        "There was no time to plan ahead for {:,} bins, so of those only the ones that must go "
        "are taken. More planner.seconds would cost less.",
        draft.unreached,
    )
    return Choice(tuple(jobs), skipped, memory, warnings=(hurried,) if draft.unreached else (), start=start)


def _why_now(state: BinState, gaps: Gaps, index: int, period: int) -> str:
    if state.fill[index] > 1 or period >= len(state.chances.slots):
        return state.prospect(index)
    now, then, when = state.fullness(index), gaps.fill[index, 0, period], state.shift_names[period]
    if gaps.must[index]:
        return say("{!s}, and expected at {:.0%} by the next chance ({!s})", now, then, when)
    if period == gaps.periods:
        return say("{!s}; no other truck is planned for it before {!s}", now, when)
    return say("{!s}, and expected at {:.0%} when a truck next goes out ({!s})", now, then, when)


def _calls(state: BinState, draft: HorizonDraft) -> Calls:
    """Districts may draft more trips than there are trucks. The router finds room for those."""
    calls: dict[str, tuple[Call, ...]] = {}
    for crew, bins in draft.trips:
        free = (duty.truck.id for duty in crew.duties if duty.truck.id not in calls)
        if not crew.period and (truck := next(free, None)):
            calls[truck] = tuple(Call("bin", state.bins[bin].id) for bin in bins)
    return calls
