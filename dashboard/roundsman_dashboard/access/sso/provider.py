"""The city's OpenID Connect provider: the code flow with PKCE, and asking again about someone."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple
from urllib.parse import quote

import httpx
from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
from authlib.oauth2.rfc7636 import create_s256_code_challenge
from authlib.oidc.core import CodeIDToken
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import KeySet
from pydantic import AfterValidator, BaseModel, ValidationError

from roundsman_dashboard.access.keys import plain_name
from roundsman_domain.errors import RoundsmanError, UnavailableError, explain
from roundsman_domain.settings.servers import Credentials
from roundsman_domain.settings.sso import SsoSettings, is_private_line
from roundsman_stream.control.logins import Role, User
from roundsman_stream.tls import tls_context

TIMEOUT_S = 4  # an open page takes a longer silence for a lost connection
DISCOVERY_LIFE_S = 600
CLOCK_LEEWAY_S = 60
_ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]


class SsoRefusedError(RoundsmanError):
    """The provider said no, or said what cannot be trusted. The reason is for the log."""


class NoRoleError(SsoRefusedError):
    """The provider knows the person, who is in none of the groups."""


class Attempt(NamedTuple):
    """What ties the provider's answer to the browser that asked."""

    state: str
    nonce: str
    verifier: str
    redirect_uri: str


@dataclass(frozen=True)
class Grant:
    user: User
    subject: str
    refresh_token: str


def _private(url: str) -> str:
    if not is_private_line(url):
        raise ValueError("it should be an https address")
    return url


_Endpoint = Annotated[str, AfterValidator(_private)]


class Discovery(BaseModel):
    issuer: str
    authorization_endpoint: _Endpoint
    token_endpoint: _Endpoint
    jwks_uri: _Endpoint
    userinfo_endpoint: _Endpoint | None = None


class Provider:
    def __init__(self, settings: SsoSettings, folder: Path) -> None:
        self.settings = settings
        self._tls = tls_context(Credentials(ca_file=settings.ca_file), folder, "dashboard.sso")
        self._discovered: tuple[float, Discovery] | None = None

    def login_url(self, attempt: Attempt, *, ask_again: bool) -> str:
        """Asks the provider afresh, so that nobody is sent to a page that does not answer."""
        return prepare_grant_uri(
            self._discover().authorization_endpoint,
            self.settings.client_id,
            "code",
            attempt.redirect_uri,
            list(self.settings.scopes),
            attempt.state,
            nonce=attempt.nonce,
            code_challenge=create_s256_code_challenge(attempt.verifier),
            code_challenge_method="S256",
            prompt="login" if ask_again else None,
        )

    def redeem(self, code: str, attempt: Attempt) -> Grant:
        keys = self._signing_keys()
        tokens = self._tokens(
            "authorization_code", code=code, code_verifier=attempt.verifier, redirect_uri=attempt.redirect_uri
        )
        claims = self._verified(tokens, keys, attempt.nonce)
        user = self._user(claims)
        if not tokens.get("refresh_token"):
            mend = 'Allow them for this client, or add "offline_access" to dashboard.sso.scopes'
            raise SsoRefusedError(f"it gave no refresh token, so a removal would go unseen. {mend}")
        return Grant(user, claims["sub"], str(tokens["refresh_token"]))

    def renew(self, subject: str, refresh_token: str) -> Grant:
        """What the provider says of the same person now."""
        keys = self._signing_keys()  # first, as a refresh token may serve only once
        tokens = self._tokens("refresh_token", refresh_token=refresh_token)
        if "id_token" in tokens or not (userinfo := self._discovery().userinfo_endpoint):
            claims = self._verified(tokens, keys, None)
        else:
            claims = self._ask("GET", userinfo, headers={"Authorization": f"Bearer {tokens['access_token']}"})
        if claims.get("sub") != subject:
            raise SsoRefusedError("it answered about someone else")
        return Grant(self._user(claims), subject, str(tokens.get("refresh_token") or refresh_token))

    def check(self) -> None:
        """A provider that knows the client finds fault only with the code."""
        self._signing_keys()
        try:
            self._tokens("authorization_code", code="none", redirect_uri="http://127.0.0.1/")
        except SsoRefusedError as error:
            if "_client" in str(error):
                raise SsoRefusedError(f"{error}. Check dashboard.sso.client_id and client_secret") from None

    def _discovery(self) -> Discovery:
        held = self._discovered
        return held[1] if held and time.monotonic() < held[0] else self._discover()

    def _discover(self) -> Discovery:
        issuer = self.settings.issuer
        try:
            found = Discovery.model_validate(
                self._ask("GET", f"{issuer.rstrip('/')}/.well-known/openid-configuration")
            )
        except ValidationError as error:
            raise self._unavailable(f"its description is of no use ({explain(error)})") from None
        if found.issuer != issuer:
            raise SsoRefusedError(
                f"it calls itself {found.issuer[:200]!r}, which is not dashboard.sso.issuer"
            )
        self._discovered = time.monotonic() + DISCOVERY_LIFE_S, found
        return found

    def _signing_keys(self) -> KeySet:
        """Never kept, so that a key which the provider has withdrawn counts no longer."""
        published: Any = self._ask("GET", self._discovery().jwks_uri)
        try:
            return KeySet.import_key_set(published)
        except (JoseError, KeyError, TypeError, ValueError):
            raise self._unavailable("its signing keys cannot be read") from None

    def _tokens(self, grant_type: str, **form: str) -> dict[str, Any]:
        client, secret = self.settings.client_id, self.settings.client_secret
        login = (quote(client, safe=""), quote(secret.get_secret_value(), safe="")) if secret else None
        form |= {"grant_type": grant_type} | ({} if login else {"client_id": client})
        tokens = self._ask("POST", self._discovery().token_endpoint, data=form, auth=login)
        if "access_token" not in tokens:
            raise SsoRefusedError("it gave no token")
        return tokens

    def _ask(self, method: str, url: str, **options: Any) -> dict[str, Any]:
        try:
            reply = httpx.request(method, url, verify=self._tls, timeout=TIMEOUT_S, **options)
        except httpx.HTTPError as error:
            raise self._unavailable(str(error) or "it does not answer") from None
        try:
            answer = dict(reply.json())
        except (ValueError, TypeError):
            answer = {}
        if reply.status_code in (400, 401, 403) and "error" in answer:
            said = f"{answer['error']}: {answer.get('error_description', '')}".rstrip(": ")
            raise SsoRefusedError(f"it answered {said[:200]!r}")
        if reply.status_code != 200 or not answer:
            raise self._unavailable(
                f"it answered with status {reply.status_code}, and not as a provider does"
            )
        return answer

    def _unavailable(self, problem: str) -> UnavailableError:
        return UnavailableError(self.settings.issuer, problem)

    def _verified(self, tokens: dict[str, Any], keys: KeySet, nonce: str | None) -> dict[str, Any]:
        client = self.settings.client_id
        try:
            token = jwt.decode(str(tokens.get("id_token")), keys, _ALGORITHMS)
            claims = CodeIDToken(
                token.claims,
                token.header,
                {
                    "iss": {"essential": True, "value": self.settings.issuer},
                    "aud": {"essential": True, "value": client},
                },
                {"nonce": nonce, "client_id": client, "access_token": tokens["access_token"]},
            )
            claims.validate(leeway=CLOCK_LEEWAY_S)
        except (JoseError, ValueError) as error:
            raise SsoRefusedError(f"its ID token is not valid ({str(error)[:200]!r})") from None
        return claims

    def _user(self, claims: dict[str, Any]) -> User:
        settings = self.settings
        names = _texts(claims, settings.name_claim) or _texts(claims, "email") or [str(claims["sub"])]
        name = plain_name("".join(filter(str.isprintable, names[0])))[:100]
        groups = {group.removeprefix("/") for group in _texts(claims, settings.groups_claim)}
        roles: dict[Role, tuple[str, ...]] = {
            "dispatcher": settings.dispatchers,
            "viewer": settings.viewers,
            "driver": settings.drivers,
        }
        for role, admitted in roles.items():
            if groups & {group.removeprefix("/") for group in admitted}:
                trucks = _texts(claims, settings.vehicle_claim) if role == "driver" else []
                return User(name, role, trucks[0] if trucks else None)
        found = f"its claim {settings.groups_claim!r} holds {sorted(groups)[:20]}"
        raise NoRoleError(f"{name!r} is in no group that gives a role: {found}")


def _texts(claims: dict[str, Any], name: str) -> list[str]:
    """A name with dots is a claim of that name, or else a path such as `realm_access.roles`."""
    value: Any = claims
    for key in [name] if name in claims else name.split("."):
        value = value.get(key) if isinstance(value, dict) else None
    values = value if isinstance(value, list) else [value]
    return [text for text in values if isinstance(text, str) and text.strip()]
