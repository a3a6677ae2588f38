"""What tracking finds on its way, besides the state that it leaves."""

from dataclasses import dataclass, field

import numpy as np

from roundsman_planner.arrays import Floats
from roundsman_planner.forecast.beliefs import UNKNOWN, Beliefs


@dataclass
class Notes:
    """Each list holds blocks with one column for each finding; a block's first line is the bin's row."""

    keep_findings: bool = False
    rises: list[Floats] = field(default_factory=list)
    emptyings: list[Floats] = field(default_factory=list)
    ignored: list[Floats] = field(default_factory=list)

    def rose(
        self, bins: Beliefs, start: Floats, end: Floats, risen: Floats, age: Floats | None = None
    ) -> None:
        """`age` is the activity from the last emptying to the start. A rise with one teaches settling."""
        age = np.full(len(bins), UNKNOWN) if age is None else age
        self.rises.append(np.array([bins.rows, start, end, age, risen]))

    def emptied(self, bins: Beliefs, time: Floats, fill: Floats, kg: Floats | None = None) -> None:
        """A logged emptying has `kg`, if only NaN. It replaces an earlier note of the same emptying."""
        if self.keep_findings:
            logged = np.full(len(bins), kg is not None)
            kg = np.full(len(bins), UNKNOWN) if kg is None else kg
            self.emptyings.append(np.array([bins.rows, time, fill, kg, logged, bins.found_overflowing]))

    def ignore(self, bins: Beliefs, time: Floats) -> None:
        if self.keep_findings:
            self.ignored.append(np.array([bins.rows, time]))
