"""Settings for a plant that lives on what the trucks collect."""

from typing import Annotated, Literal

from pydantic import Field

from roundsman_domain.fields import Id, Model, NonNegative, Positive

Share = Annotated[float, Field(ge=0, le=1)]


class SupplySettings(Model):
    plant: Id  # a facility; its `capacity_kg_per_day` is the processing limit
    demand_kg_per_day: Positive  # of usable material
    price_per_kg: NonNegative  # of buying in what is missing
    usable_share: Share = 0.8  # of a supplier that no unload has told of yet

    scenarios: Annotated[int, Field(ge=1, le=100)] = 10
    periods_ahead: Annotated[int, Field(ge=0, le=10)] = 3
    trip_discount: Share = 0.6  # what a supplier adds to a route, as a share of a trip of its own
    solver: Literal["search", "highs"] = "search"
    gap: Share = 0.1  # from the optimum, at which `highs` stops
    margin: Annotated[float, Field(ge=0, le=10)] = 0.5  # what the `+m` variants collect beyond the need
