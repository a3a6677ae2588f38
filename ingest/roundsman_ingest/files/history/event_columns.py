"""A history's events by field. Each becomes an object only when it is handed on."""

from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from itertools import repeat
from typing import Any

import numpy as np

from roundsman_domain.events import EVENT_TYPES, Event
from roundsman_domain.tables.numbers import BLANK
from roundsman_ingest.files.history.arrays import NO_TIME, Flags, Indices, Micros, Numbers, Texts
from roundsman_stream.micros import from_micros

AT_ONCE = 5000
_SUBJECTS = ("bin", "vehicle", "facility")


class EventColumns:
    def __init__(self, times: Micros, numbers: dict[str, Numbers], texts: dict[str, Texts]) -> None:
        self.times, self.numbers, self.texts = times, numbers, texts

    def has(self, name: str) -> Flags:
        if name in self.texts:
            return np.asarray(self.texts[name].codes != 0)
        if name in self.numbers:
            return np.asarray(self.numbers[name] != BLANK)
        return np.asarray(self.times != NO_TIME) if name == "time" else np.zeros(len(self.times), bool)

    def fields(self, rows: Indices) -> Iterator[dict[str, Any]]:
        """None stands for an empty cell."""
        times = self.times[rows].tolist()
        moments = {time: None if time == NO_TIME else from_micros(time) for time in set(times)}
        columns: list[Any] = [map(moments.__getitem__, times)]
        columns += [
            np.where((some := one[rows]) == BLANK, np.array(None), some).tolist()
            for one in self.numbers.values()
        ]
        columns += [map(one.values.__getitem__, one.codes[rows].tolist()) for one in self.texts.values()]
        return map(dict, map(zip, repeat(("time", *self.numbers, *self.texts)), zip(*columns, strict=True)))

    def events(self, rows: Indices) -> Iterator[Event]:
        """Of rows that are known to be sound."""
        validators = {
            kind: model.__pydantic_validator__.validate_python for kind, model in EVENT_TYPES.items()
        }
        for start in range(0, len(rows), AT_ONCE):
            yield from [validators[one["type"]](one) for one in self.fields(rows[start : start + AT_ONCE])]

    def unsound(self, rows: Indices, is_sound: Callable[[dict[str, Any]], bool]) -> Flags:
        """Flags those of `rows` that fail, trying only as many as it takes to know.

        Rows of one type with the same fields obey the same rules. Each number must lie in a range, and each
        text is right or wrong by itself.
        """
        failed, passed = np.zeros(len(self.times), bool), np.zeros(len(self.times), bool)

        def try_until_sound(candidates: Indices) -> None:
            start, size = 0, 1
            while len(some := candidates[start : start + size]):
                for row, fields in zip(some.tolist(), self.fields(some), strict=True):
                    if passed[row] or (not failed[row] and is_sound(fields)):
                        passed[row] = True
                        return
                    failed[row] = True
                start, size = start + size, min(4 * size, AT_ONCE)

        for alike in self._alike(rows):
            try_until_sound(alike)
            for name, numbers in self.numbers.items():
                if numbers[alike[0]] != BLANK:
                    try_until_sound(rising := alike[np.argsort(numbers[alike])])
                    try_until_sound(rising[::-1])
                if name == "count" and numbers[alike[0]] != BLANK:
                    try_until_sound(alike[numbers[alike] % 1 != 0])
            for texts in self.texts.values():
                codes, firsts = np.unique(texts.codes[alike], return_index=True)
                for code, row, fields in zip(codes, alike[firsts], self.fields(alike[firsts]), strict=True):
                    if failed[row] or not is_sound(fields):
                        try_until_sound(alike[texts.codes[alike] == code])
        return failed

    def _alike(self, rows: Indices) -> Iterator[Indices]:
        shapes = self.texts["type"].codes[rows].astype(np.int64)
        for name in ("time", *self.numbers, *self.texts):
            shapes = 2 * shapes + self.has(name)[rows]
        order = np.argsort(shapes, kind="stable")
        return filter(len, np.split(rows[order], np.flatnonzero(np.diff(shapes[order])) + 1))

    def subjects(self) -> Indices:
        """A number for each row, equal where the subject is. Rows with only a position have 0."""
        subjects, start = np.zeros(len(self.times), np.int32), 0
        for name in filter(self.texts.__contains__, _SUBJECTS):
            kinds = (kind for kind, model in EVENT_TYPES.items() if name in model.model_fields)
            named = (subjects == 0) & self.has(name) & self.texts["type"].among(kinds)
            subjects[named] = self.texts[name].codes[named] + start
            start += len(self.texts[name].values)
        return subjects

    def merged(self, rows: Indices) -> tuple[Indices, Indices, Indices]:
        """Rows about one event become the first of them, which takes the fields that it lacks.

        Gives the rows that remain, in order of time; those that added nothing; and those that contradict.
        """
        keys = self._keys(rows)
        order = np.lexsort(keys)
        is_first = np.zeros(len(rows), bool)
        for key in keys:
            is_first[1:] |= np.diff(key[order]) != 0
        is_first[:1], rows = True, rows[order]
        del keys, order
        later = rows[~is_first]
        first = rows[is_first][np.cumsum(is_first)[~is_first] - 1]
        adds, differs = np.zeros(len(later), bool), self.times[first] != self.times[later]
        columns: list[tuple[Any, float]] = [(numbers, BLANK) for numbers in self.numbers.values()]
        columns += [(texts.codes, 0) for texts in self.texts.values()]
        for values, blank in columns:
            differs |= (values[first] != values[later]) & (values[first] != blank) & (values[later] != blank)
        for values, blank in columns:
            fills = ~differs & (values[first] == blank) & (values[later] != blank)
            values[first[fills][::-1]] = values[later[fills][::-1]]
            adds |= fills & (values[first] == values[later])
            differs |= fills & (values[first] != values[later])
        kept = np.sort(rows[is_first])
        return (
            kept[np.argsort(self.times[kept], kind="stable")],
            later[~adds | differs],
            np.sort(later[differs]),
        )

    def _keys(self, rows: Indices) -> list[Any]:
        subjects = self.subjects()[rows]
        keys: list[Any] = [subjects, self.texts["type"].codes[rows], self.times[rows]]
        if not subjects.all():
            places = (self.numbers[name][rows] for name in ("lat", "lon") if name in self.numbers)
            keys += [np.where(subjects == 0, degrees, 0) for degrees in places]
        if "id" in self.texts:
            ids = self.texts["id"].codes[rows]
            keys = [*(np.where(ids == 0, key, 0) for key in keys), ids]
        return keys

    def names(self, name: str, rows: Indices) -> Mapping[str, int]:
        """How often each value of a text comes in these rows, in order of first mention."""
        if name not in self.texts:
            return {}
        codes, firsts, counts = np.unique(self.texts[name].codes[rows], return_index=True, return_counts=True)
        values = self.texts[name].values
        return {value: int(counts[n]) for n in np.argsort(firsts) if (value := values[codes[n]])}

    def time(self, row: int) -> datetime:
        return from_micros(int(self.times[row]))
