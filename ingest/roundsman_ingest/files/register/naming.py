"""Gives each listed bin an id of its own: the one that it had before, so that it keeps its history."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from itertools import count
from math import cos, radians

from roundsman_domain.geo import KM_A_DEGREE
from roundsman_domain.register import Bin
from roundsman_domain.tables.ids import loose_id, unique_by
from roundsman_domain.wording import counted, quoted, some
from roundsman_ingest.files.register.published import NO_ID
from roundsman_ingest.files.register.sites import SAME_PLACE_M


def with_ids(
    listed: Sequence[Bin], before: Sequence[Bin], retired: Collection[str], notes: list[str]
) -> list[Bin]:
    """`retired` ids have a history that a new bin must not inherit."""
    old_ids = {bin.id for bin in before}
    uses = Counter(bin.id for bin in listed)
    respelt = unique_by(loose_id, old_ids - uses.keys())
    had_twins = {name.rpartition("-")[0] for name in old_ids - uses.keys() if name.endswith("-2")}
    ids = {
        row: bin.id if bin.id in old_ids else respelt.pop(loose_id(bin.id), bin.id)
        for row, bin in enumerate(listed)
        if bin.id != NO_ID and uses[bin.id] == 1 and bin.id not in had_twins
    }
    _match_by_place(listed, before, ids)
    taken = set(ids.values())
    barred = taken | old_ids | uses.keys() | set(retired)
    fresh: dict[str, Iterator[str]] = {}
    for row, bin in enumerate(listed):
        if row not in ids:
            is_free = bin.id != NO_ID and bin.id not in taken
            ids[row] = bin.id if is_free else next(fresh.setdefault(bin.id, _new_ids(bin.id, barred)))
            taken.add(ids[row])
            barred.add(ids[row])
    _note(listed, ids, notes)
    return [
        bin if bin.id == ids[row] else bin.model_copy(update={"id": ids[row]})
        for row, bin in enumerate(listed)
    ]


def with_the_citys_ids(listed: Sequence[Bin], before: Sequence[Bin], notes: list[str]) -> list[Bin]:
    """Where a file calls most of the city's bins otherwise, they keep their ids and so their history."""
    names, old_ids = {loose_id(bin.id) for bin in listed}, {loose_id(bin.id) for bin in before}
    strange = [row for row, bin in enumerate(listed) if bin.id != NO_ID and loose_id(bin.id) not in old_ids]
    unlisted = [old for old in before if names.isdisjoint(map(loose_id, (old.id, old.id.rpartition("-")[0])))]
    found: dict[int, str] = {}
    if 2 * len(strange) > min(len(listed), len(before)):
        _match_by_place([listed[row].model_copy(update={"id": NO_ID}) for row in strange], unlisted, found)
    if len(found) < 2 or 2 * len(found) <= min(len(listed), len(before)):
        return list(listed)
    ids = {strange[n]: name for n, name in found.items()}
    pairs = (f"{quoted(listed[row].id)} is {quoted(name)}" for row, name in sorted(ids.items()))
    notes.append(
        f"The file has other ids than the city for {counted(len(ids), 'bin')}, which were known by place and "
        f"keep theirs: {some(pairs, 3)} (--column id=NAME insists on the file's)."
    )
    return [bin.model_copy(update={"id": ids[row]}) if row in ids else bin for row, bin in enumerate(listed)]


def _new_ids(given: str, barred: set[str]) -> Iterator[str]:
    names = (f"b{n}" for n in count(1)) if given == NO_ID else (f"{given[:190]}-{n}" for n in count(2))
    return (name for name in names if name not in barred)


def _match_by_place(listed: Sequence[Bin], before: Sequence[Bin], ids: dict[int, str]) -> None:
    claimed = set(ids.values())
    free = {bin.id: bin for bin in before if bin.id not in claimed and bin.located}

    def claim(row: int, old: Bin) -> bool:
        bin = listed[row]
        same_kind = "material" not in bin.model_fields_set or bin.material == old.material
        if (
            row in ids
            or old.id not in free
            or not same_kind
            or bin.id not in (NO_ID, old.id, old.id.rpartition("-")[0])
        ):
            return False
        ids[row] = free.pop(old.id).id
        return True

    keys: list[Callable[[Bin], Hashable]] = [
        lambda b: (b.lat, b.lon, b.material, b.name),
        lambda b: (b.lat, b.lon),
    ]
    for key in keys:
        at_place: dict[Hashable, dict[str, Bin]] = defaultdict(dict)
        for old in free.values():
            at_place[key(old)][old.id] = old
        for row, bin in enumerate(listed):
            here = at_place[key(bin)] if row not in ids else {}
            if match := next((old for old in here.values() if claim(row, old)), None):
                del here[match.id]
    waiting = {row: bin for row, bin in enumerate(listed) if row not in ids and bin.located}
    for _, row, old in sorted(_neighbours(waiting, list(free.values())), key=lambda pair: pair[0]):
        claim(row, old)


def _neighbours(waiting: dict[int, Bin], free: list[Bin]) -> Iterator[tuple[float, int, Bin]]:
    if not waiting or not free:
        return
    import numpy as np
    from scipy.spatial import KDTree

    scale = 1000 * KM_A_DEGREE * np.array([1, cos(radians(free[0].lat or 0))])
    old, new = (np.array([(bin.lat, bin.lon) for bin in bins]) * scale for bins in (free, waiting.values()))
    metres, nearest = map(np.asarray, KDTree(old).query(new, k=16, distance_upper_bound=SAME_PLACE_M))
    rows = list(waiting)
    for n, k in zip(*np.nonzero(np.isfinite(metres)), strict=True):
        yield metres[n, k], rows[n], free[nearest[n, k]]


def _note(listed: Sequence[Bin], ids: dict[int, str], notes: list[str]) -> None:
    if made := [ids[row] for row, bin in enumerate(listed) if bin.id == NO_ID]:
        notes.append(
            f"Without an id: {counted(len(made), 'bin')}, named {some(made, 3)}. "
            "Later imports know them by place."
        )
    if renamed := [quoted(ids[row]) for row, bin in enumerate(listed) if bin.id not in (NO_ID, ids[row])]:
        notes.append(f"Ids that repeat, or were spelt otherwise before, became {some(renamed)}.")
