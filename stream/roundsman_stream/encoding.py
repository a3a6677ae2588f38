"""An event as the log and the stores keep it."""

from roundsman_domain.events import Event


def event_json(event: Event) -> bytes:
    """`Event.to_json` in UTF-8, without the wrappers that double its time."""
    return event.__pydantic_serializer__.to_json(event, exclude_none=True)
