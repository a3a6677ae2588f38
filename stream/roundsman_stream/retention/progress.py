"""Which days are downsampled. Days are those of UTC."""

from collections.abc import Callable, Collection
from datetime import date

from pydantic import Field

from roundsman_stream.control.documents import Documents
from roundsman_stream.versioned import Versioned

THINNED_TYPES = ("reading", "position")
_NAME = "downsampling/progress"


class Progress(Versioned):
    done_until: date | None = None  # the last day that has had its turn
    late_writes: dict[date, int] = Field(default_factory=dict)  # by day, since its last turn

    @staticmethod
    def of(documents: Documents) -> "Progress":
        return Progress.read(documents.get(_NAME), _NAME)


def note_late_write(documents: Documents, days: Collection[date]) -> None:
    def note(progress: Progress) -> None:
        progress.late_writes |= {day: progress.late_writes.get(day, 0) + 1 for day in days}

    _change(documents, note)


def note_done(documents: Documents, day: date, late_writes_seen: int | None) -> None:
    def note(progress: Progress) -> None:
        progress.done_until = max(day, progress.done_until or day)
        if progress.late_writes.get(day) == late_writes_seen:
            progress.late_writes.pop(day, None)

    _change(documents, note)


def _change(documents: Documents, change: Callable[[Progress], None]) -> None:
    def changed(body: bytes | None) -> bytes:
        change(progress := Progress.read(body, _NAME))
        return progress.to_json()

    documents.update(_NAME, changed)
