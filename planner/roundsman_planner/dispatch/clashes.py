"""Whose word on a bin or a truck came first, and which edits still stand."""

from collections.abc import Iterator, Sequence

from roundsman_domain.edits import Clash, Edit
from roundsman_domain.register import Register


def replaced_by(edits: Sequence[Edit]) -> list[Edit | None]:
    """For each edit, the first later one that took its place. A pin takes nothing away from a move."""
    later: list[Edit | None] = [None] * len(edits)
    standing: dict[tuple[str, str | None], list[int]] = {}
    for index, edit in enumerate(edits):
        same = standing.setdefault(edit.subject, [])
        for earlier in [n for n in same if not (_is_plain_pin(edit) and edits[n].vehicle and edits[n].bin)]:
            later[earlier] = edit
            same.remove(earlier)
        same.append(index)
    return later


def standing(edits: Sequence[Edit]) -> list[Edit]:
    return [edit for edit, later in zip(edits, replaced_by(edits), strict=True) if later is None]


def clashes(published: Sequence[Edit], new: Sequence[Edit], register: Register) -> Iterator[Clash]:
    """With what was published after the version that each new edit's author had seen."""
    for theirs in standing(published):
        for mine in new:
            is_unseen = mine.seen is not None and mine.seen < (theirs.version or 0)
            if is_unseen and (contradicts(mine, theirs) or _splits_a_site(mine, theirs, register)):
                yield Clash(mine=mine, theirs=theirs)


def contradicts(later: Edit, earlier: Edit) -> bool:
    if later.action == "take_out" and earlier.bin:
        return earlier.vehicle == later.vehicle
    if later.subject != earlier.subject or earlier.action == "release":
        return False
    if {later.action, earlier.action} <= {"pin", "move"}:
        if later.vehicle and earlier.vehicle and later.vehicle != earlier.vehicle:
            return True
        return later.sets_order and earlier.sets_order and later.place != earlier.place
    return later.action != earlier.action


def _splits_a_site(mine: Edit, theirs: Edit, register: Register) -> bool:
    one, other = register.get(mine.bin or ""), register.get(theirs.bin or "")
    if one is None or other is None or not (one.site and mine.vehicle and theirs.vehicle):
        return False
    return (one.site, one.material) == (other.site, other.material) and mine.vehicle != theirs.vehicle


def _is_plain_pin(edit: Edit) -> bool:
    return edit.action == "pin" and edit.vehicle is None
