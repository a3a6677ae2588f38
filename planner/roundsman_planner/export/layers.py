"""Layers of points and lines, written as GeoJSON or as a GeoPackage."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import numpy as np
import shapely
from numpy.typing import NDArray

from roundsman_planner.travel.base import Point

GEOJSON, GEOPACKAGE = "application/geo+json", "application/geopackage+sqlite3"


@dataclass
class Layer:
    shape: Literal["Point", "LineString"]
    features: list[tuple[Point | Sequence[Point] | None, Mapping[str, object]]] = field(default_factory=list)


def geojson_feature(shape: str, coordinates: object, properties: Mapping[str, object]) -> dict[str, object]:
    geometry = {"type": shape, "coordinates": coordinates} if coordinates else None
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def geojson_file(name: str, features: list[dict[str, object]]) -> bytes:
    collection = {"type": "FeatureCollection", "name": name, "features": features}
    return json.dumps(collection, ensure_ascii=False, default=lambda time: time.isoformat()).encode()


def layers_as_geojson(layers: Mapping[str, Layer]) -> bytes:
    """GeoJSON has no layers, so among several each feature names its own."""
    features = [
        geojson_feature(layer.shape, place, {"layer": name, **fields} if len(layers) > 1 else fields)
        for name, layer in layers.items()
        for place, fields in layer.features
    ]
    return geojson_file(", ".join(layers), features)


def layers_as_geopackage(layers: Mapping[str, Layer]) -> bytes:
    from pyogrio.raw import write

    with TemporaryDirectory(prefix="roundsman-") as scratch:
        path = Path(scratch, "layers.gpkg")
        for name, layer in layers.items():
            make = shapely.points if layer.shape == "Point" else shapely.linestrings
            shapes = [shapely.to_wkb(make(place)) if place else None for place, _ in layer.features]
            names = list(dict.fromkeys(key for _, fields in layer.features for key in fields))
            values = {key: [fields.get(key) for _, fields in layer.features] for key in names}
            columns = {key: _column(cells) for key, cells in values.items()}
            write(
                path,
                np.array(shapes, object),
                list(columns.values()),
                names,
                field_mask=[np.array([cell is None for cell in cells]) for cells in values.values()],
                layer=name,
                driver="GPKG",
                geometry_type=layer.shape,
                crs="EPSG:4326",
                gdal_tz_offsets={key: np.full(len(shapes), 100) for key in names},  # GDAL's code for UTC
                dataset_options={"VERSION": "1.2"},  # older programs warn of later versions
            )
        return path.read_bytes()


def _column(cells: Sequence[Any]) -> NDArray[Any]:
    kinds = {type(cell) for cell in cells if cell is not None}
    if kinds == {datetime}:
        return np.array([cell and cell.astimezone(UTC).replace(tzinfo=None) for cell in cells], "M8[ms]")
    if kinds == {date}:
        return np.array(cells, "M8[D]")
    if kinds and all(issubclass(kind, int | float) for kind in kinds):
        return np.array([0 if cell is None else cell for cell in cells])
    return np.array([", ".join(c) if isinstance(c, list) else str(c) for c in cells], object)
