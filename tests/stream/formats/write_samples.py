"""Writes a sample of each stored format as this release makes it.

    python -m tests.stream.formats.write_samples NAME

Run it when a format changes, with a new name. The folders that are there stay as they are for ever.
"""

import asyncio
import gzip
import json
import shutil
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from aiokafka import AIOKafkaConsumer
from pydantic_core import to_jsonable_python

from roundsman.opening import open_data
from roundsman_domain.clock import ManualClock
from roundsman_planner.forecast import checkpoint
from roundsman_planner.forecast.stored import CHECKPOINT, StoredForecast
from roundsman_stream.backup import archive
from roundsman_stream.backup.taking import take_backup
from roundsman_stream.control import migrate
from roundsman_stream.log import embedded as embedded_log
from roundsman_stream.log import kafka_cluster, open_log
from roundsman_stream.store import embedded as embedded_store
from roundsman_stream.store.influx import schema
from tests.support.cities import make_bins, make_data, write_city
from tests.support.servers import Influx, Kafka, Postgres
from tests.support.servers.gateway import Gateway
from tests.support.stored import EVERY_KIND, everything_in, fill_stores

SAMPLES = Path(__file__).with_name("samples")
FORMATS = {
    "backup": archive.FORMAT,
    "checkpoint": checkpoint.FORMAT,
    "control": migrate.FORMAT,
    "events": embedded_store.FORMAT,
    "influx": schema.FORMAT,
    "kafka": kafka_cluster.FORMAT,
    "log": embedded_log.FORMAT,
}


def plain(value):
    return to_jsonable_python(value, bytes_mode="hex", exclude_none=True)


def _embedded(work, out):
    with closing(open_data(write_city(work, make_bins(3)), ManualClock(EVERY_KIND[-1].time))) as data:
        fill_stores(data)
        with closing(open_log(data)) as log:
            log.append(EVERY_KIND)
        take_backup(data, out / "backup.zip")
        expected = {"formats": FORMATS, "contents": plain(everything_in(data))}
        (out / "expected.json").write_text(json.dumps(expected) + "\n")
    for path in data.data_folder.glob("*.sqlite"):
        (out / f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
    with closing(open_data(work, data.clock)) as data:
        StoredForecast(data).checkpoint()
        (out / "checkpoint.npz.gz").write_bytes(gzip.compress(data.documents.get(CHECKPOINT), mtime=0))


def _on_servers(work, out):
    with (
        Postgres(work / "postgres") as postgres,
        Influx(work / "influx") as influx,
        Gateway(influx) as gateway,
    ):
        influx.query("CREATE DATABASE roundsman")
        store = {"control": postgres.url, "influx": gateway.url, "token": gateway.token}
        with closing(make_data(work, make_bins(3), store=store)) as data:
            fill_stores(data)
        (out / "postgresql.sql").write_text(postgres.dump(postgres.url), encoding="utf-8")
        (out / "influx.lines").write_bytes(b"\n".join(gateway.writes) + b"\n")


def _on_kafka(work, out):
    async def records(address):
        options = {"bootstrap_servers": address, "auto_offset_reset": "earliest"}
        async with AIOKafkaConsumer("roundsman.events", **options) as consumer:
            return [await consumer.getone() for _ in EVERY_KIND]

    with Kafka(work / "kafka") as kafka:
        data = make_data(work, [], stream={"kafka": kafka.address, "partitions": 1})
        with closing(data), closing(open_log(data)) as log:
            log.append(EVERY_KIND)
        found = [
            {"key": r.key, "headers": dict(r.headers), "value": r.value}
            for r in asyncio.run(records(kafka.address))
        ]
    (out / "kafka.jsonl").write_text("".join(json.dumps(to_jsonable_python(one)) + "\n" for one in found))


def write_samples(folder):
    """All of them or none."""
    with tempfile.TemporaryDirectory() as scratch:
        (out := Path(scratch, "samples")).mkdir()
        for write in (_embedded, _on_servers, _on_kafka):
            write(Path(scratch, write.__name__), out)
        shutil.copytree(out, folder)


if __name__ == "__main__":
    try:
        write_samples(SAMPLES / sys.argv[1])
    except (pytest.skip.Exception, FileExistsError) as error:  # a server is missing, or the name is taken
        sys.exit(str(error))
