"""Password hashes, stored as `scrypt$N$r$p$salt$hash` so that the cost can rise later."""

import hashlib
import hmac
import secrets
import unicodedata
from threading import Semaphore

from roundsman_domain.errors import InputError

MIN_LENGTH = 8
MAX_LENGTH = 1000
_COST = (2**14, 8, 5)
_AT_ONCE = Semaphore(2)  # a queue of sign-ins must not take all memory and cores


def hash_password(password: str) -> str:
    if not MIN_LENGTH <= len(password) <= MAX_LENGTH:
        raise InputError(
            "password", f"it should have {MIN_LENGTH} to {MAX_LENGTH} characters", "Choose another."
        )
    salt = secrets.token_hex(16)
    return "$".join(["scrypt", *map(str, _COST), salt, _scrypt(password, salt, *_COST)])


def matches(password: str, stored: str | None) -> bool:
    """Takes as long for an unknown user as for a known one."""
    if stored is None:
        _scrypt(password, "", *_COST)
        return False
    _, n, r, p, salt, expected = stored.split("$")
    return hmac.compare_digest(_scrypt(password, salt, int(n), int(r), int(p)), expected)


def _scrypt(password: str, salt: str, n: int, r: int, p: int) -> str:
    typed = unicodedata.normalize("NFKC", password).encode(errors="replace")  # keyboards differ on accents
    with _AT_ONCE:
        return hashlib.scrypt(typed, salt=salt.encode(), n=n, r=r, p=p, maxmem=256 * n * r).hex()
