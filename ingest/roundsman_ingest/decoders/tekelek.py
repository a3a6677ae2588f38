"""Tekelek TEK 766. Big-endian, in centimetres."""

import struct

from roundsman_ingest.decoders.base import Values, unreadable

# The first byte → the frame's name, and where its newest reading starts. Older ones carry no time.
FRAMES = {b"\x10": ("measurement", 4), b"\x45": ("alarm", 4), b"\x30": ("status", 14)}
PARAMETERS = b"\x43"  # starts the answer to a downlink


def decode(frame: bytes, _port: int | None) -> Values:
    if frame.startswith(PARAMETERS):
        return {}
    name, at = FRAMES.get(frame[:1], ("", len(frame)))
    if len(frame) < at + 4:
        raise unreadable("Tekelek", "its type is unknown or it is cut short")
    distance_cm, celsius, echo = struct.unpack_from(">HbB", frame, at)
    values: Values = {
        "message_type": name,
        "distance_mm": 10 * distance_cm,
        "src": echo >> 4,
        "srssi": echo & 15,
    }
    if any(frame[at : at + 4]):  # four zeros stand for no reading, not for a frost
        values["temperature_c"] = celsius
    return values | ({"battery_pct": frame[10]} if name == "status" else {"alarm1": bool(frame[2] & 1)})
