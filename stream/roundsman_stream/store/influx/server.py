"""Talks to InfluxDB. Queries are InfluxQL, the one language that all its versions share."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote, urlsplit

import httpx
from pydantic_core import from_json

from roundsman_domain.errors import UnavailableError
from roundsman_domain.settings import Settings
from roundsman_stream.tls import tls_context

if TYPE_CHECKING:
    from roundsman_stream.store.influx.client import ClientWriter

TIMEOUT = httpx.Timeout(120, connect=5)
LONGEST_RETRY_S = 300
NO_DATABASE = "database not found"

# A 400 or 500 that says none of this is about the request or the server, and must not cost any event.
_ABOUT_LINES = re.compile(
    r"partial write|unable to parse|parsing failed|line protocol|type conflict|invalid column type"
    r"|max.(series|values).per|beyond retention|outside retention"
)
_EXPIRED = re.compile(r"beyond retention policy dropped=(\d+)|dropped (\d+) points outside retention")
_TOO_WIDE = re.compile(r"file limit|max-select-point", re.IGNORECASE)
_CSV_OF_POLICIES = b"name,tags,name,duration,"


class TooWideError(UnavailableError):
    """The server would answer for a shorter stretch of time."""


class InfluxServer:
    def __init__(self, settings: Settings, folder: Path) -> None:
        self._settings = store = settings.store
        url = urlsplit(store.influx or "")
        self.url = f"{url.scheme}://{url.netloc.rpartition('@')[2]}{url.path.rstrip('/')}"
        self.database = store.database or re.sub(r"[^A-Za-z0-9_-]", "_", settings.mqtt.prefix)
        username = store.username or unquote(url.username or "")
        password = store.password.get_secret_value() if store.password else unquote(url.password or "")
        token = store.token.get_secret_value() if store.token else ""
        # Every version takes a token as the password of any user on /query.
        login = (username or "roundsman", token or password) if username or token else None
        self._token = token or (f"{username}:{password}" if username else "")
        self._tls = tls_context(store, folder, "store") if url.scheme == "https" else None
        # Plain HTTP needs no certificates, which are slow to load.
        self._http = httpx.Client(auth=login, verify=self._tls or False, timeout=TIMEOUT, trust_env=False)

    def __str__(self) -> str:
        return f"InfluxDB at {self.url}"

    @cached_property
    def version(self) -> tuple[int, ...]:
        """A hosted service that names no version has the API of 2.x."""
        reply = self._get("/ping")
        self._check(reply.status_code, reply.text, reply.headers.get("Retry-After"))
        named = re.match(r"v?(\d+)\.(\d+)\.(\d+)", reply.headers.get("X-Influxdb-Version", ""))
        return tuple(map(int, named.groups())) if named else (2,)

    def retention(self) -> timedelta | None:
        """After how long the server deletes points. None if never, or if it does not say."""
        if self.version >= (3,):
            return None
        if self.version >= (2,):  # whose SHOW RETENTION POLICIES always says for ever
            org = {"org": self._settings.org} if self._settings.org else {}
            reply = self._get("/api/v2/buckets", name=self.database, **org)
            buckets = reply.json().get("buckets") if reply.is_success else None
            rules = [rule for bucket in buckets or () for rule in bucket.get("retentionRules", ())]
            return timedelta(seconds=max((rule.get("everySeconds", 0) for rule in rules), default=0)) or None
        policies = self.rows(f'SHOW RETENTION POLICIES ON "{self.database}"')
        hours = (re.match(r"(\d+)h", policy["duration"]) for policy in policies if policy["default"])
        return next((timedelta(hours=int(found[1])) for found in hours if found), None)

    def _get(self, path: str, **options: str) -> httpx.Response:
        secret = self._settings.token
        headers = {"Authorization": f"Token {secret.get_secret_value()}"} if secret else {}
        with self._reaching():
            return self._http.get(
                self.url + path, params=options, headers=headers, auth=None if secret else self._http.auth
            )

    def write(self, lines: Sequence[str]) -> dict[int, str]:
        """Returns why lines were refused, by their index. All others are stored."""
        status, text, retry_after = self._post("\n".join(lines).encode())
        if status == 404 and NO_DATABASE in text and self.version < (2,):
            self.query([f'CREATE DATABASE "{self.database}"'])
            status, text, retry_after = self._post("\n".join(lines).encode())
        if status != 413 and not (status in (400, 422, 500) and _ABOUT_LINES.search(text)):
            self._check(status, text, retry_after)
            return {}
        if expired := _EXPIRED.search(text):
            return self._write_unexpired(lines, max(1, int(expired[1] or expired[2])), _brief(text))
        if len(lines) == 1:
            return {0: _brief(text)}
        half = len(lines) // 2
        return self.write(lines[:half]) | {half + n: why for n, why in self.write(lines[half:]).items()}

    def _write_unexpired(self, lines: Sequence[str], expired: int, why: str) -> dict[int, str]:
        """The server says how many are too old, and those can only be the oldest."""
        by_age = sorted(range(len(lines)), key=lambda n: int(lines[n].rpartition(" ")[2]))
        rest = sorted(by_age[expired:])
        refused = self.write([lines[n] for n in rest]) if rest else {}
        return dict.fromkeys(by_age[:expired], why) | {rest[n]: reason for n, reason in refused.items()}

    def _post(self, body: bytes) -> tuple[int, str, str | None]:
        if self.version >= (1, 8):
            return self._client.post(body)
        with self._reaching():
            where = {"db": self.database, "precision": "ns"}
            reply = self._http.post(f"{self.url}/write", params=where, content=body)
        return reply.status_code, reply.text, reply.headers.get("Retry-After")

    @cached_property
    def _client(self) -> "ClientWriter":
        from roundsman_stream.store.influx.client import ClientWriter

        return ClientWriter(self.url, self._token, self._settings.org, self.database, self._tls)

    def query(self, statements: Sequence[str]) -> list[list[dict[str, Any]]]:
        """The series that each statement gives. Times are in microseconds."""
        reply = self._ask(";".join(statements), "application/json")
        try:
            chunks = filter(None, reply.content.split(b"\n"))
            results = [result for chunk in chunks for result in from_json(chunk)["results"]]
        except (ValueError, KeyError, TypeError):
            raise UnavailableError(str(self), "its answer is not InfluxDB's. Check store.influx") from None
        found: list[list[dict[str, Any]]] = [[] for _ in statements]
        for index, result in enumerate(results):
            if "error" in result:
                self._check_query(result["error"])
                break
            found[result.get("statement_id", index)] += result.get("series", [])
        if results and results[-1].get("partial"):
            raise self._broke_off()
        return found

    def rows(self, statement: str) -> list[dict[str, Any]]:
        return rows_of(self.query([statement])[0])

    def csv(self, statement: str) -> bytes:
        """For bulk: far quicker to parse than JSON. Empty if there are no rows.

        CSV leaves out a statement's error, and is 200 all the same. Up to 2.x an error ends the request, so
        the rows count only if those of a second statement follow. 3 fails before it sends any row.
        """
        if self.version >= (3,):
            rows = self._ask(statement, "application/csv").content.strip()
            is_whole = b"\n" in rows
        else:
            body = self._ask(f'{statement};SHOW RETENTION POLICIES ON "{self.database}"', "application/csv")
            rows, end, _ = body.content.rpartition(_CSV_OF_POLICIES)
            is_whole = bool(end)
        if is_whole:
            return rows.strip()
        if self.query([statement])[0]:  # JSON says what the error is, if it comes again
            raise self._broke_off()
        return b""

    def _broke_off(self) -> UnavailableError:
        return UnavailableError(str(self), "it broke off an answer. See its log, and its limits on queries")

    def _ask(self, text: str, accept: str) -> httpx.Response:
        """In chunks, since a server's max-row-limit would otherwise cut the answer short."""
        with self._reaching():
            reply = self._http.post(
                f"{self.url}/query",
                params={"db": self.database, "epoch": "u", "chunked": "true"},
                data={"q": text},
                headers={"Accept": accept, "Accept-Encoding": "identity"},
            )
        if not reply.is_success:
            self._check(reply.status_code, reply.text, reply.headers.get("Retry-After"))
        return reply

    def _check_query(self, error: str) -> None:
        if _TOO_WIDE.search(error):
            raise TooWideError(str(self), _brief(error))
        # 1.x and 3 get their database with the first write. On 2.x the same words mean a wrong setting.
        if NO_DATABASE not in error or self.version[0] == 2:
            raise UnavailableError(str(self), _brief(error))

    def _check(self, status: int, text: str, retry_after: str | None) -> None:
        if 200 <= status < 300:
            return
        problem = f"it answered {status} {_brief(text)}"
        if _TOO_WIDE.search(text):
            raise TooWideError(str(self), problem)
        if status in (401, 403):
            problem = f"it refused the login ({status}). Check store.token, or username and password"
        elif status == 404:
            problem += ". Check store.influx, store.org and store.database"
        elif "no space left" in text:
            problem += ". Make room, and then restart InfluxDB, which may go on refusing until then"
        wait_s = min(int(retry_after), LONGEST_RETRY_S) if retry_after and retry_after.isdecimal() else 0
        raise UnavailableError(str(self), problem, wait_s)

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except httpx.RequestError as error:
            raise UnavailableError(str(self), str(error) or type(error).__name__, 0) from error

    def close(self) -> None:
        self._http.close()
        if "_client" in self.__dict__:
            self._client.close()


def rows_of(found: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [dict(zip(one["columns"], row, strict=True)) for one in found for row in one.get("values", ())]


def _brief(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text.strip()[:300])
