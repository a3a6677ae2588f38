"""Reads a message's JSON within the stated limits, and says why a message is refused."""

import base64
import codecs
import math
import re
from collections.abc import Callable
from datetime import datetime
from typing import Any, Literal, get_args

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json

from roundsman_domain.settings.pipeline import IngestSettings

Kind = Literal[
    "size", "nesting", "json", "invalid", "time", "topic", "frame", "model", "limit", "store", "bug"
]
KINDS = get_args(Kind)

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_read_time: Callable[[object], datetime] = TypeAdapter(datetime).validator.validate_python
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class RejectedError(Exception):
    """The message goes to the rejects. The text says what is wrong and how to mend it."""

    def __init__(self, kind: Kind, reason: str, field: str | None = None) -> None:
        super().__init__(reason)
        self.kind, self.field = kind, field  # the field at fault, if it is one


def read_json(payload: bytes, limits: IngestSettings) -> Any:
    if len(payload) > limits.max_payload_bytes:
        raise RejectedError(
            "size",
            f"it is larger than {limits.max_payload_bytes:,} bytes, and only its start is kept. "
            "Send less at a time, or raise ingest.max_payload_bytes.",
        )
    return parse_json(payload, limits.max_nesting)


def parse_json(payload: bytes, max_nesting: int) -> Any:
    if payload.count(b"{") + payload.count(b"[") > max_nesting:
        _check_nesting(payload, max_nesting)
    try:
        return from_json(payload)
    except ValueError as error:
        # Firmware written in C often sends a string with its closing zero byte.
        trimmed = payload.lstrip(codecs.BOM_UTF8).rstrip(b"\0")
        if trimmed != payload:
            return parse_json(trimmed, max_nesting)
        raise RejectedError("json", f"it is not JSON ({error}). Send JSON in UTF-8.") from None


def _check_nesting(payload: bytes, most: int) -> None:
    depth = 0
    for bracket in _STRING.sub(b"", payload).translate(None, _NOT_BRACKETS):
        depth += 1 if bracket in b"[{" else -1
        if depth > most:
            raise RejectedError("nesting", f"it is nested more than {most} deep. See ingest.max_nesting.")


def as_object(value: object, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise RejectedError("invalid", f"{what} should be a JSON object.")
    return value


def dig(value: Any, path: str) -> Any:
    """What stands at a path such as `data.values.0.level`, or None. `.` is the value itself."""
    while path.strip(".") and value is not None:
        if isinstance(value, dict) and path in value:  # a key may hold dots itself
            return value[path]
        step, _, path = path.partition(".")
        if isinstance(value, list) and re.fullmatch(r"[0-9]{1,9}", step):
            value = value[int(step)] if int(step) < len(value) else None
        else:
            value = value.get(step) if isinstance(value, dict) else None
    return value


def as_number(value: object, name: str) -> float:
    try:
        if not isinstance(value, bool) and math.isfinite(number := float(value)):  # type: ignore[arg-type]
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise RejectedError("invalid", f"{name} should be a number (found {repr(value)[:60]}).", name)


def as_time(value: object) -> datetime | None:
    """None for what is no time with a zone."""
    if value is None:
        return None
    try:
        time = value if isinstance(value, datetime) else _read_time(value)
    except ValidationError:
        return None
    return time if time.tzinfo else None


def as_bytes(text: object, name: str, encoding: str) -> bytes:
    try:
        if isinstance(text, str) and encoding == "hex":
            return bytes.fromhex(text)
        if isinstance(text, str):
            return base64.b64decode(text + "=" * (-len(text) % 4), b"-_", validate=True)
    except ValueError:
        pass
    raise RejectedError("frame", f"{name} should hold the frame's bytes in {encoding}.")
