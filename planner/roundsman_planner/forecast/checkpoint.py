"""Snapshots as bytes: a NumPy archive of plain arrays, with a JSON header. It is only ever a cache."""

import hashlib
import io
import json
import logging
from dataclasses import dataclass
from zipfile import BadZipFile

import numpy as np

from roundsman_domain.settings import Settings
from roundsman_planner.forecast.beliefs import Beliefs
from roundsman_planner.forecast.replay import Snapshot

FORMAT = 2
MODEL = 3  # raise it when the same events give other beliefs, or old checkpoints would live on

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Checkpoint:
    cursor: int  # in the journal of changes: what came later is not in the snapshots
    ids: list[str]
    snapshots: list[Snapshot]


def encode(checkpoint: Checkpoint, settings: Settings) -> bytes:
    snapshots = checkpoint.snapshots
    header = {"format": FORMAT, "basis": _basis(settings), "cursor": checkpoint.cursor, "ids": checkpoint.ids}
    body = io.BytesIO()
    np.savez(
        body,
        header=np.frombuffer(json.dumps(header).encode(), np.uint8),
        times=np.array([snapshot.time for snapshot in snapshots], dtype=float),
        beliefs=np.array([snapshot.bins.matrix for snapshot in snapshots]),
        complete=np.array([snapshot.complete for snapshot in snapshots]),
    )
    return body.getvalue()


def decode(body: bytes | None, settings: Settings) -> Checkpoint | None:
    """None if it is absent, damaged, or made by another model or under another calendar."""
    if body is None:
        return None
    try:
        with np.load(io.BytesIO(body), allow_pickle=False) as arrays:
            header = json.loads(arrays["header"].tobytes())
            if header["format"] != FORMAT or header["basis"] != _basis(settings):
                return None
            parts = zip(arrays["times"], map(Beliefs, arrays["beliefs"]), arrays["complete"], strict=True)
            return Checkpoint(header["cursor"], header["ids"], [Snapshot(*part) for part in parts])
    except (ValueError, KeyError, EOFError, BadZipFile):
        log.warning("The forecast's checkpoint is damaged; the forecast is rebuilt from the events.")
        return None


def _basis(settings: Settings) -> str:
    """A digest of all that beliefs depend on, besides the events and the register."""
    holidays = settings.holidays
    calendar = (settings.timezone, holidays.country, holidays.region, sorted(holidays.dates))
    store = (settings.store.influx is None, settings.store.database)
    return hashlib.sha256(repr((MODEL, Beliefs.layout, calendar, store)).encode()).hexdigest()
