"""A bin's prize is the future cost that emptying it now saves."""

import numpy as np

from roundsman_planner.policies.survey import Choice, Survey


def choose(survey: Survey) -> Choice:
    hours = survey.chances.hours
    days = (hours[survey.chances.next] - hours[0]) / 24
    later_visit = survey.service_cost + survey.cost_per_km
    prizes = survey.settings.costs.overflow_per_day * survey.risk * days / 2
    prizes += later_visit * np.minimum(survey.next_fill, 1) ** 2
    must = (survey.fill >= 0.9) & (survey.risk >= 0.5)
    return Choice(
        tuple(
            survey.job(index, survey.prospect(index), None if must[index] else prizes[index])
            for index in np.flatnonzero(must | (prizes > survey.service_cost)).tolist()
        )
    )
