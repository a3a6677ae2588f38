"""`roundsman up` in a folder that has no city yet: a page makes one, and then the services start."""

import os
from collections.abc import Mapping
from pathlib import Path
from threading import Event as Signal

from roundsman.own_roads import use_waiting_roads
from roundsman_planner.travel import ROADS_FOLDER

# What may lie about where someone is going to make a city: registers, notes and logs.
_AT_HAND = {
    *(".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".json", ".jsonl", ".geojson", ".kml", ".kmz"),
    *(".osm", ".pbf", ".zip", ".gz", ".pdf", ".md", ".log", ".out"),
    *(".gpkg", ".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".qmd", ".sbn", ".sbx", ".xml"),
}
_MOST_FILES = 20
_PROJECTS = ("package.json", "requirements.txt")


def is_vacant(folder: Path) -> bool:
    """Not a mistyped name, a home folder, a project, or a city that has lost its settings."""
    try:
        entries = [path for path in folder.iterdir() if not path.name.startswith(".")]
        others = [
            path for path in entries if not (path / "pyvenv.cfg").is_file() and not _holds_only_roads(path)
        ]
        return (
            folder.resolve() != Path("~").expanduser().resolve()
            and len(others) <= _MOST_FILES
            and all(p.is_file() and p.suffix.lower() in _AT_HAND and p.name not in _PROJECTS for p in others)
        )
    except (OSError, RuntimeError):
        return False


def _holds_only_roads(path: Path) -> bool:
    return path.name == ROADS_FOLDER.parent.name and list(path.glob("*")) == [path / ROADS_FOLDER.name]


def start_from_a_page(folder: Path, stop: Signal) -> Mapping[str, str]:
    """Returns, once there is a city or `stop` is set, the environment in which the services are to start."""
    from roundsman_dashboard.first_run.server import FirstRun

    with FirstRun(folder, os.environ) as page:
        if page.settings.monitoring.log_format == "json":  # no one watches, and the link is a secret
            return os.environ
        print(f"There is no city in {folder.resolve()} yet. Ctrl-C stops this.", flush=True)
        print(f"Make one at {page.sign_in_link()}", flush=True)
        page.run(stop)
        use_waiting_roads(folder)
        if page.settings.dashboard.address[1] != 0:
            return os.environ
        # Any port would do, but the browser waits at this one.
        name = "ROUNDSMAN_DASHBOARD__LISTEN"
        return {**os.environ, name: f"{os.environ.get(name, '127.0.0.1:0').rpartition(':')[0]}:{page.port}"}
