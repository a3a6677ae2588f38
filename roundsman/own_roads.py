"""A city on the roads that `roundsman roads --use` has built: its settings, and their server within `up`."""

import logging
import re
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import tomlkit
from tomlkit.exceptions import TOMLKitError

from roundsman_domain.errors import InputError, RoundsmanError
from roundsman_domain.settings import Settings
from roundsman_domain.settings.load import MAX_BYTES, SETTINGS_FILE
from roundsman_domain.text import read_text
from roundsman_ingest.files.city.saving import save
from roundsman_planner.travel import ROADS_FOLDER

logger = logging.getLogger(__name__)

WAITING = ROADS_FOLDER / "address"  # for a city that is yet to be made in this folder
_SAMPLE = re.compile(r"^# \[travel\]\n((?:##.*\n)*)# osrm = .*\n(?=(?:#.*\n|\n)*(?:\[|\Z))", re.MULTILINE)


def use_roads(folder: Path, url: str) -> list[str]:
    """Returns what to tell the user."""
    path, notes = folder / SETTINGS_FILE, list[str]()
    if not path.exists():
        (folder / WAITING).write_text(url, encoding="utf-8")
        return ["The city that is made in this folder will use these roads."]
    try:
        document = tomlkit.parse(text := read_text(path, MAX_BYTES))
        if "travel" not in document:  # in the sample's own place, so that its other lines can be switched on
            document = tomlkit.parse(_SAMPLE.sub(r'[travel]\n\1osrm = ""\nserve_roads = true\n', text, 1))
        travel = document.setdefault("travel", {})
        travel.update(osrm=url, serve_roads=True)
    except (TOMLKitError, AttributeError):
        raise InputError(str(path), "it cannot be edited", "Run `roundsman check`, and mend it.") from None
    save(folder, SETTINGS_FILE, tomlkit.dumps(document), notes)
    if "matrix" in travel:
        notes.append("Distances still come from travel.matrix. The roads only draw the routes.")
    return [f"{path} now uses these roads, and `roundsman up` serves them.", *notes]


def use_waiting_roads(folder: Path) -> list[str]:
    if not ((folder / WAITING).exists() and (folder / SETTINGS_FILE).exists()):
        return []
    notes = use_roads(folder, (folder / WAITING).read_text(encoding="utf-8"))
    (folder / WAITING).unlink()
    return notes[:1]


@contextmanager
def serving_roads(folder: Path, settings: Settings) -> Iterator[None]:
    """Without them the services still start, and each plan warns of its straight lines."""
    address = urlsplit(settings.travel.osrm or "")
    host, port = address.hostname or "", address.port or 80
    if not settings.travel.serve_roads or _is_served(host, port):
        yield
        return
    from roundsman_planner.travel.roads.engine import find_engine
    from roundsman_planner.travel.roads.server import serving

    engine, graph = find_engine(), next((folder / ROADS_FOLDER).glob("graph-*"), None)
    with ExitStack() as stack:
        try:
            if engine is None or graph is None:
                raise InputError("travel.serve_roads", "OSRM or the road graph is missing")
            stack.enter_context(serving(engine, graph, host, port))
        except RoundsmanError as error:
            logger.error("%s Run `roundsman roads FILE.osm.pbf --install --use`, and start again.", error)
        yield


def _is_served(host: str, port: int) -> bool:
    with suppress(OSError), socket.create_connection((host, port), timeout=1):
        logger.info("Something answers at travel.osrm already, so no road server is started.")
        return True
    return False
