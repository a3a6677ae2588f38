"""Dragino LDDS75, and the ordinary and status frames of DDS75-LB. Big-endian."""

import struct

from roundsman_ingest.decoders.base import Values, unreadable

MEASUREMENT_PORT, STATUS_PORT = 2, 5
SEVERAL_READINGS = 0x10
PROBE_RANGE_C = (-55, 125)


def decode(frame: bytes, port: int | None) -> Values:
    if port == STATUS_PORT and len(frame) == 7:
        return {"battery_v": int.from_bytes(frame[5:7]) / 1000}
    if port not in (MEASUREMENT_PORT, None):
        raise unreadable("Dragino", f"what comes on port {port} is not decoded")
    if len(frame) not in (4, 5, 8) or frame[0] & SEVERAL_READINGS:
        raise unreadable("Dragino", f"these {len(frame)} bytes are not one measurement")
    millivolts, distance_mm = struct.unpack_from(">HH", frame)
    values: Values = {"battery_v": (millivolts & 0x3FFF) / 1000, "distance_mm": distance_mm}
    if len(frame) == 8:
        celsius = struct.unpack_from(">h", frame, 5)[0] / 10
        # The probe is optional. Without it the field is zero or absurd, and must not pass for a fire.
        if celsius and PROBE_RANGE_C[0] <= celsius <= PROBE_RANGE_C[1]:
            values["temperature_c"] = celsius
    return values
