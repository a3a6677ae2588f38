"""What an import keeps of its events, so that it can be undone: JSON, compressed with zlib.

Of an event that it added, the key is enough. Of one that was there already, it keeps what was there and what
the file said, so that imports which overlap can be undone in any order.
"""

import zlib
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from roundsman_domain.corrections import AnyEvent
from roundsman_domain.events import Event, Reading
from roundsman_stream.store.keys import Key


class Met(NamedTuple):
    before: Event | None  # none once the import that brought it has been undone
    given: Event


_EVENTS = TypeAdapter(list[tuple[AnyEvent | None, AnyEvent | None]])


def pack_keys(keys: Sequence[Key]) -> bytes:
    return pack_key_columns(*zip(*keys, strict=True))


def pack_key_columns(
    types: Sequence[str], times: Sequence[int], subjects: Sequence[str], ids: Sequence[str]
) -> bytes:
    """Each time as the step from the last, which leaves a few bytes of each."""
    steps = [later - earlier for earlier, later in pairwise((0, *times))]
    return zlib.compress(to_json([types, steps, subjects, ids]), 3)


def unpack_keys(body: bytes) -> list[Key]:
    types, steps, subjects, ids = from_json(zlib.decompress(body))
    return list(map(Key, types, accumulate(steps), subjects, ids))


def pack_met(met: Sequence[Met]) -> bytes:
    """Most files say what is there already, and that is not kept twice."""
    pairs = [(before, None if given is before else given) for before, given in met]
    return zlib.compress(_EVENTS.dump_json(pairs, exclude_none=True), 3)


def unpack_met(body: bytes) -> list[Met]:
    pairs = _EVENTS.validate_json(zlib.decompress(body))
    return [Met(before, said) for before, given in pairs if (said := given or before)]


def merged(before: Event | None, given: Event) -> Event:
    """With the values of both. Where they differ, those given win."""
    if before is None or before == given:
        return given
    said = {name: value for name, value in given.__dict__.items() if value is not None}
    if isinstance(before, Reading) and isinstance(given, Reading) and _is_another_level(before, given):
        said = {"fill": None, "distance_mm": None, "fault": None} | said
    return before.model_copy(update=said)


def _is_another_level(before: Reading, given: Reading) -> bool:
    """A fill, its distance and a fault in place of them are one measurement, and go together."""
    levels = ((getattr(given, name), getattr(before, name)) for name in ("fill", "distance_mm", "fault"))
    return any(new is not None and new != old for new, old in levels)
