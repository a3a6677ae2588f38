"""Settings for distances and driving times."""

from typing import Annotated

from pydantic import Field

from roundsman_domain.fields import Model, Positive


class TravelSettings(Model):
    matrix: str | None = None
    osrm: str | None = None
    streets: str | None = None  # GeoJSON lines, as the example cities have
    speed_kmh: Positive = 30
    detour: Annotated[float, Field(ge=1, le=10)] = 1.35
