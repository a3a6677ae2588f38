"""`roundsman backup`."""

import os
import sys
from contextlib import closing, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from roundsman.cli.common import city_settings, note, writing
from roundsman.cli.progress import progress
from roundsman_domain.wording import counted

if TYPE_CHECKING:
    from roundsman_stream.backup.archive import Manifest


def command(
    context: typer.Context,
    target: Annotated[
        str, typer.Argument(metavar="FILE", help="The file to write, or a folder for one with a dated name.")
    ] = "./",
    keep: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="In a folder, delete all but the latest N.")
    ] = None,
) -> None:
    """Save the whole city in one file. Services may run meanwhile."""
    from roundsman_domain.errors import InputError
    from roundsman_stream.backup.taking import dated_name, remove_older, take_backup
    from roundsman_stream.city_data import CityData
    from roundsman_stream.data_files import DATA_FOLDER, readable

    settings, path = city_settings(context), Path(target)
    if path.is_dir() or target.endswith(("/", os.sep)):
        path /= dated_name(settings.name)
    elif keep:
        raise InputError("--keep", "it needs a folder, where backups get dated names", f"Write {target}/.")
    shown = progress("Backing up") if sys.stderr.isatty() else nullcontext()  # or cron would mail it
    # The bins file is saved as it is, and not read: a mistake in it must not stop the night's backup.
    with (
        writing(path, "Check the path, and the room on its disk."),
        readable(context.obj / DATA_FOLDER, path.parent) as data_folder,
        closing(CityData(context.obj, settings, data_folder=data_folder)) as data,
        shown,
    ):
        manifest = take_backup(data, path)
    print(f"Wrote {path} ({path.stat().st_size / 1e6:,.1f} MB): {contents(manifest)}.")
    for older in remove_older(path, settings.name, keep) if keep else ():
        note(f"Deleted {older}.")


def contents(manifest: "Manifest") -> str:

    nouns = {"bins": "bin", "plans": "plan version", "users": "user"}
    parts = [counted(manifest.rows.get(table, 0), noun) for table, noun in nouns.items()]
    waiting = f" and {manifest.waiting:,} from the log" if manifest.waiting else ""
    return ", ".join(
        [*parts, counted(len(manifest.files), "file"), counted(manifest.events, "event") + waiting]
    )
