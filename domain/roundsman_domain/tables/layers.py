"""The layers of a GeoPackage, or the Shapefiles in a zip archive. Each feature's shape becomes WKT."""

import warnings
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from roundsman_domain.errors import InputError
from roundsman_domain.tables.grid import GEOMETRY, FileOptions, Grid, chosen_sheets
from roundsman_domain.tables.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, at_most
from roundsman_domain.tables.rows import Rows
from roundsman_domain.tables.source import SHAPEFILE, SHAPEFILE_PARTS, ZIP, members_of, open_zip
from roundsman_domain.tables.workbook import cell_text
from roundsman_domain.text import decode
from roundsman_domain.wording import quoted

_MOST_LAYERS = 500
_BYTE_FOR_BYTE = "ISO-8859-1"
_CODE_PAGE_AT = 29  # in a .dbf
_NO_CODE_PAGE = (b"\x00", b"\x57")  # the second: "that of the computer which wrote it"
_OF_PROGRAMS = ("layer_styles", "qgis_projects")
_EXACT_UP_TO = 2**53


class _Layer(NamedTuple):
    path: Path
    name: str | None = None  # within a GeoPackage
    is_undecoded: bool = False


def read(raw: bytes, source: str, options: FileOptions, scratch: Path) -> Iterator[Grid]:
    warnings.simplefilter("ignore")  # about measures and heights, which are not read
    pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": True})
    try:
        layers = _shapefiles(raw, source, options, scratch) if raw.startswith(ZIP) else _package(raw, scratch)
        at_most(len(layers), _MOST_LAYERS, "layers", source)
        is_data = {name: name not in _OF_PROGRAMS for name in layers}
        for name, place in chosen_sheets(is_data, options.sheet, source, "layer").items():
            yield _grid(layers[name], place, options.encoding)
    except (DataSourceError, DataLayerError, UnicodeError):
        raise InputError(source, "it is damaged", "Export it again, or as GeoJSON.") from None


def _package(raw: bytes, scratch: Path) -> dict[str, _Layer]:
    (path := scratch / "layers.gpkg").write_bytes(raw)
    return {name: _Layer(path, name) for name, _ in pyogrio.list_layers(path)}


def _shapefiles(raw: bytes, source: str, options: FileOptions, scratch: Path) -> dict[str, _Layer]:
    """Unpacked under names of our own, so the archive decides neither where files go nor who reads them."""
    archive, layers = open_zip(raw, source), dict[str, _Layer]()
    members = {name.lower(): name for name in members_of(archive)}
    for number, name in enumerate(name for name in members.values() if name.lower().endswith(".shp")):
        stem, path = name[:-4], scratch / f"{number}.shp"
        parts = {
            suffix: archive.read(members[key])
            for suffix in SHAPEFILE_PARTS
            if (key := stem.lower() + suffix) in members
        }
        if ".dbf" not in parts:
            problem = f"the Shapefile {quoted(name)} lacks its .dbf, which holds the columns"
            raise InputError(source, problem, "Bring its .shp, .shx, .dbf, .prj and .cpg together.")
        if not parts[".shp"].startswith(SHAPEFILE):
            raise InputError(source, f"{quoted(name)} is no Shapefile", "Export it again.")
        for suffix, content in parts.items():
            path.with_suffix(suffix).write_bytes(content)
        is_stated = ".cpg" in parts or parts[".dbf"][_CODE_PAGE_AT : _CODE_PAGE_AT + 1] not in _NO_CODE_PAGE
        short = PurePosixPath(stem).name
        layers[stem if short in layers else short] = _Layer(
            path, None, bool(options.encoding) or not is_stated
        )
    return layers


def _grid(layer: _Layer, place: str, encoding: str | None) -> Grid:
    how = {"layer": layer.name, "encoding": _BYTE_FOR_BYTE if layer.is_undecoded else None}
    about = pyogrio.read_info(layer.path, force_feature_count=True, **how)
    at_most(about["features"], MAX_ROWS, "features", place)
    at_most(len(about["fields"]), MAX_COLUMNS, "columns", place)
    at_most(about["features"] * len(about["fields"]), MAX_CELLS, "cells", place)
    meta, keys, shapes, fields = pyogrio.raw.read(
        layer.path, force_2d=True, return_fids=True, datetime_as_string=True, **how
    )
    columns = []
    if (key := about["fid_column"]) and key.lower() not in ("fid", "ogc_fid"):
        columns.append([key, *map(str, keys)])
    for name, stated, values in zip(meta["fields"], meta["dtypes"], fields, strict=True):
        if stated == "int64" and values.dtype.kind == "f" and (abs(values) >= _EXACT_UP_TO).any():
            # With gaps among them they came as floats, which lose the last digits of a long id.
            given = ~np.isnan(values)
            values = values.astype(object)
            values[given] = pyogrio.raw.read(layer.path, fids=keys[given], columns=[name], **how)[3][0]
        columns.append([name, *map(_text, values)])
    if shapes is not None:
        texts = shapely.to_wkt(shapely.from_wkb(shapes, on_invalid="ignore"), rounding_precision=-1)
        columns.insert(0, [GEOMETRY, *("" if not text or "EMPTY" in text else text for text in texts)])
    grid = Grid(place, Rows(), noun="feature", keyed=True)
    if meta["crs"] and not meta["crs"].startswith(("LOCAL_CS", "ENGCRS", 'GEOGCS["Undefined')):
        grid.crs = meta["crs"]
    if layer.is_undecoded:
        columns = _decoded(columns, grid, encoding)
    grid.rows = Rows(enumerate(map(list, zip(*columns, strict=True))))
    return grid


def _text(value: Any) -> str:
    if isinstance(value, np.floating):
        value = float(str(value))  # or 0.1 in single precision would gain digits
    elif isinstance(value, np.generic):
        value = value.item()
    is_absent = value is None or isinstance(value, bytes) or (isinstance(value, float) and np.isnan(value))
    return "" if is_absent else cell_text(value)


def _decoded(columns: list[list[str]], grid: Grid, encoding: str | None) -> list[list[str]]:
    accented = "\n".join(cell for column in columns for cell in column if not cell.isascii())
    _, guessed = decode((accented or " ").encode(_BYTE_FOR_BYTE), grid.source, encoding)
    grid.note_guess(guessed)
    codec = encoding or guessed or "utf-8"
    return [[cell.encode(_BYTE_FOR_BYTE).decode(codec) for cell in column] for column in columns]
