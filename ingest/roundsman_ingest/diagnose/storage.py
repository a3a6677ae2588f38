"""The event log and the event store."""

import shutil
from contextlib import closing
from datetime import timedelta
from typing import TYPE_CHECKING

from roundsman_ingest.diagnose.finding import Results
from roundsman_stream.city_data import CityData
from roundsman_stream.data_files import LOG
from roundsman_stream.log import open_log
from roundsman_stream.log.embedded import EmbeddedLog
from roundsman_stream.store import unmoved_events_warning

if TYPE_CHECKING:
    from roundsman_stream.store.influx.server import InfluxServer

LOW_DISK_BYTES = 1_000_000_000
MANY_PENDING = 10_000


def check_log(data: CityData) -> Results:
    with closing(open_log(data)) as log:
        pending = log.pending()
        log.probe()
        where = (
            "Embedded" if isinstance(log, EmbeddedLog) else f"Kafka at {data.settings.stream.kafka} answers"
        )
        yield "ok", f"{where}; {pending:,} events wait for the store."
    if pending > MANY_PENDING:
        yield "warning", "The log is not being emptied. Is `roundsman run stream` running?"
    if data.settings.stream.kafka and (path := data.data_folder / LOG).exists():
        with closing(EmbeddedLog(path)) as embedded:
            if left := embedded.pending():
                yield "warning", f"{left:,} events are still in the embedded log. Run `roundsman move`."
    if data.data_folder.exists() and (free := shutil.disk_usage(data.data_folder).free) < LOW_DISK_BYTES:
        yield "warning", f"Only {free / 1e6:,.0f} MB are free for {data.data_folder}."


def check_store(data: CityData) -> Results:
    where = "Embedded"
    data.store.probe()
    if data.settings.store.influx:
        from roundsman_stream.store.influx.server import InfluxServer

        with closing(InfluxServer(data.settings, data.folder)) as server:
            where = (
                f"{server} answers (version {'.'.join(map(str, server.version))}, database {server.database})"
            )
            yield from _influx_warnings(data, server)
        if warning := unmoved_events_warning(data.data_folder):
            yield "warning", warning
    span = data.store.span()
    held = f"events from {span[0]:%Y-%m-%d} to {span[1]:%Y-%m-%d %H:%M} UTC" if span else "no events yet"
    yield "ok", f"{where}; it holds {held}."


def _influx_warnings(data: CityData, server: "InfluxServer") -> Results:
    if server.version >= (2,) and data.settings.store.old_after_days:
        text = "Roundsman deletes and downsamples events only on InfluxDB 1. Set the server's own retention."
        yield "warning", text
    if server.version >= (3,):
        text = "InfluxDB 3 Core reads 3 days at a time, which makes forecasts slow. Raise --query-file-limit."
        yield "warning", text
    if kept := server.retention():
        hours = kept // timedelta(hours=1)
        yield "warning", f"The server deletes events after {hours}h, and refuses older ones."
