"""Tables as JSON and CSV hold them."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from roundsman_domain.tables.writing import csv_text


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Times in ISO 8601, and null for what is unknown."""
    rows: list[dict[str, Any]] = json.loads(table.to_json(orient="records", date_format="iso", date_unit="s"))
    return rows


def csv_of(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> str:
    return csv_text([columns, *([row[column] for column in columns] for row in rows)])


def proof_csv(proof: pd.DataFrame, zone: ZoneInfo) -> str:
    local = [time.astimezone(zone).isoformat(timespec="seconds") for time in proof["time"]]
    return csv_of(list(proof.columns), records(proof.assign(time=local)))
