"""Distances on the globe."""

from math import asin, cos, radians, sin, sqrt

EARTH_RADIUS_KM = 6371.0088
KM_A_DEGREE = radians(EARTH_RADIUS_KM)  # of latitude
FAR_KM = 200  # no city is wider


def great_circle_km(lat1: float, lon1: float, lat2: float, lon2: float) -> float:
    across = cos(radians(lat1)) * cos(radians(lat2)) * sin(radians(lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * asin(min(1.0, sqrt(sin(radians(lat2 - lat1) / 2) ** 2 + across)))


def looks_swapped(lon: float, lat: float, centre: tuple[float, float]) -> bool:
    """Far from the centre as it stands, and near it the other way round."""
    if abs(lon - centre[0]) + abs(lat - centre[1]) < 1:
        return False
    home = centre[1], centre[0]
    return great_circle_km(lon, lat, *home) < FAR_KM / 2 and great_circle_km(lat, lon, *home) > FAR_KM
