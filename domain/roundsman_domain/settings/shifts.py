"""Settings for the policy `shifts`."""

from typing import Annotated, Literal

from pydantic import Field

from roundsman_domain.fields import Model


class ShiftsSettings(Model):
    service_level: Annotated[float, Field(gt=0, le=1)] = 0.8  # the fill that no bin should pass
    caution: Annotated[float, Field(ge=0, le=100)] = 0.2  # a day above it, in days of overflow
    tolerance: Annotated[float, Field(ge=0, le=1)] = 0.03  # of the bins; fewer that are due call out no truck
    days: Annotated[int, Field(ge=1, le=14)] = 7  # planned ahead
    method: Literal["search", "clusters", "exact"] = "search"
