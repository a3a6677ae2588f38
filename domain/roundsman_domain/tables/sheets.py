"""The sheets of an xls or ods file. calamine gives no number formats, so xlsx has a reader of its own."""

import io
from collections.abc import Iterator
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from roundsman_domain.errors import InputError
from roundsman_domain.tables.grid import FileOptions, Grid, chosen_sheets
from roundsman_domain.tables.limits import MAX_CELLS, at_most
from roundsman_domain.tables.rows import Rows
from roundsman_domain.tables.workbook import cell_text, filled_rows


def read(raw: bytes, source: str, options: FileOptions, _: Path) -> Iterator[Grid]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        is_visible = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
        for name, place in chosen_sheets(is_visible, options.sheet, source).items():
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            at_most((last_row + 1) * (last_column + 1), MAX_CELLS, "cells", place)
            rows = ([cell_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False))
            yield Grid(place, Rows(filled_rows(rows, place)))
    except PasswordError:
        raise InputError(source, "it is locked with a password", "Save it without one.") from None
    except CalamineError:
        problem = "it is damaged, locked with a password, or no workbook"
        raise InputError(source, problem, "Save it as xlsx or CSV.") from None
