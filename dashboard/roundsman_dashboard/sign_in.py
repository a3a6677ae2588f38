"""The login page, single sign-on, one-time links, and signing out."""

import logging
import secrets
from typing import Annotated
from urllib.parse import quote, unquote

from fastapi import APIRouter, Form, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from roundsman_dashboard.access.gate import cookie_name, local_path
from roundsman_dashboard.access.keys import LINK_NAME, digest_of, plain_name
from roundsman_dashboard.access.roles import Person
from roundsman_dashboard.access.sso.provider import Attempt, NoRoleError, SsoRefusedError
from roundsman_dashboard.access.sso.sessions import SsoSessions
from roundsman_dashboard.access.throttle import address_of
from roundsman_dashboard.context import Context, TheContext
from roundsman_dashboard.rendering import page
from roundsman_domain.errors import UnavailableError
from roundsman_stream.control.logins import User

router = APIRouter()

_log = logging.getLogger(__name__)

SSO_PATH = "/login/sso"
SSO_ATTEMPT_S = 1800
Typed = Annotated[str, Form()]


@router.get("/login", include_in_schema=False)
def form(context: TheContext, next: str = "/") -> Response:
    return _form(context, 200, next)


@router.post("/login", include_in_schema=False)
def sign_in(
    context: TheContext,
    request: Request,
    name: Typed = "",
    password: Typed = "",
    token: Typed = "",
    next: Typed = "/",
) -> Response:
    # Counted by address as well as name, so that nobody can lock a colleague out from elsewhere.
    address = address_of(request)
    attempt = f"{address} {plain_name(name)[:100]}"
    if not context.sign_ins.allow(attempt) or not context.sign_ins_by_address.allow(address):
        return _form(context, 429, next, "Too many tries. Wait ten minutes.", name, by_token=bool(token))
    user = context.keys.by_token(token.strip()) if token else context.keys.by_password(name, password)
    if user is None or user.role == "sender":
        problem = "That token does not sign in." if token else "The name or the password is wrong."
        return _form(context, 401, next, problem, name, by_token=bool(token))
    context.sign_ins.refund(attempt)
    context.sign_ins_by_address.refund(address)
    return _signed_in(context, request, user, next)


@router.get(SSO_PATH, include_in_schema=False)
def go_to_provider(context: TheContext, request: Request, next: str = "/") -> Response:
    """The attempt is kept in a cookie of its own, so any process can finish it, and tabs do not clash."""
    secret, provider = secrets.token_urlsafe(24), _sso(context).provider
    attempt = _attempt(context, request, secret)
    try:
        url = provider.login_url(attempt, ask_again=_sso_cookie(context, "out") in request.cookies)
    except (SsoRefusedError, UnavailableError) as error:
        return _sso_refusal(context, next, error)
    response = RedirectResponse(url, 303)
    kept = f"{secret}.{quote(local_path(next)[:300], safe='')}"
    _set_cookie(
        context, request, response, _sso_cookie(context, attempt.state), kept, SSO_ATTEMPT_S, SSO_PATH
    )
    return response


@router.get(f"{SSO_PATH}/callback", include_in_schema=False)
def back_from_provider(
    context: TheContext, request: Request, state: str = "", code: str = "", iss: str = "", error: str = ""
) -> Response:
    sso, cookie, address = _sso(context), _sso_cookie(context, state), address_of(request)
    secret, _, kept = request.cookies.get(cookie, "").partition(".")
    attempt, next = _attempt(context, request, secret), unquote(kept)
    if not context.sign_ins_by_address.allow(address):
        return _form(context, 429, next, "Too many tries. Wait ten minutes.")
    try:
        if not secret or state != attempt.state:
            raise SsoRefusedError("its state is not of an attempt that this browser began lately")
        if iss not in ("", sso.provider.settings.issuer):
            raise SsoRefusedError(f"the answer came from the issuer {iss[:200]!r}")
        if error or not code:
            raise SsoRefusedError(f"it answered {error[:200]!r}")
        user = (grant := sso.provider.redeem(code, attempt)).user
        if user.vehicle and not context.settings.truck(user.vehicle):
            raise NoRoleError(f"{user.name!r} drives {user.vehicle[:200]!r}, and there is no such truck")
    except (SsoRefusedError, UnavailableError) as refusal:
        response = _sso_refusal(context, next, refusal)
        if isinstance(refusal, NoRoleError):  # or the provider would offer only the same account again
            _ask_again(context, request, response)
    else:
        context.sign_ins_by_address.refund(address)
        response = _signed_in(context, request, user, next, sso.begin(grant))
        response.delete_cookie(_sso_cookie(context, "out"), SSO_PATH)
    response.delete_cookie(cookie, SSO_PATH)
    return response


@router.get("/login/{code}", include_in_schema=False)
def follow_link(context: TheContext, request: Request, code: str) -> Response:
    """A user's link waits for a tap: chat and mail programs open the links in a message themselves."""
    if (user := context.keys.link_holder(code)) and user.name != LINK_NAME:
        return page("link", city=context.settings.name, name=user.name)
    return use_link(context, request, code)


@router.post("/login/{code}", include_in_schema=False)
def use_link(context: TheContext, request: Request, code: str) -> Response:
    present = context.keys.by_session(request.cookies.get(cookie_name(context.settings), ""))
    user = context.keys.by_link(code)
    if user and user.name == LINK_NAME and user.vehicle and present == User(LINK_NAME, "dispatcher"):
        # Trying the demo's second link in the same browser must not end the session of its first.
        return RedirectResponse(f"/driver?truck={quote(user.vehicle, safe='')}", 303)
    if user:
        return _signed_in(context, request, user, "/")
    if present:
        return RedirectResponse("/", 303)
    return _form(context, 401, "/", "This link has been used or is too old. Ask for a new one.")


@router.post("/api/session/end", status_code=204, tags=["City"])
def sign_out(context: TheContext, request: Request, response: Response, _: Person) -> None:
    """Signs out."""
    if request.state.session:
        context.keys.end_session(request.state.session)
        if context.sso and context.sso.end(request.state.session):
            _ask_again(context, request, response)  # the next person at this desk is not this one
    response.delete_cookie(cookie_name(context.settings))


def _sso(context: Context) -> SsoSessions:
    if context.sso is None:
        raise HTTPException(404)
    return context.sso


def _attempt(context: Context, request: Request, secret: str) -> Attempt:
    base_url = context.settings.dashboard.public_url or str(request.base_url).rstrip("/")
    state, nonce, verifier = (digest_of(secret, use) for use in ("state", "nonce", "verifier"))
    return Attempt(state, nonce, verifier, f"{base_url}{SSO_PATH}/callback")


def _sso_cookie(context: Context, about: str) -> str:
    return f"{cookie_name(context.settings)}-{digest_of(about)[:12]}"


def _ask_again(context: Context, request: Request, response: Response) -> None:
    _set_cookie(context, request, response, _sso_cookie(context, "out"), "1", 30 * 86_400, SSO_PATH)


def _sso_refusal(context: Context, next: str, error: SsoRefusedError | UnavailableError) -> Response:
    _log.warning("A sign-in through the provider failed: %s", error)
    if isinstance(error, UnavailableError):
        return _form(context, 503, next, "Work accounts cannot be checked now. Try later, or use a password.")
    if isinstance(error, NoRoleError):
        return _form(context, 403, next, "Your work account has no access here. Ask whoever runs Roundsman.")
    return _form(context, 401, next, "Signing in with your work account failed. Try again.")


def _form(
    context: Context, status: int, next: str, problem: str = "", name: str = "", by_token: bool = False
) -> Response:
    values = {"next": local_path(next), "problem": problem, "name": name, "by_token": by_token}
    # By the public address, as the provider sends the browser back there, with that address's cookies.
    sso_url = context.sso and f"{context.settings.dashboard.public_url or ''}{SSO_PATH}"
    return page("login", status, city=context.settings.name, sso_url=sso_url, **values)


def _signed_in(
    context: Context, request: Request, user: User, next: str, session: str | None = None
) -> Response:
    response = RedirectResponse(local_path(next), 303)
    life_s = round(context.settings.dashboard.session_hours * 3600)
    session = session or context.keys.new_session(user)
    _set_cookie(context, request, response, cookie_name(context.settings), session, life_s)
    context.record(user, "Signed in", user.role)
    return response


def _set_cookie(
    context: Context,
    request: Request,
    response: Response,
    name: str,
    value: str,
    life_s: int,
    path: str = "/",
) -> None:
    is_redirected = request.url.path.startswith(SSO_PATH)  # and so carries no Origin of ours
    origin = context.settings.dashboard.public_url if is_redirected else request.headers.get("origin")
    is_secure = "https" in (request.url.scheme, (origin or "").partition(":")[0])
    response.set_cookie(name, value, max_age=life_s, path=path, httponly=True, secure=is_secure)
