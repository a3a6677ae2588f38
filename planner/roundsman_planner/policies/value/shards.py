"""A large stream in pieces of whole patches, for the sums in which no bin depends on another."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from roundsman_planner.arrays import Floats, Indices
from roundsman_planner.policies.value.streams import Stream
from roundsman_planner.policies.value.visits import ServiceTerms, Visits, visits_of
from roundsman_planner.workers.pool import Task, Workers, unheeding

SHARD_BINS = 1_000  # whose tables still fit a processor's cache

Common = TypeVar("Common")


def visits_in_shards(workers: Workers, stream: Stream, terms: ServiceTerms) -> Visits:
    def task_of(bins: Indices) -> Task[Visits]:
        own = replace(terms, last_shift=terms.last_shift[bins], max_days=terms.max_days[bins])
        return unheeding(visits_of, _part(stream, bins), own)

    parts = workers.each(task_of, _shards(stream))
    by_patch = (np.concatenate([getattr(part, one.name) for part in parts]) for one in fields(Visits)[1:])
    return Visits(parts[0].days, *by_patch)


def in_shards(
    workers: Workers,
    work: Callable[[Stream, Common, Floats], Floats],
    stream: Stream,
    common: Common,
    by_bin: Floats,
) -> Floats:
    """`work` gives a number for each bin."""
    shards, whole = _shards(stream), np.zeros(len(stream.bins))
    parts = workers.each(lambda bins: unheeding(work, _part(stream, bins), common, by_bin[bins]), shards)
    whole[np.concatenate(shards)] = np.concatenate(parts)
    return whole


def _shards(stream: Stream) -> list[Indices]:
    """In the order of the patches."""
    of_bin = stream.patches.of_bin
    sizes = np.bincount(of_bin)
    shard = ((np.cumsum(sizes) - sizes) // SHARD_BINS)[of_bin]
    return [np.flatnonzero(shard == number) for number in np.unique(shard)]


def _part(stream: Stream, bins: Indices) -> Stream:
    """Its tour and its crews stay those of the whole."""
    patches, numbers = stream.patches, stream.patches.of_bin[bins]
    first, last = numbers.min(), numbers.max()
    own = replace(
        patches,
        of_bin=numbers - first,
        detour_min=patches.detour_min[bins],
        loop_min=patches.loop_min[first : last + 1],
    )
    by_bin = ("bins", "filling", "possible", "stop_min", "stop_cost", "loads")
    return replace(stream, groups=(), patches=own, **{name: getattr(stream, name)[bins] for name in by_bin})
