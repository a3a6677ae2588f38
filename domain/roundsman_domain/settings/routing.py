"""Settings for the router's preferences."""

from typing import Annotated

from pydantic import Field

from roundsman_domain.fields import Model, NonNegative


class RoutingSettings(Model):
    # Preferences steer the search, in the currency of [costs]. They are no part of a plan's cost.
    uneven_per_hour: NonNegative = 0  # for each hour that a route lasts beyond the mean of the routes
    unfamiliar_per_bin: NonNegative = 0  # for each bin that goes to another truck than last time
    district_bins: Annotated[int, Field(ge=20, le=5000)] = 1200  # the most bins in one search
    threads: Annotated[int, Field(ge=1, le=256)] | None = None  # default: one for each core, up to 8
