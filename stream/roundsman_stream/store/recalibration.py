"""A fill that was worked out from a distance follows the calibration that is now known to have held then.

The store keeps the fill as it was first worked out. It is known for ours, and not the sender's own, because
one of the bin's calibrations gives it from the distance beside it.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from roundsman_domain.dated import Span
from roundsman_domain.events import Event, Reading
from roundsman_domain.register import BEYOND_THE_FLOOR, FLOOR_MARGIN, SAME_FILL, Register
from roundsman_stream.micros import to_micros

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray


def recalibrated_events(events: Iterator[Event], register: Register) -> Iterator[Event]:
    if not register.recalibrated_bins:
        return events
    return (register.recalibrated(event) if type(event) is Reading else event for event in events)


def recalibrated_table(table: "pd.DataFrame", register: Register) -> "pd.DataFrame":
    """What `Register.recalibrated` does, in bulk."""
    import numpy as np

    if not register.recalibrated_bins or table.empty:
        return table
    ids, known, dated = _calibrations(register)
    bins = ids.get_indexer(table["bin"].array)
    rows = np.flatnonzero((bins >= 0) & table["distance_mm"].notna().to_numpy())
    some, bins = table.iloc[rows], bins[rows]
    distance_mm, fill = some["distance_mm"].to_numpy(), some["fill"].to_numpy()
    is_ours = np.isnan(fill)
    for empty_mm, full_mm, _ in known.transpose(1, 2, 0):
        is_ours |= abs(_fill(distance_mm, empty_mm[bins], full_mm[bins]) - fill) < SAME_FILL
    is_ours &= (some["fault"].isna() | some["fault"].eq(BEYOND_THE_FLOOR)).to_numpy()
    time = some["time"].to_numpy("datetime64[us]").astype(np.int64)
    empty_mm, full_mm, _ = dated[bins, (dated[bins, :, 2] <= time[:, None]).sum(axis=1)].T
    beyond = distance_mm > FLOOR_MARGIN * empty_mm
    fill = np.where(beyond, np.nan, _fill(distance_mm, empty_mm, full_mm))
    fills, faults = table["fill"].to_numpy(copy=True), table["fault"].array.copy()
    fills[rows[is_ours]], faults[rows[is_ours]] = fill[is_ours], np.nan
    faults[rows[is_ours & beyond]] = BEYOND_THE_FLOOR
    return table.assign(fill=fills, fault=faults)


def _fill(
    distance_mm: "NDArray[np.float64]", empty_mm: "NDArray[np.float64]", full_mm: "NDArray[np.float64]"
) -> "NDArray[np.float64]":
    return ((empty_mm - distance_mm) / (empty_mm - full_mm)).clip(0, 1)


class _Calibrations(NamedTuple):
    """Each array is bins × calibrations × (`empty_mm`, `full_mm`, until when), padded with NaN."""

    ids: "pd.Index[str]"
    known: "NDArray[np.float64]"  # all that a bin ever had
    dated: "NDArray[np.float64]"  # those that held, in order; the last holds still


@lru_cache(maxsize=2)
def _calibrations(register: Register) -> _Calibrations:
    import numpy as np
    import pandas as pd

    def padded(earlier: list[tuple[Span, ...]]) -> "NDArray[np.float64]":
        array = np.full((len(ids), 1 + max(map(len, earlier)), 3), np.nan)
        for row, (bin_id, spans) in enumerate(zip(ids, earlier, strict=True)):
            lines = [(s.values["empty_mm"], s.values["full_mm"] or 0, to_micros(s.until)) for s in spans]
            present = (register[bin_id].empty_mm, register[bin_id].full_mm or 0, None)
            array[row, : len(lines) + 1] = np.array([*lines, present], dtype=float)
        return array

    ids = sorted(register.recalibrated_bins)
    return _Calibrations(
        pd.Index(ids, dtype="str"),
        padded([register.earlier("former calibration", bin_id) for bin_id in ids]),
        padded([register.earlier("calibration", bin_id) for bin_id in ids]),
    )
