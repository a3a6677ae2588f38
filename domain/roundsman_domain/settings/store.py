"""Settings for the event store and the control store."""

import re
from typing import Annotated, Self

from pydantic import Field, SecretStr, model_validator

from roundsman_domain.fields import Id
from roundsman_domain.settings.servers import Credentials, check_url


class StoreSettings(Credentials):
    influx: str | None = Field(default=None, repr=False)
    database: Annotated[Id, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]*$")] | None = None
    org: Id | None = None
    token: SecretStr | None = None
    retention_days: Annotated[float, Field(ge=1, le=36_500)] | None = None
    control: str | None = Field(default=None, repr=False)

    @model_validator(mode="after")
    def _can_connect(self) -> Self:
        check_url("influx", self.influx, ("http", "https"), "http://127.0.0.1:8086")
        if self.token and not re.fullmatch(r"[ -~]*[!-~]", self.token.get_secret_value()):
            raise ValueError("token holds a line break or another stray character")
        return self
