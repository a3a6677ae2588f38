"""Where a city's embedded broker listens, for the city's other processes to find."""

import os
from pathlib import Path

from pydantic import ValidationError

from roundsman_stream.processes import Process
from roundsman_stream.versioned import Versioned

HOST = "127.0.0.1"
_FILE = "broker.json"


class _Address(Versioned):
    url: str | None = None
    process: Process | None = None


def announce(data_folder: Path, port: int) -> None:
    draft = data_folder / f"{_FILE}.{os.getpid()}"
    draft.write_bytes(_Address(url=f"mqtt://{HOST}:{port}", process=Process.this()).to_json())
    draft.replace(data_folder / _FILE)


def withdraw(data_folder: Path) -> None:
    (data_folder / _FILE).unlink(missing_ok=True)


def embedded_url(data_folder: Path) -> str | None:
    """None unless the broker runs: after a crash, its port may belong to another city."""
    path = data_folder / _FILE
    try:
        address = _Address.read(path.read_bytes(), str(path))
    except (OSError, ValidationError):
        return None
    return address.url if address.process and address.process.is_running() else None
