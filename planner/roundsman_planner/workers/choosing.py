"""Which workers serve a city."""

from threading import Event as Signal

from roundsman_domain.settings import Settings
from roundsman_planner.workers.cluster import DaskCluster, OwnCluster
from roundsman_planner.workers.pool import Workers, cores

PROCESSES_FROM_BINS = 20_000  # a smaller city is planned before they would have paid for their start


def epoch_workers(settings: Settings, bins: int, stop: Signal | None = None) -> Workers:
    """Nothing is started or reached before there is work to share."""
    threads = Workers(settings.routing.threads, stop)
    if settings.compute.dask:
        return DaskCluster(settings.compute, threads.count(), stop)
    if bins >= PROCESSES_FROM_BINS and threads.count() > 1:
        return OwnCluster(threads.count(), stop)
    return threads


def study_workers(settings: Settings, tasks: int, most: int | None) -> Workers:
    """For tasks that are mostly plain Python. With `most`, they stay on this machine."""
    count = min(most or cores(), tasks)
    if settings.compute.dask and most is None:
        return DaskCluster(settings.compute, 1)
    return OwnCluster(count) if count > 1 else Workers(1)
