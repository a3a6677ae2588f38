"""A newer register is laid over the city's own."""

from collections import Counter
from collections.abc import Sequence

from roundsman_domain.errors import InputError
from roundsman_domain.geo import great_circle_km
from roundsman_domain.register import Bin, device_key
from roundsman_domain.wording import counted, quoted, some
from roundsman_ingest.files.register.fields import make_bin
from roundsman_ingest.files.register.sites import points_of, width_m

_MUCH = 0.2  # of the register
_MANY = 10  # bins. Fewer count only if they are most of the register
_MOVED_M = 100


def updated(before: Sequence[Bin], listed: Sequence[Bin], replace: bool, notes: list[str]) -> list[Bin]:
    """What the newer file does not say stays as it was. So does a bin that it lacks, unless `replace`."""
    old, new = {bin.id: bin for bin in before}, {bin.id: bin for bin in listed}
    kept = [
        _overlaid(bin, new[bin.id]) if bin.id in new else bin
        for bin in before
        if bin.id in new or not replace
    ]
    added = [bin for bin in listed if bin.id not in old]
    bins = with_own_sensors([*kept, *added], listed, notes)
    if added:
        notes.append(f"Added {counted(len(added), 'bin')}: {some(quoted(bin.id) for bin in added)}.")
    _note_changes([(old[bin.id], bin) for bin in bins if bin.id in old], notes)
    if absent := [quoted(name) for name in old if name not in new]:
        fate = "removed, and their history kept" if replace else "kept (--replace removes them)"
        notes.append(f"Not in the file: {counted(len(absent), 'bin')} ({some(absent)}), {fate}.")
    return bins


def remaking(before: Sequence[Bin], after: Sequence[Bin]) -> str | None:
    """What would happen, if that is more than a city changes between two lists."""
    old, new = {bin.id: bin for bin in before}, {bin.id: bin for bin in after}
    pairs = [(bin, new[name]) for name, bin in old.items() if name in new]
    added = [bin for name, bin in new.items() if name not in old]
    taken = {(bin.lat, bin.lon, bin.material) for bin in before if bin.located}
    signs = {
        f"move {{}} by over {_MOVED_M} m": sum(width_m(points_of(pair)) > _MOVED_M for pair in pairs),
        "add {} just where one of the kind stands": sum((b.lat, b.lon, b.material) in taken for b in added),
        "give {} another material": sum(
            a.material != b.material and "material" in a.model_fields_set for a, b in pairs
        ),
    }
    counts = {text: n for text, n in signs.items() if n >= (2 if 2 * n > len(old) else _MANY)}
    if (removed := len(old) - len(pairs)) >= _MANY:
        counts["remove {}"] = removed
    if len(added) >= max(_MANY, len(old)) and len(old) >= 3:
        counts["add {}"] = len(added)
    if sum(counts.values()) <= _MUCH * len(old):
        return None
    return ", and ".join(text.format(counted(count, "bin")) for text, count in counts.items())


def with_own_sensors(bins: Sequence[Bin], listed: Sequence[Bin], notes: list[str]) -> list[Bin]:
    """A sensor sits in one bin: the first that the newer file gives it to."""
    owner = {device_key(bin.sensor): bin.id for bin in (*bins, *reversed(listed)) if bin.sensor}
    losing = {bin.id: None for bin in bins if bin.sensor and owner[device_key(bin.sensor)] != bin.id}
    if losing:
        notes.append(
            f"The sensors of {some(map(quoted, losing))} are listed for other bins, and were taken off."
        )
    return [bin.model_copy(update={"sensor": None}) if bin.id in losing else bin for bin in bins]


def _overlaid(old: Bin, new: Bin) -> Bin:
    made = make_bin({name: getattr(bin, name) for bin in (old, new) for name in bin.model_fields_set})
    if not isinstance(made, Bin):
        raise InputError(
            f"bin {quoted(old.id)}", f"with what the register has, {made[1]}", "Give both in the file."
        )
    return made


def _note_changes(pairs: list[tuple[Bin, Bin]], notes: list[str]) -> None:
    changes = Counter(name for old, new in pairs for name, value in new if value != getattr(old, name))
    if details := [
        f"{name} of {counted(count, 'bin')}" for name, count in changes.items() if name not in ("lat", "lon")
    ]:
        notes.append(f"Changed {', '.join(details)}.")
    moves = [
        (great_circle_km(old.lat, old.lon or 0, new.lat, new.lon or 0) * 1000, new.id)
        for old, new in pairs
        if old.lat is not None and new.lat is not None and (old.lat, old.lon) != (new.lat, new.lon)
    ]
    if moves:
        farthest = (f"{quoted(name)} by {metres:,.0f} m" for metres, name in sorted(moves, reverse=True))
        notes.append(f"Moved {counted(len(moves), 'bin')}: {some(farthest)}.")
