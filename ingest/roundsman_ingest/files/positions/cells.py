"""Coordinates as they stand in cells: WKT, WKB, GeoJSON, two numbers, or degrees and minutes."""

import re
import struct
import unicodedata
from dataclasses import dataclass
from math import isfinite

_DECIMAL = r"[-+]?\d++(?:\.\d*+)?(?:[eE][-+]?\d{1,3})?"
_WKT = re.compile(
    r"(?:SRID=(\d+);\s*)?(?:MULTI)?(?:POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)[ ZM]*\((.*)", re.I
)
_CORNER = re.compile(rf"(?:^|[(,\[]) ?({_DECIMAL})(?: |, ?)({_DECIMAL})")
_WKB = re.compile(r"0101000020[0-9A-F]{40}|0101000000[0-9A-F]{32}", re.IGNORECASE)
_PAIRS = (
    re.compile(r"([-+]?\d+\.\d+)°?(?: ?[,;/|] ?| )([-+]?\d+(?:\.\d+)?)°?(?:, ?[-\d.]+)?"),
    re.compile(r"([-+]?\d+,\d+)°?(?: ?[,;/|] ?| )([-+]?\d+,\d+)°?"),
    re.compile(r"([-+]?\d+)(?: ?[;/|] ?|, | )([-+]?\d+(?:\.\d+)?)"),
)
_IN_TEXT = re.compile(r"[(@=](-?\d{1,3}\.\d{4,}), ?(-?\d{1,3}\.\d{4,})")  # after an address, or in a map link
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW])? ?(-?){_PART} ?[°:d]? ?(?:(?<![\d.,]){_PART} ?['′’:]? ?(?:(?<![\d.,]){_PART} "
    rf"?[\"”″'′]*)?)? ?([NSEW])?"
)
_WIDEST_SHAPE = {True: 0.003, False: 300.0}  # by whether it is in degrees: about 300 m


@dataclass(frozen=True, slots=True)
class CellPoint:
    first: float
    second: float
    x_first: bool | None  # None: the cell does not say
    srid: str | None = None
    is_centre: bool = False


def read_point(cell: str) -> CellPoint | str | None:
    """A text is the reason why a shape gives no position; None, that the cell holds no coordinates."""
    if match := _WKT.match(cell):
        return _centre(match[2], match[1])
    if cell.startswith("{") and "coordinates" in cell:
        return _centre(cell[cell.find("[") :], None)
    if _WKB.fullmatch(cell):
        raw = bytes.fromhex(cell)
        x, y = struct.unpack("<dd", raw[-16:])
        srid = str(int.from_bytes(raw[5:9], "little")) if len(raw) > 21 else None
        return CellPoint(x, y, True, srid) if isfinite(x + y) else None
    if match := _IN_TEXT.search(cell[-300:]):
        return CellPoint(float(match[1]), float(match[2]), None)
    text = _plain(cell[:100]).strip("()[] ")
    for pattern in _PAIRS:
        if match := pattern.fullmatch(text):
            return CellPoint(float(match[1].replace(",", ".")), float(match[2].replace(",", ".")), None)
    if match := re.fullmatch(r"(.*[NS])[,; ]+(.*[EW])|([NS].*?)[,; ]+([EW].*)", text):
        lat, lon = (read_angle(part) for part in match.groups() if part)
        return None if lat is None or lon is None else CellPoint(lon, lat, True)
    return None


def read_angle(cell: str) -> float | None:
    """Degrees from `40°24'02" N` or `3.7 W`."""
    text = _plain(cell[:40])
    match = _ANGLE.fullmatch(text)
    if not match or not (match[1] or match[6] or "°" in text):
        return None
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(3, 4, 5))
    if minutes >= 60 or seconds > 60:
        return None
    negative = match[2] or (match[1] or match[6]) in ("S", "W")
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)


def _plain(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-")


def _centre(text: str, srid: str | None) -> CellPoint | str | None:
    corners = [(float(x), float(y)) for x, y in _CORNER.findall(text)]
    if not corners or not all(isfinite(x + y) for x, y in corners):
        return None
    if len(corners) == 1:
        return CellPoint(*corners[0], True, srid)
    xs, ys = zip(*corners, strict=True)
    if max(max(xs) - min(xs), max(ys) - min(ys)) > _WIDEST_SHAPE[max(map(abs, xs + ys)) <= 180]:
        return "it is a line or an area too large to be one stop"
    return CellPoint((min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2, True, srid, is_centre=True)
