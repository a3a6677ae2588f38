"""Projected coordinates become degrees."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from roundsman_domain.errors import InputError
from roundsman_domain.wording import quoted
from roundsman_ingest.files.positions.zones import zone_at

if TYPE_CHECKING:
    from pyproj import CRS

# National grids with ranges of their own. UTM is not among them: its numbers fit every zone.
_GRIDS = (
    2056, 21781, 28992, 2154, 5514, 3763, 31370, 27700, 2157, 29903, 2180, 23700, 31466, 31467, 31468, 4647,
    5650, 3003, 3004, 2100, 3765, 3301, 3346, 3006, 3067, 2263, 2193,
)  # fmt: skip
_MARGIN_DEGREES = 3.0  # countries stretch one zone over all their land


def is_wgs84(name: str) -> bool:
    """ETRS89 differs from it by under a metre."""
    return name.upper().replace(" ", "").rpartition(":")[2] in ("4326", "4258", "CRS84", "WGS84")


def reference_system(name: str, place: str) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    code = name.strip().replace("102100", "3857").replace("102067", "5514")  # Esri's own numbers
    is_spelt_out = name.endswith("]")  # WKT, as in a .prj: a city's own grid has no number
    try:
        crs = CRS.from_wkt(name) if is_spelt_out else CRS(f"EPSG:{code}" if code.isdecimal() else code[:200])
        if (is_spelt_out or crs.to_authority()) and (crs.is_projected or crs.is_geographic):
            return crs
    except CRSError:
        pass
    raise InputError(
        place, f"{quoted(name)} is no known coordinate system", "Give one like --crs EPSG:25830."
    )


def to_degrees(crs: "CRS", pairs: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """Easting and northing become longitude and latitude; infinite where that is impossible."""
    from pyproj import Transformer

    transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    return list(zip(*transformer.transform([x for x, _ in pairs], [y for _, y in pairs]), strict=True))


def covers(crs: "CRS", x: float, y: float, margin: float = _MARGIN_DEGREES) -> bool:
    [(lon, lat)], area = to_degrees(crs, [(x, y)]), crs.area_of_use
    if area is None or area.west > area.east:
        return abs(lat) <= 90
    return (
        area.west - margin <= lon <= area.east + margin and area.south - margin <= lat <= area.north + margin
    )


def suggestions(x: float, y: float) -> str:
    """The common systems in which this pair lies on their own land."""
    from pyproj import CRS

    fits = []
    for code in _GRIDS:
        if covers(crs := CRS.from_epsg(code), x, y, margin=0):
            [(lon, lat)] = to_degrees(crs, [(x, y)])
            if zone := zone_at(lat, lon):
                fits.append(f"EPSG:{code} ({lat:.2f}, {lon:.2f}, {zone})")
    if 100_000 < x < 900_000 and 1_000_000 < y < 9_400_000:
        fits.append("UTM (EPSG:258NN in Europe, elsewhere 326NN north or 327NN south, with NN the zone)")
    if 1_000_000 < max(abs(x), abs(y)) < 20_000_000:
        fits.append("the web map's EPSG:3857")
    return f" Its publisher will know; common ones that fit are {'; '.join(fits)}." if fits else ""
