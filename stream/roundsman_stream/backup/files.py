"""The files that belong to a city, and the names under which a backup holds them."""

import logging
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Annotated
from urllib.parse import parse_qsl

from pydantic import AfterValidator, Field

from roundsman_domain.fields import Model
from roundsman_domain.settings import Settings
from roundsman_domain.settings.load import SETTINGS_FILE
from roundsman_domain.tables.source import parts_of
from roundsman_stream.data_files import DATA_FOLDER

logger = logging.getLogger(__name__)

DEVICE_LOGINS = "broker"
GATHERED = "files"  # the folder for those that lay outside the city's


def _stays_inside(name: str) -> bool:
    """Also on Windows, and clear of hidden files and of the stores."""
    parts = name.split("/")
    plain = all(part and part[0] != "." and len(os.fsencode(part)) < 256 for part in parts)
    return plain and name.isprintable() and not {*"\\:"} & {*name} and parts[0].lower() != DATA_FOLDER


def _checked(name: str) -> str:
    if not _stays_inside(name):
        raise ValueError("a file's name leads out of the city's folder")
    return name


class CityFile(Model):
    name: Annotated[str, Field(max_length=1000), AfterValidator(_checked)]
    mode: Annotated[int, Field(ge=0, le=0o777)]
    setting: str | None = None  # the key to point at it, if the settings name it by another path


def city_files(folder: Path, settings: Settings) -> dict[CityFile, Path]:
    """A missing file is left out with a warning: the rest is all the more worth saving."""
    found: dict[str, tuple[CityFile, Path]] = {}
    logins = sorted(path for path in (folder / DEVICE_LOGINS).glob("[!.]*") if path.is_file())
    fixed = (SETTINGS_FILE, *_certificates(settings), *(f"{DEVICE_LOGINS}/{path.name}" for path in logins))
    for setting, given in (*_tables(settings), *((None, name) for name in fixed)):
        path, name = folder / given, PurePosixPath(given).as_posix()
        if not path.is_file():
            logger.warning("%s is missing, so the backup lacks it.", path)
            continue
        for part in parts_of(path):
            mode = part.stat().st_mode & 0o777
            if _stays_inside(name):
                own = PurePosixPath(name).with_name(part.name).as_posix()
                found[own] = (CityFile(name=own, mode=mode), part)
            elif setting:
                own = f"{GATHERED}/{setting}{part.suffix}"
                found[own] = (CityFile(name=own, mode=mode, setting=setting if part == path else None), part)
            else:
                logger.info("%s belongs to the host, not to the city, so the backup lacks it.", path)
    return dict(found.values())


def _tables(settings: Settings) -> Iterator[tuple[str, str]]:
    named = {
        "bins": settings.bins,
        "travel.matrix": settings.travel.matrix,
        "travel.streets": settings.travel.streets,
        "simulation.truth": settings.simulation.truth,
    }
    return ((setting, name) for setting, name in named.items() if name)


def _certificates(settings: Settings) -> Iterator[str]:
    for server in (settings.mqtt, *settings.mqtt.sources, settings.stream, settings.store):
        yield from filter(None, (server.ca_file, server.cert_file, server.key_file))
    if (sso := settings.dashboard.sso) and sso.ca_file:
        yield sso.ca_file
    if settings.store.control:
        from roundsman_stream.control.backends.postgresql_link import FILE_OPTIONS

        options = parse_qsl(settings.store.control.partition("?")[2])
        yield from (name for key, name in options if key in FILE_OPTIONS and name != "system")
