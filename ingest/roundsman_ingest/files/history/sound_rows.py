"""Which rows of a history are events, and what is wrong with the others."""

from typing import Any

import numpy as np

from roundsman_domain.clock import UNSET_CLOCKS_END
from roundsman_domain.errors import InputError
from roundsman_domain.events import EVENT, parse_event
from roundsman_domain.tables.numbers import BLANK
from roundsman_domain.wording import counted, quoted, some
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.history.arrays import Flags, Indices
from roundsman_ingest.files.history.bad_rows import NAMED, BadRows
from roundsman_ingest.files.history.event_columns import EventColumns
from roundsman_stream.micros import to_micros

LEVELS = ("fill", "distance_mm")


def sound_rows(columns: Columns, found: EventColumns, skip_bad: bool) -> Indices:
    table, shifted = columns.table, columns.table.shifted_rows()
    is_shifted = np.zeros(len(table.rows), bool)
    is_shifted[list(shifted)] = True
    is_empty = _says_nothing(found) & ~is_shifted
    is_timed = found.has("time")
    is_unset = is_timed & (found.times < to_micros(UNSET_CLOCKS_END))
    is_unset &= 2 * np.count_nonzero(is_unset) < np.count_nonzero(is_timed)
    unread = {name: np.isnan(numbers) for name, numbers in found.numbers.items()}
    for name, flags in unread.items():
        found.numbers[name][flags] = BLANK
    lacks_level = found.texts["type"].among(["reading"]) & ~found.has("fill") & ~found.has("distance_mm")
    lacks_level &= np.any([unread.get(name, np.zeros_like(is_timed)) for name in LEVELS], axis=0)
    is_only_unread = _says_nothing(found) & ~is_empty
    is_bad = (is_shifted | ~is_timed | is_unset | lacks_level) & ~is_empty
    is_bad |= found.unsound(np.flatnonzero(~is_bad & ~is_empty).astype(np.int32), _is_event)

    def cell(row: int, name: str) -> str:
        return quoted(table.cell(row, columns.used[name])) if name in columns.used else "more than one tick"

    def fault(row: int) -> InputError:
        place = table.place(row)
        if is_shifted[row]:
            return InputError(place, shifted[row])
        if not is_timed[row]:
            return InputError(place, f"{cell(row, 'time')} is not a time", "Write it like 2026-03-02 06:00.")
        if is_unset[row]:
            return InputError(place, f"{cell(row, 'time')} is the time of a clock that was never set")
        if lacks_level[row]:
            level = next(cell(row, name) for name in LEVELS if name in unread and unread[name][row])
            return InputError(place, f"{level} is not a level", "Write a number, or leave it empty.")
        if is_only_unread[row]:
            what = next(cell(row, name) for name, flags in unread.items() if flags[row])
            return InputError(place, f"{what} is not a number", "Write one, or leave it empty.")
        return _fault(next(found.fields(np.array([row]))), place)

    bad = BadRows(map(fault, np.flatnonzero(is_bad)[:NAMED].tolist()), int(np.count_nonzero(is_bad)))
    table.notes.extend(bad.verdict(len(table.rows), skip_bad))
    if len(empty := np.asarray(table.rows.numbers)[is_empty]):
        more = f" and {len(empty) - 5:,} more" if len(empty) > 5 else ""
        rows = counted(len(empty), table.grid.noun)
        table.notes.append(f"Passed over {rows} without a value: {some(empty[:5])}{more}.")
    is_sound = ~is_bad & ~is_empty
    if ignored := {name: at for name, flags in unread.items() if len(at := np.flatnonzero(flags & is_sound))}:
        row, name = min((int(at[0]), name) for name, at in ignored.items())
        cells = counted(sum(map(len, ignored.values())), "cell")
        table.notes.append(
            f"Ignored {cells} with no number, first on {table.row_name(row)}: {cell(row, name)}."
        )
    if not is_sound.any():
        raise InputError(table.source, "no row holds a reading or an emptying", columns.listing())
    return np.flatnonzero(is_sound).astype(np.int32)


def _says_nothing(found: EventColumns) -> Flags:
    """A reading needs a measurement. Any other event needs more than a caption or a bare date."""
    said = np.zeros(len(found.times), np.int8)
    for name in {*found.numbers, *found.texts} - {"type", "id", "bin"}:
        said += found.has(name)
    is_bare = (said + found.has("time") < 2) & ~found.has("bin")
    return np.where(found.texts["type"].among(["reading"]), said == 0, is_bare)


def _is_event(fields: dict[str, Any]) -> bool:
    try:
        EVENT.validate_python(fields)
    except ValueError:
        return False
    return True


def _fault(fields: dict[str, Any], place: str) -> InputError:
    try:
        parse_event({name: value for name, value in fields.items() if value is not None}, place)
    except InputError as error:
        return error
    return InputError(place, "it is no event")
