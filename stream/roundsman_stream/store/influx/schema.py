"""How an event stands in InfluxDB. docs/reference/influxdb.md describes it for those who write queries.

InfluxDB stores a point one field at a time, so a query that races a write can see part of one. Each point
therefore says how many fields it has, and one that shows fewer is passed over until it is whole.

No version can safely delete one point, and a point that is written again keeps the fields that it had. So an
event is removed by writing a blank over each of its values, which counts as no value from then on.
"""

import json
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any
from urllib.parse import quote, unquote

from roundsman_domain.errors import NewerFormatError
from roundsman_domain.events import EVENT_TYPES, Event
from roundsman_domain.topics import EVENT_TOPICS
from roundsman_stream.micros import from_micros, to_micros

FORMAT = 1
UNMATCHED = "unmatched"  # the tag of a lift without a bin
# So small that sums are right with it, and below zero so that queries can leave it out. No text is stored so.
BLANK_NUMBER, BLANK_TEXT = -1.25e-9, "%2D"
BLANK_FLAG = "tilted_blank"  # true or false has no third value
SUBJECT_TAGS = {kind: field for kind, (_, field) in EVENT_TOPICS.items()} | {"lift": "bin"}
FIELDS = {
    kind: {*model.model_fields, "tilted"} - {"type", "time", SUBJECT_TAGS[kind]}
    for kind, model in EVENT_TYPES.items()
}

# Line protocol has no way to write a line break, or a backslash at the end of a tag.
_UNWRITABLE = re.compile(r"[\\\x00-\x1f]|%(?=[0-9A-Fa-f]{2})")


def stored_text(text: str) -> str:
    return _UNWRITABLE.sub(lambda match: quote(match[0], safe=""), text)


@lru_cache(maxsize=50_000)
def _tag(text: str) -> str:
    return re.sub(r"[ ,=]", r"\\\g<0>", stored_text(text))


def line(event: Event, twin: int = 0) -> str:
    """The same event always gives the same bytes, and a field always has the same type."""
    values = event.__dict__
    tag = SUBJECT_TAGS[event.type]
    fields = [
        f"{name}={value!r}" if type(value) is float else _field(name, value)
        for name, value in values.items()
        if value is not None and name not in ("type", "time", tag)
    ]
    fields.append(f"fields={len(fields) - (values.get('note') == '')}i")  # CSV cannot show an empty text
    return _point(event, twin, fields)


def removal(event: Event, twin: int = 0) -> str:
    """The line that takes a stored event away."""
    fields = ["fields=-1i"]
    for name, value in event.__dict__.items():
        if name == "tilt" and value is not None:  # it may have been both a flag and an angle
            fields += [f"tilt={BLANK_NUMBER}", f"{BLANK_FLAG}=true"]
        elif name == "count":  # the next event here is bound to have its own
            fields.append("count=0i")
        elif value is not None and name in FIELDS[event.type]:
            fields.append(
                f"{name}={BLANK_NUMBER}" if isinstance(value, int | float) else f'{name}="{BLANK_TEXT}"'
            )
    return _point(event, twin, fields)


def _point(event: Event, twin: int, fields: list[str]) -> str:
    tag = SUBJECT_TAGS[event.type]
    name = event.__dict__[tag]
    series = f"{tag}={_tag(name)}" if name else f"{UNMATCHED}={_tag(event.subject)}"
    if twin:
        series += f",twin={twin}"
    return f"{event.type},{series},format={FORMAT} {','.join(fields)} {to_micros(event.time) * 1000}"


def _field(name: str, value: object) -> str:
    if name == "count":
        return f"count={value}i"
    if isinstance(value, bool):
        return f"tilted={str(value).lower()},{BLANK_FLAG}=false"
    if isinstance(value, int | float):
        return f"{name}={float(value)!r}"
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return '{}="{}"'.format(name, stored_text(text).replace('"', '\\"'))


def check_format(found: str) -> None:
    if found != str(FORMAT):
        raise NewerFormatError("InfluxDB", found[:20], FORMAT)


def event_of(kind: str, point: Mapping[str, Any]) -> Event | None:
    """None for a point that is not whole, was removed, or that something else has written over."""
    check_format(point["format"])
    point = {name: value for name, value in point.items() if value not in (BLANK_NUMBER, BLANK_TEXT)}
    if point.get(BLANK_FLAG):
        point.pop("tilted", None)
    shown = sum(point.get(name) not in (None, "") for name in FIELDS[kind])
    try:
        return _event(kind, point) if 0 <= point["fields"] <= shown else None
    except (KeyError, TypeError, ValueError):
        return None


def _event(kind: str, point: Mapping[str, Any]) -> Event:
    values = {
        name: unquote(value) if isinstance(value, str) else value
        for name, value in point.items()
        if value is not None and (value != "" or name == "note")
    }
    values["type"], values["time"] = kind, from_micros(point["time"])
    if "tilted" in values:
        values.setdefault("tilt", values["tilted"])
    if "candidates" in values:
        values["candidates"] = json.loads(unquote(point["candidates"]))
    return EVENT_TYPES[kind].model_validate(values)
