"""Time zones, and what part of the world a position lies in."""

import re
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo, available_timezones

from roundsman_domain.errors import InputError, suggestion
from roundsman_domain.geo import great_circle_km
from roundsman_domain.wording import quoted

_NEAR_KM = 100


def zone_named(name: str) -> ZoneInfo:
    try:
        return ZoneInfo("UTC" if name.upper() == "UTC" else name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            "--timezone", f"{quoted(name)} is unknown", suggestion(name, available_timezones())
        ) from None


def zone_at(lat: float, lon: float) -> str | None:
    """The time zone; None on the open sea."""
    from tzfpy import get_tz

    zone = get_tz(lon, lat)
    return zone if zone and not zone.startswith("Etc/") else None


def whereabouts(lat: float, lon: float) -> str:
    zone = zone_at(lat, lon) if abs(lat) <= 90 else "off the globe"
    return f"{lat:.4f}, {lon:.4f} ({zone or 'at sea'})"


def likelihood(lat: float, lon: float) -> int:
    """How believable a place is for a town's bins, from -1 to 2.

    Europe with its axes swapped lands in East Africa and Arabia, so being on land proves little. There,
    only the main city of a time zone counts as much as Europe does.
    """
    if abs(lat) > 90:
        return -1
    zone = zone_at(lat, lon)
    if zone is None or not -60 < lat < 72:
        return 0
    city = _main_cities().get(zone)
    return 2 if zone.startswith("Europe/") or (city and great_circle_km(lat, lon, *city) < _NEAR_KM) else 1


@cache
def _main_cities() -> dict[str, tuple[float, float]]:
    listing = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    rows = re.findall(r"\t([-+]\d\d)(\d\d)\d*([-+]\d{3})(\d\d)\d*\t(\S+)", listing)
    return {
        zone: (_degrees(lat, lat_min), _degrees(lon, lon_min)) for lat, lat_min, lon, lon_min, zone in rows
    }


def _degrees(whole: str, minutes: str) -> float:
    return int(whole) + int(whole[0] + minutes) / 60
