"""Cash against overflow: each policy at several levels of service, and its cash at the baseline's."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter

import numpy as np

from roundsman_domain.rounds import rounds_in_force
from roundsman_planner.policies import BY_PRICE, ROUNDS_AS_GIVEN
from roundsman_simulator.compare.baselines import DESIGNED, RECORDED, policy_behind
from roundsman_simulator.compare.runner import Progress
from roundsman_simulator.compare.study import Study
from roundsman_simulator.compare.summary import MeanEstimate, Row, saving
from roundsman_simulator.compare.what_if import AS_IT_IS, WhatIf

TURNS = (-1, 1, 2)  # of a policy's dial, beside the city's own setting
MOST_FILL, MOST_SHARE = 1, 0.5
BY_PROMISE = "planner.overflow_share", 0.5


@dataclass(frozen=True)
class ServiceCurve:
    policy: str
    points: tuple[Row, ...]  # from the least overflow

    def cash_at(self, overflow_hours: float) -> list[float] | None:
        """By seed: the least that it takes to overflow no more. None if no setting tried gets there.

        Between two settings it lies on the straight line, as if each were used for part of the year.
        """
        hours = [point["overflow_hours"].mean or 0 for point in self.points]
        cash = [np.array(point.by_seed("cash_cost")) for point in self.points]
        options = [own for own, over in zip(cash, hours, strict=True) if over <= overflow_hours]
        for (low, high), (dear, cheap) in zip(pairwise(hours), pairwise(cash), strict=True):
            if low < overflow_hours < high:
                options.append(dear + (cheap - dear) * (overflow_hours - low) / (high - low))
        return min(options, key=np.mean).tolist() if options else None

    def saving_on(self, baseline: Row) -> MeanEstimate:
        cash = self.cash_at(baseline["overflow_hours"].mean or 0)
        return saving(cash, baseline.by_seed("cash_cost")) if cash else MeanEstimate(None, None)


def service_curves(study: Study, rows: Sequence[Row], progress: Progress) -> list[ServiceCurve]:
    curves = []
    for row in (row for row in rows if row.what_if == AS_IT_IS):
        what_ifs = dialled(study, row.policy)
        others = study.run([row.policy], what_ifs, progress) if what_ifs else []
        curves.append(curve_through([row, *others]))
    return curves


def curve_through(rows: Sequence[Row]) -> ServiceCurve:
    return ServiceCurve(rows[0].policy, tuple(sorted(rows, key=lambda row: row["overflow_hours"].mean or 0)))


def dialled(study: Study, policy: str) -> list[WhatIf]:
    """None for the log, or for rounds that the city gives: they are as they are."""
    testbed = study.testbed
    if policy == RECORDED or (
        policy == ROUNDS_AS_GIVEN and rounds_in_force(testbed.register, testbed.rounds)
    ):
        return []
    key, factor = BY_PRICE if policy == DESIGNED else policy_behind(policy).service_dial
    if (key, factor) == BY_PRICE and testbed.settings.planner.overflow_share:
        key, factor = BY_PROMISE
    own = attrgetter(key)(testbed.settings)
    values = (round((own or 1) * factor**turn, 3) for turn in TURNS)
    return [
        WhatIf(f"{key}={value:g}", ((key, value),))
        for value in values
        if factor > 1 or 0 < value <= (MOST_SHARE if (key, factor) == BY_PROMISE else MOST_FILL)
    ]
