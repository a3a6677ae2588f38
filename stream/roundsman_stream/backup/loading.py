"""Fills the stores from a backup. A server is not written until the whole backup has been read once."""

import sqlite3
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from sqlalchemy.exc import SQLAlchemyError

from roundsman_domain.clock import SystemClock
from roundsman_domain.dated import ALWAYS
from roundsman_domain.errors import InputError, NewerFormatError, RoundsmanError, UnavailableError
from roundsman_stream.backup import archive
from roundsman_stream.backup.archive import Backup
from roundsman_stream.batches import batched
from roundsman_stream.city_data import CityData
from roundsman_stream.control.bins import Bins
from roundsman_stream.control.copying import FROM_EVENTS, all_tables, copy_control, holds_a_city
from roundsman_stream.control.database import Database
from roundsman_stream.control.opening import open_sqlite
from roundsman_stream.micros import to_micros
from roundsman_stream.store.base import RefusedError

BATCH = 5000
_OCCUPIED = (
    "If the original still runs, add --embedded for a copy that uses no server, or name other servers with "
    "ROUNDSMAN_STORE__INFLUX and ROUNDSMAN_STORE__CONTROL. To delete what is there, add --replace-servers."
)


def checked_control(backup: Backup, scratch: Path) -> Database:
    """The backup's control store in this release's format, copied row by row into a new file."""
    backup.unpack(archive.CONTROL, unpacked := scratch / "unchecked.sqlite")
    try:
        with closing(open_sqlite(scratch / "checked.sqlite")) as checked:
            sound = _copied_whole(unpacked, checked, backup.manifest.rows)
    except NewerFormatError as error:
        raise InputError(f"The control store in {backup.path}", error.problem, error.mend) from None
    except (sqlite3.Error, SQLAlchemyError, UnavailableError, ValueError, TypeError, OverflowError) as error:
        if isinstance(error, UnavailableError) and error.what != str(unpacked):
            raise  # the fault of our disk, not of the backup
        sound = False
    if not sound:
        raise backup.damaged("its control store cannot be read")
    return open_sqlite(scratch / "checked.sqlite")


def _copied_whole(path: Path, target: Database, promised_rows: dict[str, int]) -> bool:
    with closing(sqlite3.connect(path)) as db:
        kinds = {kind for [kind] in db.execute("SELECT type FROM sqlite_master")}
        if "table" not in kinds or kinds - {"table", "index"}:  # a view or a trigger can run for ever
            return False
        present = {name for [name] in db.execute("SELECT name FROM sqlite_master")}
        names = [table.name for table in all_tables() if table.name in present]
        # As they were saved, since a migration may add rows.
        saved = {name: db.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in names}
    with closing(open_sqlite(path)) as source:
        rows = copy_control(source, target, leave_out=FROM_EVENTS) | saved
    Bins(target, SystemClock().now).register()
    return all(rows.get(table, count) == count for table, count in promised_rows.items())


def check_backup(backup: Backup) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        checked_control(backup, Path(scratch)).close()
    _read_through(backup)


def _read_through(backup: Backup) -> None:
    for _ in backup.events():
        pass


def load_stores(
    backup: Backup,
    control: Database,
    data: CityData,
    advance: Callable[[int], None],
    *,
    replace_servers: bool,
) -> str | None:
    """Returns a warning if the store refused some events, as it does those beyond its retention."""
    store = data.settings.store
    if not (store.influx or store.control):
        return _load(backup, control, data, advance)
    occupied = _occupied_servers(data)
    if occupied and not replace_servers:
        raise InputError(" and ".join(occupied), "a city's data is already there", _OCCUPIED)
    _read_through(backup)
    if store.control:
        from roundsman_stream.control.backends.postgresql import check_unused

        check_unused(data.control)
    if data.store.place in occupied:
        data.store.clear()
    try:
        return _load(backup, control, data, advance)
    except RoundsmanError as error:
        cause = f"{error.place}: {error.problem}" if isinstance(error, InputError) else str(error).rstrip(".")
        mend = "The servers may hold part of the backup; restore again with --replace-servers."
        raise RoundsmanError(f"{cause}. {mend}") from error


def _load(backup: Backup, control: Database, data: CityData, advance: Callable[[int], None]) -> str | None:
    copy_control(control, data.control)
    # The journal stays behind, and a checkpoint may rest on events that were voided after it was made.
    data.changes.note_times((bin_id, to_micros(ALWAYS)) for bin_id in data.register.ids)
    refused, why = 0, ""
    for batch in batched(backup.events(), BATCH):
        try:
            data.write(batch)
        except RefusedError as error:
            refused, why = refused + len(error.refused), why or error.refused[0][1]
        advance(len(batch))
    if not refused:
        return None
    mend = "Keep the backup. To have them, mend that and restore again with --replace-servers."
    return f"NOT RESTORED: {refused:,} events, which {data.store.place} refused: {why}. {mend}"


def _occupied_servers(data: CityData) -> list[str]:
    store, occupied = data.settings.store, []
    if store.control and holds_a_city(data.control):
        occupied.append(data.control.place)
    if store.influx and data.store.span():
        occupied.append(data.store.place)
    return occupied
