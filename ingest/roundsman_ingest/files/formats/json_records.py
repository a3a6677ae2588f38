"""JSON as portals and map servers publish it: GeoJSON, Esri, Overpass, CKAN, Socrata, FIWARE, plain."""

import json
import re
from collections.abc import Iterator
from typing import Any

from roundsman_domain.errors import InputError
from roundsman_domain.tables.grid import GEOMETRY, Grid
from roundsman_domain.tables.limits import MAX_CELLS, MAX_DEPTH, at_most, too_deep
from roundsman_ingest.files.formats.osm import AMENITY, only_bins
from roundsman_ingest.files.formats.records import Record, grid_of, wkt
from roundsman_ingest.payload import dig

_WRAPPERS = {"properties", "attributes", "fields", "tags", "value", "@value", "record", "center"}
_LISTS = ("features", "elements", "records", "results", "result", "data", "items", "rows", "value")
_MAX_CONTAINERS = 3_000_000
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
_SPACE = re.compile(r"[\s\x1e]*")
_SLIPS = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|^[ \t]*(?://|#).*|,(?=\s*+[\]}])', re.MULTILINE)
_START = re.compile(r"(?:\s*+(?://|#|```).*+)*+\s*+(?:\{|\[\s*+(?:[\[{\]]|//))")


def is_json(text: str) -> bool:
    return bool(_START.match(text[:10_000]))


def read_json(text: str, source: str) -> Grid:
    at_most(text.count(","), MAX_CELLS, "values", source)
    at_most(text.count("[") + text.count("{"), _MAX_CONTAINERS, "lists and objects", source)
    documents = _documents(text, source)
    root = documents[0] if len(documents) == 1 else documents
    _check_depth(root, source)
    items = _items(root)
    if items and all(isinstance(item, list) for item in items):
        return _grid_of_lists(root, items, source)
    records = [(number, _flat(item)) for number, item in enumerate(items, 1)]
    notes: list[str] = []
    if any(AMENITY in record for _, record in records):
        records = only_bins(records, notes)
    grid = grid_of(records, source, "record")
    grid.notes += notes
    if isinstance(root, dict):
        grid.crs = _crs(root)
        if root.get("exceededTransferLimit"):
            grid.notes.append("The server says that it sent only part of its records. Download the rest.")
    return grid


def _documents(text: str, source: str) -> list[Any]:
    """One document, or one for each line. Comments and a last comma are forgiven."""
    try:
        try:
            return list(_decoded(text))
        except json.JSONDecodeError:
            return list(_decoded(_SLIPS.sub(lambda slip: slip[1] or "", re.sub(r"(?m)^```.*", "", text))))
    except json.JSONDecodeError as error:
        place = f"{source}, line {error.lineno}, column {error.colno}"
        raise InputError(
            place, f"it is not valid JSON ({error.msg})", "Mend it, or download it again."
        ) from None
    except RecursionError:
        raise too_deep(source) from None


def _decoded(text: str) -> Iterator[Any]:
    end = 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        document, end = _DECODER.raw_decode(text, space.end())
        yield document


def _check_depth(root: Any, source: str) -> None:
    level = [root]
    for _ in range(MAX_DEPTH):
        inside = (node.values() if isinstance(node, dict) else node for node in level)
        level = [child for children in inside for child in children if isinstance(child, dict | list)]
    if level:
        raise too_deep(source)


def _items(node: Any) -> list[Any]:
    """The list of records, wherever the envelope keeps it."""
    if isinstance(node, list):
        return node
    for key in _LISTS:
        if isinstance(node.get(key), dict | list):
            return _items(node[key])
    values = list(node.values())
    if node.get("type") == "Feature" or not values:
        return [node]
    if len(values) > 1 and all(
        isinstance(value, dict) and value.keys() & values[0].keys() for value in values
    ):
        return [{"id": key} | value for key, value in node.items()]
    if len(values) > 1 and all(_is_column(value) and len(value) == len(values[0]) for value in values):
        return [dict(zip(node, row, strict=True)) for row in zip(*values, strict=True)]
    inner = [_items(value) for value in values if isinstance(value, dict | list) and not _is_column(value)]
    longest = max(inner, key=len, default=[])
    return longest if len(longest) > 1 or len(values) == 1 else [node]


def _is_column(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(item, dict | list) for item in value)


def _grid_of_lists(root: Any, items: list[list[Any]], source: str) -> Grid:
    """Rows as lists, with the column names beside them or in the first."""
    envelope = root if isinstance(root, dict) else {}
    columns = dig(envelope, "meta.view.columns") or envelope.get("columns") or envelope.get("fields")
    if not isinstance(columns, list):
        columns, items = items[0], items[1:]
    keys = [
        str(dig(column, "fieldName") or dig(column, "name") or dig(column, "id") or column)
        for column in columns
    ]
    return grid_of(
        enumerate((_flat(dict(zip(keys, row, strict=False))) for row in items), 1), source, "record"
    )


def _flat(item: Any) -> Record:
    record: Record = {}
    if isinstance(item, dict):
        if item.get("type") == "Feature":
            item = {key: value for key, value in item.items() if key not in ("type", "bbox", "id")} | (
                {"feature id": item["id"]} if "id" in item else {}
            )
        _add(record, "", item)
    return record


def _add(record: Record, key: str, value: Any) -> None:
    if isinstance(value, dict):
        if key and (points := _points(key, value)) is not None:
            record[key if GEOMETRY in record else GEOMETRY] = _outline(value) or wkt(points)
            return
        for name, inner in value.items():
            if not (key and name == "type" and "value" in value):  # FIWARE's label of an attribute
                wraps = name in _WRAPPERS and (key or isinstance(inner, dict))
                _add(record, key if wraps else f"{key} {name}".strip(), inner)
    elif isinstance(value, list):
        if _is_column(value):
            record[key] = f"[{', '.join(map(str, value))}]" if len(value) > 1 else "".join(map(str, value))
    elif value is not None:
        record[key] = str(value)


def _points(key: str, shape: dict[str, Any]) -> list[tuple[str, str]] | None:
    if "coordinates" in shape and "type" in shape:
        return list(_pairs(shape["coordinates"]))
    if isinstance(parts := shape.get("geometries"), list):
        return [pair for part in parts for pair in _pairs(dig(part, "coordinates"))]
    if key == GEOMETRY:
        return (
            list(_pairs(shape.get("points") or shape.get("rings") or [shape.get("x"), shape.get("y")]))
            or None
        )
    return None


def _outline(shape: dict[str, Any]) -> str | None:
    """An area as WKT, with its rings."""

    def nested(node: Any) -> str:
        if isinstance(node, list) and node and isinstance(node[0], list):
            return f"({', '.join(map(nested, node))})"
        return "".join(f"{x} {y}" for x, y in _pairs(node))

    is_area = shape.get("type") in ("Polygon", "MultiPolygon") and shape.get("coordinates")
    return f"{shape['type'].upper()} {nested(shape['coordinates'])}" if is_area else None


def _pairs(node: Any) -> Iterator[tuple[str, str]]:
    if isinstance(node, list):
        if len(node) >= 2 and isinstance(node[0], str) and isinstance(node[1], str):
            yield node[0].replace(",", "."), node[1].replace(",", ".")
        else:
            for part in node:
                yield from _pairs(part)


def _crs(root: dict[str, Any]) -> str | None:
    code = dig(root, "crs.properties.code") or dig(root, "spatialReference.latestWkid")
    code = code or dig(root, "spatialReference.wkid")
    name = code or dig(root, "crs.properties.name") or root.get("crs")
    return name if isinstance(name, str) else None
