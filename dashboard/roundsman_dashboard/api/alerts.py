"""The alert queue, and the record of who changed what."""

from typing import Annotated

from fastapi import APIRouter, Body, Query

from roundsman_dashboard.access.roles import DISPATCHERS, READERS, Dispatcher
from roundsman_dashboard.office import TheOffice
from roundsman_domain.alerts import Alert
from roundsman_stream.control.activity import Entry

router = APIRouter(prefix="/api", tags=["Alerts and activity"])


@router.get("/alerts", dependencies=[READERS])
def alerts(office: TheOffice) -> list[Alert]:
    """Alerts that have not cleared."""
    return office.data.alerts.open()


@router.post("/alerts/acknowledge")
def acknowledge(
    office: TheOffice, user: Dispatcher, ids: Annotated[list[int], Body(embed=True, max_length=1000)]
) -> dict[str, list[int]]:
    """Answers with the ids that were not acknowledged before."""
    now, wanted, done = office.data.clock.now(), set(ids), []
    for alert in office.data.alerts.open():
        if alert.id in wanted and office.data.alerts.acknowledge(alert.id, user.name, now):
            office.record(user, "Acknowledged an alert", alert.subject, alert.message)
            done.append(alert.id)
    return {"acknowledged": done}


@router.get("/activity", dependencies=[DISPATCHERS])
def activity(
    office: TheOffice,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    before: Annotated[int | None, Query(ge=0, lt=2**63)] = None,
) -> list[Entry]:
    """Who changed what, newest first. `before` is an entry's `number`."""
    return office.activity.latest(limit, before)
