"""A bin's prize is its risk of overflow before the next chance, times what an overflow costs.

After Wouda, Aerts-Veenstra and van Foreest, arXiv 2409.13386.
"""

import numpy as np

from roundsman_planner.policies.survey import Choice, Survey


def choose(survey: Survey) -> Choice:
    prizes = survey.settings.planner.risk.weight * survey.settings.costs.overflow_per_day * survey.risk
    worthwhile = np.flatnonzero(prizes > survey.service_cost).tolist()
    return Choice(tuple(survey.job(index, survey.prospect(index), prizes[index]) for index in worthwhile))
