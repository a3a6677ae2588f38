"""A message as it came from outside, before anyone has understood it."""

from datetime import datetime
from typing import NamedTuple

HTTP = "http"  # the source of a webhook, whose name stands in place of the topic
HELD = "held"  # the source of a device's record that waited for its bin
STORE = "store"  # the source of a finished event


class Message(NamedTuple):
    source: str  # a broker's name, HTTP, HELD or STORE
    topic: str
    payload: bytes
    received: datetime
    retained: bool = False
