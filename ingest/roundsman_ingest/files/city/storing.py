"""A history goes into the store, as part of a batch that can be undone."""

from collections.abc import Callable, Iterable

from roundsman_domain.events import Event
from roundsman_domain.wording import counted
from roundsman_ingest.completion import Completer
from roundsman_stream.batches import batched
from roundsman_stream.city_data import CityData
from roundsman_stream.record.importing import Batch, Outcome

_COMPARED_AT_ONCE = 20_000
_NOTES: dict[Outcome, str] = {
    "changed": "{} had other values, and the file's take their place: {}. To keep those, add --keep-stored.",
    "kept": "{} had other values, which were kept: {}.",
    "corrected": "Left out {} that someone has corrected or voided: {}.",
    "clash": "Left out {} with an id that is taken: {}. If an import was wrong, add --in-place-of NUMBER.",
}


def store_history(events: Iterable[Event], data: CityData, batch: Batch, done: Callable[[int], None]) -> None:
    """`done` hears of each further number of events dealt with."""
    for chunk in batched(map(Completer(data, live=False).complete, events), _COMPARED_AT_ONCE):
        batch.add(chunk)
        done(len(chunk))


def notes_on(batch: Batch) -> list[str]:
    """What became of the events that were neither new nor there already."""
    return [
        note.format(counted(batch.counts[outcome], "event"), "; ".join(batch.examples[outcome]))
        for outcome, note in _NOTES.items()
        if batch.counts[outcome]
    ]
