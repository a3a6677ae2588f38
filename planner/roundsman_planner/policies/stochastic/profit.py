"""What each wait earns and risks in a real city, over futures drawn from the forecast."""

import numpy as np

from roundsman_planner.inputs.bin_state import LIKELY, BinState
from roundsman_planner.policies.multiday.draft.gaps import (
    Gaps,
    broken_promises,
    days_spent,
    kg_at,
    planning_outlook,
)
from roundsman_planner.policies.multiday.solver.model import by_gap
from roundsman_planner.policies.stochastic.scenarios import Scenarios, binary_branching, tree_of

USUAL_FILL = 0.5  # at an emptying; low, as the fastest bins set the pace for all
PATHS_A_SCENARIO = 8  # from which a tree is condensed
MOST_CELLS = 20_000_000  # of all the paths together; a large city gets fewer


def profit_gaps(state: BinState) -> Gaps:
    """The paper's ban on overflow can leave no plan. Here it has a price, and what spills is lost."""
    settings = state.settings
    periods = min(settings.planner.stochastic.window, len(state.chances.slots))
    scenarios = _scenarios(state, periods)
    fill, kept, risk = np.zeros((3, len(state.bins), periods + 1, periods + 1))
    for rise, chance in zip(scenarios.rise, scenarios.chance, strict=True):
        level = by_gap(rise[:, 0], rise[:, 1:])
        fill += chance * level
        kept += chance * np.minimum(level, 1)
        risk += chance * (level > 1)
    kg = kg_at(state, np.arange(len(state.bins)), kept)
    earned = kg * np.array([settings.revenue_per_kg(bin.material) for bin in state.bins])[:, None, None]
    earned[:, :, -1] *= settings.planner.stochastic.leftover_value
    out_of_reach = ~state.chances.possible.any(axis=1)  # so that the plan lists it as unserved
    must = state.brimming | (out_of_reach & (state.risk >= LIKELY))
    cost = (
        state.prices.per_day[:, None, None] * days_spent(state, (risk[..., :-1] + risk[..., 1:]) / 2) - earned
    )
    return Gaps(cost + broken_promises(state, periods, must), fill, USUAL_FILL, must)


def _scenarios(state: BinState, periods: int) -> Scenarios:
    """The first rise is all that a bin holds at the first visit, and the last ends after the window."""
    own = state.settings.planner.stochastic
    wanted = own.scenarios * (PATHS_A_SCENARIO if own.tree else 1)
    count = max(min(wanted, MOST_CELLS // (len(state.bins) * (periods + 1))), 1)
    hours = state.chances.hours[: periods + 1].tolist()
    rise = np.diff(
        planning_outlook(state).paths(hours, count, state.situation.budget.seed % 2**32), prepend=0
    )
    return tree_of(rise, binary_branching(own.scenarios, periods + 1)) if own.tree else Scenarios.fan(rise)
