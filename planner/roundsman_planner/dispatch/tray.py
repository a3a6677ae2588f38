"""Notes between the dispatcher's desk and the planner service."""

import json

from roundsman_domain.edits import Proposal
from roundsman_stream.control.documents import Documents

_WAITING = "dispatch/waiting"
_REQUEST = "dispatch/request"
_SOLVING = "dispatch/solving"


class Tray:
    def __init__(self, documents: Documents) -> None:
        self._documents = documents
        self._parsed: tuple[bytes | None, Proposal | None] = (None, None)

    def offer(self, proposal: Proposal | None) -> None:
        self._documents.put(_WAITING, proposal.model_dump_json().encode() if proposal else None)

    def waiting(self) -> Proposal | None:
        body = self._documents.get(_WAITING)
        if body != self._parsed[0]:
            self._parsed = (body, Proposal.model_validate_json(body) if body else None)
        return self._parsed[1]

    @property
    def solving(self) -> bool:
        """A simulator holds its clock meanwhile, or a second of solving would be an hour on the streets."""
        return self._documents.get(_SOLVING) is not None

    @solving.setter
    def solving(self, busy: bool) -> None:
        self._documents.put(_SOLVING, b"" if busy else None)

    def request(self, by: str) -> None:
        self._documents.put(_REQUEST, json.dumps({"by": by}).encode())

    def take_request(self) -> str | None:
        """Who asked for an epoch, if anyone did."""
        if (body := self._documents.get(_REQUEST)) is None:
            return None
        self._documents.put(_REQUEST, None)
        return str(json.loads(body)["by"])
