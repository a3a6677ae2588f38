"""The live picture: a snapshot, and then its changes as server-sent events."""

import asyncio
import gzip
import time
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Header, Response
from fastapi.responses import StreamingResponse

from roundsman_dashboard.access.roles import READERS
from roundsman_dashboard.office import Office, TheOffice

router = APIRouter(prefix="/api/live", tags=["Live picture"], dependencies=[READERS])

POLL_S = 0.1
BEAT_S = 2.0
STREAM_LIFE_S = 60.0  # the browser reconnects by itself, and so its login is checked again


@router.get("")
def snapshot(office: TheOffice, accept_encoding: Annotated[str, Header()] = "") -> Response:
    """What the dispatcher's page shows. Its shape follows that page, and may change with any release."""
    office.watcher.want()
    packed = office.board.snapshot()
    if "gzip" in accept_encoding:
        return Response(packed, headers={"Content-Encoding": "gzip"}, media_type="application/json")
    return Response(gzip.decompress(packed), media_type="application/json")


@router.get("/changes", response_class=StreamingResponse)
async def changes(
    office: TheOffice, after: str = "", last_event_id: Annotated[str, Header()] = ""
) -> Response:
    """Changed rows since a snapshot's `position`. The event `reset` asks for a new snapshot."""
    events = _events(office, last_event_id or after)
    return StreamingResponse(events, headers={"X-Accel-Buffering": "no"}, media_type="text/event-stream")


async def _events(office: Office, position: str) -> AsyncIterator[bytes]:
    yield b"retry: 300\n\n"
    ends, next_beat = time.monotonic() + STREAM_LIFE_S, 0.0
    while not office.board.closed and (now := time.monotonic()) < ends:
        office.watcher.want()
        if (news := office.board.since(position)) is None:
            yield b"event: reset\ndata:\n\n"
            return
        position, events = news
        if events or now >= next_beat:
            next_beat = now + BEAT_S
            yield events or b"event: beat\ndata:\n\n"
        await asyncio.sleep(POLL_S)
