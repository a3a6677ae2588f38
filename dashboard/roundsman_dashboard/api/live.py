"""The live picture: a snapshot, and then its changes as server-sent events."""

import asyncio
import gzip
import time
from collections.abc import AsyncIterator, Callable
from typing import Annotated

from fastapi import APIRouter, Header, Request, Response
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from roundsman_dashboard.access.roles import READERS
from roundsman_dashboard.context import Context, TheContext

router = APIRouter(prefix="/api/live", tags=["Live picture"], dependencies=[READERS])

POLL_S = 0.1
BEAT_S = 2.0
LOGIN_CHECK_S = 10.0


@router.get("")
def snapshot(context: TheContext, accept_encoding: Annotated[str, Header()] = "") -> Response:
    """What the dispatcher's page shows. Its shape follows that page, and may change with any release."""
    context.watcher.want()
    packed = context.tables.snapshot()
    if "gzip" in accept_encoding:
        return Response(packed, headers={"Content-Encoding": "gzip"}, media_type="application/json")
    return Response(gzip.decompress(packed), media_type="application/json")


@router.get("/changes", response_class=StreamingResponse)
async def changes(
    context: TheContext, request: Request, after: str = "", last_event_id: Annotated[str, Header()] = ""
) -> Response:
    """Changed rows since a snapshot's `position`. If that is too old or another process's, a `snapshot`."""
    events = _events(context, last_event_id or after, request.state.is_still_signed_in)
    return StreamingResponse(events, headers={"X-Accel-Buffering": "no"}, media_type="text/event-stream")


async def _events(context: Context, position: str, is_signed_in: Callable[[], bool]) -> AsyncIterator[bytes]:
    yield b"retry: 300\n\n"
    tables, next_check, next_beat = context.tables, time.monotonic() + LOGIN_CHECK_S, 0.0
    while not tables.closed:
        if (now := time.monotonic()) >= next_check:
            if not await run_in_threadpool(is_signed_in):
                return
            next_check = now + LOGIN_CHECK_S
        context.watcher.want()
        position, events = (
            tables.since(position) or await run_in_threadpool(tables.restart) or (position, b"")
        )
        if events or now >= next_beat:
            next_beat = now + BEAT_S
            yield events or b"event: beat\ndata:\n\n"
        await asyncio.sleep(POLL_S)
