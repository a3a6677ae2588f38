"""Each bin with its estimate, as `bins --json` and `GET /api/bins` give it."""

from typing import Any

import numpy as np
import pandas as pd

from roundsman_domain.register import Register
from roundsman_planner.forecast.outlook import Outlook


def bin_rows(register: Register, outlook: Outlook) -> list[dict[str, Any]]:
    table = outlook.table().reindex(register.ids)
    table.loc[table["in_service"].eq(False), ["fill", "low", "high", "overflow_risk", "kg", "kg_sd"]] = np.nan
    columns = {str(name): _as_json(table[name]) for name in table.columns}
    return [
        # The register's own `kg` is a setting; the estimate, which honours it, takes its place.
        bin.model_dump(mode="json") | {name: values[row] for name, values in columns.items()}
        for row, bin in enumerate(register)
    ]


def has_level(table: pd.DataFrame) -> "pd.Series[bool]":
    """For an outlook's table: whether each bin's level may be shown."""
    known = table["evidence"].ne("none") & table["unconfirmed"].eq(False) & table["lapsed"].eq(False)
    return known & table["in_service"].eq(True)


def _as_json(column: "pd.Series[Any]") -> list[Any]:
    if pd.api.types.is_datetime64_any_dtype(column):
        column = column.dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    elif pd.api.types.is_float_dtype(column):
        column = column.round(4)
    return [None if missing else value for value, missing in zip(column.tolist(), column.isna(), strict=True)]
