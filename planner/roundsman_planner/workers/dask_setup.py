"""What every Dask process of ours has in common: no pages, little noise, and a login."""

import hashlib
import logging
import ssl
from datetime import UTC, datetime

import dask
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from distributed import Security

OPTIONS = {
    "scheduler.http.routes": [],
    "worker.http.routes": [],
    "scheduler.worker-ttl": "60s",  # a frozen worker's tasks then go to another
    "worker.profile.enabled": False,
    "admin.system-monitor.gil.enabled": False,
    "admin.tick.limit": "1h",
    "admin.large-graph-warning-threshold": "10GB",  # a district travels with its matrix
}


def configure() -> None:
    dask.config.set({f"distributed.{key}": value for key, value in OPTIONS.items()})
    log = logging.getLogger("distributed")
    log.handlers.clear()  # its lines go through ours
    log.propagate = True
    log.setLevel(logging.ERROR)
    # What it says of a lost connection, we say in one line.
    for name in ("client", "batched", "comm", "utils"):
        logging.getLogger(f"distributed.{name}").setLevel(logging.CRITICAL + 1)


def security_of(secret: str | None) -> Security | None:
    """Everyone who knows the secret derives the same key and certificate, and trusts no other."""
    if secret is None:
        return None
    key = Ed25519PrivateKey.from_private_bytes(hashlib.sha256(f"roundsman dask {secret}".encode()).digest())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "roundsman")])
    ever = datetime(2000, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)
    certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, *ever).sign(key, None)
    pem = certificate.public_bytes(Encoding.PEM).decode()
    key_pem = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()).decode()
    roles = ("client", "scheduler", "worker")
    return Security(
        require_encryption=True,
        tls_min_version=ssl.TLSVersion.TLSv1_3,
        tls_ca_file=pem,
        **{f"tls_{role}_cert": pem for role in roles},
        **{f"tls_{role}_key": key_pem for role in roles},
    )
