"""Distances and driving times."""

from pathlib import Path

from roundsman_domain.clock import SystemClock
from roundsman_domain.settings import Settings
from roundsman_domain.settings.travel import TravelSettings
from roundsman_planner.travel.base import Travel
from roundsman_planner.travel.straight import StraightTravel

ROADS_FOLDER = Path("data", "roads")


def open_travel(settings: Settings, folder: Path) -> Travel:
    """A matrix gives the distances whenever there is one; roads then only draw the routes."""
    travel = settings.travel
    roads = _roads(travel, folder)
    if travel.matrix:
        from roundsman_planner.travel.matrix import MatrixTravel

        return MatrixTravel(folder / travel.matrix, travel.speed_kmh, travel.detour, roads)
    return roads


def _roads(travel: TravelSettings, folder: Path) -> Travel:
    if travel.osrm:
        from roundsman_planner.travel.osrm import OsrmTravel

        # Roads age in real time, however fast a simulated clock runs.
        return OsrmTravel(travel.osrm, travel, folder / ROADS_FOLDER / "cache.sqlite", SystemClock())
    if travel.streets:
        from roundsman_planner.travel.streets import StreetTravel

        return StreetTravel(folder / travel.streets, travel.speed_kmh)
    return StraightTravel(travel.speed_kmh, travel.detour)
