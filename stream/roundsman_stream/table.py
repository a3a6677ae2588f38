"""Events about bins as one table, for work in bulk.

Rows are in order of time. `time` is UTC in microseconds; `type`, `bin`, `status`, `source` and `fault`
are text; the rest are floats, NaN where the event has no such field. A tilt flag reads 0 or 90 degrees.
"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from roundsman_domain.events import Event
from roundsman_stream.micros import to_micros

if TYPE_CHECKING:
    import pandas as pd

BIN_TYPES = ("reading", "access", "report", "lift", "stock")
NUMBERS = ("fill", "distance_mm", "kg", "count", "battery", "battery_v", "temperature_c", "tilt")
TEXTS = ("status", "source", "fault")
COLUMNS = ("time", "type", "bin", *NUMBERS, *TEXTS)


def row_of(event: Event) -> tuple[Any, ...]:
    fields = event.__dict__
    if isinstance(fields.get("tilt"), bool):
        fields = fields | {"tilt": 90.0 * fields["tilt"]}
    return (to_micros(event.time), *map(fields.get, COLUMNS[1:]))


def table_of_rows(rows: Sequence[Sequence[Any]]) -> "pd.DataFrame":
    import numpy as np
    import pandas as pd

    columns = dict(zip(COLUMNS, zip(*rows, strict=True) if rows else [()] * len(COLUMNS), strict=True))
    table = pd.DataFrame(
        {
            name: np.array(values, dtype=float) if name in NUMBERS else pd.Series(values, dtype="str")
            for name, values in columns.items()
            if name != "time"
        }
    )
    table.insert(0, "time", pd.DatetimeIndex(np.array(columns["time"], dtype="datetime64[us]"), tz="UTC"))
    return table.sort_values("time", kind="stable", ignore_index=True)


def table_of(events: Iterable[Event]) -> "pd.DataFrame":
    return table_of_rows([row_of(event) for event in events if getattr(event, "bin", None) is not None])
