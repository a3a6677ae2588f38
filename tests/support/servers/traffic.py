"""Numbered readings, so that a test can count every one."""

import json
from datetime import timedelta

from roundsman_domain.events import Reading
from roundsman_stream.mqtt import Link
from tests.support.cities import MONDAY, make_bins

BINS = make_bins(20)


def reading(number):
    time = MONDAY - timedelta(days=1) + timedelta(seconds=number)
    return Reading(bin=BINS[number % len(BINS)].id, time=time, fill=number % 100 / 100)


def publish(data, messages):
    """Returns once the broker has acknowledged each (topic, body)."""
    with Link(data, "test") as link:
        for topic, body in messages:
            link.publish(topic, body if isinstance(body, str | bytes) else json.dumps(body))
        assert link.flush(120)


def publish_readings(data, numbers):
    publish(data, ((data.topics.of(event), event.to_json()) for event in map(reading, numbers)))
