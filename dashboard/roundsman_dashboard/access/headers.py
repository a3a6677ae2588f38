"""The headers that every answer carries, and the limit on what a request may send."""

from urllib.parse import urlsplit

from fastapi import HTTPException
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from roundsman_domain.reasons import say
from roundsman_domain.settings import Settings
from roundsman_domain.settings.dashboard import DashboardSettings

MAX_BYTES = 200_000
BULK_PATHS = ("/api/events", "/api/webhooks/", "/api/calendar", "/api/pickups")
_CLOSED = "default-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
PRINT_POLICY = f"{_CLOSED}; style-src 'unsafe-inline'; img-src data:"  # for sheets that stand alone
FRAMED_POLICY = PRINT_POLICY.replace("frame-ancestors 'none'", "frame-ancestors 'self'")


def content_policy(settings: DashboardSettings) -> str:
    urls = map(urlsplit, filter(None, (settings.basemap, *settings.basemap_origins)))
    tiles = "".join(f" {url.scheme}://{url.netloc}" for url in urls)
    own = "; ".join(
        f"{kind}-src 'self'" for kind in ("script", "style", "font", "worker", "manifest", "frame")
    )
    return f"{_CLOSED}; {own}; img-src 'self' data: blob:{tiles}; connect-src 'self'{tiles}"


class Envelope:
    def __init__(self, app: ASGIApp, settings: Settings, bulk_paths: tuple[str, ...] = BULK_PATHS) -> None:
        self._app, self._bulk_paths, self._max_bulk_bytes = app, bulk_paths, settings.ingest.max_post_bytes
        self._headers = {
            "content-security-policy": content_policy(settings.dashboard),
            "x-content-type-options": "nosniff",
            "referrer-policy": "strict-origin",
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # Static files are checked anew at each use, so that an upgrade never mixes old and new modules.
        caching = "no-cache" if scope["path"].startswith("/static/") else "no-store"

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in (self._headers | {"cache-control": caching}).items():
                    headers.setdefault(name, value)
            await send(message)

        limit = self._max_bulk_bytes if scope["path"].startswith(self._bulk_paths) else MAX_BYTES
        await self._app(scope, _limited(scope, receive, limit), send_with_headers)


def _limited(scope: Scope, receive: Receive, limit: int) -> Receive:
    declared = int(Headers(scope=scope).get("content-length", 0))
    received = 0

    async def receive_within_limit() -> Message:
        nonlocal received
        if declared <= limit:
            message = await receive()
            received += len(message.get("body", b""))
            if received <= limit:
                return message
        raise HTTPException(413, say("The request is larger than {:,} bytes. Send it in parts.", limit))

    return receive_within_limit
