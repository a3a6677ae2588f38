"""Events as `export events` writes them, one on each line. They are streamed, so the file may be large."""

import json
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from roundsman_domain.errors import InputError
from roundsman_domain.events import EVENT, Event, parse_event
from roundsman_domain.tables.limits import at_most
from roundsman_domain.tables.source import check_size, read_start
from roundsman_ingest.files.history.bad_rows import BadRows

MAX_BYTES = 20_000_000_000
MAX_LINE_BYTES = 100_000

_BOM = b"\xef\xbb\xbf"
_HOPELESS = 10_000  # bad lines, if they also outnumber the good ones


def holds_event_lines(path: Path) -> bool:
    first, _, rest = read_start(path, MAX_LINE_BYTES).removeprefix(_BOM).lstrip().partition(b"\n")
    try:
        EVENT.validate_json(first)
    except ValueError:
        return False
    return b"\r" not in rest.replace(b"\r\n", b"").rstrip(b"\r")


def read_event_lines(path: Path, bad: BadRows) -> Iterator[Event]:
    check_size(path, MAX_BYTES)
    with path.open("rb") as file:
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_BYTES + 1), b""), 1):
            at_most(len(line), MAX_LINE_BYTES, "bytes", f"{path}, line {number}")
            if line := line.removeprefix(_BOM).strip():
                try:
                    yield _event(line, f"{path}, line {number}")
                except InputError as error:
                    bad.add(error)
                    if bad.count > max(_HOPELESS, number / 2):
                        raise bad.refusal() from None


def _event(line: bytes, place: str) -> Event:
    try:
        return EVENT.validate_json(line if line.isascii() else unicodedata.normalize("NFC", line.decode()))
    except ValueError:
        pass
    try:  # once more, slowly, for the better message
        data = json.loads(line)
    except (ValueError, RecursionError):
        raise InputError(place, "it is not valid JSON in UTF-8", "Write one event on each line.") from None
    return parse_event(data, place)
