"""Which format a message is in: by its topic where that says so, or else by its shape."""

from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import unquote
from zoneinfo import ZoneInfo

from paho.mqtt.client import topic_matches_sub

from roundsman_domain.settings import Settings
from roundsman_domain.settings.pipeline import Mapping
from roundsman_domain.topics import EVENT_TOPICS, UNKNOWN_VEHICLE
from roundsman_ingest.decoders import DECODERS, model_in
from roundsman_ingest.formats import fiware, lorawan, mapping
from roundsman_ingest.formats.draft import Draft, FromDevice
from roundsman_ingest.payload import RejectedError, as_object, read_json
from roundsman_stream.message import HELD, HTTP, STORE, Message

Reader = Callable[[Any], list[Draft]]


class Routes:
    def __init__(self, settings: Settings) -> None:
        self._limits, self._zone = settings.ingest, ZoneInfo(settings.timezone)
        prefix = settings.mqtt.prefix
        self._fiware = f"{prefix}/fiware"
        self._native = {(f"{prefix}/{group}", kind): field for kind, (group, field) in EVENT_TOPICS.items()}
        self._groups = tuple({f"{head}/" for head, _ in self._native})
        self._by_name = {entry.name.lower(): entry for entry in settings.ingest.mappings}
        self.mapping_names = [entry.name for entry in settings.ingest.mappings]
        self.models = [*DECODERS, *self.mapping_names]
        self._by_filter = [(entry.filter, entry) for entry in settings.ingest.mappings if entry.filter]
        native = [f"{head}/+/{kind}" for head, kind in self._native]
        mapped = [topics for topics, _ in self._by_filter]
        self.filters = list(dict.fromkeys([*native, self._fiware, *lorawan.FILTERS, *mapped]))

    def mapping_named(self, name: str) -> Mapping | None:
        return self._by_name.get(name.strip().lower())

    def knows_model(self, sensor_model: str) -> bool:
        return bool(model_in(sensor_model) or self.mapping_named(sensor_model))

    def is_own(self, message: Message) -> bool:
        return message.topic.startswith(self._groups)

    def records(self, message: Message, entities: fiware.EntityReader) -> tuple[list[Any], Reader]:
        """The message's records, and what reads each one. A bad record then spoils no other."""
        if message.source == HELD:
            return [message.payload], lambda record: [FromDevice.from_json(record)]
        body, topic = read_json(message.payload, self._limits), message.topic
        if message.source == STORE:
            return [body], lambda record: [as_object(record, "an event")]
        if message.source == HTTP and (found := self.mapping_named(topic)):
            return mapping.records(found, body), partial(mapping.mapped, found, None, body, self._zone)
        for topics, found in self._by_filter:
            if message.source != HTTP and topic_matches_sub(topics, topic):
                return mapping.records(found, body), partial(mapping.mapped, found, topic, body, self._zone)
        levels = topic.rsplit("/", 2)
        if len(levels) == 3 and (field := self._native.get((levels[0], levels[2]))):
            return body if type(body) is list else [body], partial(_native, levels[2], field, levels[1])
        if self.is_own(message):  # a device that may write here must not speak for another
            raise RejectedError("topic", "Roundsman has no such topic. Check its last level.")
        if topic in (self._fiware, "fiware"):
            return fiware.entities_in(body), partial(entities.drafts, message.received)
        return body if type(body) is list else [body], lorawan.drafts


def _native(kind: str, field: str, level: str, record: object) -> list[Draft]:
    fields = as_object(record, 'an event, such as {"fill": 0.62},')
    fields["type"] = kind
    if level == UNKNOWN_VEHICLE and kind == "report" and "lat" in fields:
        fields.pop(field, None)  # only the topic may name a bin
    elif level != UNKNOWN_VEHICLE or kind != "lift":
        fields[field] = unquote(level) if "%" in level else level
    return [fields]
