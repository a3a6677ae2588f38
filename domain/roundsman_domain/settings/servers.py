"""What the settings of all servers have in common.

Addresses are checked on the whole table, not on the key, so that no error repeats a password in one.
"""

from typing import Self
from urllib.parse import urlsplit

from pydantic import SecretStr, model_validator

from roundsman_domain.fields import Model


def check_url(key: str, url: str | None, schemes: tuple[str, ...], example: str) -> None:
    if url is None:
        return
    try:
        parts = urlsplit(url)
        valid = parts.scheme in schemes and bool((parts.hostname or "").encode("idna")) and parts.port != 0
    except ValueError:
        valid = False
    if not valid or "@" in url.partition(parts.netloc)[2]:
        raise ValueError(f'{key} should look like "{example}", with {" or ".join(schemes)} in front')


class Credentials(Model):
    """How to log in to a server and whom to trust. Files are relative to the city's folder."""

    username: str | None = None
    password: SecretStr | None = None
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None

    @model_validator(mode="after")
    def _key_has_its_certificate(self) -> Self:
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        return self
