"""Every request passes here first. A path is closed unless this module says that it is open."""

import hashlib
import hmac
from urllib.parse import quote, urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from roundsman_dashboard.access.keys import Keys, csrf_token
from roundsman_domain.errors import UnavailableError
from roundsman_domain.settings import Settings
from roundsman_stream.control.logins import User

OPEN_PATHS = ("/healthz", "/readyz", "/login", "/driver-worker.js", "/favicon.ico", "/report")
OPEN_FOLDERS = ("/static/", "/login/", "/bin/", "/open/")  # the public parts are empty unless switched on
SAFE_METHODS = ("GET", "HEAD")


def cookie_name(settings: Settings) -> str:
    """Browsers share cookies between ports, so two cities on one host need two names."""
    return f"roundsman-{hashlib.sha256(settings.name.encode()).hexdigest()[:8]}"


class Gate:
    def __init__(self, app: ASGIApp, keys: Keys, settings: Settings) -> None:
        self._app, self._keys, self._cookie = app, keys, cookie_name(settings)
        self._public_url = settings.dashboard.public_url

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        if request.method not in SAFE_METHODS and self._is_from_another_site(request):
            refusal: Response | None = _refuse(403, "This request came from another site.")
        elif scope["path"] in OPEN_PATHS or scope["path"].startswith(OPEN_FOLDERS):
            refusal = None
        else:
            refusal = await run_in_threadpool(self._check, request)
        await (refusal or self._app)(scope, receive, send)

    def _check(self, request: Request) -> Response | None:
        try:
            user, session = self._identify(request)
        except UnavailableError:
            return _refuse(503, "Logins cannot be checked now. Try again.", {"Retry-After": "2"})
        if user is None:
            return _ask_to_sign_in(request)
        if session and request.method not in SAFE_METHODS:
            shown = request.headers.get("x-csrf-token", "")
            if not hmac.compare_digest(shown.encode(), csrf_token(session).encode()):
                return _refuse(403, "The X-CSRF-Token header is missing or old. Reload the page.")
        request.state.user, request.state.session = user, session
        request.state.is_still_signed_in = lambda: self._is_still(user, request)
        return None

    def _is_still(self, user: User, request: Request) -> bool:
        """For an answer that goes on for hours."""
        try:
            return self._identify(request)[0] == user
        except UnavailableError:
            return False

    def _identify(self, request: Request) -> tuple[User | None, str | None]:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self._keys.by_token(token.strip()), None
        session = request.cookies.get(self._cookie)
        return (self._keys.by_session(session) if session else None), session

    def _is_from_another_site(self, request: Request) -> bool:
        if site := request.headers.get("sec-fetch-site"):
            return site not in ("same-origin", "none")
        origin = request.headers.get("origin")
        if origin is None or origin == self._public_url:
            return False
        return origin.partition("://")[2] != request.headers.get("host")


def local_path(target: str) -> str:
    """Where to go after signing in: never another site."""
    is_local = target.startswith("/") and target.isprintable() and "\\" not in target and "//" not in target
    return target if is_local and not urlsplit(target).netloc else "/"


def wants_a_page(request: Request) -> bool:
    is_page = request.method == "GET" and not request.scope["path"].startswith("/api/")
    return is_page and "text/html" in request.headers.get("accept", "")


def asked_for(request: Request) -> str:
    path, query = request.scope["path"], request.scope["query_string"].decode("latin-1")
    return f"{path}?{query}" if query else str(path)


def _ask_to_sign_in(request: Request) -> Response:
    path = request.scope["path"]
    if path == "/" or wants_a_page(request):
        return RedirectResponse("/login" if path == "/" else f"/login?next={quote(asked_for(request))}", 303)
    return _refuse(401, "Sign in, or send Authorization: Bearer <token>.", {"WWW-Authenticate": "Bearer"})


def _refuse(status: int, detail: str, headers: dict[str, str] | None = None) -> Response:
    return JSONResponse({"detail": detail}, status, headers)
