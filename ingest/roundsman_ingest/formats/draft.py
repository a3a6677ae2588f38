"""An event on its way: not yet validated, and perhaps not yet matched to a bin."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json, to_json

from roundsman_domain.fields import Time
from roundsman_domain.register import Bin, Register
from roundsman_ingest.payload import RejectedError

LONGEST_NAME = 200
COUNTED = ("access", "lift", "unload")  # a second copy of these would change a total

Fields = dict[str, Any]
_TIME: TypeAdapter[datetime] = TypeAdapter(Time)


class Device(NamedTuple):
    name: str
    eui: str | None = None  # or any second name

    @classmethod
    def named(cls, name: object, eui: object = None) -> "Device":
        names = [str(text) for text in (name, eui) if type(text) in (str, int) and text != ""]
        if not names or any(len(text) > LONGEST_NAME for text in names):
            raise RejectedError(
                "invalid", f"it should name its device, in at most {LONGEST_NAME} characters."
            )
        return cls(*names)

    def bin_in(self, register: Register) -> Bin | None:
        """The bin with this sensor, or else a bin of the same name that has no other."""
        if found := (self.eui and register.with_sensor(self.eui)) or register.with_sensor(self.name):
            return found
        namesake = register.get(self.name)
        return namesake if namesake and namesake.sensor is None else None


@dataclass(frozen=True)
class FromDevice:
    """Fields that still need their bin, and perhaps its decoder."""

    device: Device
    fields: Fields = field(default_factory=dict)
    frame: bytes | None = None
    port: int | None = None
    decoded: object = None  # what the network's own codec made of the frame
    description: str = ""  # of the model, as the network has it

    def bin_then(self, register: Register, received: datetime) -> Bin | None:
        """The bin that the device was on when it measured this, as that bin was then."""
        names = [name for name in reversed(self.device) if name] if register.history else ()
        if not any(map(register.has_moved, names)):
            return self.device.bin_in(register)
        try:
            time = _TIME.validate_python(self.fields.get("time") or received)
        except ValidationError:  # it is refused with its reason once it has a bin
            time = received
        if any(register.has_moved(name, time) for name in names):
            return register.fitted(names, time)
        return self.device.bin_in(register)

    def to_json(self) -> bytes:
        """All that is needed later. It is a fraction of an uplink, or of a message about many devices."""
        return to_json(vars(self) | {"frame": self.frame and self.frame.hex()})

    @classmethod
    def from_json(cls, payload: bytes) -> "FromDevice":
        held = from_json(payload)
        frame = held["frame"] and bytes.fromhex(held["frame"])
        return cls(**held | {"device": Device(*held["device"]), "frame": frame})


Draft = Fields | FromDevice
