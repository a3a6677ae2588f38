"""Level sensors, with the ways in which real ones mislead."""

import heapq
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from roundsman_domain.events import Reading
from roundsman_domain.register import Bin
from roundsman_domain.settings.simulation import SimulationSettings
from roundsman_planner.arrays import Floats
from roundsman_simulator.town.true_bins import TrueBins

DAY_S = 86_400
NOISE = 0.02
EMPTY_READS = (0.02, 0.08)
SPIKE_SHARE = 0.01  # a bag under the sensor reads full; a missed echo reads empty
LOST_SHARE = 0.03
LATE_SHARE = 0.01
LATE_BY_S = (600, 6 * 3600)
FAULTS = ("drift", "stuck", "dead", "erratic")
FAULT_BEGINS_DAYS = (0, 28)  # after `faults_from_s`
DRIFT_PER_DAY = 0.006
MOST_DRIFT = 0.3
ERRATIC_SPIKE_SHARE = 0.15


class Sensors:
    def __init__(
        self,
        bins: Sequence[Bin],
        settings: SimulationSettings,
        seed: int,
        faults_from_s: float,
        only_listed: bool = False,
    ) -> None:
        """Unless `only_listed`, a register that names no sensor means that every bin has one."""
        rng = np.random.default_rng([seed, 3])
        size = len(bins)
        self._ids, self._seed, self._start_s = [bin.id for bin in bins], seed, faults_from_s
        self._period_s = settings.report_every_min * 60
        self._phase_s = np.floor(rng.random(size) * self._period_s)
        self._empty_reads = rng.uniform(*EMPTY_READS, size)
        self._battery = rng.uniform(0.45, 1.0, size)
        self._drift = rng.choice([-DRIFT_PER_DAY, DRIFT_PER_DAY], size)
        self._fault_s = faults_from_s + rng.uniform(*FAULT_BEGINS_DAYS, size) * DAY_S
        rank, fault_rank = rng.permutation(size), rng.permutation(size)
        listed = np.array([bin.sensor is not None for bin in bins])
        if settings.sensor_share is not None:
            self.fitted = np.argsort(np.lexsort((rank, ~listed))) < round(settings.sensor_share * size)
        else:
            self.fitted = listed if listed.any() or only_listed else ~listed
        kinds = np.array(FAULTS)[fault_rank % len(FAULTS)]
        self.fault = np.where(fault_rank < round(settings.faulty_share * size), kinds, "")
        self._last = self._empty_reads.copy()
        self._draws: tuple[int, Floats, Floats] | None = None
        self._delayed: list[tuple[float, str, Reading]] = []

    def read(self, bins: TrueBins, start_s: float, end_s: float) -> list[Reading]:
        """What arrives in [start, end), while `bins` still stand as at the start."""
        readings = []
        for cycle in range(int(start_s // self._period_s), int(end_s // self._period_s) + 1):
            readings += self._read_due(bins, cycle, cycle * self._period_s + self._phase_s, start_s, end_s)
        while self._delayed and self._delayed[0][0] < end_s:
            readings.append(heapq.heappop(self._delayed)[2])
        return readings

    def read_all(self, bins: TrueBins, time_s: float) -> list[Reading]:
        """Every sensor at once, as when they are switched on."""
        return self._read_due(bins, int(time_s), np.full(len(self._ids), time_s), time_s, time_s + 1)

    def _read_due(
        self, bins: TrueBins, cycle: int, due_s: Floats, start_s: float, end_s: float
    ) -> list[Reading]:
        rows = np.flatnonzero(self.fitted & (due_s >= start_s) & (due_s < end_s))
        if not len(rows):
            return []
        if self._draws is None or self._draws[0] != cycle:
            rng = np.random.default_rng([self._seed, 4, cycle])
            self._draws = (cycle, rng.normal(0, NOISE, len(due_s)), rng.random((4, len(due_s))))
        noise, (spike, spike_kind, fate, delay) = self._draws[1][rows], self._draws[2][:, rows]
        time_s = due_s[rows]
        fault = np.where(time_s >= self._fault_s[rows], self.fault[rows], "")

        height = bins.height(bins.waste[rows] + bins.rate_per_s(start_s)[rows] * (time_s - start_s), rows)
        level = self._empty_reads[rows] + (1 - self._empty_reads[rows]) * height + noise
        drift = np.clip(self._drift[rows] * (time_s - self._fault_s[rows]) / DAY_S, -MOST_DRIFT, MOST_DRIFT)
        level += drift * (fault == "drift")
        spiked = spike < np.where(fault == "erratic", ERRATIC_SPIKE_SHARE, SPIKE_SHARE)
        level = np.where(spiked, np.where(spike_kind < 0.6, 0.7 + spike_kind, spike_kind - 0.6), level)
        self._last[rows] = level = np.where(fault == "stuck", self._last[rows], np.clip(level, 0, 1).round(2))
        battery = np.clip(self._battery[rows] - (time_s - self._start_s) / (1500 * DAY_S), 0.02, 1).round(2)

        on_time = []
        for n in np.flatnonzero((fault != "dead") & (fate >= LOST_SHARE)):
            time = datetime.fromtimestamp(time_s[n], UTC)
            reading = Reading(bin=self._ids[rows[n]], time=time, fill=level[n], battery=battery[n])
            if fate[n] < LOST_SHARE + LATE_SHARE:
                arrives_s = time_s[n] + np.interp(delay[n], (0, 1), LATE_BY_S)
                heapq.heappush(self._delayed, (arrives_s, reading.key, reading))
            else:
                on_time.append(reading)
        return on_time
