"""A bin's prize is the future cost that emptying it now saves.

First the coming shifts are drafted in outline: on which days trucks go out, and to which patches of bins.
That says when each bin's cheap chances come, and so what leaving it now would cost. The router weighs
those prizes against the real roads.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from statistics import fmean

import numpy as np

from roundsman_domain.reasons import say
from roundsman_planner.arrays import Floats, Indices
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.inputs.overflow_prices import USUAL_DETOUR_KM
from roundsman_planner.policies import Choice, Policy
from roundsman_planner.policies.value.filling import Filling
from roundsman_planner.policies.value.kept_rounds import on_their_rounds, schedules_of_rounds
from roundsman_planner.policies.value.prizes import prizes_of
from roundsman_planner.policies.value.schedule import Schedule, schedules_of
from roundsman_planner.policies.value.streams import Stream, streams_of
from roundsman_planner.policies.value.visits import ServiceTerms

LOOKAHEAD_S = 1.4e-5  # for each bin and shift, on a slow core
LOOKAHEAD_SHARE = 0.6  # of the budget, at most
WORTH_SAYING = 0.05  # a risk
MAY_NOT_LAST = 0.7  # an expected level
BREACH_OUTINGS = 3  # a missed deadline counts as this many trucks sent out


def choose(state: BinState, variant: str = "") -> Choice:
    choice = _within_budget(state, Filling.of(state), bool(variant))
    return on_their_rounds(state, choice) if variant else choice


def _within_budget(state: BinState, filling: Filling, keeps_rounds: bool) -> Choice:
    budget = state.situation.budget
    needed_s = LOOKAHEAD_S * filling.mean.size
    if keeps_rounds or budget.iterations or needed_s <= max(LOOKAHEAD_SHARE * budget.seconds, 1):
        prizes, next_visit, level_until = _looking_ahead(state, filling, keeps_rounds)
        return replace(_choice(state, filling, prizes, next_visit), level_until=level_until)
    warning = say(
        "With {:.2g} s for {:,} bins, the plan looks only to each bin's next chance. "
        "{:.0f} s would let it look further, and cost less.",
        budget.seconds,
        len(state.bins),
        needed_s / LOOKAHEAD_SHARE + 1,
    )
    return replace(_choice(state, filling, _glance(state, filling), state.chances.next), warnings=(warning,))


def _looking_ahead(
    state: BinState, filling: Filling, keeps_rounds: bool
) -> tuple[Floats, Indices, datetime | None]:
    """Each bin's prize, the next shift in which a truck is due in its patch, and paid crews' level."""
    streams = streams_of(state, filling)
    terms = [_terms(state, stream) for stream in streams]
    prizes, next_visit = np.zeros(len(state.bins)), state.chances.next.copy()
    schedules = schedules_of_rounds(state, streams) if keeps_rounds else schedules_of(state, streams, terms)
    for stream, own, schedule in zip(streams, terms, schedules, strict=True):
        prizes[stream.bins] = prizes_of(stream, schedule, own, state.situation.workers)
        later = schedule.visited[stream.patches.of_bin, 1:] & stream.possible[:, 1:]
        next_visit[stream.bins] = 1 + np.pad(later, ((0, 0), (0, 1)), constant_values=True).argmax(axis=1)
    return prizes, next_visit, _level_until(state, streams, schedules)


def _level_until(state: BinState, streams: list[Stream], schedules: list[Schedule]) -> datetime | None:
    """When paid crews are back, if all of them share the work of the near shifts evenly."""
    situation, slot = state.situation, state.situation.slot
    if not situation.paid_crews or not streams:
        return None
    work_min = np.array([schedule.work_min for schedule in schedules])
    slots = state.chances.slots[: work_min.shape[1]]
    calendar, stem_min = situation.calendar, fmean(stream.patches.tour.stem_min for stream in streams)
    paid = np.array(
        [min(calendar.paid_crews_in(s, situation.at) or 0, len(calendar.trucks_in(s, 0.5))) for s in slots]
    )
    further = np.maximum(paid - (work_min > 0).sum(axis=0), 0)
    minutes = (work_min.sum(axis=0) + further * stem_min)[paid > 0].sum() / max(paid.sum(), 1)
    until, rest = max(slot.start, situation.at) + timedelta(minutes=minutes), slot.shift.break_
    rests = rest and calendar.windows(rest.between, slot.start, until)
    return until + timedelta(minutes=rest.minutes if rest and rests else 0)


def _glance(state: BinState, filling: Filling) -> Floats:
    """Prizes without a schedule: overflow until the next chance, and part of a later stop."""
    overflow = state.risk * filling.days[state.chances.next] / 2 * filling.per_day
    stop = state.service_cost + USUAL_DETOUR_KM * state.cost_per_km
    return np.asarray(overflow + stop * np.clip(state.next_fill, 0, 1))


def _choice(state: BinState, filling: Filling, prizes: Floats, next_visit: Indices) -> Choice:
    late = filling.lateness(next_visit) * state.prices.per_day / 24
    prizes = (
        prizes * state.situation.outlook.share_of_site(state.chances.hours[0])
        if state.neighbours.any()
        else prizes
    )
    then = filling.mean[np.arange(len(prizes)), next_visit]
    must, jobs, skipped, late_per_hour = state.brimming, [], {}, {}
    for index, bin in enumerate(state.bins):
        due = say("a truck is next due nearby ({!s})", state.shift_names[next_visit[index]])
        if must[index] or prizes[index] > state.service_cost[index]:
            why = _why_now(state, index, due, then[index])
            jobs.append(state.job(index, why, None if must[index] else prizes[index]))
            late_per_hour[bin.id] = float(late[index])
        elif state.chances.possible[index, 0] and state.risk[index] < WORTH_SAYING:
            skipped[bin.id] = say("{!s}; it can wait until {!s}", state.fullness(index), due)
    return Choice(tuple(jobs), skipped, late_per_hour=late_per_hour)


def _why_now(state: BinState, index: int, due: str, level_then: float) -> str:
    if state.risk[index] >= WORTH_SAYING:
        return state.prospect(index)
    if level_then >= MAY_NOT_LAST:
        return say("{!s}, and may not last until {!s}", state.fullness(index), due)
    return say("{!s}; emptying it while a truck passes costs less than coming back", state.fullness(index))


def _terms(state: BinState, stream: Stream) -> ServiceTerms:
    situation, bins = state.situation, [state.bins[index] for index in stream.bins]
    deadline = state.deadline_hours[stream.bins]
    in_time = stream.possible & (state.start_hours[:-1] <= deadline[:, None])
    last_shift = np.maximum(
        (in_time * np.arange(in_time.shape[1])).max(axis=1), stream.possible.argmax(axis=1)
    )
    last_shift = np.where(deadline < state.start_hours[-1], last_shift, np.inf)
    bound = (state.brimming | state.bound)[stream.bins]
    last_shift[bound & stream.possible[:, 0]] = 0
    last_shift[[bin.id in situation.excluded for bin in bins]] = np.inf
    longest_trip = stream.cost_per_min * stream.patches.tour.minutes[:, -1].max()
    return ServiceTerms(
        last_shift,
        np.array([bin.max_days or np.inf for bin in bins]),
        BREACH_OUTINGS * float(stream.outing_cost.max() + longest_trip),
    )


POLICY = Policy(
    choose,
    variants=("rounds",),
    about=say("Routes from the forecast, at the least cost of trucks and overflow"),
)
