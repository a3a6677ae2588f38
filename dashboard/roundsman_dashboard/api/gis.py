"""The city as files for a GIS."""

from fastapi import APIRouter, Response

from roundsman_dashboard.access.roles import READERS
from roundsman_dashboard.context import TheContext
from roundsman_dashboard.rendering import download
from roundsman_planner.export.gis import CityLayers

router = APIRouter(prefix="/api/gis", tags=["City"], dependencies=[READERS])


@router.get("/{layer}.{suffix}", response_class=Response)
def layer_file(context: TheContext, layer: str, suffix: str) -> Response:
    """`bins`, `sites`, `rounds`, `round_stops`, `routes`, `stops` or `all`, as `gpkg` or `geojson`."""
    editor, levels = context.editor, context.levels
    layers = CityLayers(context.data, editor.epochs.travel, lambda: levels.current()[1], editor.current.plans)
    file = layers.export(layer, suffix)
    return download(file.name, file.content, file.media_type)
