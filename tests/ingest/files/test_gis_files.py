"""Shapefiles, GeoPackages, xls and ods."""

import shutil
import sqlite3
import zipfile
from contextlib import closing
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
import shapely
import xlwt

from roundsman.bins_watcher import BinsFileWatcher, stamp_of
from roundsman_domain.tables import apart
from roundsman_domain.tables.grid import FileOptions
from roundsman_domain.tables.limits import MAX_BYTES, MAX_ROWS
from roundsman_domain.tables.source import load
from roundsman_domain.tables.writing import csv_text
from roundsman_ingest.files.city.creating import CityOptions, create_city
from roundsman_ingest.files.depot_lists import read_calendar, read_pickups
from roundsman_ingest.files.opening import open_table
from roundsman_ingest.files.register.published import RegisterOptions
from roundsman_stream.backup.files import city_files
from roundsman_stream.city_data import CityData
from tests.support.cities import make_bins, make_settings
from tests.support.files import gis_file, refused, said, written

ROWS = [
    {"id": f"00{n}", "lat": bin.lat, "lon": bin.lon, "name": f"Praça São João, {n}"}
    | {"material": ("glass", "paper")[n % 2], "volume_l": None if n == 3 else 240 * n}
    | {"service_min": n + 0.1, "sensor_model": "elsys-elt"}
    for n, bin in enumerate(make_bins(6), 1)
]
TABLE = [list(ROWS[0]), *(list(row.values()) for row in ROWS)]
OWN_GRID = "+proj=tmerc +lat_0=40.2 +lon_0=-8.45 +x_0=5000 +y_0=5000 +ellps=GRS80"
OPEN_DOCUMENT = "urn:oasis:names:tc:opendocument:xmlns"


def table(path, **options):
    return open_table(path, FileOptions(**options))


def bins_of(path, crs=None):
    shutil.rmtree(city := path.parent / "city", ignore_errors=True)
    return create_city(city, table(path), RegisterOptions({}, crs), CityOptions())


def zipped(path, *files):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, f"../export/{file.name.upper()}")
    return path


def xls(path, rows):
    sheet = (book := xlwt.Workbook()).add_sheet("Bins")
    for y, row in enumerate(rows):
        for x, value in enumerate(row):
            sheet.write(
                y,
                x,
                value,
                xlwt.easyxf(num_format_str="D/M/YY h:mm" * isinstance(value, datetime) or "General"),
            )
    book.save(path)
    return path


def ods(path, rows, repeated=1):
    def cell(value):
        kind = "string" if isinstance(value, str) else "float"
        stated = "" if value is None else f'office:value-type="{kind}"'
        stated += f' office:value="{value}"' if isinstance(value, int | float) else ""
        text = "" if value is None else f"<text:p>{value}</text:p>"
        stated += f' table:number-columns-repeated="{min(repeated, 90)}"'
        return f"<table:table-cell {stated}>{text}</table:table-cell>"

    spaces = " ".join(f'xmlns:{name}="{OPEN_DOCUMENT}:{name}:1.0"' for name in ("office", "table", "text"))
    start = f'<table:table-row table:number-rows-repeated="{repeated}">'
    body = "".join(f"{start}{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Bins">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path


FORMS = {
    "loose shapefile": lambda folder: gis_file(folder / "bins.shp", ROWS),
    "shapefile in a grid with no number": lambda folder: gis_file(folder / "bins.shp", ROWS, OWN_GRID),
    "zipped shapefile": lambda folder: zipped(
        folder / "export.zip", *gis_file(folder / "bins.shp", ROWS, encoding="cp1252").parent.glob("bins.*")
    ),
    "geopackage": lambda folder: gis_file(folder / "bins.gpkg", ROWS, "EPSG:25829"),
    "xls": lambda folder: xls(folder / "bins.xls", [["Containers"], [], *TABLE]),
    "ods": lambda folder: ods(folder / "bins.ods", TABLE),
}


@pytest.fixture
def expected(tmp_path):
    bins = bins_of(written(tmp_path, csv_text(TABLE)))
    assert [(bin.id, bin.lat, bin.service_min) for bin in bins] == [
        (r["id"], r["lat"], r["service_min"]) for r in ROWS
    ]
    return bins


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_bins_as_the_csv(tmp_path, expected, form):
    assert bins_of(FORMS[form](tmp_path)) == expected


def test_a_shapefile_that_lacks_parts(tmp_path, expected):
    path = gis_file(tmp_path / "bins.shp", ROWS, encoding="cp1252")
    for suffix in (".shx", ".cpg", ".prj"):
        path.with_suffix(suffix).unlink()
    with refused("--crs"):
        bins_of(path)
    assert bins_of(path.with_suffix(".dbf"), "EPSG:3763") == expected
    assert said(table(path).notes, "encoding was taken to be")
    assert "Praзa" in table(path, encoding="cp1251").cell(0, 2)
    path.with_suffix(".dbf").unlink()
    with refused("only one part of a Shapefile"):
        table(path)
    with refused("lacks its .dbf"):
        table(zipped(tmp_path / "bins.zip", path, written(tmp_path, "Read me", "notes.txt")))
    assert bins_of(zipped(tmp_path / "both.zip", path, written(tmp_path, csv_text(TABLE)))) == expected


def test_of_several_layers_the_points_are_read_unless_another_is_named(tmp_path):
    districts = [row | {"shape": shapely.box(0, 0, 900, 900), "district": "North"} for row in ROWS]
    path = gis_file(tmp_path / "city.gpkg", districts, layer="Districts")
    rows = [{"lat": 40.2, "lon": -8.45, "id": 7 + n, "sensor": (n and 2**53 + n) or None} for n in (1, 0)]
    found = table(gis_file(path, rows, layer="Bins", layer_options={"FID": "id"}))
    assert (found.column(1), found.column(2)) == (["7", "8"], ["", str(2**53 + 1)])
    assert said(found.notes, "Only the layer 'Bins' was read, not 'Districts'")
    assert table(path, sheet="districts").cell(0, 0).startswith("POLYGON")
    with refused("no layer 'bin'", "Bins"):
        table(path, sheet="bin")


def test_pickups_and_closed_areas_come_from_a_projected_layer(tmp_path):
    zone, sofa = (
        ZoneInfo("Europe/Lisbon"),
        {"id": "sofa", "lat": 40.2, "lon": -8.45, "kg": 80, "due": "2026-03-06"},
    )
    assert read_pickups(load(gis_file(tmp_path / "pickups.shp", [sofa])), "pickups", zone) == [sofa]
    works = {"id": "works", "kind": "closed", "from": "2026-03-04", "until": "2026-03-05"}
    path = gis_file(
        tmp_path / "works.gpkg", [works | {"shape": shapely.box(5000, 5000, 5085, 5111)}], OWN_GRID
    )
    [entry] = read_calendar(load(path), "works", zone)
    assert shapely.geometry.shape(entry["area"]).bounds == pytest.approx(
        (-8.45, 40.2, -8.449, 40.201), abs=1e-5
    )


def test_an_old_workbook_gives_its_times(tmp_path):
    rows = [["bin", "time", "fill"], [7, datetime(2026, 3, 2, 5, 40), 0.62]]  # noqa: DTZ001
    assert table(xls(tmp_path / "log.xls", rows)).rows[0] == ["7", "2026-03-02 05:40:00", "0.62"]


def test_the_bins_file_may_be_a_shapefile_whose_columns_change(tmp_path):
    path = gis_file(tmp_path / "bins.shp", ROWS)
    with closing(CityData(tmp_path, make_settings(bins="bins.shp"))) as data:
        (watcher := BinsFileWatcher(data)).follow()
        stamp, columns = stamp_of(path), path.with_suffix(".dbf")
        columns.write_bytes(columns.read_bytes().replace(b"glass", b"mixed"))
        watcher.follow()
        assert stamp_of(path) != stamp and data.register["002"].material == "mixed"
        assert {file.name for file in city_files(tmp_path, data.settings)} == {
            p.name for p in tmp_path.glob("bins.*")
        }


def test_files_that_are_damaged_or_past_a_limit(tmp_path, monkeypatch):
    package = gis_file(tmp_path / "bins.gpkg", ROWS, layer="bins")
    with refused("damaged"):
        table(written(tmp_path, package.read_bytes()[:5000]))
    with closing(sqlite3.connect(package)) as db, db:
        db.execute("UPDATE gpkg_ogr_contents SET feature_count = ?", [MAX_ROWS + 1])
    with refused("2,000,000 features"):
        table(package)
    with refused("which is the limit"):  # 2 kB that stand for 90 million cells
        table(ods(tmp_path / "bins.ods", [[1]], repeated=1_000_000))
    shapes = gis_file(tmp_path / "bins.shp", ROWS)
    monkeypatch.setattr(apart, "MAX_READER_S", 0)
    with refused("more than 0 s"):
        table(shapes)
    with shapes.with_suffix(".dbf").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with refused("100,000,000 bytes"):
        table(shapes)
