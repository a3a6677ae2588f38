"""A message as it came from outside, before anyone has understood it."""

from datetime import datetime
from typing import NamedTuple

STORE = "store"  # the source of an event that got as far as the log


class Message(NamedTuple):
    source: str  # a broker's name, "http" or STORE
    topic: str
    payload: bytes
    received: datetime
    retained: bool = False
