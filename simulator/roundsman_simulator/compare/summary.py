"""Means over seeds, and savings with paired confidence intervals."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtrit

from roundsman_domain.reasons import say
from roundsman_simulator.compare.outcome import DAYS_A_YEAR, Outcome
from roundsman_simulator.compare.trial import Trial
from roundsman_simulator.compare.what_if import AS_IT_IS

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Figure:
    name: str
    label: str
    form: str  # a format specification
    unit: str = ""  # `money`, or the stored unit that the label names


FIGURES = (
    Figure("cash_cost", say("Cash"), ",.1f", "money"),
    Figure("truck_cost", say("Running trucks"), ",.1f", "money"),
    Figure("own_cost", say("Owning trucks"), ",.1f", "money"),
    Figure("sensor_cost", say("Owning sensors"), ",.1f", "money"),
    Figure("stock_cost", say("Left in bins"), ",.1f", "money"),
    Figure("overflow_cost", say("Price of overflow"), ",.1f", "money"),
    Figure("total_cost", say("Cash and prices"), ",.1f", "money"),
    Figure("shortage_cost", say("Shortages"), ",.1f", "money"),
    Figure("km", "km", ",.1f", "km"),
    Figure("hours", say("Hours"), ",.1f"),
    Figure("shifts", say("Shifts"), ",.2f"),
    Figure("dear_shifts", say("Dear shifts"), ",.2f"),
    Figure("visits", say("Visits"), ",.1f"),
    Figure("binfuls", say("Binfuls"), ",.1f"),
    Figure("waiting", say("Binfuls waiting"), ",.1f"),
    Figure("sensors", say("Sensors"), ",.0f"),
    Figure("kg", "kg", ",.0f", "kg"),
    Figure("co2_kg", "CO₂ kg", ",.0f", "kg"),
    Figure("overflow_hours", say("Overflow hours"), ",.1f"),
    Figure("overflow_share", say("Found overflowing"), ".1%"),
    Figure("unserved", say("Unserved"), ",.1f"),
    Figure("replans", say("Re-plans"), ",.1f"),
    Figure("stops_changed", say("Stops changed"), ",.1f"),
    Figure("above_service_level", say("Above service level"), ",.1f"),
    Figure("revenue", say("Revenue"), ",.1f", "money"),
    Figure("bought_kg", say("kg bought in"), ",.0f", "kg"),
    Figure("lost_sales_kg", say("kg not sold"), ",.2f", "kg"),
    Figure("lost_waste_kg", say("kg of waste lost"), ",.2f", "kg"),
    Figure("fill_at_emptying", say("Fill at emptying"), ".0%"),
    Figure("truck_load", say("Truck load"), ".0%"),
)


@dataclass(frozen=True)
class MeanEstimate:
    mean: float | None
    margin: float | None  # half the confidence interval; one seed gives none

    @property
    def interval(self) -> tuple[float, float] | None:
        if self.mean is None or self.margin is None:
            return None
        return self.mean - self.margin, self.mean + self.margin

    def text(self, form: str, *, with_margin: bool = True) -> str:
        if self.mean is None:
            return "–"
        margin = f" ± {self.margin:{form}}" if with_margin and self.margin is not None else ""
        return f"{self.mean:z{form}}{margin}"


def estimate(values: Sequence[float | None]) -> MeanEstimate:
    """Student's interval for the mean."""
    known = [value for value in values if value is not None]
    if len(known) < 2:
        return MeanEstimate(known[0] if known else None, None)
    error = np.std(known, ddof=1) / np.sqrt(len(known))
    return MeanEstimate(float(np.mean(known)), float(stdtrit(len(known) - 1, (1 + CONFIDENCE) / 2) * error))


def saving(costs: Sequence[float], baseline: Sequence[float]) -> MeanEstimate:
    """As a share of the baseline's mean, from the differences seed by seed, which cancel the luck."""
    scale = float(np.mean(baseline))
    if scale <= 0:
        return MeanEstimate(None, None)
    return estimate([(theirs - ours) / scale for ours, theirs in zip(costs, baseline, strict=True)])


@dataclass(frozen=True)
class Row:
    """One policy under one what-if."""

    policy: str
    what_if: str
    outcomes: tuple[Outcome, ...]  # by seed

    @property
    def costs(self) -> list[float]:
        return self.by_seed("total_cost")

    @property
    def label(self) -> str:
        return self.policy if self.what_if == AS_IT_IS else f"{self.policy}, {self.what_if}"

    def by_seed(self, figure: str) -> list[float]:
        return [outcome.figures[figure] or 0.0 for outcome in self.outcomes]

    def less_than(self, baseline: "Row", figure: str, days: float = 1) -> MeanEstimate:
        pairs = zip(self.by_seed(figure), baseline.by_seed(figure), strict=True)
        return estimate([days * (theirs - ours) for ours, theirs in pairs])

    def __getitem__(self, figure: str) -> MeanEstimate:
        return estimate([outcome.figures[figure] for outcome in self.outcomes])

    @property
    def share_above_level(self) -> float:
        """Of the emptyings, those that found the bin fuller than the service level."""
        visits = self["visits"].mean
        return (self["above_service_level"].mean or 0.0) / visits if visits else 0.0

    def saving_on(self, baseline: "Row", figure: str = "total_cost") -> MeanEstimate:
        return saving(self.by_seed(figure), baseline.by_seed(figure))

    def as_json(self, baseline: "Row") -> dict[str, Any]:
        estimates = {figure.name: self[figure.name] for figure in FIGURES}
        estimates["saving"] = self.saving_on(baseline)
        estimates["cash_saving"] = self.saving_on(baseline, "cash_cost")
        estimates["cash_saved_a_year"] = self.less_than(baseline, "cash_cost", DAYS_A_YEAR)
        return {
            "policy": self.policy,
            "what_if": self.what_if,
            **{name: value.mean for name, value in estimates.items()},
            "intervals": {name: value.interval for name, value in estimates.items()},
            "total_cost_by_seed": self.costs,
        }


def rows_of(trials: Sequence[Trial], outcomes: Sequence[Outcome]) -> list[Row]:
    grouped = defaultdict(list)
    for trial, outcome in zip(trials, outcomes, strict=True):
        grouped[trial.policy, trial.what_if.name].append(outcome)
    return [Row(policy, what_if, tuple(own)) for (policy, what_if), own in grouped.items()]
