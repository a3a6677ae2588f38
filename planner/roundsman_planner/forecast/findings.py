"""What a replay found in the past: emptyings, and readings that were not believed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from roundsman_planner.arrays import Floats
from roundsman_planner.forecast import scale
from roundsman_planner.forecast.beliefs import Beliefs
from roundsman_planner.forecast.evidence import KIND_NAMES, Evidence, EvidenceKind
from roundsman_planner.forecast.rhythm import timestamps
from roundsman_planner.forecast.tracking.notes import Notes
from roundsman_planner.forecast.tracking.visits import is_same_emptying


@dataclass(frozen=True)
class Findings:
    ids: pd.Index
    bins: Beliefs  # at the end
    notes: Notes

    def emptyings(self) -> pd.DataFrame:
        found = _side_by_side(self.notes.emptyings, lines=6)
        row, time, fill, kg, logged, overflowing = found[:, np.lexsort((found[4], found[1], found[0]))]
        again = is_same_emptying(
            time - np.roll(time, 1), np.roll(logged, 1), np.isnan(kg) != np.isnan(np.roll(kg, 1))
        )
        again &= (np.diff(row, prepend=-1) == 0) & (logged > 0)
        notes = pd.DataFrame(
            {"bin": self.ids[row.astype(np.intp)], "time": timestamps(time), "fill": fill, "kg": kg}
        ).assign(logged=logged > 0, overflowing=overflowing)
        merged = notes.groupby(np.cumsum(~again)).agg(
            {
                "bin": "first",
                "time": "last",
                "fill": "first",
                "kg": "max",
                "logged": "max",
                "overflowing": "first",
            }
        )
        return merged.sort_values(["time", "bin"], ignore_index=True)

    def levels(self, events: Evidence) -> pd.DataFrame:
        """Those of one bin's events that state a level."""
        events = events[
            np.isin(events.kind, (EvidenceKind.READING, EvidenceKind.RESIDENT, EvidenceKind.CREW))
        ].in_order()
        events = events[~np.isnan(events.value)]
        bins, is_reading = self.bins[events.bin_rows], events.kind == EvidenceKind.READING
        shown = scale.shown_reading(bins, events.value)
        return pd.DataFrame(
            {
                "time": timestamps(events.time),
                "type": KIND_NAMES[events.kind.astype(np.intp)],
                "fill": np.where(is_reading, shown, events.value),
                "ignored": is_reading & np.isin(events.time, _side_by_side(self.notes.ignored, lines=2)[1]),
            }
        )


def _side_by_side(blocks: list[Floats], lines: int) -> Floats:
    return np.concatenate([np.empty((lines, 0)), *blocks], axis=1)
