"""Tables for people: headings and codes in their language, figures in their units."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime

from babel.dates import format_date
from babel.numbers import get_decimal_symbol

from roundsman_domain.languages.messages import SourceText
from roundsman_domain.languages.wording import Wording
from roundsman_domain.tables.cells import escape_formula
from roundsman_domain.tables.writing import csv_text

_UNITS = {"kg": "kg", "km": "km", "m": "m", "l": "fuel", "tonnes": "t"}  # by the word in a column's name
_CODES = ("kind", "status", "material", "outcome", "of", "proof", "said_by", "against")
_DATES = ("time", "day")

Rows = Iterable[Iterable[object]]


def heading_of(column: str) -> SourceText:
    """Its unit is a blank."""
    return SourceText(
        " ".join("{0}" if word in _UNITS else word for word in column.split("_")), context="column"
    )


def local_table(words: Wording, rows: Rows) -> Iterator[list[object]]:
    """The first row names the columns. Numbers and times stay what they are, for a workbook's cells."""
    rows = iter(rows)
    columns = [str(column) for column in next(rows)]
    units = [next((_UNITS[word] for word in name.split("_") if word in _UNITS), None) for name in columns]
    yield [_heading(words, column, unit) for column, unit in zip(columns, units, strict=True)]
    for row in rows:
        yield [_cell(words, *cell) for cell in zip(columns, units, row, strict=True)]


def table_text(rows: Rows, words: Wording | None) -> str:
    """As CSV: with `words` as that reader's spreadsheet opens it, and without as programs read it."""
    if words is None:
        return csv_text(rows)
    text, mark = io.StringIO(), get_decimal_symbol(words.locale)
    writer = csv.writer(text, delimiter=";" if mark == "," else ",", lineterminator="\n")
    writer.writerows([_text(words, mark, cell) for cell in row] for row in local_table(words, rows))
    return f"\N{BYTE ORDER MARK}{text.getvalue()}"


def _heading(words: Wording, column: str, unit: str | None) -> str:
    text = words.catalogue.text(heading_of(column)).replace("{0}", words.units[unit].symbol if unit else "")
    currency = words.settings.currency
    return f"{text} ({currency})" if currency and column.endswith("cost") else text


def _cell(words: Wording, column: str, unit: str | None, value: object) -> object:
    if value is True or (column, value) == ("inferred", "yes"):
        return words.term("yes")
    if value is False:
        return words.term("no")
    if unit and isinstance(value, int | float):
        return round(value * words.units[unit].factor, 3)
    if not isinstance(value, str):
        return value
    if column in _DATES and re.match(r"\d{4}-\d\d-\d\d", value):
        return datetime.fromisoformat(value) if "T" in value else date.fromisoformat(value)
    if column in _CODES:
        codes: Sequence[str] = [value] if column == "material" else value.split()
        return ", ".join(map(words.term, codes))
    return words.said(value) if column == "reason" else value


def _text(words: Wording, mark: str, cell: object) -> str:
    if isinstance(cell, date):
        pattern = re.sub("y+", "y", words.locale.date_formats["short"].pattern)
        day = format_date(cell, pattern, words.locale)
        return f"{day} {cell:%H:%M}" if isinstance(cell, datetime) else day
    if isinstance(cell, int | float):
        return f"{cell:.10g}".replace(".", mark)
    return "" if cell is None else escape_formula(str(cell))
