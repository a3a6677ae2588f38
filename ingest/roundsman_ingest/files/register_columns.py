"""Chooses a published register's columns by their names, and checks the choice against their cells."""

from roundsman_domain.tables.cells import folded, words
from roundsman_domain.tables.table import Table
from roundsman_ingest.files.bin_fields import OPTIONAL
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.materials import known_material
from roundsman_ingest.files.vocabulary import mentions, rank

_WEAK_IDS = ("n", "no", "nr", "num", "numero", "number", "nummer", "numer", "cislo")  # often house numbers


def choose_columns(columns: Columns) -> None:
    table, chosen = columns.table, columns.chosen
    columns.use("id", chosen["id"] if "id" in chosen else _id_columns(columns))
    for name in OPTIONAL:
        if name in chosen:
            columns.use(name, chosen[name])
        elif name == "material":
            columns.use(name, _material_columns(columns))
        else:
            columns.use(name, (n for n in columns.named(name) if _suits(table, n, name)))


def is_history(columns: Columns, ids: list[str]) -> bool:
    measured = columns.mentioning("fill") or columns.mentioning("distance_mm")
    return (
        bool(measured and columns.mentioning("time"))
        and len(ids) >= 2 * len(set(ids))
        and "id" in columns.used
    )


def _id_columns(columns: Columns) -> list[int]:
    """A column that tells bins apart. Row numbers come last, as they change from one export to the next."""
    table = columns.table
    named = columns.named("id")
    others = [n for n in columns.free() if n not in named and _sounds_like_id(table.headers[n])]
    last = rank("uid", "id") or 0
    in_order = sorted(
        named + others, key=lambda n: last - 0.5 if n in others else rank(table.headers[n], "id") or 0
    )
    fitting = [
        n for n in in_order if _distinct_share(table, n) >= _least_share(table.headers[n], n in others)
    ]
    plain = [n for n in named if _least_share(table.headers[n], False) < 1 and table.sample(n)]
    return fitting or [n for n in plain if columns.mentioning("time") or not rank(table.headers[n], "id")]


def _sounds_like_id(header: str) -> bool:
    parts = words(header)
    return bool(parts) and (parts[0] == "id" or parts[-1].endswith("id"))


def _least_share(header: str, is_guess: bool) -> float:
    if folded(header) == "id":
        return 1e-9
    return 1 if is_guess or folded(header) in _WEAK_IDS else 0.3


def _distinct_share(table: Table, column: int) -> float:
    cells = table.column(column)
    return len(set(cells) - {""}) / len(cells) if max(map(len, cells)) <= 200 else 0


def _material_columns(columns: Columns) -> list[int]:
    """Under a header such as `type` or `fc`, the cells themselves show that they are materials."""
    table = columns.table

    def names_materials(column: int) -> bool:
        sample = table.sample(column)
        is_name = rank(table.headers[column], "name") is not None or mentions(table.headers[column], "name")
        return not is_name and sum(bool(known_material(cell)) for cell in sample) > 0.7 * len(sample)

    named = [n for n in columns.named("material") if table.sample(n)]
    return [n for n in named + columns.free() if names_materials(n)] or named


def _suits(table: Table, column: int, name: str) -> bool:
    sample = table.sample(column)
    if name == "kg":  # a register's "weight" is the empty bin's
        return folded(table.headers[column]) == name
    if name == "sensor":  # not "yes" and "no"
        return len(set(sample)) == len(sample) > 0
    if name == "volume_l":
        return any(cell[0].isdigit() for cell in sample)
    return bool(sample)
