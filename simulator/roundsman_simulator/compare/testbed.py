"""A city as comparisons see it: its settings and bins, and how those bins really fill."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import numpy as np

from roundsman_domain.calendar import Calendar
from roundsman_domain.register import Register
from roundsman_domain.settings import Settings
from roundsman_planner.arrays import Floats
from roundsman_simulator.town.habits import Habits
from roundsman_simulator.town.inflow import GeneratedInflow, Inflow
from roundsman_simulator.town.recordings import RecordedInflow, Recording


@dataclass(frozen=True)
class Testbed:
    __test__ = False  # pytest would take the name for a class of tests

    settings: Settings
    folder: Path  # holds the files that `settings.travel` names
    register: Register
    habits: Habits
    first_day: date  # of the days that count
    source: str  # where the habits come from, in a sentence for the report
    recordings: Mapping[str, Recording] = field(default_factory=dict)  # by bin; replayed in place of a habit

    def true_habits(self) -> Habits:
        """A recording is already a height, and has its own rate."""
        return dict(self.habits) | {
            bin_id: self.habits[bin_id].model_copy(
                update={"settling": 0, "rate_per_day": 24 * float(recording.hourly.mean())}
            )
            for bin_id, recording in self.recordings.items()
        }

    def inflow(self, calendar: Calendar, seed: int) -> Inflow:
        generated = GeneratedInflow([self.habits[bin.id] for bin in self.register], calendar, seed)
        if not self.recordings:
            return generated
        ids = self.register.ids
        rows = [row for row, bin_id in enumerate(ids) if bin_id in self.recordings]
        return _PartlyRecorded(generated, RecordedInflow([self.recordings[ids[r]] for r in rows], seed), rows)


@dataclass(frozen=True)
class _PartlyRecorded:
    generated: Inflow
    recorded: Inflow
    recorded_rows: list[int]

    def during(self, hour: int) -> Floats:
        inflow = np.array(self.generated.during(hour))
        inflow[self.recorded_rows] = self.recorded.during(hour)
        return inflow
