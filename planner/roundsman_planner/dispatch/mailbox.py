"""Notes between the dashboard and the planner service."""

import json
import secrets
from datetime import datetime
from typing import NamedTuple

from roundsman_domain.edits import Proposal
from roundsman_stream.control.documents import Documents

_WAITING = "dispatch/waiting"  # a proposal on each line
_REQUEST = "dispatch/request"
_CAUGHT_UP = "dispatch/caught-up"


class Request(NamedTuple):
    by: str
    id: str


class Mailbox:
    def __init__(self, documents: Documents) -> None:
        self._documents = documents
        self._parsed: tuple[bytes | None, list[Proposal]] = (None, [])

    def offer(self, proposal: Proposal) -> None:
        """In place of any other for its shift, and of those whose shifts are over."""

        def with_it(body: bytes | None) -> bytes | None:
            plan = proposal.plan
            others = (p for p in _proposals(body) if p.plan.id != plan.id and p.plan.valid_until > plan.at)
            return _lines([*others, proposal])

        self._documents.update(_WAITING, with_it)

    def withdraw(self, proposal: Proposal) -> None:
        """One that has taken its place meanwhile stays."""

        def name(one: Proposal) -> object:
            return one.plan.id, one.plan.version, one.plan.at, one.plan.cause

        self._documents.update(
            _WAITING, lambda body: _lines([one for one in _proposals(body) if name(one) != name(proposal)])
        )

    def waiting(self) -> list[Proposal]:
        """At most one for each shift, by start."""
        body = self._documents.get(_WAITING)
        if body != self._parsed[0]:
            self._parsed = (body, sorted(_proposals(body), key=lambda one: one.plan.start))
        return self._parsed[1]

    def caught_up_to(self) -> datetime | None:
        """The simulated time that the planner has dealt with, so that a simulator need not outrun it."""
        body = self._documents.get(_CAUGHT_UP)
        return None if body is None else datetime.fromisoformat(body.decode())

    def catch_up(self, time: datetime) -> None:
        self._documents.put(_CAUGHT_UP, time.isoformat().encode())

    def request(self, by: str) -> None:
        self._documents.put(_REQUEST, json.dumps({"by": by, "id": secrets.token_hex(8)}).encode())

    def requested(self) -> Request | None:
        """It stays until it is settled, so that a planner's death does not lose it."""
        return _request(self._documents.get(_REQUEST))

    def settle(self, request: Request) -> None:
        """A request that came meanwhile stays."""
        self._documents.update(_REQUEST, lambda body: None if _request(body) == request else body)


def _proposals(body: bytes | None) -> list[Proposal]:
    return [Proposal.model_validate_json(line) for line in (body or b"").splitlines()]


def _lines(proposals: list[Proposal]) -> bytes | None:
    return b"\n".join(one.model_dump_json().encode() for one in proposals) or None


def _request(body: bytes | None) -> Request | None:
    return None if body is None else Request(**json.loads(body))
