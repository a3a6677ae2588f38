"""Who is signed in, and the city's places, fleet, basemap and stocks."""

import secrets
from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Request, Response

from roundsman_dashboard.access.keys import csrf_token
from roundsman_dashboard.access.roles import READERS, Dispatcher, Person
from roundsman_dashboard.api.basemap import tiles_of
from roundsman_dashboard.context import TheContext
from roundsman_dashboard.live.depot import depot_rows
from roundsman_dashboard.memo import Memo
from roundsman_dashboard.reader import keep_language
from roundsman_domain.events import Stock
from roundsman_domain.fields import Id, NonNegative
from roundsman_domain.text import read_text
from roundsman_ingest.decoders import DECODERS
from roundsman_planner.inventory.stocks import Stocks, stocks_of
from roundsman_planner.travel.streets import MAX_BYTES

router = APIRouter(prefix="/api", tags=["City"])

STOCKS_FRESH_S = 2  # working them out takes a large city a moment
_COUNTED = "stocks counted"  # changes with each count, so that every dashboard shows it at once


@router.get("/session")
def session(context: TheContext, request: Request, user: Person) -> dict[str, object]:
    """Who is signed in. With a login, send `csrf` as the X-CSRF-Token header of every change."""
    settings, secret = context.settings, request.state.session
    return {
        "name": user.name,
        "role": user.role,
        "vehicle": user.vehicle,
        "csrf": csrf_token(secret) if secret else None,
        "city": settings.name,
        "timezone": settings.timezone,
        "now": context.data.clock.now(),
        "trucks": [truck.id for truck in settings.trucks if user.vehicle in (None, truck.id)],
    }


@router.put("/session/language", status_code=204)
def choose_language(
    context: TheContext,
    response: Response,
    user: Person,
    language: Annotated[str | None, Body(embed=True, max_length=40)] = None,
) -> None:
    """The pages' language for this login. With null, it is the browser's again."""
    keep_language(context.data, user, response, language)


@router.get("/city", dependencies=[READERS])
def city(context: TheContext) -> dict[str, object]:
    """Depots, facilities, trucks, and the settings that shape the pages."""
    settings = context.settings
    return {
        **depot_rows(settings),
        "sensor_models": sorted(DECODERS),
        "streets": settings.travel.streets is not None,
        "tiles": tiles_of(context.data.folder),
        "matrix": settings.travel.matrix is not None,
        "osrm": settings.travel.osrm is not None,
        "simulated": settings.clock == "simulated",
        "demo": context.demo is not None,
        "late_min": settings.dispatch.late_min,
        "hold_damaged": settings.dispatch.hold_damaged,
        "lead_min": settings.dispatch.lead_min,
        **settings.dashboard.model_dump(
            include={"basemap", "basemap_credit", "stale_min", "residents", "open_data"}
        ),
    }


@router.get("/city/streets", dependencies=[READERS])
def streets(context: TheContext) -> Response:
    """The GeoJSON file that `travel.streets` names."""
    if (name := context.settings.travel.streets) is None:
        raise HTTPException(404, "This city has no travel.streets.")
    return Response(read_text(context.data.folder / name, MAX_BYTES), media_type="application/geo+json")


@router.get("/stocks", dependencies=[READERS])
def stocks(context: TheContext) -> Stocks:
    """Of the plant, its suppliers and the shops, as they were `at`. Empty in a city that has none."""
    data, now = context.data, context.data.clock.now()
    since_a_correction = context.memo.get(
        "stocks", (data.changes.removals(), data.documents.get(_COUNTED)), Memo
    )
    version = (data.changes.cursor(), data.setup.version, now.replace(second=0, microsecond=0))
    return since_a_correction.get("stocks", version, lambda: stocks_of(data, now), STOCKS_FRESH_S)


@router.post("/stocks")
def count(
    context: TheContext, user: Dispatcher, id: Annotated[Id, Body()], kg: Annotated[NonNegative, Body()]
) -> Stocks:
    """Records what has just been counted at the plant, a supplier or a shop. The books go on from there."""
    data, supply = context.data, context.settings.supply
    if id not in data.register and not (supply and id == supply.plant):
        raise HTTPException(404, "There is no such plant, supplier or shop.")
    data.write([Stock(bin=id, time=data.clock.now(), kg=kg)])
    data.documents.put(_COUNTED, secrets.token_bytes(8))
    context.record(user, "Counted a stock", id, f"{kg:g} kg")
    return stocks(context)
