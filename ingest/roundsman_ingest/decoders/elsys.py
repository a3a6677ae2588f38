"""Elsys ELT: records of a type byte and a big-endian value."""

import struct
from collections.abc import Callable
from typing import Any

from roundsman_ingest.decoders.base import Values, unreadable

SETTINGS = b"\x3e"  # starts a frame that lists the sensor's settings
AGE_BYTES = (0, 1, 2, 4)  # by the type's top two bits: an earlier sample is followed by its age

RECORDS: dict[int, tuple[str, Callable[..., dict[str, Any]]]] = {
    0x01: ("h", lambda tenths: {"temperature_c": tenths / 10}),
    0x02: ("B", lambda percent: {"humidity_pct": percent}),
    0x03: ("bbb", lambda x, y, z: {"x": x, "y": y, "z": z}),
    0x07: ("H", lambda millivolts: {"battery_v": millivolts / 1000}),
    0x0C: ("h", lambda tenths: {"external_temperature_c": tenths / 10}),
    0x0E: ("H", lambda mm: {"distance_mm": mm}),
    0x0F: ("B", lambda count: {"motions": count}),
    0x14: ("I", lambda thousandths: {"pressure_hpa": thousandths / 1000}),
    # Light, pulse counts, analogue inputs and the like, which say nothing about a bin.
    **dict.fromkeys((0x05, 0x0D, 0x11, 0x12, 0x1A), ("x", dict)),
    **dict.fromkeys((0x04, 0x06, 0x08, 0x0A, 0x15, 0x16, 0x18, 0x19, 0x1C), ("2x", dict)),
    **dict.fromkeys((0x0B, 0x10, 0x17, 0x1B, 0x3D), ("4x", dict)),
    0x09: ("6x", dict),
    0x13: ("65x", dict),
}


def decode(frame: bytes, _port: int | None) -> Values:
    values: Values = {}
    at = len(frame) if frame.startswith(SETTINGS) else 0
    while at < len(frame):
        age_bytes = AGE_BYTES[frame[at] >> 6]
        try:
            layout, meaning = RECORDS[frame[at] & 0x3F]
            found = meaning(*struct.unpack_from(f">{layout}", frame, at + 1))
        except (KeyError, struct.error):
            if "distance_mm" in values:
                break
            raise unreadable("Elsys", f"record {frame[at]:02x} is unknown or cut short") from None
        if not age_bytes:
            values |= found
        at += 1 + struct.calcsize(f">{layout}") + age_bytes
    return values
