"""Events go into the store as one batch, which can be undone. Each part is noted before it is stored."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import datetime
from typing import TYPE_CHECKING, Literal

from roundsman_domain.corrections import differences
from roundsman_domain.events import Event, Reading
from roundsman_domain.reasons import say
from roundsman_domain.wording import quoted
from roundsman_stream.batches import batched
from roundsman_stream.city_data import CityData
from roundsman_stream.control.imports import Import, Part, PartKind
from roundsman_stream.micros import from_micros
from roundsman_stream.record.import_parts import Met, merged, pack_key_columns, pack_keys, pack_met
from roundsman_stream.store.base import RefusedError
from roundsman_stream.store.keys import Key, key_of

if TYPE_CHECKING:
    from roundsman_stream.store.readings import Readings

COMPARED_AT_ONCE = 20_000
WRITTEN_AT_ONCE = 5_000  # short transactions, so that running services get their turn
MOST_EXAMPLES = 3

# Of an event: it is new; was there; was there with other values, which gave way or were kept; was
# corrected by hand; has the id of another; or was refused by the store.
Outcome = Literal["added", "same", "changed", "kept", "corrected", "clash", "refused"]


def lease_of(number: int) -> str:
    return f"import {number}"


class Batch:
    """It is given a number, and goes on the record, only when it first changes something."""

    def __init__(
        self, data: CityData, entry: Import, leases: ExitStack, dry_run: bool, keep_stored: bool
    ) -> None:
        self._data, self._leases, self._dry_run, self._keep_stored = data, leases, dry_run, keep_stored
        self.entry = entry
        self.counts = Counter[Outcome]()
        self.examples: dict[Outcome, list[str]] = {}
        self._parts = 0
        self._waiting: list[Part] = []

    def add(self, events: Sequence[Event]) -> None:
        """Give some ten thousand at a time. Of two with the same key among them, the first counts."""
        given = dict(zip(map(key_of, reversed(events)), reversed(events), strict=True))
        if any(key.id for key in given):
            given = dict({key.id or key: (key, event) for key, event in given.items()}.values())
        keys, corrected = list(reversed(given)), self._data.corrections.standing()
        added, met, changed = [], [], []
        for key, before in zip(keys, self._data.store.find(keys), strict=True):
            event = given[key]
            if corrected and event.key in corrected:
                self._count("corrected", event)
            elif before is None:
                added.append(key)
            elif outcome := self._compare(before, event, key):
                met.append(outcome)
                if outcome.given is not outcome.before and (after := merged(*outcome)) != outcome.before:
                    changed.append(after)
        self.counts.update({"added": len(added), "same": len(events) - len(keys)})
        if not self._dry_run:
            self._keep("met", [key_of(one.given) for one in met], pack_met(met), is_change=bool(changed))
            self._keep("added", added, pack_keys(added) if added else b"")
            for some in batched(changed, WRITTEN_AT_ONCE):
                self._data.revise(list(map(key_of, some)), some)
            for written in batched(added, WRITTEN_AT_ONCE):
                with self._counting_refusals():
                    self._data.write([given[key] for key in written])

    def add_readings(self, readings: "Readings") -> None:
        """As `add`, and far quicker for a period of which nothing is on the record."""
        first, last = (from_micros(int(readings.times[end])) for end in (0, -1))
        stored, corrected = self._data.store.first(first, ["reading"]), self._data.corrections.standing()
        low, high = (Reading(bin=" ", time=time, fill=0).key.rstrip() for time in (first, last))
        if (stored and stored <= last) or any(low <= key[: len(high)] <= high for key in corrected):
            for events in batched(readings.events(), COMPARED_AT_ONCE):
                self.add(events)
            return
        self.counts["added"] += len(readings)
        if not self._dry_run:
            for start in range(0, len(readings), COMPARED_AT_ONCE):
                some = readings[start : start + COMPARED_AT_ONCE]
                times = some.times.tolist()
                body = pack_key_columns(["reading"] * len(some), times, some.bins, [""] * len(some))
                self._keep_part("added", from_micros(times[0]), from_micros(times[-1]), body, is_change=True)
            with self._counting_refusals():
                self._data.write_new(readings)

    @contextmanager
    def _counting_refusals(self) -> Iterator[None]:
        """A store refuses what is older than it keeps, which is no reason to leave out the rest."""
        try:
            yield
        except RefusedError as error:
            self.counts["added"] -= len(error.refused)
            for event, why in error.refused:
                self._count("refused", event, f" ({why})")

    def add_inferred(self, events: Sequence[Event]) -> None:
        """New events that follow from the batch's own, and go when it is undone."""
        if keys := list(map(key_of, events)):
            self._keep("inferred", keys, pack_keys(keys))
            self._data.write(events)

    def add_register(self, body: bytes, bins: int) -> None:
        """What it takes to put the register back."""
        self.entry = self.entry.model_copy(update={"bins": self.entry.bins + bins})
        self._keep_part("register", self.entry.time, self.entry.time, body, is_change=True)

    def _compare(self, before: Event, given: Event, key: Key) -> Met | None:
        """None if the file's event is passed over."""
        if key.id and key_of(before) != key:
            self._count("clash", given, f" has the id of {_named(before)}")
            return None
        if isinstance(before, Reading) and before != given:
            before = self._data.register.recalibrated(before)
        if before == given:
            self.counts["same"] += 1
            return Met(before, before)
        if (after := merged(before, given)) == before:
            self.counts["same"] += 1
        elif self._keep_stored:
            self._count("kept", given, f": {differences(before, after)}")
            return None
        else:
            self._count("changed", given, f": {differences(before, after)}")
        return Met(before, given)

    def _count(self, outcome: Outcome, event: Event, detail: str = "") -> None:
        self.counts[outcome] += 1
        if len(examples := self.examples.setdefault(outcome, [])) < MOST_EXAMPLES:
            examples.append(_named(event) + detail)

    def _keep(self, kind: PartKind, keys: Sequence[Key], body: bytes, *, is_change: bool = True) -> None:
        if times := [key.time for key in keys]:
            self._keep_part(kind, from_micros(min(times)), from_micros(max(times)), body, is_change=is_change)

    def _keep_part(
        self, kind: PartKind, first: datetime, last: datetime, body: bytes, *, is_change: bool
    ) -> None:
        self._parts += 1
        self._waiting.append(Part(0, self._parts, kind, first, last, body))
        if is_change and not self.entry.number:
            self.entry = self._data.imports.put(self.entry)
            self._leases.enter_context(self._data.retention_lock.alone(lease_of(self.entry.number)))
        while self.entry.number and self._waiting:
            self._data.imports.put_part(self._waiting.pop(0)._replace(batch=self.entry.number))


@contextmanager
def importing(
    data: CityData, file: str, by: str, summary: str = "", *, dry_run: bool = False, keep_stored: bool = False
) -> Iterator[Batch]:
    """If the block fails, what it stored stays on the record as an unfinished import, which can be undone."""
    with ExitStack() as leases:
        entry = Import(time=data.clock.now(), by=by, file=file, summary=summary)
        yield (batch := Batch(data, entry, leases, dry_run, keep_stored))
        if batch.entry.number:
            counts = {"added": batch.counts["added"], "changed": batch.counts["changed"]}
            batch.entry = batch.entry.model_copy(update=counts | {"state": "imported"})
            data.imports.put(batch.entry, say("Imported a file"))


def _named(event: Event) -> str:
    return f"the {event.type} of {quoted(event.subject)} at {event.time:%Y-%m-%d %H:%M} UTC"
