"""What the settings of all servers have in common.

Addresses are checked on the whole table, not on the key, so that no error repeats a password in one.
"""

import re
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, SecretStr, model_validator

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


def _listen(text: str) -> str:
    match = re.fullmatch(r"(?:http://)?((?:[\w.-]*|\[[0-9a-fA-F:]+\]):)?(\d{1,5})/?", text.strip())
    if not match or int(match[2]) > 65535:
        raise ValueError('write a host and a port, as in "127.0.0.1:8080"')
    return f"{(match[1] or '')[:-1] or '127.0.0.1'}:{int(match[2])}"


Listen = Annotated[str, AfterValidator(_listen)]  # a port alone means loopback


def host_and_port(listen: str) -> tuple[str, int]:
    host, _, port = listen.rpartition(":")
    return host.strip("[]"), int(port)


def reached_at(host: str) -> str:
    """Where this machine finds a server of its own that listens on `host`."""
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)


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
