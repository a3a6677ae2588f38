"""Reads a message's JSON within the stated limits, and says why a message is refused."""

import codecs
import re
from typing import Any, Literal

from pydantic_core import from_json

from roundsman_domain.settings.pipeline import IngestSettings

Kind = Literal["size", "json", "invalid", "time", "topic", "frame", "model", "limit", "bug"]

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class RejectedError(Exception):
    """The message goes to the rejects. The text says what is wrong and how to mend it."""

    def __init__(self, kind: Kind, reason: str) -> None:
        super().__init__(reason)
        self.kind = kind


def read_json(payload: bytes, limits: IngestSettings) -> Any:
    if len(payload) > limits.max_payload_bytes:
        raise RejectedError(
            "size",
            f"it is larger than {limits.max_payload_bytes:,} bytes, and only its start is kept. "
            "Send less at a time, or raise ingest.max_payload_bytes.",
        )
    if payload.count(b"{") + payload.count(b"[") > limits.max_nesting:
        _check_nesting(payload, limits.max_nesting)
    try:
        return from_json(payload)
    except ValueError as error:
        # Firmware written in C often sends a string with its closing zero byte.
        trimmed = payload.removeprefix(codecs.BOM_UTF8).rstrip(b"\0")
        if trimmed != payload:
            return read_json(trimmed.lstrip(codecs.BOM_UTF8), limits)
        raise RejectedError("json", f"it is not JSON ({error}). Send JSON in UTF-8.") from None


def _check_nesting(payload: bytes, most: int) -> None:
    depth = 0
    for bracket in _STRING.sub(b"", payload).translate(None, _NOT_BRACKETS):
        depth += 1 if bracket in b"[{" else -1
        if depth > most:
            raise RejectedError("size", f"it is nested more than {most} deep. See ingest.max_nesting.")


def as_object(value: object, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise RejectedError("invalid", f"{what} should be a JSON object.")
    return value
