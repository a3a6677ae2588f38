"""First settings for a new city: a depot among the bins, and trucks enough to empty them all in one shift."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from math import ceil, cos, radians

import numpy as np
from scipy.spatial import KDTree

from roundsman_domain.geo import KM_A_DEGREE
from roundsman_domain.register import Bin
from roundsman_domain.settings.fleet import DENSITY_KG_M3, Facility, Material
from roundsman_domain.settings.travel import TravelSettings

_CAPACITY_KG = 9000
_HOURS = 8
_SLACK = 1.4  # routes never pack a shift perfectly


@dataclass(frozen=True)
class Fleet:
    count: int
    hours: int
    capacity_kg: int


def sample_settings() -> str:
    return (files(__package__) / "roundsman.toml").read_text(encoding="utf-8")


def middle_bin(bins: Sequence[Bin]) -> tuple[float, float]:
    """Latitude and longitude of the bin nearest the middle, since the middle itself may be in a lake."""
    points = np.array([(bin.lat, bin.lon) for bin in bins], dtype=float)
    lat, lon = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
    return float(lat), float(lon)


def fleet_for(bins: Sequence[Bin], depot: tuple[float, float]) -> Fleet:
    travel = TravelSettings()
    minutes_a_degree = KM_A_DEGREE * travel.detour * 60 / travel.speed_kmh
    scale = minutes_a_degree * np.array([1, cos(radians(depot[0]))])
    degrees = np.array([(bin.lat, bin.lon) for bin in bins], dtype=float)
    points = (degrees - depot) * scale  # in minutes' drive
    away = np.hypot(*points.T)
    hours = min(max(_HOURS, ceil(2 * np.quantile(away, 0.99, method="higher") / 60) + 2), 24)
    kg = np.array(
        [
            bin.kg or bin.volume_l / 1000 * DENSITY_KG_M3.get(bin.material, Material().density_kg_m3)
            for bin in bins
        ]
    )
    capacity_kg = max(_CAPACITY_KG, ceil(kg.max() * 1.5 / 1000) * 1000)
    service = np.array(
        [Material().service_min if bin.service_min is None else bin.service_min for bin in bins]
    )
    tip_trip = 2 * np.minimum(away, hours * 20) + Facility(id="tip").unload_min
    by_material: dict[str, list[int]] = defaultdict(list)
    for row, bin in enumerate(bins):
        by_material[bin.material].append(row)
    count = 0
    for rows in by_material.values():  # materials never share a load
        hops = np.asarray(KDTree(points[rows]).query(points[rows], k=[min(3, len(rows))])[0]).ravel()
        work = service[rows] + np.minimum(hops, tip_trip[rows]) + tip_trip[rows] * kg[rows] / capacity_kg
        count += ceil(_SLACK * (work / (hours * 60 - tip_trip[rows])).sum())
    return Fleet(min(max(count, 1), 10_000), hours, capacity_kg)


def settings_text(name: str, timezone: str, depot: tuple[float, float], fleet: Fleet) -> str:
    """The sample file, with this city's values in place of its own."""
    values = {"name": name, "timezone": timezone, "lat": depot[0], "lon": depot[1]} | vars(fleet)

    def line(match: re.Match[str]) -> str:
        return f"{match[1]} = {json.dumps(values[match[1]], ensure_ascii=False)}"

    return re.sub(rf"(?m)^({'|'.join(values)}) = .*", line, sample_settings())
