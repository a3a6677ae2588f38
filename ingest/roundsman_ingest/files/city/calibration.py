"""A bin's depth, learnt from the distances that its sensor has reported."""

from collections import defaultdict
from collections.abc import Iterable

from roundsman_domain.events import Event, Reading
from roundsman_domain.register import Bin
from roundsman_domain.wording import counted, quoted, some
from roundsman_ingest.files.city.updating import change_bins
from roundsman_ingest.files.history.reading import History
from roundsman_stream.city_data import CityData

_MIN_READINGS = 20
_MIN_RANGE_MM = 200  # with less, the bin was never seen both empty and well filled


def calibrate_register(data: CityData, history: History, *, learn: bool, dry_run: bool) -> None:
    """Names the bins whose distances mean nothing yet, after learning what it may."""
    lacking = [bin for bin in data.register if bin.id in history.with_distance_only and bin.empty_mm is None]
    learnt = {bin.id: bin for bin in _calibrated(lacking, history.events())} if learn else {}
    if learnt:
        history.notes.append(
            f"Learnt empty_mm and full_mm for {counted(len(learnt), 'bin')} from their extremes."
        )
        if not dry_run:
            change_bins(data, list(learnt.values()), ("empty_mm", "full_mm"), history.notes)
    if rest := [quoted(bin.id) for bin in lacking if bin.id not in learnt]:
        mend = f"Add empty_mm to {data.settings.bins}{'' if learn else ', or import with --calibrate'}."
        history.notes.append(
            f"Without a depth, distances give no fill: {counted(len(rest), 'bin')} ({some(rest)}). {mend}"
        )


def _calibrated(bins: Iterable[Bin], events: Iterable[Event]) -> list[Bin]:
    """Those whose history shows their depth. The extreme 2% at each end are echoes."""
    distances: dict[str, list[float]] = defaultdict(list)
    for event in events:
        if isinstance(event, Reading) and event.distance_mm and not event.fault:
            distances[event.bin].append(event.distance_mm)
    changed = []
    for bin in bins:
        seen = sorted(distances[bin.id])
        if len(seen) >= _MIN_READINGS:
            stray = len(seen) // 50
            empty_mm, full_mm = seen[-1 - stray], seen[stray] if bin.full_mm is None else bin.full_mm
            if empty_mm - full_mm >= _MIN_RANGE_MM:
                changed.append(bin.model_copy(update={"empty_mm": empty_mm, "full_mm": full_mm}))
    return changed
