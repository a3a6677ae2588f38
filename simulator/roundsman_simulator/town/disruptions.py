"""What goes wrong in a shift. Like the waste, it follows from the seed alone."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from roundsman_domain.calendar import Slot

Kind = Literal["breakdown", "blocked", "surge", "closed", "slow"]
KINDS: tuple[Kind, ...] = get_args(Kind)

BLOCKED_SHARE = 0.05  # of bins, for the rest of the shift
SURGE_BINS = 4  # neighbours that overflow at once, as after a market
CLOSED_S = 2 * 3600
SLOW_FACTOR = 1.6


@dataclass(frozen=True, order=True)
class Disruption:
    time_s: float
    kind: Kind
    pick: float  # from 0 to 1: which truck, tip or bin
    shift_end_s: float


def draw_disruptions(slot: Slot, mean_count: float, seed: int) -> list[Disruption]:
    """They strike in the first half of a shift, when trucks are out."""
    start_s, end_s = slot.start.timestamp(), slot.end.timestamp()
    rng = np.random.default_rng([seed, 5, int(start_s)])
    return [
        Disruption(
            round(start_s + rng.uniform(0.05, 0.5) * (end_s - start_s)),
            KINDS[rng.integers(len(KINDS))],
            rng.random(),
            end_s,
        )
        for _ in range(rng.poisson(mean_count))
    ]
