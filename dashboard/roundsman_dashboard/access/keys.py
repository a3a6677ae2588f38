"""Issues and checks sessions, one-time links and API tokens."""

import hashlib
import hmac
import secrets
from collections.abc import Callable
from datetime import datetime, timedelta

from roundsman_dashboard.access.passwords import matches
from roundsman_domain.clock import Clock
from roundsman_domain.errors import UnavailableError
from roundsman_domain.reasons import say
from roundsman_domain.settings.dashboard import DashboardSettings
from roundsman_stream.control.logins import Logins, PassKind, User

LINK_LIFE = timedelta(hours=24)
SENDER_GRACE = timedelta(hours=24)  # how long a sender's token outlasts the control store
# Users' names are kept in lower case, so no user can be taken for one of these.
TOKEN_USER = User(say("Dashboard token"), "dispatcher")
LINK_NAME = say("Sign-in link")


class Keys:
    """`clock` is the real one even in a simulation, where a week passes in minutes."""

    def __init__(
        self,
        logins: Logins,
        settings: DashboardSettings,
        clock: Clock,
        sso_holder: Callable[[str], User | None] | None = None,
    ) -> None:
        self._logins, self._settings, self._clock, self._sso_holder = logins, settings, clock, sso_holder
        self._senders: dict[str, tuple[User, datetime]] = {}  # by token, and when it was last found good

    def by_password(self, name: str, password: str) -> User | None:
        user, stored = self._logins.find(plain_name(name)) or (None, None)
        return user if matches(password, stored) else None

    def by_token(self, token: str) -> User | None:
        if self._settings.token and hmac.compare_digest(digest_of(token), digest_of(self._settings.token)):
            return TOKEN_USER
        digest, now = digest_of(token), self._clock.now()
        try:
            user = self._logins.holder([digest], "token", now)
        except UnavailableError:  # a network tries its webhook once, and the log can still take it
            user, checked = self._senders.get(digest, (None, now))
            if user is None or now - checked > SENDER_GRACE:
                raise
            return user
        if user and user.role == "sender":
            self._senders[digest] = user, now
        else:
            self._senders.pop(digest, None)
        return user

    def by_session(self, secret: str) -> User | None:
        user = self._logins.holder(self._session_digests(secret), "session", self._clock.now())
        return user or (self._sso_holder(secret) if self._sso_holder else None)

    def link_holder(self, code: str) -> User | None:
        """Does not use the link up."""
        return self._logins.holder([digest_of(code)], "link", self._clock.now())

    def by_link(self, code: str) -> User | None:
        user = self.link_holder(code)
        return user if user and self._logins.withdraw([digest_of(code)]) else None

    def new_link(self, user: User, base_url: str) -> str:
        return f"{base_url}/login/{self._issue('link', user, LINK_LIFE)}"

    def new_token(self, user: User) -> str:
        self._logins.withdraw_tokens(user.name)
        return self._issue("token", user, None)

    def new_session(self, user: User) -> str:
        self._logins.forget_expired(self._clock.now())
        # A session begun with the dashboard's token ends when that token is changed.
        tie = self._settings.token if user == TOKEN_USER else None
        return self._issue("session", user, timedelta(hours=self._settings.session_hours), tie)

    def end_session(self, secret: str) -> None:
        self._logins.withdraw(self._session_digests(secret))

    def _session_digests(self, secret: str) -> list[str]:
        return [digest_of(secret), digest_of(secret, self._settings.token)]

    def _issue(self, kind: PassKind, user: User, life: timedelta | None, tie: str | None = None) -> str:
        secret = secrets.token_urlsafe(24)
        self._logins.issue(digest_of(secret, tie), kind, user, self._clock.now() + life if life else None)
        return secret


def plain_name(name: str) -> str:
    """Phones capitalise a name and add a space after it."""
    return name.strip().casefold()


def csrf_token(session_secret: str) -> str:
    return digest_of(session_secret, "csrf")


def digest_of(secret: str, tie: str | None = None) -> str:
    return hmac.new((tie or "").encode(), secret.encode(errors="replace"), hashlib.sha256).hexdigest()
