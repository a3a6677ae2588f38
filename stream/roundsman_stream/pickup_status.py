"""What has become of each one-off pickup, as the plans and the events tell."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import chain

from roundsman_domain.calendar import LOOKAHEAD_DAYS
from roundsman_domain.events import Report
from roundsman_domain.pickups import WAITING, Pickup, PickupStatus
from roundsman_stream.city_data import CityData
from roundsman_stream.control.pickups import StoredPickup
from roundsman_stream.field_state import FieldState

__all__ = ["LATELY", "PickupStatus", "note_pickups", "pickup_statuses", "statuses_of", "waiting_pickups"]

LATELY = timedelta(days=7)  # for so long, a lift that is recorded late still changes what became of one


def pickup_statuses(data: CityData, at: datetime, closed_since: datetime | None = None) -> list[PickupStatus]:
    """Those that wait at that time, and those that were noted as over after `closed_since`."""
    return statuses_of(data, data.pickups.since(closed_since or at), at)


def statuses_of(data: CityData, stored: Sequence[StoredPickup], at: datetime) -> list[PickupStatus]:
    if not stored:
        return []
    events = defaultdict(list)
    for event in data.store.read(
        None, at, types=("lift", "report"), subjects=[one.pickup.id for one in stored]
    ):
        events[event.subject].append(event)
    plans = data.plans.between(at, at + timedelta(days=LOOKAHEAD_DAYS), made_by=at)
    planned: dict[str | None, tuple[str, datetime]] = {}
    for plan in plans:  # a stop that failed stays on its route, and is no second try
        tried = FieldState(chain(*events.values())).visits(plan.since)
        planned |= {s.id: (route.vehicle, s.arrive) for route, s in plan.jobs() if s.id not in tried}
    statuses = []
    for one in stored:
        state, visit = one.pickup.outcome(events[one.pickup.id])
        if state is None and one.state not in WAITING and one.state_at <= at:
            state = one.state  # its events have expired
        vehicle, time = (visit.vehicle, visit.time) if visit else (None, None)
        if state is None:
            vehicle, time = planned.get(one.pickup.id, (None, None))
            state = "planned" if vehicle else "open"
        reason = ", ".join(filter(None, (visit.status, visit.note))) if isinstance(visit, Report) else None
        inferred = visit is not None and visit.source == "inferred"
        statuses.append(
            PickupStatus(
                pickup=one.pickup, state=state, vehicle=vehicle, time=time, reason=reason, inferred=inferred
            )
        )
    return statuses


def waiting_pickups(data: CityData, at: datetime) -> list[Pickup]:
    return [status.pickup for status in pickup_statuses(data, at) if status.state in WAITING]


def note_pickups(data: CityData, at: datetime) -> list[PickupStatus]:
    """Stores each state that has changed, with a notice for its sender. Returns the recent statuses."""
    data.pickups.note(statuses := pickup_statuses(data, at, at - LATELY), at)
    return statuses


def reopen_pickups(data: CityData, subjects: Collection[str]) -> None:
    """After events of these subjects were taken back: what had been noted of a pickup no longer counts."""
    stored, now = data.pickups.named(sorted(data.pickups.ids().intersection(subjects))), data.clock.now()
    afresh = [replace(one, state="open") for one in stored if one.state in ("done", "failed")]
    data.pickups.note(statuses_of(data, afresh, now), now, corrected=True)
