"""Settings for the event store and the control store."""

import re
from typing import Annotated, Self

from pydantic import Field, SecretStr, model_validator

from roundsman_domain.fields import Id
from roundsman_domain.settings.servers import Credentials, check_url

# Any further @, or one after a /, is part of a password that would be taken for a host and shown in errors.
_POSTGRESQL = re.compile(r"postgres(ql)?(\+\w+)?://([^@/\s]*@)?[^@\s]*")


class StoreSettings(Credentials):
    influx: str | None = Field(default=None, repr=False)
    database: Annotated[Id, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]*$")] | None = None
    org: Id | None = None
    token: SecretStr | None = None
    control: str | None = Field(default=None, repr=False)
    control_password: SecretStr | None = None  # wins over one in the address
    retention_days: Annotated[float, Field(ge=1, le=36_500)] | None = None
    downsample_after_days: Annotated[float, Field(ge=2, le=36_500)] | None = None
    downsample_hours: Annotated[float, Field(ge=0.25, le=12)] = 6

    @model_validator(mode="after")
    def _can_connect(self) -> Self:
        check_url("influx", self.influx, ("http", "https"), "http://127.0.0.1:8086")
        if self.token and not re.fullmatch(r"[ -~]*[!-~]", self.token.get_secret_value()):
            raise ValueError("token holds a line break or another stray character")
        if self.control is not None and not _POSTGRESQL.fullmatch(self.control):
            raise ValueError(
                'control should look like "postgresql://user:password@127.0.0.1:5432/roundsman". '
                "In a password, write @ as %40, / as %2F and % as %25"
            )
        return self

    @property
    def old_after_days(self) -> float | None:
        """The age from which retention touches events."""
        return min(filter(None, (self.retention_days, self.downsample_after_days)), default=None)
