"""Distances and driving times."""

from pathlib import Path

from roundsman_domain.settings import Settings
from roundsman_planner.travel.base import Travel
from roundsman_planner.travel.straight import StraightTravel


def open_travel(settings: Settings, folder: Path) -> Travel:
    travel = settings.travel
    if travel.matrix:
        from roundsman_planner.travel.matrix import MatrixTravel

        return MatrixTravel(folder / travel.matrix, travel.speed_kmh, travel.detour)
    if travel.streets:
        from roundsman_planner.travel.streets import StreetTravel

        return StreetTravel(folder / travel.streets, travel.speed_kmh)
    return StraightTravel(travel.speed_kmh, travel.detour)
