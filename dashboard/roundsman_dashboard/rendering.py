"""Pages that the server fills in, and files that it hands out."""

from pathlib import Path
from urllib.parse import quote

from fastapi import Request
from fastapi.responses import HTMLResponse, Response
from markupsafe import Markup
from starlette.concurrency import run_in_threadpool
from starlette.types import Receive, Scope, Send

from roundsman_dashboard.reader import for_scripts, wording_for
from roundsman_domain.languages.templates import templates
from roundsman_domain.languages.wording import Wording

STATIC = Path(__file__).parent / "static"

# Pages that must outlast a lost connection carry their icons with them, and their words.
_ICONS = Markup((STATIC / "vendor" / "lucide" / "icons.svg").read_text(encoding="utf-8"))


class _Page(HTMLResponse):
    """Filled in as it is sent, which is when its reader is known."""

    def __init__(self, template: str, status: int, values: dict[str, object]) -> None:
        super().__init__(status_code=status)
        self._template, self._values = template, {"icons": _ICONS, "for_scripts": for_scripts} | values

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self.body = await run_in_threadpool(self._filled_in, Request(scope))
        self.headers["content-length"] = str(len(self.body))
        await super().__call__(scope, receive, send)

    def _filled_in(self, request: Request) -> bytes:
        words = self._values.get("words")
        pages = templates(
            "roundsman_dashboard", words if isinstance(words, Wording) else wording_for(request), "templates"
        )
        return pages.get_template(f"{self._template}.html").render(self._values).encode()


def page(template: str, status: int = 200, /, **values: object) -> HTMLResponse:
    """In the reader's language, unless `words` is among the values."""
    return _Page(template, status, values)


def download(name: str, content: bytes | str, media_type: str) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, headers={"Content-Disposition": disposition}, media_type=media_type)
