"""Tables as JSON and CSV hold them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from roundsman_dashboard.report.driven.sums import BASES, FIGURES, TruckDay
from roundsman_dashboard.report.figures import Figures, Line, Totals
from roundsman_domain.tables.writing import csv_text

_NEVER = {"km": ("fuel",), "hours": ("fuel", "odometer"), "co2_kg": ()}


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Times in ISO 8601, and null for what is unknown."""
    rows: list[dict[str, Any]] = json.loads(table.to_json(orient="records", date_format="iso", date_unit="s"))
    return rows


def csv_of(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> str:
    return csv_text([columns, *([row[column] for column in columns] for row in rows)])


def proof_csv(proof: pd.DataFrame, zone: ZoneInfo) -> str:
    local = [time.astimezone(zone).isoformat(timespec="seconds") for time in proof["time"]]
    return csv_of(list(proof.columns), records(proof.assign(time=local)))


def key_figures_csv(figures: Figures) -> str:
    """A figure that a line does not have is left empty."""
    period = f"{figures.first} to {figures.last}"
    lines: list[tuple[str, str, Totals | Line]] = [
        ("period", period, figures.totals),
        ("before", f"as many days before {figures.first}", figures.before),
        *(("day", line.name, line) for line in figures.by_day),
        *(("material", line.name, line) for line in figures.by_material),
        *(("truck", line.name, line) for line in figures.by_truck),
    ]
    names = [name for name in Totals.model_fields if name != "driven"]
    rows = [
        [
            of,
            name,
            *(getattr(line, figure, None) for figure in names),
            *(line.driven and getattr(line.driven, figure).total for figure in FIGURES),
        ]
        for of, name, line in lines
    ]
    planned = (f"planned_{name}" if name in (*FIGURES, "cost") else name for name in names)
    return csv_text([["of", "name", *planned, *(f"driven_{figure}" for figure in FIGURES)], *rows])


def truck_days_csv(days: Sequence[TruckDay]) -> str:
    """After each driven figure comes a column for each thing that it may rest on."""
    columns = ["day", "vehicle", "partial", "fuel_l"]
    parts = [
        (figure, basis)
        for figure in FIGURES
        for basis in ("planned", "driven", *BASES)
        if basis not in _NEVER[figure]
    ]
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
                *(cells[f].get(basis) for f, basis in parts),
            ]
        )
    names = [
        f"{basis}_{figure}" if basis not in BASES else f"{figure}_from_{basis}" for figure, basis in parts
    ]
    return csv_text([columns + names, *rows])
