"""Link checkers, QR scanners and uptime monitors ask with HEAD. They get the headers that GET would."""

from starlette.types import ASGIApp, Message, Receive, Scope, Send


class HeadRequests:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["method"] != "HEAD":
            return await self._app(scope, receive, send)
        # Looking at a sign-in link must not use it up.
        path = "/login" if scope["path"].startswith("/login/") else scope["path"]

        async def send_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                await send(message)
                await send({"type": "http.response.body"})  # a stream then hears that its client has left

        return await self._app({**scope, "method": "GET", "path": path}, receive, send_headers)
