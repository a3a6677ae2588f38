"""Settings for the simulated town. The planner never reads them."""

from typing import Annotated

from pydantic import Field

from roundsman_domain.fields import Model, NonNegative, Positive

Share = Annotated[float, Field(ge=0, le=1)]


class SimulationSettings(Model):
    seed: int = 1
    truth: str | None = None  # a file of each bin's true behaviour; absent, it is learnt from history
    report_every_min: Positive = 120
    sensor_share: Share | None = None  # absent: the bins that the register gives a sensor, or else all
    access_counters: bool = False  # every lid counts deposits
    faulty_share: Share = 0
    disruptions_per_shift: NonNegative = 0
