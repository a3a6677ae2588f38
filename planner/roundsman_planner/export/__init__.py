"""A plan as files for spreadsheets, navigation devices, maps and paper."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from roundsman_domain.errors import InputError, suggestion
from roundsman_domain.languages.wording import Wording, wording_of
from roundsman_domain.plan import Plan
from roundsman_domain.settings import Settings
from roundsman_planner.export.itinerary import ExportRequest, itineraries_of
from roundsman_planner.export.layers import GEOJSON, GEOPACKAGE
from roundsman_planner.export.maps import as_geojson, as_geopackage, as_gpx
from roundsman_planner.export.sheet import as_sheet
from roundsman_planner.export.spreadsheets import as_csv, as_xlsx
from roundsman_planner.travel.lines import RouteLines

FORMATS: dict[str, tuple[str, Callable[[ExportRequest], bytes]]] = {
    "csv": ("text/csv; charset=utf-8", as_csv),
    "xlsx": ("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", as_xlsx),
    "gpx": ("application/gpx+xml", as_gpx),
    "geojson": (GEOJSON, as_geojson),
    "gpkg": (GEOPACKAGE, as_geopackage),
    "html": ("text/html; charset=utf-8", as_sheet),
}
OTHER_NAMES = {"sheet": "html", "print": "html"}


@dataclass(frozen=True)
class Export:
    name: str  # safe as a file name and in a header
    media_type: str
    content: bytes


def render(
    plan: Plan,
    format: str,
    lines: RouteLines,
    settings: Settings,
    vehicle: str | None = None,
    *,
    words: Wording | None = None,
    local: bool = False,
) -> Export:
    """Every truck's route, or one's. Sheets and `local` tables are in `words`, by default the city's."""
    suffix = format_named(format)
    itineraries = [
        round for round in itineraries_of(plan, settings) if vehicle in (None, round.route.vehicle)
    ]
    if vehicle is not None and not itineraries:
        known = (route.vehicle for route in plan.routes)
        raise InputError(
            "vehicle", f"{vehicle[:200]!r} has no route in this plan", suggestion(vehicle, known)
        )
    media_type, write = FORMATS[suffix]
    truck = "" if vehicle is None else f"-{_truck_name(vehicle, plan)}"
    name = f"{plain_name(plan.id)}-v{plan.version}{truck}.{suffix}"
    request = ExportRequest(plan, itineraries, lines, settings, words or wording_of(settings.locale), local)
    return Export(name, media_type, write(request))


def format_named(name: str) -> str:
    suffix = OTHER_NAMES.get(name.lower(), name.lower())
    if suffix not in FORMATS:
        raise InputError("format", f"{name[:40]!r} is unknown", suggestion(name, FORMATS))
    return suffix


def _truck_name(vehicle: str, plan: Plan) -> str:
    """Numbered where two trucks' names would give one file name."""
    trucks = [route.vehicle for route in plan.routes]
    alike = sum(plain_name(truck).lower() == plain_name(vehicle).lower() for truck in trucks)
    return plain_name(vehicle) if alike == 1 else f"{plain_name(vehicle)}_{trucks.index(vehicle) + 1}"


def plain_name(name: str, otherwise: str = "route") -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", name)[:60].strip("-") or otherwise
