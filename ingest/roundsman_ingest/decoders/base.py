"""What all decoders share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from roundsman_ingest.payload import RejectedError

Values = dict[str, Any]  # what a frame says, before any of it is judged

TAKEN_AS_THEY_ARE = ("battery_v", "temperature_c", "tilt")
NO_ECHO = "no echo"
ERROR_CODES_FROM_MM = 65_000  # makers use the top of 16 bits for "nothing in range"


@dataclass(frozen=True)
class Decoder:
    decode: Callable[[bytes, int | None], Values]  # takes the frame, and the port if there is one
    known_by: str  # a pattern in the names that people and networks give the model
    blind_mm: float = 0
    valid_from_mm: float = 0  # less is an error code, and not waste at the lid

    def reading(self, frame: bytes, port: int | None) -> Values:
        """The fields of a reading. Empty if the frame holds no measurement."""
        values = self.decode(frame, port)
        fields = {name: value for name, value in values.items() if name in TAKEN_AS_THEY_ARE}
        if values.get("battery_pct", 255) <= 100:
            fields["battery"] = values["battery_pct"] / 100
        if "distance_mm" in values:
            is_valid = values["distance_mm"] >= self.valid_from_mm
            fields |= level(values["distance_mm"], self.blind_mm) if is_valid else {"fault": NO_ECHO}
        return fields


def level(distance_mm: float, blind_mm: float) -> Values:
    """A distance, or else what this number means. Waste too near to be measured has reached the lid."""
    if distance_mm == 0 or distance_mm >= ERROR_CODES_FROM_MM:
        return {"fault": NO_ECHO}
    return {"fill": 1.0} if 0 < distance_mm < blind_mm else {"distance_mm": distance_mm}


def unreadable(maker: str, problem: str) -> RejectedError:
    return RejectedError("frame", f"as a frame from {maker}, {problem}. Check the bin's sensor_model.")
