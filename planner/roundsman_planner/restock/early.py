"""What it is worth to make a visit before it is due."""

import numpy as np

from roundsman_planner.policies.survey import Survey
from roundsman_planner.restock.rules import Shops, scheduled
from roundsman_planner.travel.base import Floats

LONGEST_CYCLE_DAYS = 28
SAMPLED_SHOPS = 100


def prizes_of(survey: Survey, shops: Shops, due_in_days: Floats) -> Floats:
    """A visit today saves the one that is due, less the share of a cycle by which it comes too early.

    A visit's cost includes its share of a truck. So the router fills the trucks that go out anyway,
    and sends no further truck for early visits alone.
    """
    everyone = np.ones(len(shops.shelf), dtype=bool)
    again = scheduled(shops, survey.settings.restock, "both", LONGEST_CYCLE_DAYS, everyone).visited[:, 1:]
    cycle_days = np.where(again.any(axis=1), again.argmax(axis=1) + 1, LONGEST_CYCLE_DAYS)
    visit_cost = survey.service_cost + _driving_cost(survey, shops, float((1 / cycle_days).sum()))
    return np.asarray(visit_cost * np.maximum(1 - due_in_days / cycle_days, 0))


def _driving_cost(survey: Survey, shops: Shops, visits_a_day: float) -> float:
    """Of one visit on a usual day: the hop from the shop before, and a share of the truck's outing."""
    situation, settings, bins = survey.situation, survey.settings, survey.bins
    if not situation.duties:
        return 0
    truck, sample = situation.duties[0].truck, bins[:: len(bins) // SAMPLED_SHOPS + 1]
    # With one shop in k due, the next stop is about the kth nearest shop.
    rank = min(round(len(bins) / visits_a_day), len(bins) - 1)
    between = situation.travel.matrix(sample, bins)
    hop_km, hop_min = (_typical(np.sort(way, axis=1)[:, rank]) for way in (between.km, between.minutes))
    ends = [settings.depot(truck.depot), settings.depot(truck.end_depot or truck.depot)]
    out = situation.travel.matrix(ends, sample)
    outing_km = sum(map(_typical, out.km))
    outing_min = sum(map(_typical, out.minutes)) + min(tip.unload_min for tip in settings.tips_of(truck))
    stop_min = hop_min + float(np.mean([settings.service_min(bin) for bin in sample]))
    by_time = (situation.slot.shift.hours * 60 - outing_min) / max(stop_min, 1e-6)
    stops = max(min(by_time, truck.capacity_kg / shops.room.mean(), visits_a_day), 1)
    outing_cost = situation.slot.shift.cost + settings.driving_cost(truck, outing_km, outing_min / 60)
    return float(settings.driving_cost(truck, hop_km, hop_min / 60) + outing_cost / stops)


def _typical(ways: Floats) -> float:
    reachable = ways[np.isfinite(ways)]
    return float(reachable.mean()) if len(reachable) else 0
