"""Where a city's embedded broker listens, for the city's other processes to find."""

import json
import os
from pathlib import Path

import psutil

from roundsman_domain.errors import NewerFormatError

FORMAT = 1
HOST = "127.0.0.1"
START_SLACK_S = 1.5  # start times move a little when the system clock is set
_FILE = "broker.json"


def announce(data_folder: Path, port: int) -> None:
    draft = data_folder / f"{_FILE}.{os.getpid()}"
    owner = {"pid": os.getpid(), "started": psutil.Process().create_time()}
    draft.write_text(json.dumps({"format": FORMAT, "url": f"mqtt://{HOST}:{port}"} | owner))
    draft.replace(data_folder / _FILE)


def withdraw(data_folder: Path) -> None:
    (data_folder / _FILE).unlink(missing_ok=True)


def embedded_url(data_folder: Path) -> str | None:
    """None unless the broker runs: after a crash, its port may belong to another city."""
    path = data_folder / _FILE
    try:
        address = json.loads(path.read_bytes())
        found, url = address["format"], str(address["url"])
        # A process number is used again, above all in a container that restarts.
        owner = psutil.Process(address["pid"])
        same = abs(owner.create_time() - address["started"]) < START_SLACK_S
        running = same and owner.status() != psutil.STATUS_ZOMBIE
    except (OSError, ValueError, KeyError, psutil.Error):
        return None
    if found > FORMAT:
        raise NewerFormatError(str(path), found, FORMAT)
    return url if running else None
