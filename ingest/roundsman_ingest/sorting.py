"""Sorts a batch of messages into events, rejects and what waits for an unknown device. Stores nothing."""

import logging
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from roundsman_domain.errors import UnavailableError, suggestion
from roundsman_domain.events import Event
from roundsman_domain.register import Bin
from roundsman_ingest.completion import Completer
from roundsman_ingest.decoders import DECODERS, model_in
from roundsman_ingest.formats.draft import COUNTED, Draft, Fields, FromDevice
from roundsman_ingest.formats.fiware import EntityReader
from roundsman_ingest.formats.mapping import mapped_fields
from roundsman_ingest.formats.routes import Routes
from roundsman_ingest.formats.sender_clocks import SenderClocks
from roundsman_ingest.payload import RejectedError, as_time
from roundsman_ingest.sender_memory import SenderMemory
from roundsman_stream.city_data import CityData
from roundsman_stream.control.rejects import Kept
from roundsman_stream.control.unknown import Kind, Unknown
from roundsman_stream.message import HELD, STORE, Message

logger = logging.getLogger(__name__)

DECODED_FIELDS = ("fill", "distance_mm", "battery", "battery_v", "temperature_c", "tilt")
KEPT_OF_OVERSIZED = 1024


@dataclass
class Sorted:
    memory: SenderMemory
    events: list[Event] = field(default_factory=list)
    rejects: list[Kept] = field(default_factory=list)
    # From senders that the city does not list: their event, or None where a device has no bin.
    unlisted: list[tuple[Unknown, Message, Event | None]] = field(default_factory=list)
    ignored: int = 0


class Sorter:
    """For one batch."""

    def __init__(self, data: CityData, routes: Routes, completer: Completer) -> None:
        self._routes, self._completer = routes, completer
        self._settings, self._register = data.settings, self._completer.register
        self._pickups, memory = self._completer.pickups, SenderMemory(data.control)
        self._clocks = SenderClocks(data.settings, memory)
        self._entities = EntityReader(self._register, self._clocks, memory)
        self._vehicles = {truck.id for truck in data.settings.trucks}
        self._facilities = {place.id for place in (*data.settings.facilities, *data.settings.depots)}
        self._stocktake = data.settings.supply and ("stock", data.settings.supply.plant)
        self.sorted = Sorted(memory)

    def sort(self, message: Message) -> None:
        try:
            self._sort(message)
        except RejectedError as error:
            if error.kind == "size":
                message = message._replace(payload=message.payload[:KEPT_OF_OVERSIZED])
            self.sorted.rejects.append(Kept(message, error.kind, str(error)))
        except UnavailableError:
            raise
        except Exception as error:  # unacknowledged, it would come back and stop ingest again
            logger.exception("A message could not be read; it is kept among the rejects")
            reason = f"reading it raised {type(error).__name__}. Please report this as a fault in Roundsman."
            self.sorted.rejects.append(Kept(message, "bug", reason))

    def _sort(self, message: Message) -> None:
        """Whatever is sound counts, and the first fault is raised at the end."""
        records, read = self._routes.records(message, self._entities)
        drafts: list[Draft] = []
        numbers: list[int] = []
        faults: dict[int, RejectedError] = {}
        for number, record in enumerate(records, 1):
            try:
                drafts += (found := read(record))
                numbers += [number] * len(found)
            except RejectedError as error:
                faults[number] = error
        if message.source != STORE:
            self._clocks.settle(drafts, message.received, is_own=self._routes.is_own(message))
        useful = False
        for number, draft in zip(numbers, drafts, strict=True):
            try:
                useful |= self._take(draft, message)
            except RejectedError as error:
                faults.setdefault(number, error)
        if faults:
            first = faults[number := min(faults)]
            raise RejectedError(first.kind, f"record {number}: {first}" if len(records) > 1 else str(first))
        self.sorted.ignored += not useful

    def _take(self, draft: Draft, message: Message) -> bool:
        if isinstance(draft, FromDevice):
            if (bin := draft.bin_then(self._register, message.received)) is None:
                name, eui = draft.device
                heard = _unknown("device", name, message, eui, model_in(draft.description))
                held = message._replace(source=HELD, payload=draft.to_json())
                self.sorted.unlisted.append((heard, held, None))
                return True
            if not (measured := self._measured(draft, bin)):
                return False
            if "time" in measured and measured is not draft.fields:  # the device's own, in its payload
                sent = as_time(draft.fields.get("time")) or message.received
                self._clocks.settle([FromDevice(draft.device, measured)], sent)
                measured["time"] = measured["time"] or sent
            draft = draft.fields | measured | {"bin": bin.id}
        if draft.get("time") is None:
            _check_timeless(draft, message)
            draft["time"] = message.received
        event, fault = self._completer.salvage(draft)
        self.add(event, message)
        if fault:
            raise fault
        return True

    def add(self, event: Event, message: Message) -> None:
        fields, kind = event.__dict__, event.type
        stranger: Kind | None = None
        if bin_id := fields.get("bin"):
            is_listed = bin_id in self._register or (kind, bin_id) == self._stocktake
            stranger = (
                None if is_listed or (kind in ("lift", "report") and bin_id in self._pickups) else "bin"
            )
        elif kind in ("closed", "opened"):
            stranger = None if fields["facility"] in self._facilities else "facility"
        elif fields["vehicle"] and fields["vehicle"] not in self._vehicles:
            stranger = "vehicle"
        if stranger is None:
            self.sorted.events.append(event)
        else:
            self.sorted.unlisted.append((_unknown(stranger, event.subject, message), message, event))

    def _measured(self, draft: FromDevice, bin: Bin) -> Fields:
        """Raw bytes come before the network's own decoding, since published codecs have been wrong."""
        if draft.frame is None and draft.decoded is None:
            return draft.fields
        if draft.decoded and (mapping := self._routes.mapping_named(bin.sensor_model or "")):
            return mapped_fields(mapping, draft.decoded, draft.decoded, ZoneInfo(self._settings.timezone))
        if draft.frame and (model := model_in(bin.sensor_model or draft.description)):
            return DECODERS[model].reading(draft.frame, draft.port)
        if isinstance(draft.decoded, dict) and draft.decoded.keys() & {"fill", "distance_mm"}:
            return {name: value for name, value in draft.decoded.items() if name in DECODED_FIELDS}
        models = self._routes.models
        if bin.sensor_model in models:
            lacking = "raw bytes" if draft.frame is None else "decoded payload"
            raise RejectedError("frame", f"{bin.sensor_model} needs the uplink's {lacking}, and it has none.")
        problem = f"the unknown sensor_model {bin.sensor_model!r}" if bin.sensor_model else "no sensor_model"
        raise RejectedError(
            "model", f"bin {bin.id!r} has {problem}. {suggestion(bin.sensor_model or '', models)}"
        )


def _check_timeless(fields: Fields, message: Message) -> None:
    if message.retained:
        raise RejectedError(
            "time", "it was retained by the broker and has no sound time, so it may be of any age."
        )
    if fields.get("id") is None and fields.get("type") in COUNTED:
        raise RejectedError(
            "time", f"{fields['type']} needs a sound time or an id, or a redelivery would count twice."
        )


def _unknown(
    kind: Kind, name: str, message: Message, eui: str | None = None, model: str | None = None
) -> Unknown:
    heard = message.received
    return Unknown(
        kind=kind, name=name, eui=eui, model=model, source=message.source, first_seen=heard, last_seen=heard
    )
