"""Takes a large city's bins through their events in shards, as a bin's beliefs depend on its own alone."""

import numpy as np

from roundsman_planner.arrays import Floats, Indices
from roundsman_planner.forecast.beliefs import Beliefs
from roundsman_planner.forecast.evidence import Evidence
from roundsman_planner.forecast.rhythm import Rhythm
from roundsman_planner.forecast.roster import Roster
from roundsman_planner.forecast.surges import Surges
from roundsman_planner.forecast.tracking.notes import Notes
from roundsman_planner.forecast.tracking.steps import track
from roundsman_planner.workers.pool import Task, Workers, unheeding

SHARD_BINS = 5_000
SHARED_FROM_EVENTS = 20_000


def track_in_shards(
    workers: Workers | None, bins: Beliefs, events: Evidence, roster: Roster, notes: Notes
) -> None:
    heard = np.unique(events.bin_rows)
    if not workers or len(events) < SHARED_FROM_EVENTS or len(heard) <= SHARD_BINS or notes.keep_findings:
        track(bins, events, roster.rhythm, roster.surges, notes)
        return
    shards, event_rows = np.array_split(heard, -(-len(heard) // SHARD_BINS)), events.bin_rows

    def task_of(rows: Indices) -> Task[Floats]:
        own = events[(event_rows >= rows[0]) & (event_rows <= rows[-1])].copy()
        own.row = np.searchsorted(rows, own.bin_rows)
        return unheeding(_tracked, bins[rows].copy(), own, roster.rhythm, roster.surges.of_rows(rows))

    for rows, matrix in zip(shards, workers.each(task_of, shards), strict=True):
        bins.matrix[:, rows] = matrix


def _tracked(bins: Beliefs, events: Evidence, rhythm: Rhythm, surges: Surges) -> Floats:
    track(bins, events, rhythm, surges, Notes())
    return bins.matrix
