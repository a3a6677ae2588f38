"""Events in and out of InfluxDB."""

import io
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from datetime import date, datetime
from functools import partial
from typing import Any
from urllib.parse import unquote

from roundsman_domain.clock import SystemClock
from roundsman_domain.errors import InputError, UnavailableError
from roundsman_domain.events import EVENT_TYPES, Event
from roundsman_stream.batches import batched
from roundsman_stream.control.event_ids import EventIds
from roundsman_stream.micros import from_micros, to_micros
from roundsman_stream.store.base import EventStore, RefusedError
from roundsman_stream.store.block import Block
from roundsman_stream.store.influx import schema, shards
from roundsman_stream.store.influx.server import InfluxServer, TooWideError, rows_of
from roundsman_stream.store.keys import Key, key_of
from roundsman_stream.store.paging import LATEST, Page, Selection, read_in_order, selection
from roundsman_stream.table import BIN_TYPES, NUMBERS, TEXTS, TILTED_DEGREES, Part

BATCH = 5000
PROBES = "roundsman_check"
WEEK_US = 7 * 24 * 3600 * 10**6
MOST_PIECES, AT_ONCE = 60, 4
NARROWEST_US = 3600 * 10**6  # a query that is too wide is halved down to this


class InfluxStore(EventStore):
    def __init__(self, server: InfluxServer, ids: EventIds) -> None:
        self.server, self._ids = server, ids
        self.place = f"{server}, database {server.database}"

    def write(self, events: Sequence[Event]) -> None:
        points = [(event, 0) for event in events if event.id is None]
        points += self._ids.first_copies([event for event in events if event.id is not None])
        self._send(points, schema.line)

    def find(self, keys: Sequence[Key]) -> list[Event | None]:
        copies = self._ids.known([key.id for key in keys if key.id])
        keys = [key_of(copies[key.id][0]) if key.id in copies else key for key in keys]
        found = dict[Key, Event | None].fromkeys(key for key in keys if not key.id or key.id in copies)
        if times := [key.time for key in found]:
            types, subjects = {key.type for key in found}, {key.subject for key in found}
            start, end = from_micros(min(times)), from_micros(max(times))
            for event in read_in_order(self._fetch, start, end, types, subjects):
                if (key := key_of(event)) in found:
                    found[key] = event
        return [found.get(key) for key in keys]

    def remove(self, keys: Sequence[Key]) -> None:
        ids = [key.id for key in keys if key.id]
        points = [(event, 0) for event in self.find([key for key in keys if not key.id]) if event]
        self._send([*points, *self._ids.known(ids).values()], schema.removal)
        self._ids.remove(ids)

    def _send(self, points: Sequence[tuple[Event, int]], line: Callable[[Event, int], str]) -> None:
        refused = []
        for batch in batched(points, BATCH):
            reasons = self.server.write([line(*point) for point in batch])
            refused += [(batch[index][0], reason) for index, reason in reasons.items()]
        if refused:
            raise RefusedError(str(self.server), refused)

    def _fetch(self, kinds: Sequence[str], chosen: Selection, limit: int) -> list[Page]:
        pages, selects = [], [partial(_select, kind, limit=limit) for kind in kinds]
        for kind, points in zip(kinds, self._leading(selects, chosen, limit), strict=True):
            events = [event for point in points if (event := schema.event_of(kind, point))]
            pages.append(Page(events, from_micros(points[-1]["time"]) if len(points) == limit else None))
        return pages

    def _leading(
        self, selects: Sequence[Callable[[Selection], str]], chosen: Selection, limit: int, step: int = 1
    ) -> list[list[dict[str, Any]]]:
        """The first rows of each statement; with a `step` of -1, they are in falling order of time."""
        try:
            return [rows_of(found) for found in self.server.query([select(chosen) for select in selects])]
        except TooWideError as error:
            near, far = _halves(chosen, error)[::step]
        pages = self._leading(selects, near, limit, step)
        if short := [n for n, rows in enumerate(pages) if len(rows) < limit]:
            further = self._leading([selects[n] for n in short], far, limit, step)
            for n, rows in zip(short, further, strict=True):
                pages[n] = (pages[n] + rows)[:limit]
        return pages

    def _parts(self, chosen: Selection) -> list[Part]:
        kinds = () if chosen.names == [] else BIN_TYPES
        queries = [(kind, piece) for kind in kinds for piece in _pieces(kind, chosen)]
        with ThreadPoolExecutor(AT_ONCE) as threads:
            tries = [threads.submit(self._parts_of, *query) for query in queries]
            wait(tries, return_when=FIRST_EXCEPTION)
            threads.shutdown(cancel_futures=True)
        # The server may allow fewer queries at once, so what failed gets a turn of its own.
        return [
            part
            for query, tried in zip(queries, tries, strict=True)
            for part in (self._parts_of(*query) if tried.cancelled() or tried.exception() else tried.result())
        ]

    def _parts_of(self, kind: str, chosen: Selection) -> list[Part]:
        try:
            body = self.server.csv(f"SELECT * {_from(kind, chosen)} AND \"bin\" != ''")
        except TooWideError as error:
            return [part for half in _halves(chosen, error) for part in self._parts_of(kind, half)]
        return [_parsed(kind, body)] if body else []

    def _ends(self, start: datetime | None, types: Collection[str], orders: Sequence[str]) -> list[datetime]:
        chosen, ends = selection(start, None, None), list[datetime]()
        for order in orders if types else ():
            selects = [partial(_select_end, kind, order) for kind in types]
            found = self._leading(selects, chosen, 1, -1 if order == "DESC" else 1)
            ends += [from_micros(rows[0]["time"]) for rows in found if rows]
        return ends

    def block_of(self, day: date) -> Block | None:
        return shards.block_of(self.server, day)

    def drop(self, block: Block) -> None:
        shards.drop(self.server, block)
        self._ids.forget(block.start, block.end, EVENT_TYPES)

    def probe(self) -> None:
        time = to_micros(SystemClock().now()) * 1000
        if refused := self.server.write([f"{PROBES},format={schema.FORMAT} fields=0i {time}"]):
            raise UnavailableError(self.place, f"it refused a test point: {refused[0]}")
        if not self.server.csv(f'SELECT * FROM "{PROBES}" WHERE time = {time}'):
            mend = "Let this login read it, and on 2.x check the bucket's DBRP mapping"
            raise UnavailableError(self.place, f"it took a test point, but does not give it back. {mend}")

    def clear(self) -> None:
        if self.server.version >= (3,):
            mend = "Name a new one in store.database, or first run `influxdb3 delete database`."
            raise InputError(self.place, "InfluxDB 3 cannot delete the events of a database", mend)
        self.server.query([f"""DELETE FROM "{kind}" WHERE "format" != ''""" for kind in EVENT_TYPES])
        self._ids.forget(None, from_micros(LATEST), EVENT_TYPES)

    def close(self) -> None:
        self.server.close()


def _pieces(kind: str, chosen: Selection) -> list[Selection]:
    """The server gives a query one core, so weeks of readings come sooner when asked for side by side."""
    length = chosen.last - chosen.first + 1
    if kind != "reading" or chosen.names or not WEEK_US < length < MOST_PIECES * WEEK_US:
        return [chosen]
    starts = range(chosen.first, chosen.last + 1, WEEK_US)
    return [chosen._replace(first=first, last=min(first + WEEK_US - 1, chosen.last)) for first in starts]


def _halves(chosen: Selection, error: TooWideError) -> list[Selection]:
    if chosen.last - chosen.first < NARROWEST_US:
        raise UnavailableError(error.what, f"{error.problem}. Raise that limit") from None
    middle = (chosen.first + chosen.last) // 2
    return [chosen._replace(last=middle), chosen._replace(first=middle + 1)]


def _select(kind: str, chosen: Selection, limit: int) -> str:
    return f"SELECT * {_from(kind, chosen)} LIMIT {limit}"


def _select_end(kind: str, order: str, chosen: Selection) -> str:
    within = f"time >= {chosen.first * 1000} AND time <= {chosen.last * 1000}"
    return f'SELECT "fields" FROM "{kind}" WHERE "fields" >= 0 AND {within} ORDER BY time {order} LIMIT 1'


def _from(kind: str, chosen: Selection) -> str:
    clause = f'FROM "{kind}" WHERE time >= {chosen.first * 1000} AND time <= {chosen.last * 1000}'
    clause += """ AND "format" != ''"""  # other programs' points have none
    if chosen.names is None:
        return clause
    tags = [schema.SUBJECT_TAGS[kind], *([schema.UNMATCHED] if kind == "lift" else [])]
    # A stored text holds no backslash, so only the quote needs one.
    values = [schema.stored_text(name).replace("'", "\\'") for name in chosen.names if name] or ["\\\\"]
    tests = " OR ".join(f"\"{tag}\" = '{value}'" for tag in tags for value in values)
    return f"{clause} AND ({tests})"


def _parsed(kind: str, body: bytes) -> Part:
    import numpy as np
    import pandas as pd

    texts, fields = ("bin", "tilted", *TEXTS), schema.FIELDS[kind]
    kinds: dict[str, Any] = dict.fromkeys((*fields, "bin", "format", schema.BLANK_FLAG), object)
    kinds |= dict.fromkeys((*fields.intersection(NUMBERS), "fields"), float) | {"time": np.int64}
    blanks = [
        "",
        schema.BLANK_TEXT,
        np.format_float_positional(schema.BLANK_NUMBER),
        str(schema.BLANK_NUMBER),
    ]
    frame = pd.read_csv(
        io.BytesIO(body), usecols=kinds.__contains__, dtype=kinds, keep_default_na=False, na_values=blanks
    )
    if schema.BLANK_FLAG in frame and "tilted" in frame:
        frame["tilted"] = frame["tilted"].mask(frame[schema.BLANK_FLAG] == "true")
    for found in frame["format"].unique():
        schema.check_format(found)
    shown = sum(frame[name].notna().to_numpy(int) for name in fields if name in frame)
    frame = frame[frame.reindex(columns=["fields"])["fields"].between(0, shown)]
    part = {name: frame[name].to_numpy() for name in ("time", *NUMBERS) if name in frame}
    part["type"] = np.array([kind], dtype=object).repeat(len(frame))
    for name in (name for name in texts if name in frame):
        codes, labels = pd.factorize(frame[name])  # -1 where there is no text
        part[name] = np.array([*map(unquote, labels), np.nan], dtype=object)[codes]
    if (flags := part.pop("tilted", None)) is not None:
        flagged = np.select([flags == "true", flags == "false"], [TILTED_DEGREES, 0.0], np.nan)
        part["tilt"] = np.where(np.isnan(degrees := part.get("tilt", flagged)), flagged, degrees)
    return part
