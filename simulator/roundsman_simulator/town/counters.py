"""Lids that count deposits, for bins that have no level sensor."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from roundsman_domain.events import Access
from roundsman_domain.register import Bin
from roundsman_domain.settings.simulation import SimulationSettings
from roundsman_simulator.town.true_bins import TrueBins

USUAL_BAG_L = 30
BAG_SPREAD = 0.2  # between bins, which the planner must learn from the scales


class Counters:
    def __init__(self, bins: Sequence[Bin], settings: SimulationSettings, seed: int) -> None:
        rng = np.random.default_rng([seed, 7])
        self._ids, self._seed = [bin.id for bin in bins], seed
        self._period_s = settings.report_every_min * 60
        self._bags_when_full = np.array([bin.volume_l for bin in bins]) / USUAL_BAG_L
        self._bags_when_full *= rng.lognormal(0, BAG_SPREAD, len(bins))
        self._uncounted = np.zeros(len(bins))

    def read(self, bins: TrueBins, start_s: float, end_s: float) -> list[Access]:
        """Every lid reports at the end of the first step that passes its period."""
        self._uncounted += bins.rate_per_s(start_s) * (end_s - start_s)
        if (cycle := int(end_s // self._period_s)) == start_s // self._period_s:
            return []
        counts = np.random.default_rng([self._seed, 8, cycle]).poisson(self._uncounted * self._bags_when_full)
        self._uncounted[:] = 0
        time = datetime.fromtimestamp(end_s, UTC)
        return [
            Access(bin=bin_id, time=time, count=count)
            for bin_id, count in zip(self._ids, counts, strict=True)
        ]
