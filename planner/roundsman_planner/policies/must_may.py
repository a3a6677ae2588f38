"""Bins at risk must go; fuller bins may, if a truck passes close enough."""

from roundsman_domain.reasons import say
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.policies import Choice, Policy


def choose(state: BinState) -> Choice:
    limits = state.settings.planner.must_may
    must = state.risk >= limits.must_risk
    collected = {bin.material for bin, goes in zip(state.bins, must | state.bound, strict=True) if goes}
    jobs = []
    for index, bin in enumerate(state.bins):
        if must[index]:
            jobs.append(state.job(index, state.prospect(index)))
        elif state.fill[index] >= limits.may_fill and bin.material in collected:
            detour = state.fill[index] * limits.may_detour_km * state.cost_per_km
            why = say("{!s}, and the truck passes close by", state.fullness(index))
            jobs.append(state.job(index, why, state.service_cost[index] + detour))
    return Choice(tuple(jobs))


POLICY = Policy(
    choose,
    service_dial=("planner.must_may.must_risk", 0.4),
    tuning={
        "planner.must_may.must_risk": (0.1, 0.3),
        "planner.must_may.may_fill": (0.3, 0.45, 0.6),
        "planner.must_may.may_detour_km": (1.0, 2.0),
    },
    about=say("Bins at risk of overflow, and fairly full ones nearby"),
)
