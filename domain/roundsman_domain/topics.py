"""The MQTT topics of one city."""

import re
from dataclasses import dataclass
from urllib.parse import quote

from roundsman_domain.events import Event

# Event type → the topic's second level, and the field that its third level supplies.
EVENT_TOPICS = {
    **dict.fromkeys(("reading", "access", "report", "stock"), ("bins", "bin")),
    **dict.fromkeys(("lift", "unload", "position", "breakdown", "repaired"), ("vehicles", "vehicle")),
    **dict.fromkeys(("closed", "opened"), ("facilities", "facility")),
}
UNKNOWN_VEHICLE = "-"  # stands in the topic of a lift whose truck is not known


def level(name: str) -> str:
    """An id as one topic level: what MQTT reserves or forbids is percent-encoded."""
    return re.sub(r"[/+#%\x00-\x1f\x7f-\x9f]", lambda match: quote(match[0], safe=""), name)


@dataclass(frozen=True)
class Topics:
    prefix: str = "roundsman"

    @property
    def plan(self) -> str:
        return f"{self.prefix}/plan"

    @property
    def alerts(self) -> str:
        return f"{self.prefix}/alerts"

    @property
    def clock(self) -> str:
        """Carries `{"time": …}` from the simulator."""
        return f"{self.prefix}/clock"

    @property
    def all_routes(self) -> str:
        return f"{self.prefix}/vehicles/+/route"

    def route(self, vehicle: str) -> str:
        return f"{self.prefix}/vehicles/{level(vehicle)}/route"

    def of(self, event: Event) -> str:
        group, field = EVENT_TOPICS[event.type]
        return f"{self.prefix}/{group}/{level(getattr(event, field) or UNKNOWN_VEHICLE)}/{event.type}"
