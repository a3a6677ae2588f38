"""Splits bins into compact areas without a matrix of them all."""

from collections.abc import Sequence

import numpy as np

from roundsman_domain.fields import Place
from roundsman_planner.policies.chances import Indices
from roundsman_planner.travel.base import Floats, Travel
from roundsman_planner.travel.straight import crow_km

NO_WAY = 1e4  # km or minutes to a place that cannot be reached, so that sums stay finite


def split_evenly(places: Sequence[Place], weights: Floats, count: int, travel: Travel) -> list[Indices]:
    """Areas of about equal weight, by cutting across the longest way again and again."""
    count = min(count, len(places))
    if count <= 1:
        return [np.arange(len(places))]
    one_end = int(_km_from(places[0], places, travel).argmax())
    from_one = _km_from(places[one_end], places, travel)
    order = np.argsort(from_one - _km_from(places[int(from_one.argmax())], places, travel), kind="stable")
    first_count = count // 2
    cut = int(np.searchsorted(np.cumsum(weights[order]), weights.sum() * first_count / count))
    cut = min(max(cut, first_count), len(places) - (count - first_count))
    return [
        half[area]
        for half, share in ((order[:cut], first_count), (order[cut:], count - first_count))
        for area in split_evenly([places[index] for index in half], weights[half], share, travel)
    ]


def _km_from(origin: Place, places: Sequence[Place], travel: Travel) -> Floats:
    located = all(place.located for place in places)
    km = crow_km([origin], places) if located else travel.matrix([origin], places).km
    return np.asarray(np.minimum(km[0], NO_WAY))
