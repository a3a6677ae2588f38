"""Stored events, their corrections, and imports."""

from collections import deque
from dataclasses import asdict
from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Body, Query

from roundsman_dashboard.access.roles import READERS, Dispatcher
from roundsman_dashboard.context import TheContext
from roundsman_dashboard.report.period import period_of
from roundsman_domain.corrections import Correction, Reason
from roundsman_domain.errors import InputError, suggestion
from roundsman_domain.events import EVENT_TYPES
from roundsman_domain.wording import quoted
from roundsman_ingest.files.city.undoing import undo_import
from roundsman_stream.control.imports import Import
from roundsman_stream.record.correcting import correct, undo_correction

router = APIRouter(prefix="/api", tags=["Corrections"])

Limit = Annotated[int, Query(ge=1, le=10_000)]


@router.get("/events", dependencies=[READERS], response_model=list[dict[str, Any]])
def events(
    context: TheContext,
    subject: Annotated[str, Query(max_length=200)],
    kind: Annotated[list[str] | None, Query(alias="type")] = None,
    first: Annotated[date | None, Query(alias="from")] = None,
    last: Annotated[date | None, Query(alias="to")] = None,
    limit: Limit = 100,
) -> list[dict[str, Any]]:
    """What is stored of one bin, pickup, truck or facility, newest first. Default: the last seven days."""
    if stray := [name for name in kind or () if name not in EVENT_TYPES]:
        raise InputError("type", f"{quoted(stray[0])} is unknown", suggestion(stray[0][:40], EVENT_TYPES))
    period = period_of(context.data, first, last, ("from", "to"))
    found = deque(context.data.store.read(period.start, period.end, types=kind, subjects=[subject]), limit)
    return [event.model_dump(mode="json", exclude_none=True) for event in reversed(found)]


@router.get("/corrections", dependencies=[READERS], response_model_exclude_none=True)
def corrections(context: TheContext, subject: str | None = None, limit: Limit = 100) -> list[Correction]:
    """Newest first, each with the event as it was and as it became."""
    return context.data.corrections.latest(limit, subject)


@router.post("/corrections", status_code=201, response_model_exclude_none=True)
def add(
    context: TheContext,
    user: Dispatcher,
    event: Annotated[dict[str, Any], Body()],
    changes: Annotated[dict[str, Any] | None, Body(alias="set")] = None,
    void: Annotated[bool, Body()] = False,
    reason: Annotated[Reason | None, Body()] = None,
) -> Correction:
    """Voids an event, or gives it the values in `set`. If it is no longer as `event` says, it answers 409."""
    if void == (changes is not None):
        raise InputError(
            "correction", "it needs either set or void", 'Write "set": {"kg": 300} or "void": true.'
        )
    return correct(context.data, event, changes, user.name, reason)


@router.post("/corrections/{number}/undo", response_model_exclude_none=True)
def take_back(context: TheContext, user: Dispatcher, number: int) -> Correction:
    """The event is then as it was. The correction stays listed."""
    return undo_correction(context.data, number, user.name)


@router.get("/imports", dependencies=[READERS])
def imports(context: TheContext, limit: Limit = 100) -> list[Import]:
    """Newest first."""
    return context.data.imports.latest(limit)


@router.post("/imports/{number}/undo")
def undo(context: TheContext, user: Dispatcher, number: int) -> dict[str, object]:
    """Takes back all that an import added and changed. If it is cut short, send it again."""
    undone = undo_import(context.data, number, user.name)
    return asdict(undone) | {"message": undone.in_words()}
