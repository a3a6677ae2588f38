import csv
from contextlib import closing
from datetime import timedelta

import pytest
from typer.testing import CliRunner

from roundsman.cli import build_app
from roundsman.opening import open_data
from tests.support.cities import MONDAY, make_bins, write_city

BINS = [
    bin.model_copy(update={"sensor": f"s{n}", "empty_mm": 1000 if n < 3 else None})
    for n, bin in enumerate(make_bins(4), 1)
]


def at(hours):
    return MONDAY + timedelta(hours=hours)


class Town:
    """A city's folder. `data` stays open, as a service's would, beside the commands."""

    def __init__(self, folder, store):
        self.folder = write_city(folder, BINS, store=store)
        self.data = open_data(folder)

    def close(self):
        self.data.close()

    def run(self, *words):
        """In this process, which is much quicker. Errors are raised."""
        words = ["-C", str(self.folder), *map(str, words)]
        return CliRunner().invoke(build_app(words), words, catch_exceptions=False).stdout

    def table(self, name, *rows):
        with (path := self.folder / name).open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        return path

    def lifts(self, *rows, name="lifts.csv"):
        """Each row is a bin, the hours since Monday morning, and kilograms."""
        return self.table(
            name, ("bin", "time", "kg"), *((b, at(hours).isoformat(), kg) for b, hours, kg in rows)
        )

    def weights(self):
        return [(lift.bin, lift.kg) for lift in self.data.store.read(types=["lift"])]


@pytest.fixture(params=["embedded", "servers"])
def town(request, tmp_path, stores):
    store = stores("influx", "postgres") if request.param == "servers" else {}
    with closing(Town(tmp_path / "town", store)) as town:
        yield town


@pytest.fixture
def small_town(tmp_path):
    """For what does not depend on the store."""
    with closing(Town(tmp_path / "town", {})) as town:
        yield town
