"""Messages of any other device, read by a mapping in the settings."""

from contextlib import suppress
from datetime import datetime, tzinfo
from typing import Any
from urllib.parse import unquote

from roundsman_domain.settings.pipeline import Mapping
from roundsman_ingest.decoders.base import NO_ECHO, level
from roundsman_ingest.formats.draft import Device, Draft, Fields, FromDevice
from roundsman_ingest.payload import RejectedError, as_bytes, as_number, dig

WHOLE_MESSAGE = "$."  # starts a path that leads from the top, past `each`


def records(mapping: Mapping, body: Any) -> list[Any]:
    if mapping.each is None:
        return [body]
    if not isinstance(found := dig(body, mapping.each), list):
        raise RejectedError("invalid", f"mapping {mapping.name!r} finds no list at {mapping.each!r}.")
    return found


def mapped(mapping: Mapping, topic: str | None, body: Any, zone: tzinfo, record: Any) -> list[Draft]:
    levels = topic.split("/") if topic else []
    fields = mapped_fields(mapping, record, body, zone)
    # The topic wins, since only that is checked by the broker.
    fields |= {name: unquote(levels[index]) for index, name in mapping.topic_fields.items() if levels}
    if "device" not in fields:
        return [fields]
    device = Device.named(fields.pop("device"))
    if "bytes" not in fields:
        return [FromDevice(device, fields)]
    port = int(as_number(fields.pop("port"), "port")) if "port" in fields else None
    frame = as_bytes(fields.pop("bytes"), mapping.fields.get("bytes", "bytes"), mapping.encoding)
    return [FromDevice(device, fields, frame, port)] if frame and port != 0 else []


def mapped_fields(mapping: Mapping, record: Any, body: Any, zone: tzinfo) -> Fields:
    fields: Fields = {}
    for name, path in mapping.fields.items():
        value = dig(body if path.startswith(WHOLE_MESSAGE) else record, path.removeprefix(WHOLE_MESSAGE))
        if value is not None:
            fields |= _converted(mapping, name, value)
    if not fields:
        paths = ", ".join(mapping.fields.values())
        raise RejectedError("invalid", f"mapping {mapping.name!r} finds nothing at any of: {paths}.")
    if isinstance(time := fields.get("time"), str) and not time.isdecimal():
        with suppress(ValueError):  # validation will say what is wrong with it
            if (local := datetime.fromisoformat(time)).tzinfo is None:
                fields["time"] = local.replace(tzinfo=zone)
    return fields | {"type": mapping.type}


def _converted(mapping: Mapping, name: str, value: object) -> Fields:
    is_level = mapping.type == "reading" and name in ("fill", "distance_mm")
    if not is_level and name not in mapping.scale:
        return {name: value}
    try:
        number = as_number(value, name)
    except RejectedError:
        return {name: str(value)[:60]}  # validation names it, and keeps the fields beside it
    if is_level and number in mapping.no_echo:
        return {"fault": NO_ECHO}
    number = round(number * mapping.scale.get(name, 1), 9)  # so that 57 × 0.01 is 0.57
    return level(number, mapping.blind_mm) if name == "distance_mm" else {name: number}
