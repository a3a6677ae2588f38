"""Every bin goes."""

from roundsman_domain.reasons import say
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.policies import Choice, Policy


def choose(state: BinState) -> Choice:
    reasons = (say("{!s}; this plan empties every bin", state.fullness(n)) for n in range(len(state.bins)))
    return Choice(tuple(state.job(index, why) for index, why in enumerate(reasons)))


POLICY = Policy(choose, needs_sensors=False, about=say("Every bin in every shift"))
