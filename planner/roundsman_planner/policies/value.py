"""A bin's prize is the future cost that emptying it now saves.

First the coming shifts are drafted in outline: on which days trucks go out, and to which patches of bins.
That says when each bin's cheap chances come, and so what leaving it now would cost. The router weighs
those prizes against the real roads.
"""

from dataclasses import replace

import numpy as np

from roundsman_planner.arrays import Floats, Indices
from roundsman_planner.policies.foresight.filling import Filling
from roundsman_planner.policies.foresight.hindsight import hindsight_of
from roundsman_planner.policies.foresight.prizes import prizes_of
from roundsman_planner.policies.foresight.schedule import schedules_of
from roundsman_planner.policies.foresight.streams import Stream, streams_of
from roundsman_planner.policies.foresight.visits import Stakes
from roundsman_planner.policies.survey import Choice, Survey

LOOKAHEAD_S = 1.4e-5  # for each bin and shift, on a slow core
LOOKAHEAD_SHARE = 0.6  # of the budget, at most
USUAL_DETOUR_KM = 0.3
WORTH_SAYING = 0.05  # a risk
MAY_NOT_LAST = 0.7  # an expected level
BREACH_OUTINGS = 3  # a missed deadline counts as this many trucks sent out


def choose(survey: Survey) -> Choice:
    hindsight = hindsight_of(survey)
    return replace(_within_budget(survey, Filling.of(survey, hindsight)), memory=hindsight.memory)


def _within_budget(survey: Survey, filling: Filling) -> Choice:
    budget = survey.situation.budget
    needed_s = LOOKAHEAD_S * filling.mean.size
    if budget.iterations or needed_s <= max(LOOKAHEAD_SHARE * budget.seconds, 1):
        return _choice(survey, filling, *_looking_ahead(survey, filling))
    warning = (
        f"With {budget.seconds:.2g} s for {len(survey.bins):,} bins, the plan looks only to each bin's next "
        f"chance. {needed_s / LOOKAHEAD_SHARE + 1:.0f} s would let it look further, and cost less."
    )
    return replace(
        _choice(survey, filling, _glance(survey, filling), survey.chances.next), warnings=(warning,)
    )


def _looking_ahead(survey: Survey, filling: Filling) -> tuple[Floats, Indices]:
    """Each bin's prize, and the next shift in which a truck is due in its patch."""
    streams = streams_of(survey, filling)
    stakes = [_stakes(survey, stream) for stream in streams]
    prizes, next_visit = np.zeros(len(survey.bins)), survey.chances.next.copy()
    for stream, own, schedule in zip(streams, stakes, schedules_of(survey, streams, stakes), strict=True):
        prizes[stream.bins] = prizes_of(stream, schedule, own)
        later = schedule.visited[stream.patches.of_bin, 1:] & stream.possible[:, 1:]
        next_visit[stream.bins] = 1 + np.pad(later, ((0, 0), (0, 1)), constant_values=True).argmax(axis=1)
    return prizes, next_visit


def _glance(survey: Survey, filling: Filling) -> Floats:
    """Prizes without a schedule: overflow until the next chance, and part of a later stop."""
    overflow = survey.risk * filling.days[survey.chances.next] / 2 * survey.settings.costs.overflow_per_day
    stop = survey.service_cost + USUAL_DETOUR_KM * survey.cost_per_km
    return np.asarray(overflow + stop * np.clip(survey.next_fill, 0, 1))


def _choice(survey: Survey, filling: Filling, prizes: Floats, next_visit: Indices) -> Choice:
    late = filling.lateness(next_visit) * survey.settings.costs.overflow_per_day / 24
    then = filling.mean[np.arange(len(prizes)), next_visit]
    must, jobs, skipped, late_per_hour = survey.brimming, [], {}, {}
    for index, bin in enumerate(survey.bins):
        due = f"a truck is next due nearby ({survey.shift_name(next_visit[index])})"
        if must[index] or prizes[index] > survey.service_cost[index]:
            why = _why_now(survey, index, due, then[index])
            jobs.append(survey.job(index, why, None if must[index] else prizes[index]))
            late_per_hour[bin.id] = float(late[index])
        elif survey.chances.possible[index, 0] and survey.risk[index] < WORTH_SAYING:
            skipped[bin.id] = f"{survey.fullness(index)}; it can wait until {due}"
    return Choice(tuple(jobs), skipped, late_per_hour=late_per_hour)


def _why_now(survey: Survey, index: int, due: str, level_then: float) -> str:
    if survey.risk[index] >= WORTH_SAYING:
        return survey.prospect(index)
    if level_then >= MAY_NOT_LAST:
        return f"{survey.fullness(index)}, and may not last until {due}"
    return f"{survey.fullness(index)}; emptying it while a truck passes costs less than coming back"


def _stakes(survey: Survey, stream: Stream) -> Stakes:
    situation, bins = survey.situation, [survey.bins[index] for index in stream.bins]
    deadline = survey.deadline_hours[stream.bins]
    in_time = stream.possible & (survey.start_hours[:-1] <= deadline[:, None])
    last_shift = np.maximum(
        (in_time * np.arange(in_time.shape[1])).max(axis=1), stream.possible.argmax(axis=1)
    )
    last_shift = np.where(deadline < survey.start_hours[-1], last_shift, np.inf)
    bound = (survey.brimming | survey.bound)[stream.bins]
    last_shift[bound & stream.possible[:, 0]] = 0
    last_shift[[bin.id in situation.excluded for bin in bins]] = np.inf
    longest_trip = stream.cost_per_min * stream.patches.tour.minutes[:, -1].max()
    return Stakes(
        survey.settings.costs.overflow_per_day + _spilled_revenue_per_day(survey, stream),
        last_shift,
        np.array([bin.max_days or np.inf for bin in bins]),
        BREACH_OUTINGS * float(stream.outing_cost.max() + longest_trip),
    )


def _spilled_revenue_per_day(survey: Survey, stream: Stream) -> float:
    """Waste in a bin is sold sooner or later. Only what arrives at an overflowing one is lost."""
    settings, bins = survey.settings, [survey.bins[index] for index in stream.bins]
    binful = [
        settings.revenue_per_kg(b.material) * b.volume_l * settings.density_kg_m3(b.material) for b in bins
    ]
    return float(np.mean(stream.filling.rate * binful)) / 1000
