"""Settings for policies and the solver."""

from pydantic import PositiveInt

from roundsman_domain.fields import Model, Positive


class PlannerSettings(Model):
    policy: str = "value"
    seconds: Positive = 10
    iterations: PositiveInt | None = None  # replaces `seconds`, so that a plan repeats exactly
    seed: int = 1
