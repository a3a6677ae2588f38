"""What holds whatever the policy: the dispatcher's word, `max_days`, sites, and a reason for every bin."""

from dataclasses import replace

import numpy as np
import pandas as pd

from roundsman_domain.reasons import say
from roundsman_planner.inputs.bin_state import LIKELY, UNKNOWN_SINCE, BinState
from roundsman_planner.policies import Choice
from roundsman_planner.routing.drafting.obstacles import Obstacle, refusal
from roundsman_planner.routing.drafting.reasons import in_words, why_closed
from roundsman_planner.routing.problem import Job

WAY_BACK_KM = 0.6  # the detour that a site takes in another shift


def with_common_rules(state: BinState, choice: Choice, sets_amounts: bool) -> Choice:
    chosen = {job.id: job for job in choice.jobs}
    jobs, skipped = [], {}
    for index, bin in enumerate(state.bins):
        if bin.id in state.situation.excluded:
            skipped[bin.id] = state.situation.excluded[bin.id]
            continue
        job = _bound_job(state, index, chosen.get(bin.id))
        if state.unchecked[index] and not choice.by_timetable and (job is None or job.prize is not None):
            job = state.job(index, say("Nothing is known of it, so it is emptied to find out"))
        should_go = job is not None and (job.prize is None or state.risk[index] >= LIKELY)
        if job is not None and (should_go or state.chances.possible[index, 0]):
            jobs.append(job)
        if not should_go:
            skipped[bin.id] = (
                _why_it_cannot(state, index) or choice.skipped.get(bin.id) or _why_it_waits(state, index, job)
            )
    if not sets_amounts and state.neighbours.any():
        jobs = _with_neighbours(state, jobs, choice.by_timetable)
        must_go = {job.id for job in jobs if job.prize is None}
        skipped = {name: why for name, why in skipped.items() if name not in must_go}
    memory = {**choice.memory, UNKNOWN_SINCE: state.unknown_since, **state.prices.memory}
    warnings = choice.warnings + state.prices.warnings
    return replace(choice, jobs=tuple(jobs), skipped=skipped, memory=memory, warnings=warnings)


def _bound_job(state: BinState, index: int, job: Job | None) -> Job | None:
    """The policy's job, made compulsory if the bin was asked for or its deadline has come."""
    situation, bin = state.situation, state.bins[index]
    if bin.id in situation.required:
        why = situation.required[bin.id]
    elif bin.id in situation.pinned:
        why = say("Given to {} by the dispatcher", situation.pinned[bin.id])
    elif state.due[index]:
        why = _deadline(state, index)
    else:
        return job
    return state.job(index, why) if job is None else replace(job, reason=why, prize=None)


def _with_neighbours(state: BinState, jobs: list[Job], by_timetable: bool) -> list[Job]:
    """Emptying a bin while the truck is there saves its fill's share of a stop of its own."""
    pool, whole = state.situation.outlook.roster.pool, state.settings.planner.whole_sites
    chosen = {state.index[job.id]: job for job in jobs}
    going = {pool[index] for index in chosen}
    must_go = {pool[index] for index, job in chosen.items() if job.prize is None}
    own_stop = (
        state.service_cost
        + state.setup_min * state.settings.costs.per_hour / 60
        + WAY_BACK_KM * state.cost_per_km
    )
    prizes = np.clip(state.fill, 0, 1) * own_stop * (not by_timetable)
    for index in np.flatnonzero(
        np.isin(pool, list(going)) & (state.neighbours > 0) & state.chances.possible[:, 0]
    ).tolist():
        job, prize = chosen.get(index), None if whole and pool[index] in must_go else float(prizes[index])
        if state.bins[index].id in state.situation.excluded or (job and job.prize is None):
            continue
        if job:
            chosen[index] = replace(job, prize=prize if prize is None else max(prize, job.prize or 0))
        elif whole or prizes[index] > state.service_cost[index]:
            chosen[index] = state.job(
                index, say("{!s}, and the truck is at its site", state.fullness(index)), prize
            )
    return [chosen[index] for index in sorted(chosen)]


def _why_it_cannot(state: BinState, index: int) -> str | None:
    """A closure, its hours or a missing kind of truck, which say more than the policy's reason."""
    if state.chances.possible[index, 0]:
        return None
    situation, bin, slot = state.situation, state.bins[index], state.situation.slot
    obstacle = max((refusal(duty.truck, bin.requirement) for duty in situation.duties), default=Obstacle.NONE)
    if any(duty.truck.can_serve(bin.requirement) for duty in situation.duties):
        is_shut = bin.open and not situation.calendar.windows(bin.open, slot.start, slot.end)
        obstacle = Obstacle.HOURS if is_shut else Obstacle.NONE
    why = why_closed(situation.calendar, bin, slot)
    if not why and obstacle > Obstacle.MATERIAL:
        why = in_words(obstacle, state.job(index, ""), situation.problem(()))
    return why and say("{!s}. {!s}", state.fullness(index), why)


def _deadline(state: BinState, index: int) -> str:
    max_days, emptied = state.bins[index].max_days, state.table["last_emptied"].iloc[index]
    rule = say("every day") if max_days == 1 else say("every {:g} days", max_days)
    if pd.isna(emptied):
        return say("Must be emptied {!s}, and no emptying is on record", rule)
    local = emptied.astimezone(state.situation.calendar.zone)
    return say(
        "Must be emptied {!s}, and was last emptied on {!s}", rule, f"{local:%a} {local.day} {local:%b}"
    )


def _why_it_waits(state: BinState, index: int, job: Job | None) -> str:
    if not state.chances.possible[index, 0]:
        return say("{!s}; it cannot be collected in this shift", state.prospect(index))
    if job is not None:
        return say("{!s}; fitting it in would cost more than it saves", state.prospect(index))
    return say("{!s}; it can wait", state.prospect(index))
