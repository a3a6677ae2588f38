"""Imports a generated history, with this code and, in the same run, with another checkout's."""

import random
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from benchmarks.common import print_header, print_row, scratch, support
from benchmarks.ingest.importing import measure
from roundsman_domain.tables.limits import MAX_ROWS

EVERY = timedelta(hours=4)
END = datetime(2026, 1, 1, tzinfo=UTC)


def write_history(path: Path, rows: int, bins: int, times: str) -> None:
    """Each row has a second of its own, which is the hard case for memory."""
    rng, start = random.Random(1), END - EVERY * rows / bins
    levels = [rng.uniform(0, 60) for _ in range(bins)]
    with path.open("w") as file:
        file.write("bin,time,fill_pct\n")
        for row in range(rows):
            level = levels[number := row % bins] + rng.uniform(0, 1 + number % 5)
            levels[number] = level if level < 92 else 2
            file.write(f"b{number + 1},{start + EVERY * row / bins:{times}},{levels[number]:.0f}\n")


def main(
    before: Annotated[Path | None, typer.Option(help="A checkout to compare with.")] = None,
    rows: int = MAX_ROWS,
    bins: int = 2000,
    times: Annotated[str, typer.Option(help="How they are written.")] = "%Y-%m-%d %H:%M:%S",
) -> None:
    with scratch() as work:
        write_history(history := work / "history.csv", rows, bins, times)
        print(f"{rows:,} rows, {history.stat().st_size / 1e6:.0f} MB\n")
        print_header("Code", "Seconds", "CPU seconds", "Rows a CPU second", "Peak MB")
        checkouts = {"This": None} | ({"Before": before.resolve()} if before else {})
        for name, checkout in checkouts.items():
            city = support("cities").write_city(work / name, support("cities").make_bins(bins))
            cost = measure("-C", city, "import", history, checkout=checkout)
            rate = f"{rows / cost.cpu_seconds:,.0f}"
            print_row(name, f"{cost.seconds:.0f}", f"{cost.cpu_seconds:.0f}", rate, f"{cost.peak_mb:.0f}")


if __name__ == "__main__":
    typer.run(main)
