"""Reads eight weeks of generated readings from each store: `python -m benchmarks.store [FOLDER]`."""

import argparse
import random
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

from benchmarks.ingest_support import city_settings, servers
from roundsman_domain.events import Event, Reading, VehicleStatus
from roundsman_stream.city_data import CityData
from roundsman_stream.field_state import STATUS_TYPES
from roundsman_stream.store import EventStore

START = datetime(2026, 1, 5, tzinfo=UTC)
DAYS, READINGS_A_DAY = 56, 4


def rounds(bins: int) -> Iterator[list[Event]]:
    rng = random.Random(1)
    for number in range(DAYS * READINGS_A_DAY):
        begun = START + timedelta(days=number / READINGS_A_DAY)
        yield [
            Reading(bin=f"b{n}", time=begun + timedelta(seconds=n), fill=round(rng.random(), 2), battery=0.9)
            for n in range(bins)
        ]


def measure(store: EventStore, bins: int) -> None:
    written, spent = 0, 0.0
    for events in rounds(bins):
        began = time.perf_counter()
        store.write(events)
        written, spent = written + len(events), spent + time.perf_counter() - began
    store.write([VehicleStatus(type="breakdown", vehicle="truck", time=START)])
    print(f"  write: {written:,} events, {spent:.1f} s")
    last_hour = START + timedelta(days=DAYS - 1 / READINGS_A_DAY)
    reads: dict[str, Callable[[], int]] = {
        "table, everything": lambda: len(store.table(START, START + timedelta(days=DAYS))),
        "table, one bin": lambda: len(store.table(bins=["b7"])),
        "read, statuses of all time": lambda: len(list(store.read(types=STATUS_TYPES))),
        "span": lambda: len(store.span() or ()),
        "read, the last round": lambda: len(list(store.read(last_hour))),
    }
    store.table(end=START)  # imports pandas
    for name, read in reads.items():
        began = time.perf_counter()
        print(f"  {name}: {read():,} rows, {time.perf_counter() - began:.3f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="where the temporary data goes")
    parser.add_argument("--bins", type=int, default=10_000)
    options = parser.parse_args()
    with (
        tempfile.TemporaryDirectory(dir=options.folder) as name,
        servers().Influx(Path(name, "db")) as influx,
    ):
        for label, store in (("embedded", {}), ("InfluxDB", {"influx": influx.url})):
            print(label)
            with closing(CityData(Path(name, label), city_settings(store=store))) as data:
                measure(data.store, options.bins)


if __name__ == "__main__":
    main()
