"""What the street map shows of an OpenStreetMap extract."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import osmium
import shapely
from shapely.ops import nearest_points

_MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
_LINES = {
    **{("highway", f"{name}{end}"): "main" for name in _MAIN for end in ("", "_link")},
    **{("highway", name): "street" for name in ("residential", "unclassified", "living_street", "road")},
    **{("highway", name): "lane" for name in ("service", "pedestrian", "track", "busway")},
    **{("highway", name): "path" for name in ("footway", "path", "cycleway", "steps")},
    **{("waterway", name): "river" for name in ("river", "canal")},
    ("railway", "rail"): "rail",
    ("natural", "coastline"): "coast",
}
_AREAS = {
    **dict.fromkeys([("natural", "water"), ("waterway", "riverbank"), ("landuse", "reservoir")], "water"),
    **dict.fromkeys([("leisure", "park"), ("landuse", "forest"), ("landuse", "cemetery")], "park"),
    ("natural", "wood"): "park",
}
_BESIDE, _OFFSHORE = 1e-7, 0.03  # degrees: off a coastline, and how far the sea goes on past the last road


class Feature(NamedTuple):
    kind: str
    name: str | None
    wkb: bytes


def features_of(extract: Path) -> list[Feature]:
    features = list(_mapped(extract))
    coasts, roads = (
        shapely.from_wkb([feature.wkb for feature in features if feature.kind in kinds])
        for kinds in (("coast",), ("main", "street", "lane"))
    )
    features = [feature for feature in features if feature.kind != "coast"]
    if len(coasts) and len(roads):
        frame = shapely.box(*shapely.total_bounds(roads)).buffer(_OFFSHORE, join_style="mitre")
        features += [Feature("water", None, face.wkb) for face in sea_within(frame, list(coasts))]
    return features


def _mapped(extract: Path) -> Iterator[Feature]:
    factory = osmium.geom.WKBFactory()
    reader = osmium.FileProcessor(extract).with_areas(osmium.filter.TagFilter(*_AREAS))
    for found in reader.with_filter(osmium.filter.TagFilter(*_LINES, *_AREAS)):
        tags = found.tags
        with suppress(RuntimeError):  # an outline that is not closed, or a way with one point left
            if isinstance(found, osmium.osm.Area) and (kind := _kind(tags, _AREAS)):
                yield Feature(kind, None, bytes.fromhex(factory.create_multipolygon(found)))
            elif isinstance(found, osmium.osm.Way) and (kind := _kind(tags, _LINES)):
                if tags.get("area") == "yes" or tags.get("footway") in ("sidewalk", "crossing"):
                    continue
                if kind in ("rail", "river", "path", "lane") and tags.get("tunnel") in ("yes", "culvert"):
                    continue
                name = tags.get("name") if kind in ("main", "street", "lane") else None
                try:
                    yield Feature(kind, name, bytes.fromhex(factory.create_linestring(found)))
                except osmium.InvalidLocationError:  # it leaves the extract
                    if len(points := [(n.lon, n.lat) for n in found.nodes if n.location.valid()]) > 1:
                        yield Feature(kind, name, shapely.LineString(points).wkb)


def _kind(tags: osmium.osm.TagList, kinds: dict[tuple[str, str], str]) -> str | None:
    keys = ("highway", "natural", "waterway", "railway", "landuse", "leisure")
    return next((kinds[tag] for key in keys if (tag := (key, tags.get(key, ""))) in kinds), None)


def sea_within(frame: shapely.Polygon, coasts: list[shapely.LineString]) -> list[shapely.Polygon]:
    """The map has no sea, only coastlines with the water on their right. An extract cuts them off."""
    lines = list(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(coasts), directed=True)))
    beyond = frame.buffer(100 * _BESIDE, join_style="mitre").exterior
    ends = (end for line in lines for end in shapely.get_parts(line.boundary) if frame.intersects(end))
    joins = [shapely.LineString(nearest_points(end, beyond)) for end in ends]
    edges = shapely.get_parts(shapely.union_all([frame.exterior, *lines, *joins]))
    faces = shapely.get_parts(shapely.polygonize(edges))
    # Every piece of coast votes with its length, so a little bad mapping floods no town.
    lines = list(shapely.segmentize(lines, frame.length / 400))
    starts, stops = (
        np.concatenate([shapely.get_coordinates(line)[part] for line in lines])
        for part in (slice(-1), slice(1, None))
    )
    steps = stops - starts
    lengths = np.hypot(*steps.T)
    right = steps[:, ::-1] * (1, -1) / np.maximum(lengths, _BESIDE)[:, None] * _BESIDE
    votes = np.zeros(len(faces))
    for side in (1, -1):
        beside = shapely.STRtree(shapely.points(starts + steps / 2 + side * right))
        face, piece = beside.query(faces, "contains")
        np.add.at(votes, face, side * lengths[piece])
    return [face for face in faces[votes > 0] if frame.contains(face.representative_point())]
