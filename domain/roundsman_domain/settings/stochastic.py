"""Settings for the policy `stochastic`."""

from typing import Annotated, Literal

from pydantic import Field

from roundsman_domain.fields import Model


class StochasticSettings(Model):
    window: Annotated[int, Field(ge=1, le=12)] = 5  # shifts planned together
    scenarios: Annotated[int, Field(ge=1, le=1024)] = 128
    leftover_value: Annotated[float, Field(ge=0, le=1)] = 1  # of the revenue still in bins after the window
    tree: bool = False  # condense the scenarios into a tree that forks in two at each shift
    method: Literal["search", "exact"] = "search"
