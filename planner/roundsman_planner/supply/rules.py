"""How much to take from each supplier: the stochastic lookahead, and its ten rivals of section 5.2."""

from dataclasses import replace
from math import ceil

import numpy as np

from roundsman_domain.settings.supply import SupplySettings
from roundsman_planner.supply.market import Market, Scenarios
from roundsman_planner.supply.program import solved
from roundsman_planner.travel.base import Floats

EXACT = 1e-6  # a single period is small enough to be solved outright


def amounts(
    market: Market,
    settings: SupplySettings,
    variant: str,
    rng: np.random.Generator,
    seconds: float | None = None,
) -> Floats:
    """Without a variant, the lookahead over several periods (STM). `single` is the paper's STS."""
    if not variant:
        return _looking_ahead(market, settings, rng, seconds)
    if market.need <= 0:
        return np.zeros(len(market.heaps))
    rule, with_margin, _ = variant.partition("+")
    if with_margin:
        market = replace(market, stock=market.stock - settings.margin * market.need)
    keys = {"quality": -market.shares, "volume": -market.heaps, "distance": market.trips}
    if rule in keys:
        return _in_turn(market, keys[rule])
    drawn = rule == "single"
    scenarios = Scenarios.drawn(market, settings.scenarios, 1, rng) if drawn else Scenarios.expected(market)
    answer = solved(market, scenarios, settings.trip_discount, EXACT, seconds)
    return _cheapest_first(market) if answer is None else answer


def _looking_ahead(
    market: Market, settings: SupplySettings, rng: np.random.Generator, seconds: float | None
) -> Floats:
    periods = min(settings.periods_ahead + 1, len(market.demands))
    if market.stock >= market.demands[:periods].sum() or not market.takeable.any():
        return np.zeros(len(market.heaps))
    scenarios = Scenarios.drawn(market, settings.scenarios, periods, rng)
    answer = solved(market, scenarios, settings.trip_discount, settings.gap, seconds)
    return _topped_up(market, _cheapest_first(market) if answer is None else answer)


def _topped_up(market: Market, kg: Floats) -> Floats:
    """Stock costs nothing to hold, so trucks that go anyway come back full, with the best material."""
    kg = kg.copy()
    spare = min(market.limits[0], ceil(kg.sum() / market.truck - EXACT) * market.truck) - kg.sum()
    for supplier in np.argsort(-market.shares, kind="stable"):
        if kg[supplier] > 0:
            more = np.clip(market.takeable[supplier] - kg[supplier], 0, max(spare, 0))
            kg[supplier], spare = kg[supplier] + more, spare - more
    return kg


def _cheapest_first(market: Market) -> Floats:
    """For when the solver has found nothing in its time."""
    return _in_turn(market, market.trips / np.maximum(market.takeable * market.shares, 1e-9))


def _in_turn(market: Market, key: Floats) -> Floats:
    """Supplier after supplier, until what is expected to be usable meets the need."""
    kg, need, room, takeable = np.zeros(len(key)), market.need, float(market.limits[0]), market.takeable
    for supplier in np.argsort(key, kind="stable"):
        if need > EXACT and market.shares[supplier] > 0:
            kg[supplier] = min(takeable[supplier], need / market.shares[supplier], room)
            need, room = need - kg[supplier] * market.shares[supplier], room - kg[supplier]
    return kg
