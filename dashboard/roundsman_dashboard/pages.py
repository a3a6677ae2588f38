"""The pages of those who have signed in. Their scripts fetch everything else from the API."""

from math import ceil
from typing import Annotated

import segno
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse, RedirectResponse

from roundsman_dashboard.access.roles import CREW, READERS, Person
from roundsman_dashboard.context import TheContext
from roundsman_dashboard.public.collection import public_bins
from roundsman_dashboard.public.residents import page_path
from roundsman_dashboard.reader import printed_for
from roundsman_dashboard.rendering import STATIC, page

router = APIRouter(include_in_schema=False)

LABELS_AT_ONCE = 96  # eight sheets


@router.get("/")
def editor(user: Person) -> Response:
    return RedirectResponse("/driver", 303) if user.role == "driver" else page("dispatcher")


@router.get("/driver", dependencies=[CREW])
def driver() -> Response:
    return page("driver")


@router.get("/driver-worker.js")
def driver_worker() -> Response:
    """A service worker serves only the folder that it comes from, so this one cannot lie under /static."""
    return FileResponse(STATIC / "driver" / "worker.js")


@router.get("/favicon.ico")
def favicon() -> Response:
    return FileResponse(STATIC / "logo.svg")


@router.get("/labels", dependencies=[READERS])
def labels(
    context: TheContext, request: Request, bin: str | None = None, part: Annotated[int, Query(ge=1)] = 1
) -> Response:
    settings = context.settings
    bins = public_bins(context) if bin is None else [context.bin(bin)]
    base_url = settings.dashboard.public_url or str(request.base_url).rstrip("/")
    parts = max(1, ceil(len(bins) / LABELS_AT_ONCE))
    part = min(part, parts)  # a bookmark outlasts bins
    shown = [
        (bin, segno.make(base_url + page_path(bin), error="q").svg_data_uri(border=0, omitsize=True))
        for bin in bins[(part - 1) * LABELS_AT_ONCE : part * LABELS_AT_ONCE]
    ]
    return page(
        "labels",
        words=printed_for(request),
        city=settings.name,
        labels=shown,
        part=part,
        parts=parts,
        base_url=base_url,
        settings=settings.dashboard,
    )
