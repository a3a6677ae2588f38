"""Events that come over HTTP, devices that have no bin yet, and bins as FIWARE entities."""

from contextlib import suppress
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body

from roundsman_dashboard.access.keys import TOKEN_USER
from roundsman_dashboard.access.roles import READERS, SENDERS, Dispatcher, Sender
from roundsman_dashboard.api.bodies import RawBody, takes, takes_list
from roundsman_dashboard.context import TheContext
from roundsman_domain.errors import UnavailableError
from roundsman_domain.fields import Id, NonNegative
from roundsman_domain.reasons import say
from roundsman_domain.wording import counted
from roundsman_ingest import bin_changes, fiware, unassigned
from roundsman_ingest.http import Receipt
from roundsman_planner.forecast.bin_rows import has_level

router = APIRouter(prefix="/api", tags=["Events and sensors"])

_EXAMPLE: dict[str, object] = {"type": "reading", "bin": "b1", "time": "2026-03-02T05:40:00Z", "fill": 0.62}


@router.post("/events", openapi_extra=takes_list(_EXAMPLE, "type", "time"))
def post_events(context: TheContext, user: Sender, body: RawBody) -> Receipt:
    """Takes a JSON list of events: all of them, durably, or none."""
    receipt = context.intake.events(body)
    if user.role != "sender" and user != TOKEN_USER:  # a machine's stream would drown the record
        with suppress(UnavailableError):  # they are taken, and the sender must not hear otherwise
            context.record(user, say("Posted events"), counted(receipt.events, "event"))
    return receipt


@router.post("/webhooks/{name}", dependencies=[SENDERS], openapi_extra=takes({"type": "object"}))
def webhook(context: TheContext, name: str, body: RawBody) -> Receipt:
    """For `tts`, `chirpstack`, `fiware` or a mapping's name. A refused body is kept in the rejects."""
    return context.intake.webhook(name, body)


@router.get("/fiware/entities", dependencies=[READERS])
def entities(
    context: TheContext, form: Literal["key-values", "v2", "ld"] = "key-values"
) -> list[dict[str, Any]]:
    """Every bin as a FIWARE WasteContainer."""
    register, outlook = context.levels.current()
    table = outlook.table(0).reindex(register.ids)
    table = table.where(has_level(table))[["fill", "last_evidence", "last_emptied"]]
    rows = table.astype(object).where(table.notna(), None).itertuples(index=False)
    return [
        fiware.entity(bin, fill, observed, emptied, form)
        for bin, (fill, observed, emptied) in zip(register, rows, strict=True)
    ]


@router.get("/unassigned", dependencies=[READERS])
def unknown_senders(context: TheContext) -> list[unassigned.Unknown]:
    """Devices and ids that send data and are not in the register. Their messages are kept."""
    return unassigned.unassigned(context.data)


@router.post("/unassigned/assign")
def assign(
    context: TheContext,
    user: Dispatcher,
    device: Annotated[Id, Body()],
    bin: Annotated[str, Body(min_length=1, max_length=500)],
    sensor_model: Annotated[Id | None, Body()] = None,
    empty_mm: Annotated[NonNegative | None, Body()] = None,
    full_mm: Annotated[NonNegative | None, Body()] = None,
    since: Annotated[Id | None, Body()] = None,
    replace: Annotated[bool, Body()] = False,
) -> Receipt:
    """Puts a sensor on the bin of that id or name. What it has sent `since` it was fitted then counts.

    Without `replace`, it answers 409 rather than take any sensor off a bin."""
    return bin_changes.assign(
        context.data,
        context.log,
        device,
        bin,
        sensor_model=sensor_model,
        empty_mm=empty_mm,
        full_mm=full_mm,
        since=bin_changes.since_of(since, context.data),
        replace=replace,
        by=user.name,
    )
