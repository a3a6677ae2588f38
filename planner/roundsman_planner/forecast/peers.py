"""What similar bins suggest, and how far a bin's own record overrules it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from roundsman_domain.register import Register
from roundsman_planner.arrays import Floats, Indices

PRIOR_WORTH_BINS = 0.6
SURPRISE = 2.0  # a squared deviation of this many variances is still chance


@dataclass(frozen=True)
class Peers:
    """Ever narrower groups. With none, a bin has only the general guess to lean on."""

    groupings: tuple[Indices, ...] = ()

    @classmethod
    def of(cls, register: Register) -> "Peers":
        keys = [(bin.material, bin.volume_l, bin.district) for bin in register]
        groupings = [_numbered([key[:depth] for key in keys]) for depth in range(4)]
        distinct = {grouping.tobytes(): grouping for grouping in groupings}
        return cls(tuple(distinct.values()))

    def suggest(
        self, own: Floats, precision: Floats, guess: Floats | float, spread: Floats | float
    ) -> Floats:
        """The mean of the other bins of the narrowest group, each group leaning on the wider one."""
        prior = guess + np.zeros(own.shape)
        if self.groupings:
            weight = trust(precision, spread**2) + np.zeros(own.shape)
            for groups in self.groupings:
                others = _of_others(weight * own, groups) + PRIOR_WORTH_BINS * prior
                prior = others / (_of_others(weight, groups) + PRIOR_WORTH_BINS)
        return prior

    def blend(self, own: Floats, precision: Floats, guess: Floats | float, spread: Floats | float) -> Floats:
        return shrunk(own, precision, self.suggest(own, precision, guess, spread), spread)


def trust(precision: Floats, prior_variance: Floats | float) -> Floats:
    """The weight of a measurement against a prior."""
    return np.asarray(1 - 1 / (1 + precision * prior_variance))


def shrunk(own: Floats, precision: Floats, prior: Floats, spread: Floats | float) -> Floats:
    """Between `prior` and `own`. A bin that plainly differs from the prior is let go."""
    odds = np.maximum(precision * spread**2, precision * (own - prior) ** 2 - SURPRISE)
    return np.asarray(prior + (own - prior) * (odds / (1 + odds)))


def _of_others(values: Floats, groups: Indices) -> Floats:
    sums = np.array([np.bincount(groups, line)[groups] for line in np.atleast_2d(values)], dtype=float)
    return np.asarray(sums.reshape(values.shape) - values)


def _numbered(keys: Sequence[Hashable]) -> Indices:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)
