"""Settings for the dashboard."""

import re
from typing import Annotated

from pydantic import Field, PositiveInt, field_validator

from roundsman_domain.fields import Model, NonNegative, Positive
from roundsman_domain.settings.servers import Listen, host_and_port, reached_at
from roundsman_domain.settings.sso import SsoSettings

# No user name, and nothing that could end a directive of the content security policy.
_ORIGIN = r"https?://([\w.-]+|\[[0-9a-fA-F:]+\])(:\d{1,5})?"


class DashboardSettings(Model):
    listen: Listen = "127.0.0.1:8080"
    token: Annotated[str | None, Field(repr=False)] = None
    public_url: str | None = None  # where people reach it, for sign-in links and QR labels
    trusted_proxies: tuple[str, ...] = ("127.0.0.1", "::1")
    session_hours: Annotated[float, Field(gt=0, le=24 * 366)] = 24 * 7
    sso: SsoSettings | None = None
    stale_min: Positive = 180  # with no event for this long, the pages say that their data is old

    basemap: str | None = None  # raster tiles with {z}/{x}/{y}, or a MapLibre style
    basemap_credit: str = ""
    basemap_origins: tuple[str, ...] = ()  # other servers that the style uses

    residents: bool = False
    resident_reports_per_hour: PositiveInt = 5  # from one address, and for one bin
    open_data: bool = False
    sensor_cost_per_year: NonNegative = 60

    @field_validator("token")
    @classmethod
    def _is_not_blank(cls, token: str | None) -> str | None:
        return (token or "").strip() or None

    @field_validator("public_url")
    @classmethod
    def _is_an_origin(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(f"{_ORIGIN}/?", url):
            raise ValueError('write an address without a path, as in "https://bins.example.org"')
        return url and url.rstrip("/")

    @field_validator("basemap")
    @classmethod
    def _is_a_web_address(cls, url: str | None) -> str | None:
        if url is not None and not re.fullmatch(rf"{_ORIGIN}/\S*", url):
            raise ValueError('write one server\'s address, as in "https://tiles.example.org/{z}/{x}/{y}.png"')
        return url

    @field_validator("basemap_origins")
    @classmethod
    def _are_origins(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(_ORIGIN, origin) for origin in origins):
            raise ValueError('write addresses without a path, as in "https://fonts.example.org"')
        return origins

    @property
    def address(self) -> tuple[str, int]:
        return host_and_port(self.listen)

    def url(self, port: int) -> str:
        """Where a browser finds a dashboard that took this port."""
        host = reached_at(self.address[0])
        return self.public_url or f"http://{f'[{host}]' if ':' in host else host}:{port}"
