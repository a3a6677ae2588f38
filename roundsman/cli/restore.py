"""`roundsman restore`."""

import os
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from roundsman.cli.backup import contents
from roundsman.cli.common import note, put_on_record
from roundsman.cli.progress import progress

if TYPE_CHECKING:
    from roundsman_stream.backup.restoring import Restored


def command(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="What `roundsman backup` wrote.")],
    embedded: Annotated[
        bool, typer.Option("--embedded", help="Make a copy that uses none of the original's servers.")
    ] = False,
    data_only: Annotated[
        bool, typer.Option("--data-only", help="Keep this folder's settings and files; fill its stores.")
    ] = False,
    replace: Annotated[bool, typer.Option("--replace", help="Set aside the city in this folder.")] = False,
    replace_servers: Annotated[
        bool, typer.Option("--replace-servers", help="Delete what PostgreSQL and InfluxDB hold of the city.")
    ] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Only read the whole backup; write no city.")
    ] = False,
) -> None:
    """Bring a city back from a backup, into the folder that -C names."""
    from roundsman_domain.errors import InputError
    from roundsman_domain.wording import quoted
    from roundsman_stream.backup.archive import Backup
    from roundsman_stream.backup.loading import check_backup
    from roundsman_stream.backup.restoring import RestoreOptions, restore

    if embedded and data_only:
        raise InputError("--embedded", "it changes the settings, which --data-only keeps", "Give only one.")
    options = RestoreOptions(
        replace=replace, replace_servers=replace_servers, data_only=data_only, embedded=embedded
    )
    with closing(Backup(file)) as backup:
        manifest = backup.manifest
        about = f"{quoted(manifest.city)} as of {manifest.made_at:%Y-%m-%d %H:%M} UTC: {contents(manifest)}"
        if check:
            check_backup(backup)
            print(f"{file} is sound. It holds {about}.")
            return
        with progress("Restoring events", manifest.events + manifest.waiting) as advance:
            restored = restore(backup, context.obj, os.environ, options, advance)
    put_on_record(context, "Restored a backup", file.name.encode(errors="replace").decode(), about)
    print(f"Restored {about}.")
    _warn(restored)


def _warn(restored: "Restored") -> None:
    if restored.refused:
        note(restored.refused)
    if restored.set_aside:
        note(f"What was there before is now in {restored.set_aside}.")
    if restored.servers:
        note(
            f"The restored roundsman.toml sets {', '.join(restored.servers)} as the original did. "
            "While the original runs, change them before you start this city."
        )
