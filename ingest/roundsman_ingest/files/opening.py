"""Any file that holds a list becomes a table."""

from pathlib import Path

from roundsman_domain.errors import InputError
from roundsman_domain.register import Bin
from roundsman_domain.tables.delimited import read_delimited
from roundsman_domain.tables.grid import GEOMETRY, FileOptions, Grid, Knows
from roundsman_domain.tables.reading import read_grids
from roundsman_domain.tables.source import load, read_start
from roundsman_domain.tables.table import Table, table_of
from roundsman_ingest.files.formats.json_records import is_json, read_json
from roundsman_ingest.files.formats.kml import read_kml
from roundsman_ingest.files.formats.osm import extract_format, read_extract
from roundsman_ingest.files.vocabulary import is_known

_CUT_SHORT = {name[:10]: name for name in Bin.model_fields if len(name) > 10}  # as a Shapefile leaves them


def open_table(path: Path, options: FileOptions) -> Table:
    if osm_format := extract_format(path, read_start(path, 500)):
        return table_of(read_extract(path, osm_format), is_known, options.decimal)
    return table_from(load(path), str(path), options)


def table_from(raw: bytes, source: str, options: FileOptions, knows: Knows = is_known) -> Table:
    """Of several sheets or layers, the one with the most known columns. Points go before other shapes."""
    grids = read_grids(raw, source, knows, options, _read_text)
    tables = [table_of(grid, knows, options.decimal) for grid in grids]
    for table in (table for table in tables if table.grid.noun == "feature"):
        table.headers = [_CUT_SHORT.get(header.lower(), header) for header in table.headers]
    table = max(tables, key=lambda t: (bool(t.rows), _has_points(t), sum(map(knows, t.headers)), len(t.rows)))
    if others := [
        other.source.removeprefix(source).split(" ", 2)[2] for other in tables if other is not table
    ]:
        chosen = table.source.removeprefix(f"{source}, ")
        table.notes.append(f"Only the {chosen} was read, not {', '.join(others)} (--sheet picks another).")
    return table


def _has_points(table: Table) -> bool:
    is_layer = table.grid.noun == "feature" and table.headers[0] == GEOMETRY
    return is_layer and any("POINT" in shape for shape in table.sample(0, 10))


def _read_text(text: str, source: str, knows: Knows) -> Grid:
    start = text[:2000].lstrip().lower()
    if start.startswith("<") and ("<kml" in start or ":kml" in start or "<document" in start):
        return read_kml(text, source)
    if start.startswith(("<?xml", "<!doctype", "<html")):
        raise InputError(
            source, "it is a web page, or XML other than KML", "Download the data as CSV or GeoJSON."
        )
    return read_json(text, source) if is_json(text) else read_delimited(text, source, knows)
