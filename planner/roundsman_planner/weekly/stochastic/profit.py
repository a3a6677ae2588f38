"""What each wait earns and risks in a real city, over futures drawn from the forecast."""

import numpy as np

from roundsman_planner.policies.survey import LIKELY, Survey
from roundsman_planner.weekly.draft.gaps import Gaps, broken_promises, days_spent, full_kg, planning_outlook
from roundsman_planner.weekly.solver.model import by_gap
from roundsman_planner.weekly.stochastic.scenarios import Scenarios, binary_branching, tree_of

USUAL_FILL = 0.5  # at an emptying; low, as the fastest bins set the pace for all
PATHS_A_SCENARIO = 8  # from which a tree is condensed
MOST_CELLS = 20_000_000  # of all the paths together; a large city gets fewer


def profit_gaps(survey: Survey) -> Gaps:
    """The paper's ban on overflow can leave no plan. Here it has a price, and what spills is lost."""
    settings = survey.settings
    periods = min(settings.planner.stochastic.window, len(survey.chances.slots))
    scenarios = _scenarios(survey, periods)
    fill, kept, risk = np.zeros((3, len(survey.bins), periods + 1, periods + 1))
    for rise, chance in zip(scenarios.rise, scenarios.chance, strict=True):
        level = by_gap(rise[:, 0], rise[:, 1:])
        fill += chance * level
        kept += chance * np.minimum(level, 1)
        risk += chance * (level > 1)
    kg = kept * full_kg(survey)[:, None, None]
    for index, bin in enumerate(survey.bins):
        if bin.kg is not None:
            kg[index] = bin.kg
    earned = kg * np.array([settings.revenue_per_kg(bin.material) for bin in survey.bins])[:, None, None]
    earned[:, :, -1] *= settings.planner.stochastic.leftover_value
    out_of_reach = ~survey.chances.possible.any(axis=1)  # so that the plan lists it as unserved
    must = survey.brimming | (out_of_reach & (survey.risk >= LIKELY))
    cost = settings.costs.overflow_per_day * days_spent(survey, (risk[..., :-1] + risk[..., 1:]) / 2) - earned
    return Gaps(cost + broken_promises(survey, periods, must), fill, USUAL_FILL, must)


def _scenarios(survey: Survey, periods: int) -> Scenarios:
    """The first rise is all that a bin holds at the first visit, and the last ends after the window."""
    own = survey.settings.planner.stochastic
    wanted = own.scenarios * (PATHS_A_SCENARIO if own.tree else 1)
    count = max(min(wanted, MOST_CELLS // (len(survey.bins) * (periods + 1))), 1)
    hours = survey.chances.hours[: periods + 1].tolist()
    rise = np.diff(
        planning_outlook(survey).paths(hours, count, survey.situation.budget.seed % 2**32), prepend=0
    )
    return tree_of(rise, binary_branching(own.scenarios, periods + 1)) if own.tree else Scenarios.fan(rise)
