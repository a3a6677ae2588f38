"""A history goes into the store, as part of a batch that can be undone."""

from collections.abc import Callable

from roundsman_domain.wording import counted
from roundsman_ingest.completion import Completer
from roundsman_ingest.files.history.reading import History
from roundsman_stream.batches import batched
from roundsman_stream.city_data import CityData
from roundsman_stream.record.importing import COMPARED_AT_ONCE, Batch, Outcome

_NOTES: dict[Outcome, str] = {
    "changed": "{} had other values, and the file's take their place: {}. To keep those, add --keep-stored.",
    "kept": "{} had other values, which were kept: {}.",
    "corrected": "Left out {} that someone has corrected or voided: {}.",
    "refused": "LEFT OUT: {} that the store refused: {}.",
    "clash": "Left out {} with an id that is taken: {}. If an import was wrong, add --in-place-of NUMBER.",
}


def store_history(history: History, data: CityData, batch: Batch, done: Callable[[int], None]) -> None:
    """`done` hears of each further number of events dealt with."""
    completer = Completer(data, live=False)
    for plain, others in history.lots(completer.register):
        if plain:
            batch.add_readings(plain)
            done(len(plain))
        for chunk in batched(map(completer.complete, others), COMPARED_AT_ONCE):
            batch.add(chunk)
            done(len(chunk))


def notes_on(batch: Batch) -> list[str]:
    """What became of the events that were neither new nor there already."""
    return [
        note.format(counted(batch.counts[outcome], "event"), "; ".join(batch.examples[outcome]))
        for outcome, note in _NOTES.items()
        if batch.counts[outcome]
    ]
