"""Beliefs made ready for use: surprises decided for now, and habits borrowed from similar bins."""

from dataclasses import dataclass, fields

import numpy as np

from roundsman_planner.arrays import Flags, Floats, Indices
from roundsman_planner.forecast import growth, scale
from roundsman_planner.forecast.beliefs import UNKNOWN, Beliefs
from roundsman_planner.forecast.evidence import EvidenceKind
from roundsman_planner.forecast.peers import Peers
from roundsman_planner.forecast.rhythm import DAY
from roundsman_planner.forecast.tracking import sensor, steps
from roundsman_planner.forecast.tracking.notes import Notes

PASSED_BY_DAYS, LAPSED_DAYS = 60, 14
FAR_PAST_FULL = 2.0


@dataclass(frozen=True)
class Estimate:
    bins: Beliefs
    other_offset: Floats  # how the level differs if the decision on a surprising reading proves wrong
    other_chance: Floats
    doubted: Flags  # the last reading is not believed
    unconfirmed: Flags  # crews have passed it by for months, so it may be gone, and its level is unknown

    @classmethod
    def of(cls, beliefs: Beliefs, peers: Peers) -> "Estimate":
        bins = beliefs.copy()
        offset, chance, doubted = np.zeros(len(bins)), np.zeros(len(bins)), bins.stuck > 0
        if len(held := bins[~np.isnan(bins.held_raw)]):
            if_true = np.maximum(scale.true_fill(held, held.held_raw), 0)
            change = if_true - growth.projected(held, held.held_activity)[0]
            true = sensor.chance_held_is_true(held)
            believed = true > 0.5
            offset[held.rows] = np.where(believed, -change, change)
            chance[held.rows], doubted[held.rows] = np.minimum(true, 1 - true), ~believed
            sensor.decide_held(held, Notes())
        steps.review(bins, peers)
        # Far past full by now, and yet the crews that report their lifts have left it alone.
        last_lift = bins.emptied_time[bins.emptied_logged > 0].max(initial=-np.inf)
        unconfirmed = _is_long_past_full(bins, last_lift, PASSED_BY_DAYS)
        bins[unconfirmed].level = UNKNOWN
        return cls(bins, offset, chance, doubted, unconfirmed)

    def lapsed(self, at: float) -> Flags:
        """Silent for so long that it either overflows or was emptied by someone who did not say so."""
        return _is_long_past_full(self.bins, at, LAPSED_DAYS)

    def emptied(self, rows: Indices, times: Floats) -> "Estimate":
        """A copy in which these bins were emptied at these times."""
        other = Estimate(
            self.bins.copy(),
            self.other_offset,
            self.other_chance.copy(),
            self.doubted,
            self.unconfirmed.copy(),
        )
        bins = other.bins[rows]
        bins.level = bins.level_variance = other.other_chance[rows] = 0
        other.unconfirmed[rows] = False
        bins.level_time = bins.emptied_time = times
        bins.level_kind, bins.found_overflowing = EvidenceKind.LIFT, UNKNOWN
        return other

    def __getitem__(self, rows: Indices) -> "Estimate":
        return Estimate(*(getattr(self, field.name)[rows] for field in fields(self)))


def _is_long_past_full(bins: Beliefs, at: float, silent_days: float) -> Flags:
    days = (at - bins.level_time) / DAY
    return (days > silent_days) & (bins.level + bins.rate * days > FAR_PAST_FULL)
