"""Recorded events on a broker."""

import logging
from collections.abc import Sequence
from threading import Event as Signal

from roundsman_domain.events import Event
from roundsman_simulator.live.sender import BATCH, Sender
from roundsman_stream.city_data import CityData
from roundsman_stream.mqtt import Link

logger = logging.getLogger(__name__)


def replay(data: CityData, events: Sequence[Event], stop: Signal) -> int:
    """Publishes recorded events with their own times, and returns how many."""
    with Link(data, "replay") as link:
        sender = Sender(data, link, stop)
        for first in range(0, len(events), 50 * BATCH):
            if stop.is_set():
                break
            sender.send(batch := events[first : first + 50 * BATCH])
            sender.tick(batch[-1].time)
            logger.info("Sent %d of %d events", sender.sent, len(events))
        sender.finish()
    return sender.sent
