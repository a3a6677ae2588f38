"""Feeds a plant at the least cost of driving and buying in, after Cuellar-Usaquén et al.

Bins whose material the plant does not take are left to policy `value`.
"""

from dataclasses import replace

import numpy as np

from roundsman_domain.reasons import say
from roundsman_planner.arrays import Floats
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.policies import Choice, Policy, value
from roundsman_planner.policies.supply.period import SupplyPeriod
from roundsman_planner.policies.supply.rules import amounts

RIVALS = ("myopic", "quality", "volume", "distance", "single")  # of the paper; `+m` adds a margin
SOLVER_SHARE = 0.6  # of the epoch's time


def choose(state: BinState, variant: str = "") -> Choice:
    period = SupplyPeriod(state)
    suppliers = [bin.id for bin in period.books.suppliers]
    others = value.choose(state) if len(suppliers) < len(state.bins) else Choice(())
    own = set(suppliers)
    jobs = [job for job in others.jobs if job.id not in own]
    skipped = {bin_id: why for bin_id, why in others.skipped.items() if bin_id not in own}
    for supplier, kg in enumerate(_amounts(state, period, variant) if suppliers else ()):
        if kg >= 1:
            jobs.append(period.job(supplier, float(kg)))
        else:
            skipped[suppliers[supplier]] = period.why_it_waits(supplier)
    return replace(others, jobs=tuple(jobs), skipped=skipped)


def _amounts(state: BinState, period: SupplyPeriod, variant: str) -> Floats:
    """In whole kilograms. Suppliers that must be visited give all that fits, and the rule adds to that."""
    situation, market = state.situation, period.market
    bound = np.zeros(len(period.rows))
    for supplier in np.flatnonzero(state.bound[period.rows]):
        bound[supplier] = min(market.takeable[supplier], market.limits[0] - bound.sum())
    if any(duty.sent_out for duty in situation.duties):
        return np.floor(bound)  # the period is decided, and its stops stay as they were promised
    limits = market.limits.copy()
    limits[0] = max(limits[0] - bound.sum(), 0)
    rest = replace(
        market,
        stock=market.stock + float(bound @ market.shares),
        limits=limits,
        heaps=market.heaps * (bound == 0),
    )
    budget = situation.budget
    rng = np.random.default_rng([abs(budget.seed), situation.slot.day.toordinal()])
    seconds = None if budget.iterations else SOLVER_SHARE * budget.seconds
    return np.floor(bound + amounts(rest, period.books.terms, variant, rng, seconds) + 1e-6)


POLICY = Policy(
    choose,
    (*RIVALS, *(f"{rule}+m" for rule in RIVALS)),
    sets_amounts=True,
    by_weight=True,
    about=say("Collecting what a plant needs"),
)
