"""What was true of a bin or a sensor until some time. What is true now stands in the register."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

ALWAYS = datetime(1700, 1, 1, tzinfo=UTC)  # a change from then on says that the old value was never right

# "sensor" is about a device, and says which bin it was on. The others are about a bin. "former calibration"
# lists all that a bin has had, right or wrong, since its stored fills were worked out with them.
Fact = Literal["sensor", "material", "place", "calibration", "former calibration"]
FIELDS: dict[Fact, tuple[str, ...]] = {
    "sensor": ("sensor",),
    "material": ("material",),
    "calibration": ("empty_mm", "full_mm"),
}


class Span(NamedTuple):
    """It began where the one before it ended."""

    until: datetime  # exclusive
    values: dict[str, Any]


History = Mapping[tuple[Fact, str], tuple[Span, ...]]  # by fact, and bin or device


def values_at(spans: tuple[Span, ...], time: datetime) -> dict[str, Any] | None:
    """None if today's values held then."""
    return next((span.values for span in spans if time < span.until), None)


def ended(spans: tuple[Span, ...], present: dict[str, Any], since: datetime) -> tuple[Span, ...]:
    """What is left of the past, once new values hold from `since` on."""
    kept = tuple(span for span in spans if span.until <= since)
    if since <= ALWAYS or (kept and kept[-1].until == since):
        return kept
    return (*kept, Span(since, values_at(spans, since) or present))
