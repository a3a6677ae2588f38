"""Events and webhooks that come by HTTP. The web framework, and who may post, are the caller's business."""

from roundsman_domain.errors import InputError, suggestion
from roundsman_domain.settings.pipeline import WEBHOOKS
from roundsman_ingest.completion import complete_events
from roundsman_ingest.intake import Intake, Receipt
from roundsman_ingest.payload import RejectedError, parse_json
from roundsman_stream import metrics
from roundsman_stream.city_data import CityData
from roundsman_stream.encoding import event_json
from roundsman_stream.log import EventLog
from roundsman_stream.message import HTTP, STORE, Message

__all__ = ["HttpIntake", "Receipt"]

_BODY = "The request"


class HttpIntake:
    """Thread-safe. Calls return once everything is durable, or raise `UnavailableError`."""

    def __init__(self, data: CityData, log: EventLog) -> None:
        self._data, self._intake = data, Intake(data, log)
        self.max_bytes = data.settings.ingest.max_post_bytes

    def events(self, body: bytes) -> Receipt:
        """A JSON list of events. If one is bad, none is taken, and the `InputError` names it."""
        if len(body) > self.max_bytes:
            raise InputError(_BODY, f"it is larger than {self.max_bytes:,} bytes", "Send it in parts.")
        try:
            items = parse_json(body, self._data.settings.ingest.max_nesting)
        except RejectedError as error:
            raise InputError(_BODY, str(error)) from None
        if not isinstance(items, list):
            raise InputError(_BODY, "it should be a JSON list of events", "Put even one event in [ ].")
        sorter, now = self._intake.sorter(), self._data.clock.now()
        for event in complete_events(items, self._data, _BODY, live=True):
            sorter.add(event, Message(STORE, "", event_json(event), now))
        metrics.MESSAGES.labels(HTTP).inc()
        return self._intake.keep(sorter.sorted)

    def webhook(self, name: str, body: bytes) -> Receipt:
        """A network does not mend and resend, so what is refused is kept among the rejects."""
        if name not in WEBHOOKS and self._intake.routes.mapping_named(name) is None:
            known = [*WEBHOOKS, *self._intake.routes.mapping_names]
            raise InputError("webhook", f"none is named {name[:60]!r}", suggestion(name[:60], known))
        metrics.MESSAGES.labels(HTTP).inc()
        return self._intake.take([Message(HTTP, name, body, self._data.clock.now())])
