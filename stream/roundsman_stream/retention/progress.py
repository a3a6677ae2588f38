"""Which days are downsampled. Days are those of UTC."""

from collections.abc import Callable, Collection
from datetime import date

from pydantic import BaseModel

from roundsman_stream.control.documents import Documents

THINNED_TYPES = ("reading", "position")
_NAME = "downsampling/progress"


class Progress(BaseModel):
    done_until: date | None = None  # the last day that has had its turn
    late_writes: dict[date, int] = {}  # by day, since its last turn

    @staticmethod
    def of(documents: Documents) -> "Progress":
        return Progress.model_validate_json(documents.get(_NAME) or "{}")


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
        change(progress := Progress.model_validate_json(body or "{}"))
        return progress.model_dump_json().encode()

    documents.update(_NAME, changed)
