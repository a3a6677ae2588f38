"""Both stores keep each type of event apart and in order of time. This reads several types as one."""

import heapq
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

from roundsman_domain.events import EVENT_TYPES, Event
from roundsman_stream.micros import to_micros

PAGE = 20_000
MOST_BY_NAME = 200  # for more subjects than this, it is quicker to read them all and sift
EARLIEST, LATEST = -(9 * 10**15), 9 * 10**15  # microseconds; beyond any event, and within InfluxDB's range


class Selection(NamedTuple):
    first: int  # microseconds, inclusive
    last: int
    names: Sequence[str] | None  # of subjects


class Page(NamedTuple):
    events: list[Event]  # in order of time
    cut_at: datetime | None  # if the page is full, the time of its last row


Fetch = Callable[[Sequence[str], Selection, int], list[Page]]  # up to so many events of each of these types


def selection(start: datetime | None, end: datetime | None, subjects: Collection[str] | None) -> Selection:
    return Selection(
        EARLIEST if start is None else max(EARLIEST, to_micros(start)),
        LATEST if end is None else min(LATEST, to_micros(end)),
        None if subjects is None or len(subjects) > MOST_BY_NAME else list(subjects),
    )


def read_in_order(
    fetch: Fetch,
    start: datetime | None,
    end: datetime | None,
    types: Collection[str] | None,
    subjects: Collection[str] | None,
) -> Iterator[Event]:
    """By time, then type, subject and id."""
    chosen = selection(start, end, subjects)
    kinds = sorted(kind for kind in EVENT_TYPES if types is None or kind in types)
    if not kinds or chosen.names == []:
        return
    pages = zip(kinds, fetch(kinds, chosen, PAGE), strict=True)
    events = heapq.merge(*(_rest(fetch, kind, chosen, page) for kind, page in pages), key=attrgetter("time"))
    if subjects is None or chosen.names is not None:
        yield from events
    else:
        wanted = set(subjects)
        yield from (event for event in events if event.subject in wanted)


def _rest(fetch: Fetch, kind: str, chosen: Selection, page: Page) -> Iterator[Event]:
    limit = PAGE
    while moment := page.cut_at:
        # The last moment may be cut short, so the next page starts with it, and is longer if it is all.
        yield from sorted((event for event in page.events if event.time < moment), key=_order)
        limit = 2 * limit if to_micros(moment) == chosen.first else PAGE
        chosen = chosen._replace(first=to_micros(moment))
        [page] = fetch([kind], chosen, limit)
    yield from sorted(page.events, key=_order)


def _order(event: Event) -> tuple[datetime, str, str]:
    return event.time, event.subject, event.id or ""
