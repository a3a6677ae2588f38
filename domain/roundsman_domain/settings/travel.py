"""Settings for distances and driving times."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from roundsman_domain.fields import MaterialName, Model, Positive
from roundsman_domain.settings.addresses import is_web_address


class TravelSettings(Model):
    matrix: str | None = None
    osrm: Annotated[str | None, Field(repr=False)] = None  # may hold a password or key
    serve_roads: bool = False  # `up` serves, at that address, the graph that `roads` has built
    streets: str | None = None  # GeoJSON lines, as the example cities have
    speed_kmh: Positive = 30
    detour: Annotated[float, Field(ge=1, le=10)] = 1.35
    kerb_side: Annotated[tuple[MaterialName, ...], Field(max_length=100)] = ()  # materials, and needs of bins
    turn_at_stops: bool = False

    osrm_time_factor: Annotated[float, Field(ge=0.1, le=10)] = 1  # a truck's driving time over OSRM's
    osrm_snap_m: Positive = 500  # farther from a road, a place is off the map
    osrm_table_size: Annotated[int, Field(ge=1, le=1000)] = 100
    osrm_timeout_s: Annotated[float, Field(gt=0, le=3600)] = 20
    osrm_cache_days: Positive = 30

    @model_validator(mode="after")
    def _osrm_is_an_address(self) -> Self:
        # Checked here and not on the field, whose errors would repeat the address with its password.
        if self.osrm and not is_web_address(self.osrm):
            raise ValueError('write osrm like "http://127.0.0.1:5000"')
        if self.serve_roads and not (self.osrm or "").startswith("http://"):
            raise ValueError('serve_roads needs an address to serve at, as in osrm = "http://127.0.0.1:5000"')
        return self
