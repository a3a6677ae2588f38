"""A bin's prize is its risk of overflow before the next chance, times what an overflow costs.

After Wouda, Aerts-Veenstra and van Foreest, arXiv 2409.13386.
"""

import numpy as np

from roundsman_domain.reasons import say
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.policies import Choice, Policy


def choose(state: BinState) -> Choice:
    prizes = state.settings.planner.risk.weight * state.prices.per_day * state.risk
    worthwhile = np.flatnonzero(prizes > state.service_cost).tolist()
    return Choice(tuple(state.job(index, state.prospect(index), prizes[index]) for index in worthwhile))


POLICY = Policy(
    choose,
    tuning={"planner.risk.weight": (0.5, 1.0, 1.5, 2.5, 5.0)},
    about=say("Bins whose risk of overflow outweighs the detour"),
)
