"""Restores a backup. All is unpacked and checked aside, and the folder changes only at the very end."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from roundsman_domain.clock import SystemClock
from roundsman_domain.errors import InputError, unwritable
from roundsman_domain.settings import Settings
from roundsman_domain.settings.load import SETTINGS_FILE, load_settings
from roundsman_domain.wording import some
from roundsman_stream.backup import archive
from roundsman_stream.backup.archive import Backup
from roundsman_stream.backup.loading import checked_control, load_stores
from roundsman_stream.backup.settings_file import WITHOUT_SERVERS, change_settings, servers_in
from roundsman_stream.city_data import CityData
from roundsman_stream.data_files import CONTROL, DATA_FOLDER, EVENTS, LOG, check_unused, sync

_DRAFT = ".restoring-"


@dataclass(frozen=True)
class RestoreOptions:
    replace: bool = False  # a city in the folder is set aside
    replace_servers: bool = False  # what PostgreSQL and InfluxDB hold is deleted
    data_only: bool = False  # the folder's own settings and files stay
    embedded: bool = False  # the servers are taken out of the settings


@dataclass(frozen=True)
class Restored:
    servers: list[str]  # the keys of the restored settings that still name a server
    set_aside: Path | None  # the folder with all that was replaced
    refused: str | None  # a warning of events that the store did not take


def restore(
    backup: Backup,
    folder: Path,
    environment: Mapping[str, str],
    options: RestoreOptions,
    advance: Callable[[int], None],
) -> Restored:
    try:
        _check_target_is_free(backup, folder, options)
        with _scratch(folder) as scratch:
            draft = scratch / "city"
            (draft / DATA_FOLDER).mkdir(parents=True)
            files = [] if options.data_only else _unpack_files(backup, draft, options)
            source = folder if options.data_only else draft
            settings = _settings(source, environment, options)
            servers = servers_in(draft / SETTINGS_FILE) if files else []
            with (
                closing(checked_control(backup, scratch)) as control,
                closing(CityData(source, settings, data_folder=draft / DATA_FOLDER)) as data,
            ):
                refused = load_stores(backup, control, data, advance, replace_servers=options.replace_servers)
            _check_target_is_free(backup, folder, options)  # a service may have started meanwhile
            return Restored(servers, _put_in_place(draft, folder, files), refused)
    except OSError as error:
        raise unwritable(folder, error, "Check the path, and the room on its disk.") from None


def _check_target_is_free(backup: Backup, folder: Path, options: RestoreOptions) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(str(folder), "it is not a folder", "Name a missing or empty one with -C.")
    present = _store_files(folder)
    if not options.data_only:
        present += [path for file in backup.manifest.files if os.path.lexists(path := folder / file.name)]
    if present and not options.replace:
        problem = f"it already holds {some(path.relative_to(folder) for path in present)}"
        mend = "Restore into a new folder with -C, or add --replace to set these aside."
        raise InputError(str(folder), problem, mend)
    for name in (CONTROL, EVENTS, LOG):
        if (path := folder / DATA_FOLDER / name).exists():
            check_unused(path)


def _store_files(folder: Path) -> list[Path]:
    return [
        path for name in (CONTROL, EVENTS, LOG) for path in sorted((folder / DATA_FOLDER).glob(f"{name}*"))
    ]


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """Inside `data/`, which may be a disk of its own, or the only place that can be written."""
    data_folder = folder / DATA_FOLDER
    made = [path for path in (data_folder, *data_folder.parents) if not path.exists()]
    data_folder.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=_DRAFT, dir=data_folder) as scratch:
            yield Path(scratch)
    except BaseException:
        with suppress(OSError):
            for path in made:
                path.rmdir()
        raise


def _unpack_files(backup: Backup, draft: Path, options: RestoreOptions) -> list[str]:
    files = backup.manifest.files
    names = {file.name for file in files}
    folders = {parent.as_posix() for name in names for parent in Path(name).parents}
    if SETTINGS_FILE not in names or len(names) < len(files) or names & folders:
        raise backup.damaged("its list of files is not that of a city")
    for file in files:
        backup.unpack(archive.FILES + file.name, draft / file.name)
    gathered = {file.setting: file.name for file in files if file.setting}
    change_settings(draft / SETTINGS_FILE, gathered | (WITHOUT_SERVERS if options.embedded else {}))
    for file in files:
        (draft / file.name).chmod(file.mode & 0o664 | 0o400)
    return sorted(names, key=lambda name: name == SETTINGS_FILE)  # with that, last, the folder is a city


def _settings(folder: Path, environment: Mapping[str, str], options: RestoreOptions) -> Settings:
    try:
        settings = load_settings(folder, environment)
    except InputError as error:
        place = error.place if options.data_only else error.place.replace(f"{folder}/", "the backup's ")
        raise InputError(place, error.problem, error.mend) from None
    if options.embedded and (settings.store.influx or settings.store.control):
        mend = "Unset ROUNDSMAN_STORE__INFLUX and ROUNDSMAN_STORE__CONTROL, or leave out --embedded."
        raise InputError("--embedded", "the environment names a server for the stores", mend)
    return settings


def _put_in_place(draft: Path, folder: Path, files: list[str]) -> Path | None:
    """Deletes nothing: what is in the way goes to a folder in `data/`."""
    old = _store_files(folder) + [folder / name for name in reversed(files) if os.path.lexists(folder / name)]
    aside = None
    if old:
        prefix = f"replaced-{SystemClock().now():%Y%m%dT%H%M%SZ}-"
        aside = Path(tempfile.mkdtemp(prefix=prefix, dir=folder / DATA_FOLDER))
        for path in old:
            _move(path, aside / path.relative_to(folder))
    for path in (*_store_files(draft), *(draft / name for name in files)):
        _move(path, folder / path.relative_to(draft))
    return aside


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, target)
    sync(target, target.parent)
