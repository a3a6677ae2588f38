"""Settings for the simulated town. The planner never reads them."""

from typing import Annotated

from pydantic import Field

from roundsman_domain.fields import Model, NonNegative, Positive

Share = Annotated[float, Field(ge=0, le=1)]


Spread = Annotated[float, Field(ge=0, le=1)]  # the standard deviation of a logarithm
Factor = Annotated[float, Field(ge=0.1, le=10)]


class StreetLife(Model):
    """How the town differs from the times in the settings."""

    drive_factor: Factor = 1
    rush_factor: Factor = 1  # on top, at 08:00 and 17:00 on weekdays
    work_factor: Factor = 1
    site_spread: Spread = 0
    queue_min: Annotated[float, Field(ge=0, le=120)] = 0  # at a tip, on average
    crew_spread: Spread = 0  # from one route to the next
    noise: Spread = 0  # from one drive or lift to the next
    forgotten_share: Share = 0  # of the lifts, which nobody reports
    late_share: Share = 0  # that are reported some minutes late
    gps_only: bool = False  # trucks report their positions, and no lift or unload


class SimulationSettings(Model):
    seed: int = 1
    truth: str | None = None  # a file of each bin's true behaviour; absent, it is learnt from history
    report_every_min: Positive = 120
    sensor_share: Share | None = None  # absent: the bins that the register gives a sensor, or else all
    access_counters: bool = False  # every lid counts deposits
    faulty_share: Share = 0
    disruptions_per_shift: NonNegative = 0
    growth: Annotated[float, Field(ge=0.1, le=10)] = 1  # of all waste, in a comparison
    street: StreetLife = StreetLife()
