"""Takes a backup while services run."""

import logging
import re
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from pydantic import ValidationError

from roundsman_domain.clock import SystemClock
from roundsman_domain.errors import InputError, UnavailableError, unwritable
from roundsman_domain.events import EVENT
from roundsman_stream.backup import archive
from roundsman_stream.backup.archive import BackupWriter, Manifest, is_backup, writing_backup
from roundsman_stream.backup.files import city_files
from roundsman_stream.city_data import CityData
from roundsman_stream.control.copying import FROM_EVENTS, copy_control
from roundsman_stream.control.opening import open_sqlite
from roundsman_stream.data_files import DRAFT, sync
from roundsman_stream.encoding import event_json
from roundsman_stream.log import open_log
from roundsman_stream.retention.rewriting import finish_interrupted
from roundsman_stream.retention_progress import Progress

logger = logging.getLogger(__name__)

_ABANDONED_S = 24 * 3600


def take_backup(data: CityData, path: Path) -> Manifest:
    """The file appears whole or not at all. It replaces an earlier backup, and no other file."""
    try:
        if path.exists() and not (path.is_file() and (not path.stat().st_size or is_backup(path))):
            raise InputError(str(path), "it exists and is not a backup", "Choose another name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned_drafts(path.parent)
        with tempfile.TemporaryDirectory(prefix=DRAFT, dir=path.parent) as scratch:
            with writing_backup(draft := Path(scratch, "backup")) as writer:
                manifest = _pack(data, writer, Path(scratch))
            draft.replace(path)
        sync(path.parent)
    except OSError as error:
        raise unwritable(path, error, "Check the path, and the room on its disk.") from None
    return manifest


def dated_name(city: str) -> str:
    return f"{_stem(city)}-{SystemClock().now():%Y%m%dT%H%M%SZ}.zip"


def remove_older(newest: Path, city: str, keep: int) -> list[Path]:
    """Of this city's backups with dated names beside `newest`, leaves it and the latest others."""
    dated = re.compile(rf"{re.escape(_stem(city))}-\d{{8}}T\d{{6}}Z\.zip")
    others = [path for path in newest.parent.iterdir() if dated.fullmatch(path.name) and path != newest]
    older = sorted(others, reverse=True)[keep - 1 :]
    for path in older:
        path.unlink(missing_ok=True)
    return older


def _stem(city: str) -> str:
    return re.sub(r"\W+", "-", city.lower()).strip("-")[:50] or "city"


def _pack(data: CityData, writer: BackupWriter, scratch: Path) -> Manifest:
    """Events go from held messages to the log, and on to the store. Read in that order, none slips past."""
    made_at, files = SystemClock().now(), city_files(data.folder, data.settings)
    for file, source in files.items():
        writer.add_file(archive.FILES + file.name, source)
    with _old_events_unchanged(data), closing(open_log(data)) as log:
        finish_interrupted(data)
        with closing(open_sqlite(control := scratch / archive.CONTROL)) as copy:
            rows = copy_control(data.control, copy, leave_out=FROM_EVENTS)
        writer.add_file(archive.CONTROL, control)
        waiting = writer.add_lines(archive.WAITING, _events_among(log.waiting()))
        events = writer.add_lines(archive.STORED, map(event_json, data.store.read()))
    manifest = Manifest(
        release=version("roundsman"),
        city=data.settings.name,
        made_at=made_at,
        files=tuple(files),
        rows=rows,
        events=events,
        waiting=waiting,
    )
    writer.add_manifest(manifest)
    return manifest


@contextmanager
def _old_events_unchanged(data: CityData) -> Iterator[None]:
    """With the disk full the lock cannot be written, so it is seen afterwards that retention did not run."""
    with ExitStack() as stack:
        try:
            stack.enter_context(data.retention_lock.shared())
            before = None
        except UnavailableError:
            before = Progress.of(data.documents)
            data.retention_lock.check_idle()
        yield
        if before is not None:
            data.retention_lock.check_idle()
            if Progress.of(data.documents) != before:
                raise UnavailableError("The store", "old events were rewritten meanwhile")


def _events_among(records: Iterable[bytes]) -> Iterator[bytes]:
    for record in records:
        try:
            yield event_json(EVENT.validate_json(record))
        except ValidationError:
            logger.warning("The log holds something that is no event. The backup leaves it out.")


def _remove_abandoned_drafts(folder: Path) -> None:
    """Those of backups that were killed, which would otherwise fill the disk."""
    for draft in folder.glob(f"{DRAFT}*"):
        with suppress(OSError):
            if all(time.time() - path.stat().st_mtime > _ABANDONED_S for path in (draft, *draft.iterdir())):
                shutil.rmtree(draft)
