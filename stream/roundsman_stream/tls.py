"""TLS for every server that Roundsman talks to. Certificates and host names are always verified."""

import ssl
from pathlib import Path

from roundsman_domain.errors import InputError
from roundsman_domain.settings.servers import Credentials


def tls_context(credentials: Credentials, folder: Path, section: str) -> ssl.SSLContext:
    key = "ca_file"
    try:
        context = ssl.create_default_context(
            cafile=folder / credentials.ca_file if credentials.ca_file else None
        )
        if credentials.cert_file:
            key = "cert_file"
            key_file = folder / credentials.key_file if credentials.key_file else None
            # Without a password argument, OpenSSL would wait at the terminal for one.
            context.load_cert_chain(folder / credentials.cert_file, key_file, password="")
    except OSError as error:
        raise InputError(
            f"{section}.{key}",
            f"it cannot be loaded ({error.strerror})",
            "Name PEM files, relative to the city's folder; a key must have no passphrase.",
        ) from None
    return context
