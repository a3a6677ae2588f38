"""The alert queue, and the record of who changed what."""

from typing import Annotated

from fastapi import APIRouter, Body, Query

from roundsman_dashboard.access.roles import DISPATCHERS, READERS, Dispatcher
from roundsman_dashboard.context import TheContext
from roundsman_dashboard.live.faults import UNSTORED_ID
from roundsman_domain.alerts import Alert
from roundsman_domain.errors import ConflictError
from roundsman_stream.control.activity import ActivityEntry

router = APIRouter(prefix="/api", tags=["Alerts and activity"])


@router.get("/alerts", dependencies=[READERS])
def alerts(context: TheContext) -> list[Alert]:
    """Alerts that have not cleared."""
    return context.faults.added_to(context.data.alerts.open())


@router.post("/alerts/acknowledge")
def acknowledge(
    context: TheContext, user: Dispatcher, ids: Annotated[list[int], Body(embed=True, max_length=1000)]
) -> dict[str, list[int]]:
    """Answers with the ids that were not acknowledged before."""
    now, wanted, done = context.data.clock.now(), set(ids), []
    if wanted == {UNSTORED_ID}:
        raise ConflictError("This alert goes by itself once events can be recorded again.")
    for alert in context.data.alerts.open():
        if alert.id in wanted and context.data.alerts.acknowledge(alert.id, user.name, now):
            context.record(user, "Acknowledged an alert", alert.subject, alert.message)
            done.append(alert.id)
    return {"acknowledged": done}


@router.get("/activity", dependencies=[DISPATCHERS])
def activity(
    context: TheContext,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    before: Annotated[int | None, Query(ge=0, lt=2**63)] = None,
) -> list[ActivityEntry]:
    """Who changed what, newest first. `before` is an entry's `number`."""
    return context.activity.latest(limit, before)
