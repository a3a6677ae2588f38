"""Files as users bring them."""

import warnings
from contextlib import contextmanager

import numpy as np
import openpyxl
import pyogrio
import pytest
import shapely
from pyproj import Transformer

from roundsman_domain.errors import InputError
from roundsman_domain.tables.grid import FileOptions
from roundsman_ingest.files.opening import open_table


def written(folder, content, name="file.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def table_in(folder, content, name="file.csv", **options):
    return open_table(written(folder, content, name), FileOptions(**options))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@contextmanager
def refused(*phrases):
    with pytest.raises(InputError) as caught:
        yield
    for phrase in phrases:
        assert phrase in str(caught.value)


def said(notes, *phrases):
    return any(all(phrase in note for phrase in phrases) for note in notes)


def gis_file(path, rows, crs="EPSG:3763", **options):
    """Adds a layer. Each row has `lat` and `lon`, or a `shape` in the layer's own system."""
    project = Transformer.from_crs(4326, crs, always_xy=True).transform
    shapes = [row.get("shape") or shapely.Point(project(row["lon"], row["lat"])) for row in rows]
    names = [name for name in rows[0] if name not in ("lat", "lon", "shape")]
    columns = [np.array([row[name] or type(rows[0][name])() for row in rows]) for name in names]
    with warnings.catch_warnings(action="ignore"):  # that a Shapefile cuts names short
        pyogrio.raw.write(
            path,
            shapely.to_wkb(shapes),
            [column.astype(object) if column.dtype.kind == "U" else column for column in columns],
            names,
            field_mask=[np.array([row[name] is None for row in rows]) for name in names],
            geometry_type=shapes[0].geom_type,
            crs=crs,
            **options,
        )
    return path
