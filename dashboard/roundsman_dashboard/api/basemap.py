"""The tiles of the street map that `roundsman roads` has drawn."""

from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Response
from fastapi import Path as InPath

from roundsman_dashboard.access.roles import READERS
from roundsman_dashboard.context import ContextAsItIs
from roundsman_planner.travel.basemap.tiles import ZOOMS, basemap_of

router = APIRouter(tags=["City"], dependencies=[READERS])

TILES = "/api/city/tiles/{z}/{x}/{y}"
Zoom = Annotated[int, InPath(ge=0, le=ZOOMS[-1])]
Index = Annotated[int, InPath(ge=0, lt=2 ** ZOOMS[-1])]


@router.get(TILES, response_class=Response)
def tile(context: ContextAsItIs, z: Zoom, x: Index, y: Index) -> Response:
    """A gzipped vector tile, or 204 where the map has nothing."""
    return tile_of(context.data.folder, z, x, y)


def tile_of(city: Path, z: int, x: int, y: int) -> Response:
    if (basemap := basemap_of(city)) is None or (content := basemap.tile(z, x, y)) is None:
        return Response(status_code=204)
    headers = {"Content-Encoding": "gzip", "Cache-Control": "private, max-age=86400"}
    return Response(content, headers=headers, media_type="application/vnd.mapbox-vector-tile")


def tiles_of(city: Path) -> dict[str, object] | None:
    """What a page needs to show them. The address changes with the extract, so browsers may keep tiles."""
    if (basemap := basemap_of(city)) is None:
        return None
    return {"path": f"{TILES}?v={basemap.version}", "minzoom": ZOOMS[0], "maxzoom": ZOOMS[-1]}
