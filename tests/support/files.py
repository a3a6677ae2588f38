"""Files as users bring them."""

from contextlib import contextmanager

import openpyxl
import pytest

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
