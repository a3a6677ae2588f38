"""The embedded stores' files in `data/`, and what they are called once `roundsman move` has had them."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from roundsman_domain.errors import InputError, UnavailableError

DATA_FOLDER = "data"
CONTROL, EVENTS, LOG = "control.sqlite", "events.sqlite", "log.sqlite"
DRAFT = ".roundsman-backup-"  # starts the name of a folder that a backup works in
LEAST_ROOM_BYTES = 1_000_000


def moving(path: Path) -> Path:
    return path.with_name(f"{path.name}.moving")


def moved(path: Path) -> Path:
    return path.with_name(f"{path.name}.moved")


def not_moved(path: Path, setting: str) -> Path:
    """The path, unless opening it would make an empty store in place of one that now lives on a server."""
    for marker in (moving(path), moved(path)):
        if marker.exists() and not path.exists():
            mend = (
                f"Set it. To go back to the data as it was before the move, rename the file to {path.name}."
            )
            raise InputError(str(marker), f"this store was moved to a server, but {setting} is not set", mend)
    return path


def check_unused(path: Path) -> None:
    """Also folds the write-ahead log into the file, so that the file alone may be renamed."""
    try:
        with closing(sqlite3.connect(path, timeout=1)) as connection:
            connection.execute("PRAGMA journal_mode = DELETE")  # only a file's sole user may leave WAL mode
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            mend = "Stop the services that use it, and try again."
            raise InputError(str(path), "another process has it open", mend) from None
        # Nobody can be using a damaged file, and it must not stand in the way of a restore.


def check_room(folder: Path) -> None:
    """Tries it, as a quota or a disk gone read-only does not show in the free space."""
    try:
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(bytes(LEAST_ROOM_BYTES))
    except OSError as error:
        raise UnavailableError("The disk of the data folder", error.strerror or str(error)) from None


@contextmanager
def readable(data_folder: Path, room: Path) -> Iterator[Path]:
    """A folder in which the stores can be read, even if their disk is full.

    SQLite makes an index beside a file that it opens. Where it cannot, no service has the file open, so a
    copy under `room` is sound.
    """
    try:
        check_room(data_folder)
    except UnavailableError:
        if data_folder.is_dir():
            room.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=DRAFT, dir=room) as scratch:
                for path in [path for path in data_folder.glob("*.sqlite*") if "-" not in path.suffix]:
                    _link_or_copy(path, Path(scratch))
                yield Path(scratch)
            return
    yield data_folder


def _link_or_copy(path: Path, folder: Path) -> None:
    try:
        if path.suffix == ".sqlite":
            with closing(sqlite3.connect(path, timeout=30)) as connection:
                connection.execute("PRAGMA user_version")
        (folder / path.name).symlink_to(path.resolve())
    except sqlite3.OperationalError:
        for part in filter(Path.exists, (path, path.with_name(f"{path.name}-wal"))):
            shutil.copyfile(part, folder / part.name)


def sync(*paths: Path) -> None:
    """Makes files durable, and for a folder the names in it, where the file system can."""
    for path in paths:
        with suppress(OSError):
            descriptor = os.open(path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
