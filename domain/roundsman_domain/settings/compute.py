"""Settings for the cluster that searches and studies run on."""

from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, model_validator

from roundsman_domain.fields import Model
from roundsman_domain.settings.servers import check_url

EXAMPLE = "tcp://127.0.0.1:8786"
SHORTEST_SECRET = 24


class ComputeSettings(Model):
    dask: str | None = None  # the scheduler; absent, this machine's cores serve
    secret: SecretStr | None = None  # that the scheduler, the workers and their users share
    processes: Annotated[int, Field(ge=1, le=256)] | None = None  # of a `run worker`; absent, one a core

    @model_validator(mode="after")
    def _address_fits_secret(self) -> Self:
        check_url("dask", self.dask, ("tcp", "tls"), EXAMPLE)
        if self.dask is None:
            return self
        parts = urlsplit(self.dask)
        if parts.port is None or parts.username or parts.path or parts.query or parts.fragment:
            raise ValueError(f'dask should be a host and a port, as in "{EXAMPLE}"')
        if (parts.scheme == "tls") != (self.secret is not None):
            raise ValueError("a secret and tls:// in front of dask go together. Give both, or neither")
        if self.secret is not None and len(self.secret.get_secret_value()) < SHORTEST_SECRET:
            raise ValueError(f"secret should have {SHORTEST_SECRET} random characters or more")
        return self
