"""How the time to import grows with a file, and how soon a file past a limit is refused.

    python -m benchmarks.ingest.importing DATA_FOLDER

Each figure is for the whole command, start-up included, and is the least of several runs.
"""

import csv
import os
import shutil
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import typer

from benchmarks.common import print_header, print_row, scratch, support
from roundsman_domain.tables.limits import MAX_BYTES, MAX_ROWS

TIMES_LARGER = 10


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float


def measure(*arguments: object, status: int = 0, checkout: Path | None = None) -> Cost:
    """With a `checkout`, its code runs in place of this one."""
    command = support("cities").command_line(*arguments)
    start = time.monotonic()
    folders = [checkout, *checkout.iterdir()] if checkout else []
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders))}
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdout=quiet, stderr=quiet, env=environment, cwd=checkout) as process:
        _, outcome, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(outcome) != status:
        raise SystemExit(f"{' '.join(command)} did not end with status {status}")
    return Cost(time.monotonic() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def enlarged(source: Path, target: Path, times: int) -> Path:
    """The same rows several times over, each time under new ids in the first column."""
    with target.open("w", encoding="utf-8", newline="") as copy:
        writer = csv.writer(copy)
        for round in range(times):
            with source.open(encoding="utf-8", newline="") as file:
                header = next(rows := csv.reader(file))
                writer.writerows([header] * (round == 0))
                writer.writerows([f"{row[0]}{'x' * round}", *row[1:]] for row in rows)
    return target


def report(name: str, run: Callable[[], Cost], repeats: int) -> Cost:
    cost = min(run() for _ in range(repeats))
    print_row(name, f"{cost.seconds:.1f}", f"{cost.cpu_seconds:.1f}", f"{cost.peak_mb:.0f}")
    return cost


def run_all(data: Path, work: Path, repeats: int) -> None:
    city = work / "city"

    def init(register: Path, *options: str, status: int = 0) -> Cost:
        shutil.rmtree(city, ignore_errors=True)
        return measure("init", city, "--bins", register, *options, status=status)

    def history() -> Cost:
        init(data / "prague" / "containers.csv", "--crs", "EPSG:5514")
        return measure("-C", city, "import", data / "prague" / "readings.csv")

    new_york = data / "registers" / "us_nyc_litter_baskets.csv"
    tenfold = enlarged(new_york, work / "tenfold.csv", TIMES_LARGER)
    print_header("Command", "Seconds", "CPU seconds", "Peak MB")
    small = report("`init`, New York", lambda: init(new_york), repeats)
    report("`import`, the same register again", lambda: measure("-C", city, "import", new_york), repeats)
    large = report(f"`init`, New York {TIMES_LARGER} times over", lambda: init(tenfold), repeats)
    report("`import`, Prague's readings", history, repeats)
    for name, block, count in (
        ("too many bytes", b"x" * 1000, MAX_BYTES // 1000 + 1),
        ("too many rows", b"b1,40.2,-8.4\n", MAX_ROWS + 2),
        ("JSON nested a million deep", b"[", 1_000_000),
    ):
        with (work / "refused").open("wb") as file:
            file.writelines(block for _ in range(count))
        report(f"Refusal: {name}", lambda: init(work / "refused", status=2), repeats)
    wall, cpu = large.seconds / small.seconds, large.cpu_seconds / small.cpu_seconds
    print(f"\n{TIMES_LARGER} times the rows took {wall:.1f} times as long, and {cpu:.1f} times the CPU time.")


def main(data: Path, repeats: int = 3) -> None:
    """DATA is the folder of public data."""
    with scratch() as work:
        run_all(data, work, repeats)


if __name__ == "__main__":
    typer.run(main)
