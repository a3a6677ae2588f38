"""A person's word that an event was wrong."""

from typing import Annotated

from pydantic import Field

from roundsman_domain.events import Event
from roundsman_domain.fields import Model, Time
from roundsman_domain.reasons import say

AnyEvent = Annotated[Event, Field(discriminator="type")]
Reason = Annotated[str, Field(max_length=500)]


class Correction(Model):
    number: int = 0
    time: Time
    by: str
    reason: Reason | None = None
    before: AnyEvent
    after: AnyEvent | None = None  # none if it was voided
    undone_at: Time | None = None
    undone_by: str | None = None
    pending: bool = False  # the event store has yet to follow

    @property
    def subjects(self) -> set[str]:
        return {event.subject for event in (self.before, self.after) if event}

    def in_words(self) -> str:
        what = differences(self.before, self.after) if self.after else values_of(self.before)
        event = say("No. {}: {!s} of {:%Y-%m-%d %H:%M} UTC", self.number, self.before.type, self.before.time)
        rest = "; ".join(filter(None, (what, self.reason)))
        return f"{event}; {rest}" if rest else event


def differences(before: Event, after: Event) -> str:
    """As in `kg 30 → 300`."""
    old, new = before.model_dump(mode="json"), after.model_dump(mode="json")
    return ", ".join(
        f"{name} {_shown(old[name])} → {_shown(new[name])}" for name in new if old[name] != new[name]
    )


def values_of(event: Event) -> str:
    fields = event.model_dump(mode="json", exclude_none=True, exclude={"type", "time", "id"})
    return ", ".join(f"{name} {_shown(value)}" for name, value in fields.items() if value != event.subject)


def _shown(value: object) -> str:
    return "none" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)[:80]
