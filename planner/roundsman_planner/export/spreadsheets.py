"""One row for each stop, as CSV and as a workbook."""

import io
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from roundsman_domain.languages.spreadsheets import local_table, table_text
from roundsman_domain.languages.wording import Wording
from roundsman_domain.plan import Stop
from roundsman_domain.reasons import say
from roundsman_domain.tables.cells import clean
from roundsman_domain.tables.writing import csv_text
from roundsman_planner.export.itinerary import ExportRequest, Halt, pickup_count
from roundsman_planner.export.navigation import map_link, navigation_link

STOP_COLUMNS = {  # with their widths in a workbook
    "vehicle": 12,
    "stop": 6,
    "kind": 8,
    "id": 14,
    "name": 36,
    "arrive": 17,
    "status": 9,
    "material": 12,
    "fill": 6,
    "pickup_kg": 10,
    "left_kg": 8,
    "deliver_kg": 10,
    "load_kg": 9,
    "leg_km": 8,
    "lat": 11,
    "lon": 11,
    "reason": 50,
    "map": 12,
    "navigate": 12,
    "site": 14,
    "note": 40,
    "inferred": 9,
}
TRUCK_COLUMNS = dict.fromkeys(("vehicle", "bins", "km", "minutes", "cost", "pickups"), 12)
_NUMBER_FORMATS = {"arrive": "yyyy-mm-dd hh:mm", "fill": "0%"}
_LINKS = ("map", "navigate")


def stop_rows(vehicle: str, halt: Halt) -> list[dict[str, object]]:
    """A site has a row for each bin, all with the same number."""
    return [_row(vehicle, halt, stop) for stop in halt.stops] or [_row(vehicle, halt, None)]


def _row(vehicle: str, halt: Halt, stop: Stop | None) -> dict[str, object]:
    fields: dict[str, object] = {"vehicle": vehicle, "stop": halt.number, "kind": halt.kind}
    fields["arrive"] = (stop.arrive.astimezone(halt.time.tzinfo) if stop else halt.time).replace(
        microsecond=0
    )
    if halt.place:
        fields |= halt.place.model_dump(include={"id", "name", "lat", "lon"})
    if stop:
        details = stop.model_dump(include=STOP_COLUMNS.keys() - {"arrive"}, exclude_none=True)
        fields |= {
            name: round(value, 2) if name.endswith(("kg", "km")) else value for name, value in details.items()
        }
        fields["inferred"] = "yes" if stop.inferred else None
    if halt.point:
        fields |= {"map": map_link(halt.point), "navigate": navigation_link([halt.point])}
    return {name: fields.get(name) for name in STOP_COLUMNS}


def _stops(request: ExportRequest) -> Iterator[dict[str, object]]:
    for round in request.itineraries:
        for halt in round.halts:
            yield from stop_rows(round.route.vehicle, halt)


def as_csv(request: ExportRequest) -> bytes:
    rows = [STOP_COLUMNS, *(row.values() for row in _stops(request))]
    if request.local:
        return table_text(rows, request.words).encode()
    text = csv_text(rows)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark to show accents


def as_xlsx(request: ExportRequest) -> bytes:
    from openpyxl import Workbook

    book, words = Workbook(write_only=True), request.words if request.local else None
    _add_sheet(book, words, say("Stops"), STOP_COLUMNS, (row.values() for row in _stops(request)))
    routes = (round.route for round in request.itineraries)
    totals = (
        (r.vehicle, len(r.bin_ids), round(r.km, 1), round(r.minutes), round(r.cost, 2), pickup_count(r))
        for r in routes
    )
    _add_sheet(book, words, say("Trucks"), TRUCK_COLUMNS, totals)
    if request.plan.unserved:
        unserved = ((bin.id, bin.reason) for bin in request.plan.unserved)
        _add_sheet(book, words, say("Unserved"), {"id": 14, "reason": 90}, unserved)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _add_sheet(
    book: Any, words: Wording | None, title: str, widths: dict[str, int], rows: Iterable[Iterable[object]]
) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(words.said(title) if words else title)
    names, *rows = local_table(words, [widths, *rows]) if words else [widths, *rows]
    sheet.freeze_panes = "A2"
    for column, width in enumerate(widths.values(), 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    header = [_cell(sheet, "", name) for name in names]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    for row in rows:
        sheet.append([_cell(sheet, name, value) for name, value in zip(widths, row, strict=True)])


def _cell(sheet: Any, column: str, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, datetime):
        value = value.replace(tzinfo=None)
    cell = WriteOnlyCell(sheet, clean(value) if isinstance(value, str) else value)
    if isinstance(value, str):
        cell.data_type = "s"  # openpyxl takes text that starts with = for a formula
        cell.quotePrefix = not value[:1].isalnum()  # and so would Excel, once the cell is edited
    if column in _LINKS and value:
        cell.hyperlink = value
    if column in _NUMBER_FORMATS:
        cell.number_format = _NUMBER_FORMATS[column]
    return cell
