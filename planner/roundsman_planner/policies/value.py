"""A bin's prize is the future cost that emptying it now saves.

First the coming shifts are drafted in outline: on which days trucks go out, and to which patches of bins.
That says when each bin's cheap chances come, and so what leaving it now would cost. The router weighs
those prizes against the real roads.
"""

import numpy as np

from roundsman_planner.policies.chances import Flags
from roundsman_planner.policies.foresight.filling import Filling
from roundsman_planner.policies.foresight.prizes import prizes_of
from roundsman_planner.policies.foresight.schedule import schedules_of
from roundsman_planner.policies.foresight.streams import Stream, streams_of
from roundsman_planner.policies.foresight.visits import Stakes
from roundsman_planner.policies.survey import Choice, Survey

# Whatever the sums say, nobody accepts that a bin this full is left to overflow.
FULL, LIKELY = 0.9, 0.5
BREACH_OUTINGS = 3  # a missed deadline counts as this many trucks sent out


def choose(survey: Survey) -> Choice:
    must = (survey.fill >= FULL) & (survey.risk >= LIKELY)
    streams = streams_of(survey, Filling.of(survey))
    stakes = [_stakes(survey, stream, must) for stream in streams]
    prizes, next_visit = np.zeros(len(survey.bins)), survey.chances.next.copy()
    for stream, own, schedule in zip(streams, stakes, schedules_of(survey, streams, stakes), strict=True):
        prizes[stream.bins] = prizes_of(stream, schedule, own)
    jobs = []
    for index in np.flatnonzero(must | (prizes > survey.service_cost)).tolist():
        jobs.append(survey.job(index, survey.prospect(index), None if must[index] else prizes[index]))
    return Choice(tuple(jobs))


def _stakes(survey: Survey, stream: Stream, must: Flags) -> Stakes:
    situation, bins = survey.situation, [survey.bins[index] for index in stream.bins]
    deadline = survey.deadline_hours[stream.bins]
    in_time = stream.possible & (survey.start_hours[:-1] <= deadline[:, None])
    last_shift = np.maximum(
        (in_time * np.arange(in_time.shape[1])).max(axis=1), stream.possible.argmax(axis=1)
    )
    last_shift = np.where(deadline < survey.start_hours[-1], last_shift, np.inf)
    bound = (must | survey.bound)[stream.bins]
    last_shift[bound & stream.possible[:, 0]] = 0
    last_shift[[bin.id in situation.excluded for bin in bins]] = np.inf
    longest_trip = stream.cost_per_min * stream.patches.tour.minutes[:, -1].max()
    return Stakes(
        survey.settings.costs.overflow_per_day,
        last_shift,
        np.array([bin.max_days or np.inf for bin in bins]),
        BREACH_OUTINGS * float(stream.outing_cost.max() + longest_trip),
    )
