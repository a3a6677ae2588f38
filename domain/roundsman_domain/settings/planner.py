"""Settings for policies and the solver."""

from typing import Annotated

from pydantic import Field, PositiveInt

from roundsman_domain.fields import Model, NonNegative, Positive
from roundsman_domain.settings.shifts import ShiftsSettings
from roundsman_domain.settings.stochastic import StochasticSettings

Fill = Annotated[float, Field(ge=0, le=2)]
Probability = Annotated[float, Field(gt=0, le=1)]
PromisedShare = Annotated[float, Field(ge=0.001, le=0.5)]


class FixedSettings(Model):
    fill: Annotated[float, Field(gt=0, le=2)] = 0.7  # that a bin may reach between two of its rounds


class ThresholdSettings(Model):
    fill: Fill = 0.75
    next_fill: Fill = 0.8  # expected at the next chance to collect


class MustMaySettings(Model):
    must_risk: Probability = 0.1
    may_fill: Fill = 0.45
    may_detour_km: NonNegative = 1.0  # for a full bin; less in proportion


class RiskSettings(Model):
    weight: Positive = 1.5  # what an overflow costs, in days of `costs.overflow_per_day`


class PlannerSettings(Model):
    policy: str = "value"
    seconds: Positive = 10
    iterations: PositiveInt | None = None  # replaces `seconds`, so that a plan repeats exactly
    seed: int = 1
    load_margin_sd: Annotated[float, Field(ge=0, le=10)] = 1.65  # of a whole truckload
    learn_durations: bool = True
    on_time_share: Annotated[float, Field(ge=0.5, le=0.999)] = 0.9  # of full routes, once times are learnt
    whole_sites: bool = False  # when one bin of a site goes, all of its material do
    overflow_share: PromisedShare | None = None  # of emptyings; replaces `costs.overflow_per_day`
    overflow_share_by_material: dict[str, PromisedShare] = Field(default_factory=dict)
    overflow_share_by_district: dict[str, PromisedShare] = Field(default_factory=dict)
    fixed: FixedSettings = FixedSettings()
    threshold: ThresholdSettings = ThresholdSettings()
    must_may: MustMaySettings = MustMaySettings()
    risk: RiskSettings = RiskSettings()
    shifts: ShiftsSettings = ShiftsSettings()
    stochastic: StochasticSettings = StochasticSettings()
