"""Plain readings by column. A long history is stored from these, with no object for each reading."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import repeat

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from roundsman_domain.events import Reading
from roundsman_stream.micros import from_micros

FIELDS = ("fill", "distance_mm", "battery", "battery_v", "temperature_c")  # in the order of a `Reading`


@dataclass(frozen=True)
class Readings:
    """They are valid and in order of time, and no two share their bin and time."""

    times: NDArray[np.int64]  # microseconds
    bins: list[str]
    numbers: Mapping[str, NDArray[np.float64]]  # some of `FIELDS`, with NaN where a reading has none

    def __len__(self) -> int:
        return len(self.bins)

    def __getitem__(self, rows: slice) -> "Readings":
        return Readings(self.times[rows], self.bins[rows], {n: v[rows] for n, v in self.numbers.items()})

    def events(self) -> Iterator[Reading]:
        columns = (np.where(np.isnan(v), np.array(None), v).tolist() for v in self.numbers.values())
        names = ("time", "bin", *self.numbers)
        rows = zip(map(from_micros, self.times.tolist()), self.bins, *columns, strict=True)
        return (Reading.model_validate(dict(zip(names, row, strict=True))) for row in rows)

    def as_json(self) -> Iterator[bytes]:
        """Byte for byte what `event_json` gives."""
        moments = self.times.view("datetime64[us]")
        times = moments.astype("datetime64[s]").astype("S19")
        if (is_fine := self.times % 10**6 != 0).any():
            times = np.where(is_fine, moments.astype("S26"), times)
        bins = {name: b'Z","bin":' + to_json(name) for name in set(self.bins)}
        pieces = [repeat(b'{"type":"reading","time":"'), times.tolist(), map(bins.__getitem__, self.bins)]
        for name in filter(self.numbers.__contains__, FIELDS):
            values, rows = np.unique(self.numbers[name], return_inverse=True)
            head = f',"{name}":'.encode()
            texts = [
                b"" if text == b"NaN" else head + text for text in to_json(values.tolist())[1:-1].split(b",")
            ]
            pieces.append(map(texts.__getitem__, rows.tolist()))
        return map(b"".join, zip(*pieces, repeat(b"}"), strict=False))
