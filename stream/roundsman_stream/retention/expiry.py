"""Deletes what is older than `store.retention_days`."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from roundsman_domain.clock import SystemClock
from roundsman_domain.events import EVENT_TYPES
from roundsman_stream.city_data import CityData
from roundsman_stream.control.activity import Activity
from roundsman_stream.control.event_ids import EventIds
from roundsman_stream.control.leases import Leases
from roundsman_stream.control.logins import Logins
from roundsman_stream.field_state import STATUS_TYPES
from roundsman_stream.pickup_status import note_pickups
from roundsman_stream.retention.rewriting import blocks, rewrite

EXPIRING_TYPES = [kind for kind in EVENT_TYPES if kind not in STATUS_TYPES]


def expire_events(data: CityData, before: datetime) -> Iterator[None]:
    """Pauses after each block."""
    for block in blocks(data, None, before, EXPIRING_TYPES):
        rewrite(data, block, keep=())
        yield


def expire_rows(data: CityData, before: datetime) -> None:
    note_pickups(data, data.clock.now())  # or one would open again when its lift expires
    data.pickups.forget(before)
    # Without its entry, a festival's readings would be learnt as usual.
    data.setup_store.forget(before, min(before, data.store.first(None, EXPIRING_TYPES) or before))
    data.plans.forget(before)
    data.alerts.forget(before)
    data.corrections.forget(before)
    data.imports.forget(before)
    EventIds(data.control).forget(None, before, EXPIRING_TYPES)  # also where the server expires the events
    Activity(data.control).forget(before)
    data.unknown.forget(before)
    data.rejects.forget(before)
    data.held.forget(before)
    now = SystemClock().now()  # logins and leases go by real time, even in a simulation
    Logins(data.control).forget_expired(now)
    Leases(data.control).forget(now - timedelta(days=1))
