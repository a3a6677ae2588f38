"""Makes messages durable: as events in the log, as rejects with a reason, or held for their device."""

import json
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from roundsman_domain.errors import UnavailableError
from roundsman_domain.fields import Model
from roundsman_domain.register import Register
from roundsman_ingest.completion import Completer
from roundsman_ingest.formats.draft import Device, FromDevice
from roundsman_ingest.formats.routes import Routes
from roundsman_ingest.payload import KINDS
from roundsman_ingest.sorting import Sorted, Sorter
from roundsman_stream import metrics
from roundsman_stream.city_data import CityData
from roundsman_stream.control.rejects import Kept
from roundsman_stream.control.unknown import Kind
from roundsman_stream.log import EventLog
from roundsman_stream.message import Message

MOST_REASONS = 5

for _kind in KINDS:
    metrics.REJECTS.labels(_kind)  # a series that starts at 0 shows its first rise


class Receipt(Model):
    """What became of some messages."""

    events: int = 0
    held: int = 0
    rejected: int = 0
    ignored: int = 0
    reasons: tuple[str, ...] = ()  # the first few

    def __add__(self, other: "Receipt") -> "Receipt":
        total = {name: value + getattr(other, name) for name, value in self}
        return Receipt(**total | {"reasons": tuple(dict.fromkeys(total["reasons"]))[:MOST_REASONS]})


class Intake:
    """Safe to share between threads. After an `UnavailableError`, do the same again: no event doubles."""

    def __init__(self, data: CityData, log: EventLog) -> None:
        self._data, self._log = data, log
        self.routes = Routes(data.settings)
        self._rejects, self._held, self._unknown = data.rejects, data.held, data.unknown
        self._completer: tuple[float, Completer] | None = None
        data.bins.register()  # so that there is one to go on with, should the control store fail

    def sorter(self, max_age_s: float = 0) -> Sorter:
        """It goes by a register and a set-up that were read at most so long ago."""
        if (last := self._completer) is None or time.monotonic() - last[0] >= max_age_s:
            self._completer = last = time.monotonic(), Completer(self._data)
        return Sorter(self._data, self.routes, last[1])

    def take(self, messages: Sequence[Message], max_age_s: float = 0) -> Receipt:
        sorter = self.sorter(max_age_s)
        for message in messages:
            sorter.sort(message)
        return self.keep(sorter.sorted)

    def keep(self, batch: Sorted) -> Receipt:
        events, rejects, held, surplus = batch.events[:], batch.rejects[:], [], []
        # The log goes first, as it is what fails for long: trying again must not list anyone twice.
        self._log.append(events)
        turned_away = self._list_strangers(batch)
        for heard, message, event in batch.unlisted:
            if (heard.kind, heard.key) in turned_away:
                reason = (
                    f"an unknown {heard.kind} sent it, and the list of those is full. See ingest.max_unknown."
                )
                surplus.append(Kept(message, "limit", reason))
            elif event is None:
                held.append(held_for(Device(heard.name, heard.eui), message))
            else:
                events.append(event)
        rejects += dict.fromkeys(surplus)  # a message about many of them is kept once
        self._log.append(events[len(batch.events) :])
        self._held.add(held)
        self._rejects.add(rejects)
        batch.memory.save()
        metrics.LOGGED.inc(len(events))
        metrics.HELD.inc(len(held))
        metrics.IGNORED.inc(batch.ignored)
        for kind, count in Counter(reject.kind for reject in rejects).items():
            metrics.REJECTS.labels(kind).inc(count)
        return _receipt(len(events), len(held), rejects, batch.ignored)

    def _list_strangers(self, batch: Sorted) -> set[tuple[Kind, str]]:
        """Events need only the log, so they do not wait for the list."""
        try:
            return self._unknown.note([heard for heard, _, _ in batch.unlisted])
        except UnavailableError:
            if any(event is None for _, _, event in batch.unlisted):
                raise
            return set()

    def replay(self, kind: str | None = None) -> Receipt:
        """Reads rejects again, with today's settings and register. What is refused again stays."""
        return sum(map(self.replay_these, self._rejects.pages(kind)), Receipt())

    def replay_these(self, rejects: Sequence[Kept]) -> Receipt:
        sorter, unchanged = self.sorter(), []
        for reject in rejects:
            if reject.kind != "size":  # of those only the start was kept
                sorter.sort(reject.message)
                if sorter.sorted.rejects[-1:] != [replace(reject, number=0)]:
                    continue
                sorter.sorted.rejects.pop()
            unchanged.append(reject)
        receipt = self.keep(sorter.sorted)
        self._rejects.remove({r.number for r in rejects} - {r.number for r in unchanged})
        return receipt + _receipt(0, 0, unchanged, 0)

    def release(self) -> Receipt:
        """Turns what was held into events, where its device is now known to have been on a bin."""
        receipt, register = Receipt(), self._data.register
        for names in self._held.counts():
            device = Device(*json.loads(names))
            if device.bin_in(register) or any(register.has_moved(name) for name in device if name):
                for page in self._held.pages(names):
                    if placed := [entry for entry in page if _has_bin(entry.message, register)]:
                        receipt += self.take([entry.message for entry in placed])
                        self._held.remove([entry.number for entry in placed])
        return receipt


def held_for(device: Device, message: Message) -> Kept:
    return Kept(message, json.dumps(list(device)), "no bin has this sensor.")


def _has_bin(held: Message, register: Register) -> bool:
    return FromDevice.from_json(held.payload).bin_then(register, held.received) is not None


def _receipt(events: int, held: int, rejects: Sequence[Kept], ignored: int) -> Receipt:
    reasons = tuple(dict.fromkeys(reject.reason for reject in rejects))[:MOST_REASONS]
    return Receipt(events=events, held=held, rejected=len(rejects), ignored=ignored, reasons=reasons)
