"""Deletes what is older than `store.retention_days`."""

from datetime import datetime, timedelta

from roundsman_domain.clock import SystemClock
from roundsman_domain.events import EVENT_TYPES
from roundsman_stream import shelves
from roundsman_stream.city_data import CityData
from roundsman_stream.control.activity import Activity
from roundsman_stream.control.leases import leases
from roundsman_stream.control.logins import Logins
from roundsman_stream.control.unknown import UnknownList
from roundsman_stream.field_state import STATUS_TYPES

# A truck that broke down long ago is broken still, until an event says otherwise.
EXPIRING_TYPES = [kind for kind in EVENT_TYPES if kind not in STATUS_TYPES]


def expire(data: CityData, before: datetime) -> None:
    data.plans.forget(before)
    data.alerts.forget(before)
    Activity(data.control).forget(before)
    UnknownList(data.control, data.settings.ingest.max_unknown).forget(before)
    for shelf in (shelves.rejects(data), shelves.held(data)):
        shelf.forget(before)
    now = SystemClock().now()  # logins and leases go by real time, even in a simulation
    Logins(data.control).forget_expired(now)
    with data.control.writing() as db:
        db.execute(leases.delete().where(leases.c.until < now - timedelta(days=1)))
    data.store.forget(before, EXPIRING_TYPES)  # last, since InfluxDB 3 refuses it
