"""Settings for single sign-on by OpenID Connect."""

from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, model_validator

from roundsman_domain.fields import Id, Model
from roundsman_domain.settings.addresses import is_web_address


def is_private_line(url: str) -> bool:
    """Whether secrets may be sent there."""
    return is_web_address(url) and (
        url.startswith("https:") or urlsplit(url).hostname in ("127.0.0.1", "::1", "localhost")
    )


class SsoSettings(Model):
    issuer: str
    client_id: Id
    client_secret: SecretStr | None = None
    scopes: tuple[Id, ...] = ("openid", "profile")
    ca_file: str | None = None

    # The provider's groups that give each role.
    dispatchers: tuple[Id, ...] = ()
    viewers: tuple[Id, ...] = ()
    drivers: tuple[Id, ...] = ()
    groups_claim: Id = "groups"
    name_claim: Id = "preferred_username"
    vehicle_claim: Id = "vehicle"

    recheck_min: Annotated[float, Field(gt=0, le=24 * 60)] = 5
    outage_min: Annotated[float, Field(ge=0, le=7 * 24 * 60)] = 240

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        if not is_private_line(self.issuer) or set("@?#") & set(self.issuer):
            raise ValueError('write issuer like "https://login.example.org/realms/city", with https')
        if "openid" not in self.scopes:
            raise ValueError('scopes should include "openid"')
        if not (self.dispatchers or self.viewers or self.drivers):
            raise ValueError("name a group in dispatchers, viewers or drivers, or nobody can sign in")
        return self
