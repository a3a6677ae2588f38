"""Telegraf and Roundsman drain the same queued readings from Mosquitto into InfluxDB."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from benchmarks.ingest.drains import roundsman, roundsman_apart, telegraf
from benchmarks.ingest.throughput import Way, one_round, report

DEFAULT_WINDOW = 20


def main(
    program: Annotated[Path, typer.Argument(metavar="TELEGRAF", help="Its executable.")],
    messages: int = 50_000,
    rounds: int = 3,
    window: Annotated[int, typer.Option(help="Mosquitto's, which binds MQTT 3.1.1.")] = DEFAULT_WINDOW,
) -> None:
    # A batch that the window cannot fill would wait for Telegraf's timer. Two batches keep it busy.
    ways = {"Telegraf, MQTT 3.1.1": Way(partial(telegraf, program, window // 2), influx=True, mqtt="3.1.1")}
    for name, drain in {"Two services": roundsman_apart, "One process": roundsman}.items():
        for version in ("3.1.1", "5"):
            ways[f"{name}, MQTT {version}"] = Way(drain, "Telegraf, MQTT 3.1.1", influx=True, mqtt=version)
    report([one_round(None, ways, messages, False, "5", window) for _ in range(rounds)], ways)


if __name__ == "__main__":
    typer.run(main)
