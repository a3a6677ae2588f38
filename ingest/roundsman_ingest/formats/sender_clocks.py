"""When a message's events happened. A clock that cannot be right gives way to a better one."""

import hashlib
import logging
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

from roundsman_domain.settings import Settings
from roundsman_ingest.formats.draft import COUNTED, Draft, Fields, FromDevice
from roundsman_ingest.payload import as_time
from roundsman_ingest.sender_memory import SenderMemory
from roundsman_stream import metrics

logger = logging.getLogger(__name__)

AROUND_A_CHANGE = timedelta(hours=3)
PROMPT = timedelta(minutes=10)  # a message that comes this soon after its time has not waited anywhere
_WALL_CLOCK = "repeated hour"


class SenderClocks:
    """For one batch."""

    def __init__(self, settings: Settings, memory: SenderMemory) -> None:
        self._memory, self._is_real = memory, settings.clock == "system"
        self._behind = timedelta(days=settings.ingest.max_past_days)
        self._ahead = timedelta(minutes=settings.ingest.max_future_min)

    def believes(self, time: datetime, heard: datetime, *, is_own: bool = False) -> bool:
        """On Roundsman's own topics a time that is only a little ahead is refused, to be mended."""
        return -self._behind <= time - heard <= (self._behind if is_own else self._ahead) or not self._is_real

    def settle(self, drafts: Sequence[Draft], heard: datetime, *, is_own: bool = False) -> None:
        """Changes the `time` of one message's drafts. One that cannot be read is left to validation."""
        wrong: dict[str, list[Fields]] = {}
        local: dict[str, list[Fields]] = {}
        for draft in drafts:
            fields = draft.fields if isinstance(draft, FromDevice) else draft
            if (time := as_time(fields.get("time"))) is None:
                continue
            fields["time"] = time
            if not self.believes(time, heard, is_own=is_own):
                wrong.setdefault(_sender(draft), []).append(fields)
            elif type(time.tzinfo) is ZoneInfo and _is_around_a_change(time):
                local.setdefault(_sender(draft), []).append(fields)
        for sender, series in wrong.items():
            _overrule(sender, series, heard)
        for sender, series in local.items():
            for fields in series[::-1] if _is_newest_first(series) else series:
                fields["time"] = self._in_utc(sender, fields, heard)

    def _in_utc(self, sender: str, fields: Fields, heard: datetime) -> datetime:
        """In the hour that repeats, arrival says which time round it is, or else the order of messages."""
        wall: datetime = fields["time"]
        first, second = wall.astimezone(UTC), wall.replace(fold=1).astimezone(UTC)
        if second <= first:
            self._memory.remember(sender, _WALL_CLOCK, [])
            return first
        said = [first.isoformat(), _digest(fields)]
        *before, was_second = self._memory.recall(sender, _WALL_CLOCK) or ["", "", ""]
        if second > heard + self._ahead or heard - second < PROMPT:
            is_second = second <= heard + self._ahead
        elif before[0] and abs(datetime.fromisoformat(before[0]) - first) < second - first:
            is_second = bool(was_second) or (said != before and said[0] <= before[0])
        else:
            is_second = False
        self._memory.remember(sender, _WALL_CLOCK, [*said, "second" * is_second])
        return second if is_second else first


def _overrule(sender: str, series: list[Fields], heard: datetime) -> None:
    """A clock that was never set still runs, so the newest is of now and the others keep their distance."""
    newest = max(fields["time"] for fields in series)
    has_stopped = not (newest.hour or newest.minute or newest.second)
    for fields in series:
        if fields.get("type") in COUNTED and fields.get("id") is None and not has_stopped:
            fields["id"] = f"clock-{_digest(fields | {'sender': sender})}"  # a redelivery must not count
        age = newest - fields["time"]
        is_timeless = not age or age > timedelta(days=366)
        fields["time"] = None if is_timeless else heard - age
    metrics.CLOCKS_OVERRULED.inc(len(series))
    _warn_once(sender, newest.year)


@lru_cache(maxsize=1000)
def _warn_once(sender: str, year: int) -> None:
    logger.warning("The clock of %r is wrong (it says %d), so its events are timed by arrival", sender, year)


def _sender(draft: Draft) -> str:
    if isinstance(draft, FromDevice):
        return draft.device.name
    return str(draft.get("bin") or draft.get("vehicle") or draft.get("facility"))[:200]


def _digest(fields: Fields) -> str:
    return hashlib.sha256(repr(sorted(fields.items())).encode()).hexdigest()[:24]


def _is_around_a_change(time: datetime) -> bool:
    return (time - AROUND_A_CHANGE).utcoffset() != (time + AROUND_A_CHANGE).utcoffset()


def _is_newest_first(series: list[Fields]) -> bool:
    steps = [later["time"] < earlier["time"] for earlier, later in pairwise(series)]
    return 2 * sum(steps) > len(steps) > 1
