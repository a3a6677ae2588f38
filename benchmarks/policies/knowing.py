"""Forecasts that are told the simulator's truth: each bin's level, and either its odds or its very future."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from roundsman_planner.arrays import Floats
from roundsman_planner.forecast.forecaster import Forecaster
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.forecast.spread import Spread
from roundsman_simulator.compare.testbed import Testbed
from roundsman_simulator.town.inflow import HOUR_S
from roundsman_simulator.town.world import World

LEAST_SD = 0.004


class Futures:
    """What reaches each bin from a time on, in one future for each seed."""

    def __init__(self, testbed: Testbed, world: World, seeds: Sequence[int], days: int) -> None:
        self._first_hour = int(world.now.timestamp() // HOUR_S)
        hours = range(self._first_hour, self._first_hour + 24 * days)
        inflows = [testbed.inflow(world.calendar, seed) for seed in seeds]
        hourly = np.array([[inflow.during(hour) for hour in hours] for inflow in inflows], dtype=np.float32)
        self._arrived = np.pad(hourly.cumsum(axis=1), ((0, 0), (1, 0), (0, 0)))

    def until(self, time_s: float) -> Floats:
        """Futures × bins."""
        whole, part = divmod(min(time_s / HOUR_S - self._first_hour, self._arrived.shape[1] - 2), 1)
        before, after = self._arrived[:, int(whole)], self._arrived[:, int(whole) + 1]
        return np.asarray(before + part * (after - before), dtype=float)


class KnowingOutlook(Outlook):
    def __init__(self, usual: Outlook, world: World, futures: Futures) -> None:
        super().__init__(usual.estimate, usual.roster, usual.at)
        self._bins, self._futures = world.bins, futures
        self._start = world.bins.waste - futures.until(usual.at.timestamp())

    def waste(self, hours: Sequence[float]) -> tuple[Floats, Floats]:
        futures = np.stack([self._after(ahead) for ahead in hours], axis=-1)
        return futures.mean(axis=0), np.sqrt(futures.var(axis=0) + LEAST_SD**2)

    def spread_after(self, hours: float) -> Spread:
        waste = self._after(hours)
        fill = self._bins.height(waste)
        low, median, high = np.quantile(fill, (0.1, 0.5, 0.9), axis=0)
        return Spread(median, low, high, (waste > 1).mean(axis=0), fill.mean(axis=0), fill.var(axis=0))

    def _after(self, hours: float) -> Floats:
        return self._start + self._futures.until(self.at.timestamp() + hours * HOUR_S)


class KnowingForecaster(Forecaster):
    """It still learns weights and when each bin was emptied as usual."""

    def __init__(self, usual: Forecaster, world: World, futures: Futures) -> None:
        self._usual, self._world, self._futures = usual, world, futures

    def update(self, table: pd.DataFrame) -> None:
        self._usual.update(table)

    def outlook(self, at: datetime) -> Outlook:
        return KnowingOutlook(self._usual.outlook(at), self._world, self._futures)
