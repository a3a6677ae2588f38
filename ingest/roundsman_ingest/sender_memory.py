"""What a sender said last, where its next message cannot be understood without that."""

from pydantic import Field

from roundsman_stream.control.database import Database
from roundsman_stream.control.documents import read_document, write_document
from roundsman_stream.versioned import Versioned


class _LastSaid(Versioned):
    by_matter: dict[str, list[str]] = Field(default_factory=dict)


class SenderMemory:
    """For one batch. It is saved only once the events are durable, so a second try reads them the same."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._read: dict[str, _LastSaid] = {}
        self._changed: set[str] = set()

    def recall(self, sender: str, matter: str) -> list[str]:
        if sender not in self._read:
            with self._database.reading() as db:
                self._read[sender] = _LastSaid.read(read_document(db, name := _name(sender)), name)
        return self._read[sender].by_matter.get(matter, [])

    def remember(self, sender: str, matter: str, said: list[str]) -> None:
        if said != self.recall(sender, matter):
            self._read[sender].by_matter[matter] = said
            self._changed.add(sender)

    def save(self) -> None:
        if self._changed:
            with self._database.writing() as db:
                for sender in self._changed:
                    write_document(db, _name(sender), self._read[sender].to_json())


def _name(sender: str) -> str:
    return f"last said by {sender}"
