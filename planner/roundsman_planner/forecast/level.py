"""The two things that any evidence can do to a bin: move its level, or start it afresh."""

import numpy as np

from roundsman_planner.forecast import learning
from roundsman_planner.forecast.beliefs import UNKNOWN, Beliefs
from roundsman_planner.forecast.evidence import Kind
from roundsman_planner.travel.base import Floats


def set_level(
    bins: Beliefs, level: Floats, variance: Floats, time: Floats, activity: Floats, kind: Kind
) -> None:
    bins.level, bins.level_variance = np.maximum(level, 0), variance
    bins.level_time, bins.level_activity, bins.level_kind = time, activity, kind


def empty(bins: Beliefs, time: Floats, activity: Floats, *, logged: bool) -> None:
    learning.end_stretch(bins)
    bins.emptied_time, bins.emptied_activity, bins.emptied_logged = time, activity, logged
    bins.deposits, bins.support, bins.read_raw = 0, 0, UNKNOWN
