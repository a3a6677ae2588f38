"""Sessions that last only while the provider stands by them."""

import logging
import secrets
import time
from base64 import urlsafe_b64encode
from datetime import datetime, timedelta

from cryptography.fernet import Fernet

from roundsman_dashboard.access.keys import digest_of
from roundsman_dashboard.access.sso.provider import TIMEOUT_S, Grant, Provider, SsoRefusedError
from roundsman_domain.clock import Clock
from roundsman_domain.errors import UnavailableError
from roundsman_domain.fields import Time
from roundsman_stream.city_data import CityData
from roundsman_stream.control.logins import STANDING, Logins, User
from roundsman_stream.versioned import Versioned

_log = logging.getLogger(__name__)

RETRY = timedelta(seconds=30)
TURN = timedelta(seconds=5 * TIMEOUT_S)  # after which a process that was asking is taken for dead
WAIT_S = 0.05


class _Standing(Versioned):
    subject: str = ""
    sealed: bytes = b""  # the refresh token, which only the session's cookie opens
    confirmed: Time | None = None
    asking: Time | None = None  # since when some request has been asking the provider
    unanswered: Time | None = None


class SsoSessions:
    """`clock` is the real one even in a simulation."""

    def __init__(self, data: CityData, provider: Provider, clock: Clock) -> None:
        self.provider, self._data, self._clock = provider, data, clock
        self._logins, settings = Logins(data.control), provider.settings
        self._recheck = timedelta(minutes=settings.recheck_min)
        self._outage = timedelta(minutes=settings.outage_min)
        self._tie = f"{settings.issuer} {settings.client_id}"  # with another provider, all sessions end

    def begin(self, grant: Grant) -> str:
        secret, now = secrets.token_urlsafe(24), self._clock.now()
        until = now + timedelta(hours=self._data.settings.dashboard.session_hours)
        self._logins.forget_expired(now)
        self._logins.issue(digest_of(secret, self._tie), "sso", grant.user, until)
        self._confirm(secret, grant, now)
        return secret

    def end(self, secret: str) -> bool:
        self._data.documents.put(self._document(secret), None)
        return self._logins.withdraw([digest_of(secret, self._tie)])

    def holder(self, secret: str) -> User | None:
        """Of several requests one asks and the others wait, as a refresh token may serve only once."""
        while user := self._logins.holder([digest_of(secret, self._tie)], "sso", now := self._clock.now()):
            standing = self._data.documents.load(self._document(secret), _Standing)
            if standing.confirmed is None:
                return None
            if now < standing.confirmed + self._recheck:
                return user
            is_asked = standing.asking and now < standing.asking + TURN
            if standing.unanswered and (is_asked or now < standing.unanswered + RETRY):
                return user if now < standing.confirmed + self._recheck + self._outage else None
            mine = standing.model_copy(update={"asking": now})
            if is_asked:
                time.sleep(WAIT_S)
            elif self._replace(secret, standing, mine) and self._ask(secret, user, mine):
                return user
        return None

    def _ask(self, secret: str, user: User, standing: _Standing) -> bool:
        began = self._clock.now()
        try:
            grant = self.provider.renew(standing.subject, _seal(secret).decrypt(standing.sealed).decode())
            if grant.user != user:
                raise SsoRefusedError("the name, role or truck has changed")
        except UnavailableError as error:
            _log.warning("The login of %r cannot be confirmed. %s", user.name, error)
            unanswered = standing.model_copy(update={"asking": None, "unanswered": self._clock.now()})
            self._replace(secret, standing, unanswered)
            return False
        except SsoRefusedError as error:
            if self.end(secret):
                _log.info("The provider has ended the login of %r: %s", user.name, error)
                self._data.put_on_record(user.name, "Signed out by the provider", user.role, "")
            return False
        self._confirm(secret, grant, began)
        return True

    def _confirm(self, secret: str, grant: Grant, now: datetime) -> None:
        sealed = _seal(secret).encrypt(grant.refresh_token.encode())
        standing = _Standing(subject=grant.subject, sealed=sealed, confirmed=now)
        self._data.documents.put(self._document(secret), standing.to_json())

    def _replace(self, secret: str, old: _Standing, new: _Standing) -> bool:
        """True for only one of several who try at once."""
        was_mine = False

        def change(stored: bytes | None) -> bytes | None:
            nonlocal was_mine
            was_mine = _Standing.read(stored, "a session") == old
            return new.to_json() if was_mine else stored

        self._data.documents.update(self._document(secret), change)
        return was_mine

    def _document(self, secret: str) -> str:
        return STANDING + digest_of(secret, self._tie)


def _seal(secret: str) -> Fernet:
    return Fernet(urlsafe_b64encode(bytes.fromhex(digest_of(secret, "seal"))))
