"""The login page, one-time links, and signing out."""

from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from roundsman_dashboard.access.gate import cookie_name, local_path
from roundsman_dashboard.access.keys import LINK_NAME, plain_name
from roundsman_dashboard.access.roles import Person
from roundsman_dashboard.access.throttle import address_of
from roundsman_dashboard.office import Office, TheOffice
from roundsman_dashboard.rendering import page
from roundsman_stream.control.logins import User

router = APIRouter()

Typed = Annotated[str, Form()]


@router.get("/login", include_in_schema=False)
def form(office: TheOffice, next: str = "/") -> Response:
    return _form(office, 200, next)


@router.post("/login", include_in_schema=False)
def sign_in(
    office: TheOffice,
    request: Request,
    name: Typed = "",
    password: Typed = "",
    token: Typed = "",
    next: Typed = "/",
) -> Response:
    # Counted by address as well as name, so that nobody can lock a colleague out from elsewhere.
    address = address_of(request)
    attempt = f"{address} {plain_name(name)[:100]}"
    if not office.sign_ins.allow(attempt) or not office.sign_ins_by_address.allow(address):
        return _form(office, 429, next, "Too many tries. Wait ten minutes.", name, by_token=bool(token))
    user = office.keys.by_token(token.strip()) if token else office.keys.by_password(name, password)
    if user is None or user.role == "sender":
        problem = "That token does not sign in." if token else "The name or the password is wrong."
        return _form(office, 401, next, problem, name, by_token=bool(token))
    office.sign_ins.refund(attempt)
    office.sign_ins_by_address.refund(address)
    return _signed_in(office, request, user, next)


@router.get("/login/{code}", include_in_schema=False)
def follow_link(office: TheOffice, request: Request, code: str) -> Response:
    """A user's link waits for a tap: chat and mail programs open the links in a message themselves."""
    if (user := office.keys.link_holder(code)) and user.name != LINK_NAME:
        return page("link", city=office.settings.name, name=user.name)
    return use_link(office, request, code)


@router.post("/login/{code}", include_in_schema=False)
def use_link(office: TheOffice, request: Request, code: str) -> Response:
    present = office.keys.by_session(request.cookies.get(cookie_name(office.settings), ""))
    user = office.keys.by_link(code)
    if user and user.name == LINK_NAME and user.vehicle and present == User(LINK_NAME, "dispatcher"):
        # Trying the demo's second link in the same browser must not end the session of its first.
        return RedirectResponse(f"/driver?truck={quote(user.vehicle, safe='')}", 303)
    if user:
        return _signed_in(office, request, user, "/")
    if present:
        return RedirectResponse("/", 303)
    return _form(office, 401, "/", "This link has been used or is too old. Ask for a new one.")


@router.post("/api/session/end", status_code=204, tags=["City"])
def sign_out(office: TheOffice, request: Request, response: Response, _: Person) -> None:
    """Signs out."""
    if request.state.session:
        office.keys.end_session(request.state.session)
    response.delete_cookie(cookie_name(office.settings))


def _form(
    office: Office, status: int, next: str, problem: str = "", name: str = "", by_token: bool = False
) -> Response:
    values = {"next": local_path(next), "problem": problem, "name": name, "by_token": by_token}
    return page("login", status, city=office.settings.name, **values)


def _signed_in(office: Office, request: Request, user: User, next: str) -> Response:
    response = RedirectResponse(local_path(next), 303)
    response.set_cookie(
        cookie_name(office.settings),
        office.keys.new_session(user),
        max_age=round(office.settings.dashboard.session_hours * 3600),
        httponly=True,
        secure="https" in (request.url.scheme, request.headers.get("origin", "").partition(":")[0]),
    )
    office.record(user, "Signed in", user.role)
    return response
