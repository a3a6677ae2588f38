"""Milesight EM400 and EM310: records of channel, type and little-endian value, with no lengths."""

import struct
from collections.abc import Callable
from typing import Any

from roundsman_ingest.decoders.base import Values, unreadable

NB_IOT_START, NB_IOT_HEADER = b"\x02", 86
HOUSEKEEPING = (0xFE, 0xFF)  # channels of device information and of answers to downlinks

# The two families number their channels differently, but no pair means two things.
RECORDS: dict[tuple[int, ...], tuple[str, Callable[..., dict[str, Any]]]] = {
    (0x01, 0x75): ("B", lambda percent: {"battery_pct": percent}),
    (0x03, 0x67): ("h", lambda tenths: {"temperature_c": tenths / 10}),
    (0x03, 0x82): ("H", lambda mm: {"distance_mm": mm}),
    (0x04, 0x82): ("H", lambda mm: {"distance_mm": mm}),
    (0x04, 0x00): ("?", lambda tilted: {"tilt": tilted}),
    (0x05, 0x00): ("?", lambda tilted: {"tilt": tilted}),
    (0x06, 0x88): ("9x", dict),
    (0x83, 0x67): ("h?", lambda tenths, on: {"temperature_c": tenths / 10, "temperature_alarm": on}),
    (0x84, 0x82): ("H?", lambda mm, on: {"distance_mm": mm, "distance_alarm": on}),
    (0xFF, 0x01): ("B", lambda version: {"protocol_version": version}),
    (0xFF, 0x09): ("BB", lambda major, minor: {"hardware_version": f"{major:x}.{minor >> 4}"}),
    (0xFF, 0x0A): ("BB", lambda major, minor: {"firmware_version": f"{major:x}.{minor:x}"}),
    (0xFF, 0x0B): ("x", lambda: {"power_on": True}),
    (0xFF, 0x0F): ("B", lambda code: {"lorawan_class": {0: "A", 1: "B", 2: "C"}.get(code, code)}),
    (0xFF, 0x16): ("8s", lambda serial: {"serial": serial.hex()}),
    (0xFF, 0xFE): ("x", dict),
    (0xFF, 0xFF): ("2x", dict),
}


def decode(frame: bytes, _port: int | None) -> Values:
    values: Values = {}
    at = NB_IOT_HEADER if frame.startswith(NB_IOT_START) and len(frame) > NB_IOT_HEADER else 0
    while at < len(frame):
        try:
            layout, meaning = RECORDS[tuple(frame[at : at + 2])]
            values |= meaning(*struct.unpack_from(f"<{layout}", frame, at + 2))
        except (KeyError, struct.error):
            # Nothing after this can be read. That is a loss unless the distance came first.
            if "distance_mm" in values or frame[at] in HOUSEKEEPING:
                break
            record = frame[at : at + 2].hex()
            raise unreadable("Milesight", f"record {record} is unknown or cut short") from None
        at += 2 + struct.calcsize(f"<{layout}")
    return values
