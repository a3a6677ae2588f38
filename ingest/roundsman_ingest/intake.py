"""Messages become events in the log, or rejects with a reason."""

from collections.abc import Sequence
from urllib.parse import unquote

from roundsman_domain.errors import InputError
from roundsman_domain.events import Event, parse_event
from roundsman_domain.topics import EVENT_TOPICS, UNKNOWN_VEHICLE
from roundsman_ingest.payload import RejectedError, as_object, read_json
from roundsman_stream import shelves
from roundsman_stream.city_data import CityData
from roundsman_stream.control.rejects import Kept
from roundsman_stream.log import EventLog
from roundsman_stream.message import Message


class Intake:
    def __init__(self, data: CityData, log: EventLog) -> None:
        self._data, self._log = data, log
        prefix = data.topics.prefix
        self.filters = [f"{prefix}/{group}/+/{kind}" for kind, (group, _) in EVENT_TOPICS.items()]

    def take(self, messages: Sequence[Message]) -> None:
        events, rejects = [], []
        for message in messages:
            try:
                events.append(self._event(message))
            except RejectedError as error:
                rejects.append(Kept(message, error.kind, str(error)))
            except InputError as error:
                rejects.append(Kept(message, "invalid", str(error)))
        self._log.append(events)
        shelves.rejects(self._data).add(rejects)

    def _event(self, message: Message) -> Event:
        name, kind = message.topic.split("/")[-2:]
        fields = as_object(read_json(message.payload, self._data.settings.ingest), "an event")
        fields["type"] = kind
        if (kind, name) != ("lift", UNKNOWN_VEHICLE):
            fields[EVENT_TOPICS[kind][1]] = unquote(name)
        return parse_event({"time": message.received} | fields, "event")
