"""Puts the routes, the gate and the error answers together."""

import mimetypes
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.exception_handlers import http_exception_handler
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware

from roundsman_dashboard import pages, reader, sign_in
from roundsman_dashboard.access.gate import Gate, asked_for, wants_a_page
from roundsman_dashboard.access.head_requests import HeadRequests
from roundsman_dashboard.access.headers import BULK_PATHS, Envelope
from roundsman_dashboard.access.keys import Keys
from roundsman_dashboard.access.roles import READERS
from roundsman_dashboard.api import (
    alerts,
    basemap,
    bins,
    calendar,
    city,
    corrections,
    driver,
    events,
    gis,
    health,
    live,
    phoned_in,
    pickups,
    plans,
    reports,
    setup,
    studies,
)
from roundsman_dashboard.api.demo import demo_router
from roundsman_dashboard.context import Context
from roundsman_dashboard.public import open_data, residents
from roundsman_dashboard.rendering import STATIC, page
from roundsman_domain.errors import ConflictError, InputError, RoundsmanError, UnavailableError, complaint
from roundsman_domain.settings import Settings

# Some systems map these to text/plain, and browsers then refuse the modules.
for _suffix in (".js", ".mjs"):
    mimetypes.add_type("text/javascript", _suffix)


def build_app(context: Context) -> FastAPI:
    app = FastAPI(title="Roundsman", version=version("roundsman"), openapi_url=None)
    app.state.context = context
    for module in (
        bins,
        plans,
        calendar,
        pickups,
        setup,
        events,
        corrections,
        phoned_in,
        alerts,
        driver,
        reports,
        studies,
        city,
        basemap,
        gis,
        live,
        health,
        sign_in,
        pages,
    ):
        app.include_router(module.router)
    settings = context.settings.dashboard
    if settings.residents:
        app.include_router(residents.router)
    if settings.open_data:
        app.include_router(open_data.router)
    if context.demo is not None:
        app.include_router(demo_router(context.demo))

    @app.get("/openapi.json", dependencies=[READERS], include_in_schema=False)
    def description() -> Response:
        return JSONResponse(app.openapi())

    return guarded(app, context.keys, context.settings)


def guarded(
    app: FastAPI, keys: Keys, settings: Settings, bulk_paths: tuple[str, ...] = BULK_PATHS
) -> FastAPI:
    """Adds the static files, the error answers, the gate and the headers."""
    app.mount("/static", StaticFiles(directory=STATIC))
    app.include_router(reader.router)
    app.exception_handler(RoundsmanError)(_own_error)
    app.exception_handler(HTTPException)(_refusal)
    app.exception_handler(RequestValidationError)(_invalid_request)
    app.add_middleware(GZipMiddleware, minimum_size=2000, compresslevel=3)
    app.add_middleware(Gate, keys=keys, settings=settings)
    app.add_middleware(HeadRequests)
    app.add_middleware(Envelope, settings=settings, bulk_paths=bulk_paths)
    return app


async def _own_error(request: Request, error: RoundsmanError) -> Response:
    if isinstance(error, UnavailableError):
        # A server's name and a file's path are not for the public.
        detail = (
            str(error) if hasattr(request.state, "user") else "This is not available now. Try again soon."
        )
        return JSONResponse({"detail": detail}, 503, {"Retry-After": str(max(1, round(error.retry_s)))})
    status = 409 if isinstance(error, ConflictError) else 422 if isinstance(error, InputError) else 500
    return JSONResponse({"detail": _printable(str(error))}, status)


async def _refusal(request: Request, error: HTTPException) -> Response:
    """A person who has followed a link gets a page, and a program gets JSON."""
    if not (wants_a_page(request) and hasattr(request.state, "user")):
        return await http_exception_handler(request, error)
    is_role = error.status_code == 403
    heading = "This page is not for your login" if is_role else "This page cannot be shown"
    detail = "There is nothing at this address." if error.detail == "Not Found" else error.detail
    return page(
        "refusal", error.status_code, heading=heading, detail=detail, next=is_role and asked_for(request)
    )


async def _invalid_request(_: Request, error: RequestValidationError) -> Response:
    first = error.errors()[0]
    place = ".".join(str(part)[:60] for part in first["loc"][1:] or first["loc"])
    return JSONResponse({"detail": _printable(f"{place}: {complaint(first)}.")}, 422)


def _printable(text: str) -> str:
    return text.encode(errors="replace").decode()
