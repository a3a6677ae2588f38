"""FIWARE WasteContainer entities, in and out: key-values, NGSI v2 normalized and NGSI-LD."""

from datetime import datetime
from typing import Any
from urllib.parse import quote, unquote

from roundsman_domain.errors import InputError, suggestion
from roundsman_domain.register import Bin, Register
from roundsman_ingest.formats.draft import Device, Draft, Fields, FromDevice
from roundsman_ingest.payload import as_object, dig

FORMS = ("key-values", "v2", "ld")
TYPE = "WasteContainer"
URN = f"urn:ngsi-ld:{TYPE}:"
CONTEXT = (
    "https://raw.githubusercontent.com/smart-data-models/dataModel.WasteManagement/master/context.jsonld"
)
HARM = ("dropped", "moved", "vandalized", "burning")
WASTE_KINDS = {
    **{kind: kind for kind in ("organic", "inorganic", "glass", "oil", "plastic", "metal", "paper")},
    **{kind: kind for kind in ("batteries", "electronics", "hazardous")},
    "cardboard": "paper",
    "food": "organic",
    "garden": "organic",
}
_TIMES = (
    "fillingLevel.observedAt",
    "fillingLevel.metadata.TimeInstant",
    "fillingLevel.metadata.timestamp",
    "binLoggedTime",
    "dateObserved",
    "TimeInstant",
    "dateModified",
    "modifiedAt",
)


def entities_in(body: Any) -> list[Any]:
    """One entity, a list of them, or a context broker's notification."""
    if isinstance(body, dict) and isinstance(body.get("data"), list):
        body = body["data"]
    return body if isinstance(body, list) else [body]


def drafts(register: Register, item: object) -> list[Draft]:
    container = as_object(item, "an entity")
    if not str(container.get("type", TYPE)).endswith(TYPE):
        return []
    time = next(filter(None, (_value(container, path) for path in _TIMES)), None)
    events: list[Fields] = []
    reading = {"fill": _value(container, "fillingLevel"), "temperature_c": _value(container, "temperature")}
    if any(value is not None for value in reading.values()):
        events.append({"type": "reading", "time": time} | reading)
    if emptied := _value(container, "dateLastEmptying"):
        events.append({"type": "lift", "time": emptied})
    if (status := _value(container, "status")) in HARM:
        events.append({"type": "report", "time": time, "status": "damaged", "note": status})
    name = Device.named(container.get("id")).name
    short = unquote(name.removeprefix(URN)) if name.startswith(URN) and name != URN else name
    if bin_id := next((known for known in (name, short) if known in register), None):
        return [fields | {"bin": bin_id} for fields in events]
    return [FromDevice(Device(short, name if name != short else None), fields) for fields in events]


def _value(container: Fields, path: str) -> Any:
    value = dig(container, path)
    for wrapper in ("value", "@value"):
        if isinstance(value, dict) and wrapper in value:
            value = value[wrapper]
    return value


def entity(
    bin: Bin,
    fill: float | None,
    observed: datetime | None,
    last_emptied: datetime | None,
    form: str = "key-values",
) -> dict[str, Any]:
    if form not in FORMS:
        raise InputError("form", f"unknown form {form[:40]!r}", suggestion(form[:40], FORMS))
    attributes = {
        "name": bin.name,
        "location": {"type": "Point", "coordinates": [bin.lon, bin.lat]} if bin.located else None,
        "storedWasteKind": WASTE_KINDS.get(bin.material, "other"),
        "binCapacity": bin.volume_l,
        "fillingLevel": None if fill is None else round(min(max(fill, 0), 1), 3),
        "binLoggedTime": observed,
        "dateLastEmptying": last_emptied,
    }
    head = {"id": URN + quote(bin.id, safe=""), "type": TYPE}
    body = {name: _attribute(value, form) for name, value in attributes.items() if value is not None}
    return head | body | ({"@context": [CONTEXT]} if form == "ld" else {})


def _attribute(value: object, form: str) -> object:
    plain = value.isoformat().replace("+00:00", "Z") if isinstance(value, datetime) else value
    if form == "key-values":
        return plain
    if isinstance(value, datetime):
        ld = {"type": "Property", "value": {"@type": "DateTime", "@value": plain}}
        return ld if form == "ld" else {"type": "DateTime", "value": plain}
    if isinstance(value, dict):
        return {"type": "GeoProperty" if form == "ld" else "geo:json", "value": plain}
    v2_type = "Text" if isinstance(value, str) else "Number"
    return {"type": "Property" if form == "ld" else v2_type, "value": plain}
