"""The sheets of an xlsx file."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

from roundsman_domain.errors import InputError
from roundsman_domain.tables.grid import Grid, chosen_sheets
from roundsman_domain.tables.limits import MAX_CELLS, MAX_COLUMNS, MAX_DEPTH, MAX_ROWS, at_most, too_deep
from roundsman_domain.tables.rows import Rows
from roundsman_domain.tables.source import open_zip

_EXCEL_COLUMNS = 16_384  # formatting can leave empty cells in all of them
_EXCEL_STYLES = 65_536
_STYLES = "xl/styles.xml"
_READ_WHOLE = re.compile(r"workbook\.xml$|\.rels$|^docProps/|Content_Types|chartsheets/")
_MOST_TAGS_IN_THOSE = 200_000


class _WithPlainStyles(zipfile.ZipFile):
    """Of a workbook's styles only the number formats matter, and openpyxl makes objects of them all."""

    def read(self, name: str | zipfile.ZipInfo, pwd: bytes | None = None) -> bytes:
        xml = super().read(name, pwd)
        if name != _STYLES:
            return xml
        formats = b"".join(b"<numFmt%b/>" % found for found in _elements(xml, b"numFmts", b"numFmt"))
        numbers = (re.search(rb"numFmtId=.(\d+)", found) for found in _elements(xml, b"cellXfs", b"xf"))
        styles = b"".join(b'<xf numFmtId="%b"/>' % (number[1] if number else b"0") for number in numbers)
        return b"<styleSheet><numFmts>%b</numFmts><cellXfs>%b</cellXfs></styleSheet>" % (formats, styles)


def _elements(xml: bytes, parent: bytes, name: bytes) -> Iterator[bytes]:
    """The attributes of each, up to as many as Excel allows."""
    ends = [tag.start() for tag in islice(re.finditer(rb"[</:]%b[\s>]" % parent, xml), 2)]
    tags = re.compile(rb"""<(?:\w+:)?%b((?:\s+[\w:]+\s*=\s*(?:"[^"]*"|'[^']*'))*+)\s*/?>""" % name)
    return (tag[1] for tag in islice(tags.finditer(xml, *ends) if ends else (), _EXCEL_STYLES))


def read_workbook(raw: bytes, source: str, wanted: str | None) -> list[Grid]:
    from openpyxl.reader.excel import ExcelReader

    try:
        _check_limits(open_zip(raw, source), source)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            reader = ExcelReader(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
            reader.archive = _WithPlainStyles(io.BytesIO(raw))
            reader.read()
            is_visible = {sheet.title: sheet.sheet_state == "visible" for sheet in reader.wb.worksheets}
            return [
                Grid(place, Rows(filled_rows(_rows(reader.wb[name]), place)))
                for name, place in chosen_sheets(is_visible, wanted, source).items()
            ]
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever its parsers raise
        raise InputError(source, "the workbook is damaged", "Open it and save it again, or as CSV.") from None


def _check_limits(archive: zipfile.ZipFile, source: str) -> None:
    """Counts tags block by block, which is far quicker than parsing them."""
    tags = 0
    for name in archive.namelist():
        if not name.endswith((".xml", ".rels")):
            continue
        depth = cells_in_row = 0
        before, is_read_whole = tags, bool(_READ_WHOLE.search(name))
        with archive.open(name) as part:
            while block := part.read(4096):
                block += part.read(1) if block.endswith((b"<", b"/")) else b""
                closing = block.count(b"</")
                opening = block.count(b"<") - closing - block.count(b"<?") - block.count(b"<!")
                tags, depth = tags + opening, depth + opening - closing - block.count(b"/>")
                cells_in_row = 0 if b"row" in block else cells_in_row + block.count(b"<c")
                if depth > MAX_DEPTH:
                    raise too_deep(source)
                at_most(tags, MAX_CELLS, "tags", source)
                at_most((tags - before) * is_read_whole, _MOST_TAGS_IN_THOSE, f"tags in {name[:60]}", source)
                at_most(cells_in_row if "worksheets/" in name else 0, _EXCEL_COLUMNS, "columns", source)


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # writers often state them wrongly
    for row in sheet.iter_rows():
        yield ["" if cell.value is None else cell_text(cell.value, cell.number_format or "") for cell in row]


def filled_rows(rows: Iterable[list[str]], source: str) -> Iterator[tuple[int, list[str]]]:
    cells = 0
    for number, row in enumerate(rows, 1):
        cells += len(row)
        at_most(number, MAX_ROWS, "rows", source)
        at_most(cells, MAX_CELLS, "cells", source)
        while row and not row[-1].strip():
            row.pop()
        if row:
            at_most(len(row), MAX_COLUMNS, "columns", source)
            yield number, row


def cell_text(value: object, number_format: str = "") -> str:
    """What the cell shows, without its rounding."""
    if isinstance(value, datetime):
        rounded = value + timedelta(milliseconds=500)  # it is stored as a fraction of a day
        is_a_day = value.time() == time() and "h" not in number_format.lower()
        return value.date().isoformat() if is_a_day else rounded.isoformat(" ", "seconds")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if "%" in re.sub(r'"[^"]*"|\\.', "", number_format):
        return f"{value * 100:.10g}%"
    if float(value).is_integer():
        return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)
    return repr(value)
