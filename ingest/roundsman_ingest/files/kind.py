"""Whether a table lists bins or what happened to them."""

import re
from collections import Counter

from roundsman_domain.errors import InputError
from roundsman_domain.register import Bin, Register
from roundsman_domain.tables.table import Table
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.history.bins import BinNames
from roundsman_ingest.files.history.columns import choose_type_column, is_track
from roundsman_ingest.files.history.levels import choose_level_columns, ticked_levels
from roundsman_ingest.files.history.times import choose_time_columns, time_cells
from roundsman_ingest.files.positions.columns import find_coordinates
from roundsman_ingest.files.register.published import ROLES
from roundsman_ingest.files.vocabulary import mentions_lifts, rank


def is_register(table: Table, chosen_roles: set[str], city: Register | None = None) -> bool:
    """Registers have dates too, such as when a bin was set up, and histories may have positions."""
    if not chosen_roles <= set(ROLES):
        return False
    columns = Columns(table, (), {})
    choose_time_columns(columns)
    if "time" not in columns.used or table.headers[columns.used["time"]] in Bin.model_fields:
        has_position = find_coordinates(columns) is not None
        choose_level_columns(columns, None)
        return has_position or not (columns.used or ticked_levels(columns) is not None)
    choose_type_column(columns)
    if is_track(columns):
        return False
    choose_level_columns(columns, None)
    if columns.used.keys() & {"type", "fill", "distance_mm"} or find_coordinates(columns) is None:
        return False
    finder = BinNames(city or Register([]))
    ours = [n for n in columns.free() if finder.share_found(table, n) > 0.8]
    if any(_comes_back(columns, n, city or Register([])) for n in ours):
        return False
    ids = [next(table.blocks(n), []) for n in columns.named("bin") or ours]
    signs_of_a_log = (
        mentions_lifts(table.headers[columns.used["time"]]),
        not ids or any(len(set(cells)) <= len(cells) / 2 for cells in ids),
        bool(columns.mentioning("kg")),
        bool(columns.named("vehicle")),
    )
    if ours and sum(signs_of_a_log) < 2 and _is_a_few_days_work(columns):
        problem = f"it lists the city's bins, each with a {table.name(columns.used['time'])}"
        raise InputError(table.source, problem, "Say what its rows are, with --as lifts or --as bins.")
    return sum(signs_of_a_log) < 2


def _comes_back(columns: Columns, column: int, city: Register) -> bool:
    """Whether the city's bins come at several times. Those that share an id in its register do not count."""
    cells = next(columns.table.blocks(column))
    visits = Counter(name for name, _ in set(zip(cells, next(time_cells(columns)), strict=True)))
    again = sum(count > 1 and name in city and f"{name}-2" not in city for name, count in visits.items())
    return 5 * again > len(visits)


def _is_a_few_days_work(columns: Columns) -> bool:
    """A bare `Timestamp` with times of day that differ. A register's dates say what they are of."""
    table, column = columns.table, columns.used["time"]
    cells = set(table.sample(column))
    is_bare = rank(table.headers[column], "time") is not None
    days = {re.split("[ T]", cell)[0] for cell in cells}
    return is_bare and len(days) < len(cells) and len(days) <= 31
