"""A table of events as numbers, in the one order in which they are weighed."""

from enum import IntEnum

import numpy as np
import pandas as pd

from roundsman_domain.clock import UNSET_CLOCKS_END
from roundsman_planner.arrays import Flags, Floats, Indices
from roundsman_planner.forecast.beliefs import UNKNOWN, Beliefs
from roundsman_planner.forecast.columns import Column, Records
from roundsman_stream.micros import to_micros

HEALTH = ("battery", "battery_v", "temperature_c", "tilt")
UNSET_CLOCKS = to_micros(UNSET_CLOCKS_END)  # what is dated earlier says nothing of a bin


class EvidenceKind(IntEnum):
    """Events of one instant are weighed in this order, so that a lift has the last word."""

    ACCESS = 0
    READING = 1
    RESIDENT = 2
    CREW = 3
    LIFT = 4
    HEALTH = 5  # a sensor spoke, and gave no level


KIND_NAMES = np.array(["access", "reading", "report", "report", "lift", "none"])


class Evidence(Records):
    __slots__ = ()

    row = Column()  # of the bin, in the register
    time = Column()
    kind = Column()
    value = Column(UNKNOWN)  # a fill, or a count of deposits
    guessed_scale = Column()  # it came from a distance with no calibration
    overflowing = Column()
    kg = Column(UNKNOWN)
    left_kg = Column(UNKNOWN)
    health = Column(UNKNOWN, size=len(HEALTH))
    activity = Column()  # since the bin's event before; filled in while tracking
    in_surge = Column()  # at any time since then

    @property
    def bin_rows(self) -> Indices:
        return self.row.astype(np.intp)

    def in_order(self) -> "Evidence":
        """By bin and time. Ties are broken by content, so that the order of arrival never matters."""
        next_row, later = np.diff(self.row), np.diff(self.time) > 0
        if ((next_row > 0) | ((next_row == 0) & later)).all():
            return self.copy()
        ordered = self[np.lexsort((self.time, self.row))]
        if ordered._ties().any():
            ordered = self[np.lexsort(self.copy().matrix[::-1])]
        return ordered.copy()

    def distinct(self) -> "Evidence":
        ordered = self.in_order()
        tied = np.flatnonzero(ordered._ties()) + 1
        this, last = (np.nan_to_num(ordered.matrix[:, rows], nan=np.inf) for rows in (tied, tied - 1))
        return ordered[np.delete(ordered.rows, tied[(this == last).all(axis=0)])]

    def _ties(self) -> Flags:
        """From the second event on: whether it has the bin and time of the one before."""
        return np.asarray((np.diff(self.time) == 0) & (np.diff(self.row) == 0))


def joined(parts: list[Evidence]) -> Evidence:
    return Evidence(np.concatenate([part.copy().matrix for part in parts], axis=1))


def evidence_of(table: pd.DataFrame, ids: pd.Index, bins: Beliefs) -> Evidence:
    """Leaves out what says nothing of a level or a sensor, and bins that are not in `ids`."""
    events = Evidence.blank(len(table))
    rows = ids.get_indexer(pd.Index(table["bin"]))
    if not len(ids):
        return events[:0]
    fill, distance_mm = table["fill"].to_numpy(float), table["distance_mm"].to_numpy(float)
    types, type_names = table["type"].factorize()

    def of_type(name: str) -> Flags:
        return np.asarray(type_names == name).take(types)

    by_distance = np.isnan(fill) & ~np.isnan(distance_mm)
    fill = np.where(by_distance, _fill_of(distance_mm, bins[rows]), fill)
    fill[table["fault"].notna().to_numpy()] = UNKNOWN
    report, overflowing, resident = of_type("report"), np.zeros(len(table), bool), np.zeros(len(table), bool)
    if report.any():
        overflowing[report] = table["status"][report] == "overflowing"
        resident[report] = table["source"][report] == "resident"
    seen = report & (overflowing | ~np.isnan(fill))
    kinds = {
        EvidenceKind.ACCESS: of_type("access"),
        EvidenceKind.READING: of_type("reading") & ~np.isnan(fill),
        EvidenceKind.HEALTH: of_type("reading"),
        EvidenceKind.RESIDENT: seen & resident,
        EvidenceKind.CREW: seen,
        EvidenceKind.LIFT: of_type("lift"),
    }
    events.row = rows
    events.time = pd.DatetimeIndex(table["time"]).as_unit("us").to_numpy("int64").astype(float)
    events.kind = np.select(list(kinds.values()), list(map(float, kinds)), UNKNOWN)
    events.value = np.where(kinds[EvidenceKind.ACCESS], table["count"].to_numpy(float), fill)
    events.guessed_scale = by_distance & (bins[rows].calibrated == 0)
    events.overflowing = overflowing
    events.kg = table["kg"].to_numpy(float)
    events.left_kg = table["left_kg"].to_numpy(float)
    events.health = np.array([table[name].to_numpy(float) for name in HEALTH])
    return events[(rows >= 0) & ~np.isnan(events.kind) & (events.time > UNSET_CLOCKS)]


def _fill_of(distance_mm: Floats, bins: Beliefs) -> Floats:
    fill = (bins.empty_mm - distance_mm) / (bins.empty_mm - bins.full_mm)
    return np.clip(fill, np.where(bins.calibrated, 0.0, -10.0), 1.0)
