"""How a stored event is named."""

from typing import NamedTuple

from roundsman_domain.events import Event
from roundsman_stream.micros import to_micros


class Key(NamedTuple):
    """With an `id`, that alone says which event is meant."""

    type: str
    time: int  # microseconds
    subject: str
    id: str  # empty if it has none


def key_of(event: Event) -> Key:
    return Key(event.type, to_micros(event.time), event.__dict__.get("bin") or event.subject, event.id or "")
