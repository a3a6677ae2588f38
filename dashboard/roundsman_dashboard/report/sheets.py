"""Tables as JSON and CSV hold them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from roundsman_dashboard.report.driven.sums import BASES, FIGURES, TruckDay
from roundsman_dashboard.report.figures import Figures, Line, Totals
from roundsman_domain.languages.spreadsheets import table_text
from roundsman_domain.languages.wording import Wording
from roundsman_domain.reasons import say

_NEVER = {"km": ("fuel",), "hours": ("fuel", "odometer"), "co2_kg": ()}
_TOTALS = [name for name in Totals.model_fields if name != "driven"]
_PARTS = [
    (figure, basis)
    for figure in FIGURES
    for basis in ("planned", "driven", *BASES)
    if basis not in _NEVER[figure]
]
FIGURE_COLUMNS = (
    "of",
    "name",
    *(f"planned_{name}" if name in (*FIGURES, "cost") else name for name in _TOTALS),
    *(f"driven_{figure}" for figure in FIGURES),
)
TRUCK_DAY_COLUMNS = (
    "day",
    "vehicle",
    "partial",
    "fuel_l",
    *(f"{basis}_{figure}" if basis not in BASES else f"{figure}_from_{basis}" for figure, basis in _PARTS),
)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Times in ISO 8601, and null for what is unknown."""
    rows: list[dict[str, Any]] = json.loads(table.to_json(orient="records", date_format="iso", date_unit="s"))
    return rows


def csv_of(columns: Sequence[str], rows: Iterable[Mapping[str, Any]], words: Wording | None = None) -> str:
    return table_text([columns, *([row[column] for column in columns] for row in rows)], words)


def proof_csv(proof: pd.DataFrame, zone: ZoneInfo, words: Wording | None = None) -> str:
    local = [time.astimezone(zone).isoformat(timespec="seconds") for time in proof["time"]]
    return csv_of(list(proof.columns), records(proof.assign(time=local)), words)


def key_figures_csv(figures: Figures, words: Wording | None = None) -> str:
    """A figure that a line does not have is left empty."""
    said, term = (words.said, words.term) if words else (str, str)
    period = say("{:%Y-%m-%d} to {:%Y-%m-%d}", figures.first, figures.last)
    before = say("as many days before {:%Y-%m-%d}", figures.first)
    lines: list[tuple[str, str, Totals | Line]] = [
        ("period", said(period), figures.totals),
        ("before", said(before), figures.before),
        *(("day", said(line.name), line) for line in figures.by_day),
        *(("material", term(line.name), line) for line in figures.by_material),
        *(("truck", line.name, line) for line in figures.by_truck),
    ]
    rows = [
        [
            of,
            name,
            *(getattr(line, figure, None) for figure in _TOTALS),
            *(line.driven and getattr(line.driven, figure).total for figure in FIGURES),
        ]
        for of, name, line in lines
    ]
    return table_text([FIGURE_COLUMNS, *rows], words)


def truck_days_csv(days: Sequence[TruckDay], words: Wording | None = None) -> str:
    """After each driven figure comes a column for each thing that it may rest on."""
    rows = []
    for day in days:
        amounts = {name: getattr(day.driven, name) for name in FIGURES}
        cells = {
            name: {"planned": getattr(day, name), "driven": one.total} | one.rests_on
            for name, one in amounts.items()
        }
        rows.append(
            [
                day.day,
                day.vehicle,
                day.partial,
                day.driven.fuel_l,
                *(cells[f].get(basis) for f, basis in _PARTS),
            ]
        )
    return table_text([TRUCK_DAY_COLUMNS, *rows], words)
