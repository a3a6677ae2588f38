"""Takes an import out of the store again. What a later import also brought stays, and becomes that one's."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta

from roundsman_domain.errors import ConflictError, InputError
from roundsman_domain.events import Event, Lift, Unload
from roundsman_domain.reasons import say
from roundsman_stream.batches import batched
from roundsman_stream.city_data import CityData
from roundsman_stream.control.imports import Import, Part
from roundsman_stream.micros import from_micros
from roundsman_stream.pickup_status import reopen_pickups
from roundsman_stream.record.correcting import correcting, take_back
from roundsman_stream.record.import_parts import Met, merged, pack_met, unpack_keys, unpack_met
from roundsman_stream.record.importing import WRITTEN_AT_ONCE, lease_of
from roundsman_stream.store.keys import Key, key_of

NEAREST_FIX = timedelta(minutes=15)  # a stop was not inferred from positions further off than this

Targets = dict[Key, Event | None]  # what the store is to hold


@dataclass
class Undone:
    batch: Import
    removed: int = 0  # events
    restored: int = 0  # to the values that they had before
    kept: int = 0  # because a later import has them too, or someone has corrected them since
    corrections: int = 0  # of its events, which went with them
    bins: int = 0  # put back as they were

    def in_words(self) -> str:
        parts = (
            (self.removed, say("Removed {:,} [event|events].", self.removed)),
            (self.restored, say("Gave {:,} [event|events] the earlier values back.", self.restored)),
            (
                self.kept,
                say(
                    "Kept {:,} [event|events] that a later import has too, "
                    "or that someone has corrected since.",
                    self.kept,
                ),
            ),
            (
                self.corrections,
                say("Undid {:,} [correction|corrections] of its events as well.", self.corrections),
            ),
            (self.bins, say("Put {:,} [bin|bins] back as before.", self.bins)),
        )
        lines = (line for count, line in parts if count)
        return " ".join((f"Import {self.batch.number} is undone.", *lines))


def standing_import(data: CityData, number: int) -> Import:
    if (batch := data.imports.get(number)) is None:
        raise InputError("import", f"there is no number {number}", "`roundsman imports` lists them.")
    if batch.state == "undone":
        raise ConflictError(f"{batch.undone_by} has undone import {number} already.")
    return batch


def undo_events(data: CityData, number: int, by: str, undo_register: Callable[[bytes], int]) -> Undone:
    """If it is cut short, doing it again finishes it."""
    with correcting(data), data.retention_lock.alone(lease_of(number)) as is_over:
        batch = standing_import(data, number)
        if not is_over:
            raise ConflictError(f"Import {number} is still running, or was killed less than two minutes ago.")
        undone = Undone(data.imports.put(batch.model_copy(update={"state": "partly undone"})))
        inferred, is_track_kept = [], False
        for part in data.imports.parts_of(number):
            if part.kind == "inferred":
                inferred.append(part)
                continue
            if part.kind == "register":
                undone.bins += undo_register(part.body)
            else:
                is_track_kept |= _undo_part(data, part, by, undone)
            data.imports.remove_part(part)
        for part in inferred:
            if not is_track_kept:
                data.revise(keys := unpack_keys(part.body))
                reopen_pickups(data, {key.subject for key in keys})
            data.imports.remove_part(part)
        ending = {"state": "undone", "undone_at": data.clock.now(), "undone_by": by}
        undone.batch = data.imports.put(batch.model_copy(update=ending), "Undid an import")
        return undone


def _undo_part(data: CityData, part: Part, by: str, undone: Undone) -> bool:
    """Returns whether a later import keeps some of its positions."""
    if part.kind == "added":
        targets: Targets = dict.fromkeys(unpack_keys(part.body))
        unchanged = set[Key]()
    else:
        met = {key_of(one.given): one for one in unpack_met(part.body)}
        targets = {key: one.before for key, one in met.items()}
        unchanged = {key for key, one in met.items() if merged(*one) == one.before}
    targets = {key: target for key, target in targets.items() if key not in unchanged}
    handed_over = _hand_over(data, part, targets)
    spared = _lapse_corrections(data, targets, by, undone)
    for keys in batched((key for key in targets if key not in spared), WRITTEN_AT_ONCE):
        data.revise(keys, [event for key in keys if (event := targets[key])])
    undone.kept += len(handed_over | spared)
    undone.removed += (removed := sum(target is None for target in targets.values()))
    undone.restored += len(targets) - removed - len(handed_over | spared)
    inferred = _drop_inferred(data, [key for key in targets if key.type == "position"])
    reopen_pickups(data, {key.subject for key in (*targets, *inferred)})
    return any(key.type == "position" for key in handed_over)


def _hand_over(data: CityData, part: Part, targets: Targets) -> set[Key]:
    """Later imports are made to have met what was there before this one, and their values go on top."""
    handed_over = set()
    for later in data.imports.met_later(part) if targets else ():
        met, shared = unpack_met(later.body), set()
        for index, (_, given) in enumerate(met):
            if (key := key_of(given)) in targets:
                met[index] = Met(targets[key], given)
                targets[key] = merged(*met[index])
                shared.add(key)
        if shared:
            data.imports.put_part(later._replace(body=pack_met(met)))
        handed_over |= shared
    return handed_over


def _lapse_corrections(data: CityData, targets: Targets, by: str, undone: Undone) -> set[Key]:
    """Those of events that go are undone with them. Returns the events that stay as corrected."""
    standing = {one.number: one for made in data.corrections.standing().values() for one in made}
    going = {key for key, target in targets.items() if target is None} if standing else set()
    lapsing, spared = [], set()
    for _, made in sorted(standing.items()):
        if (key := key_of(made.before)) in going:
            lapsing.append(made)
            going |= {key_of(made.after)} if made.after else set()
        elif key in targets:
            spared.add(key)
    for made in reversed(lapsing):
        take_back(data, made, by)
    undone.corrections += len(lapsing)
    return spared


def _drop_inferred(data: CityData, fixes: Sequence[Key]) -> list[Key]:
    """A running planner infers stops as positions come. Those that no position is left for must go too."""
    if not fixes:
        return []
    trucks, times = {key.subject for key in fixes}, [key.time for key in fixes]
    start, end = from_micros(min(times)) - NEAREST_FIX, from_micros(max(times)) + NEAREST_FIX
    stops = [
        stop
        for stop in data.store.read(start, end, types=("lift", "unload"))
        if isinstance(stop, Lift | Unload) and stop.source == "inferred" and stop.vehicle in trucks
    ]
    baseless = []
    for truck in {stop.vehicle or "" for stop in stops}:
        track = data.store.read(start - NEAREST_FIX, end + NEAREST_FIX, types=["position"], subjects=[truck])
        left = [fix.time for fix in track]
        baseless += [
            key_of(stop)
            for stop in stops
            if stop.vehicle == truck
            and bisect_left(left, stop.time - NEAREST_FIX) == bisect_left(left, stop.time + NEAREST_FIX)
        ]
    if baseless:
        data.revise(baseless)
    return baseless
