"""FIWARE WasteContainer entities: key-values, NGSI v2 normalized and NGSI-LD.

A context broker keeps each attribute's last value and sends them all whenever one changes. So each has its
own time, and a level or a status without one is news only if it differs from the last.
"""

from datetime import datetime
from typing import Any
from urllib.parse import unquote

from roundsman_domain.events import BURNING, BURNT_OUT
from roundsman_domain.register import Register
from roundsman_ingest.formats.draft import Device, Draft, Fields, FromDevice
from roundsman_ingest.formats.sender_clocks import SenderClocks
from roundsman_ingest.payload import as_object, as_time, dig
from roundsman_ingest.sender_memory import SenderMemory

TYPE = "WasteContainer"
URN = f"urn:ngsi-ld:{TYPE}:"
HARM = ("dropped", "moved", "vandalized", BURNING)
_OBSERVED = ("dateObserved", "observationDateTime", "TimeInstant", "timeInstant")
_MODIFIED = ("dateModified", "modifiedAt")
_OF_ATTRIBUTE = (
    "observedAt",
    *(f"metadata.{name}" for name in ("TimeInstant", "timeInstant", "timestamp", "observedAt", *_MODIFIED)),
    "TimeInstant",
    "timeInstant",
    "modifiedAt",
)


def entities_in(body: Any) -> list[Any]:
    """One entity, a list of them, or a context broker's notification."""
    if isinstance(body, dict) and isinstance(body.get("data"), list):
        body = body["data"]
    return body if isinstance(body, list) else [body]


class EntityReader:
    """For one batch."""

    def __init__(self, register: Register, clocks: SenderClocks, memory: SenderMemory) -> None:
        self._register, self._clocks, self._memory = register, clocks, memory

    def drafts(self, heard: datetime, item: object) -> list[Draft]:
        container = as_object(item, "an entity")
        if not str(container.get("type", TYPE)).endswith(TYPE):
            return []
        name = Device.named(container.get("id")).name
        short = unquote(name.removeprefix(URN)) if name.startswith(URN) and name != URN else name
        device = Device(short, name if name != short else None)
        bin_id = next((known for known in (name, short) if known in self._register), None)
        # Strangers are not remembered, as there is no end to them.
        sender = short if bin_id or device.bin_in(self._register) else None
        events = [
            *self._readings(container, sender, heard),
            *self._lifts(container, heard),
            *self._reports(container, sender, heard),
        ]
        return [fields | {"bin": bin_id} if bin_id else FromDevice(device, fields) for fields in events]

    def _readings(self, container: Fields, sender: str | None, heard: datetime) -> list[Fields]:
        shared = self._time(container, [*_OBSERVED, *_MODIFIED], heard)
        readings: list[Fields] = []
        if (fill := _value(container, "fillingLevel")) is not None:
            own = self._time(container, [*_paths("fillingLevel"), "binLoggedTime"], heard)
            if own or self._before(sender, "fillingLevel", fill, shared, heard) != str(fill):
                readings.append({"type": "reading", "time": own or shared, "fill": fill})
        if (heat := _value(container, "temperature")) is not None:
            time = self._time(container, _paths("temperature"), heard) or shared
            if not readings or readings[0]["time"] != time:
                readings.append({"type": "reading", "time": time})
            readings[-1]["temperature_c"] = heat
        return readings

    def _lifts(self, container: Fields, heard: datetime) -> list[Fields]:
        """An absurd date here means never, and must not become an emptying now."""
        emptied = self._time(container, ["dateLastEmptying"], heard)
        return [{"type": "lift", "time": emptied}] if emptied else []

    def _reports(self, container: Fields, sender: str | None, heard: datetime) -> list[Fields]:
        if not isinstance(status := _value(container, "status"), str):
            return []
        if (status := status.strip().lower()) == "unknown":
            return []
        time = self._time(container, [*_paths("status"), *_MODIFIED, *reversed(_OBSERVED)], heard)
        before = self._before(sender, "status", status, time, heard)
        if status in HARM and status != before:
            return [{"type": "report", "time": time, "status": "damaged", "note": status}]
        if before == BURNING and status != BURNING:
            return [{"type": "report", "time": time, "status": "seen", "note": BURNT_OUT}]
        return []

    def _time(self, container: Fields, paths: list[str], heard: datetime) -> object:
        """The first that can be right. One that cannot be read is left to validation."""
        for stated in filter(None, (_value(container, path) for path in paths)):
            if (time := as_time(stated)) is None or self._clocks.believes(time, heard):
                return time or stated
        return None

    def _before(
        self, sender: str | None, attribute: str, value: object, stated: object, heard: datetime
    ) -> str | None:
        """The value that this one follows. None if that is not known, as for a message read again."""
        if sender is None or (stated and not as_time(stated)):
            return None
        time, text = as_time(stated) or heard, str(value)[:60]
        last, since = self._memory.recall(sender, attribute) or (None, None)
        if since and time < datetime.fromisoformat(since):
            return None
        if text != last:
            self._memory.remember(sender, attribute, [text, time.isoformat()])
        return None if (last, since) == (text, time.isoformat()) else last


def _paths(attribute: str) -> list[str]:
    return [f"{attribute}.{path}" for path in _OF_ATTRIBUTE]


def _value(container: Fields, path: str) -> Any:
    value = dig(container, path)
    for wrapper in ("value", "@value"):
        if isinstance(value, dict) and wrapper in value:
            value = value[wrapper]
    return value
