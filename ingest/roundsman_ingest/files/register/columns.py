"""Chooses a published register's columns by their names, and checks the choice against their cells."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from math import inf

from roundsman_domain.errors import InputError
from roundsman_domain.register import Bin
from roundsman_domain.rounds import RoundEntry, rounds_from
from roundsman_domain.tables.cells import folded, is_blank, words
from roundsman_domain.tables.ids import damage_among, loose_id
from roundsman_domain.tables.table import Table
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.positions.columns import RowPosition
from roundsman_ingest.files.register.fields import DAYS, OPTIONAL, field_values, holds_days
from roundsman_ingest.files.register.materials import known_material
from roundsman_ingest.files.register.sites import SAME_PLACE_M, WIDEST_SITE_M, points_of, width_m
from roundsman_ingest.files.row_numbers import counts_rows, is_row_number
from roundsman_ingest.files.time_spelling import read_time
from roundsman_ingest.files.vocabulary import BIN_WORDS, ID_WORDS, is_known, mentions, rank

_WEAK_IDS = ("n", "no", "nr", "num", "numero", "number", "nummer", "numer", "cislo")  # often house numbers
_CODE = re.compile(r"(?=.*\d)[\w-]{3,40}", re.ASCII)
_NOT_IDS = re.compile("zip|post|plz|^cp$|^cap$|phone|^tel|date|install|creat|updat|modif|coord|utm")


def choose_columns(columns: Columns, known: Collection[str] = ()) -> None:
    """`known` are the city's ids."""
    table, chosen = columns.table, columns.chosen
    columns.use("id", chosen["id"] if "id" in chosen else _holding(columns, known) or _id_columns(columns))
    for name in OPTIONAL:
        if name in chosen:
            columns.use(name, chosen[name])
        elif name == "material":
            columns.use(name, _material_columns(columns))
        else:
            columns.use(name, (n for n in columns.named(name) if _suits(table, n, name)))
    if "id" not in chosen and "id" not in columns.used:
        columns.use("id", (n for n in columns.free() if _holds_codes(table, n)))


def trust_row_numbers(columns: Columns, spots: Sequence[RowPosition], known: Mapping[str, Bin]) -> None:
    """An older city may have got its ids from row numbers. They hold while each is still its bin's."""
    table = columns.table
    if "id" in columns.chosen or _holding(columns, known, columns.used.get("id")):
        return
    for column in (n for n in columns.free() if is_row_number(table, n)):
        pairs = [
            (known[name], spot)
            for name, spot in zip(table.column(column), spots, strict=True)
            if name in known
        ]
        moved = sum(
            not isinstance(spot, str) and width_m([*points_of([bin]), spot[::-1]]) > SAME_PLACE_M
            for bin, spot in pairs
        )
        if 2 * len(pairs) > min(len(known), len(spots)) and 20 * moved <= len(pairs):
            columns.used["id"] = column
            return


def doubt_sites(columns: Columns, spots: Sequence[RowPosition]) -> None:
    """Under another name than `site`, a column must group bins that stand together."""
    table, column = columns.table, columns.used.get("site")
    if column is None or "site" in columns.chosen or folded(table.headers[column]) == "site":
        return
    groups = defaultdict(list)
    for cell, spot in zip(table.column(column), spots, strict=True):
        if not is_blank(cell) and not isinstance(spot, str):
            groups[cell].append(spot[::-1])
    are_close = [width_m(points) <= WIDEST_SITE_M for points in groups.values() if len(points) > 1]
    if 2 * sum(are_close) <= len(are_close):
        del columns.used["site"]


def is_history(columns: Columns, ids: list[str]) -> bool:
    measured = columns.mentioning("fill") or columns.mentioning("distance_mm")
    times = columns.mentioning("time")
    if not (times and len(ids) >= 2 * len(set(ids)) and "id" in columns.used):
        return False
    cells = columns.table.column(times[0])
    return bool(measured) or (":" in cells[0] and len(set(zip(ids, cells, strict=True))) > 0.9 * len(ids))


def _holding(columns: Columns, known: Collection[str], only: int | None = None) -> list[int]:
    """Columns with the city's ids. One that is not named for ids must be full of them."""
    table, wanted = columns.table, set(map(loose_id, known))
    found = {}
    for n in (columns.free() if only is None else [only]) if wanted else ():
        cells, claim = set(table.column(n)), _claim_to_id(table.headers[n])
        if not is_row_number(table, n) and (
            claim or (2 * len(cells) > len(table.rows) and not counts_rows(table, n))
        ):
            share = len(wanted.intersection(map(loose_id, cells))) / min(len(wanted), len(table.rows))
            if share > (0.5 if claim else 0.8):
                found[n] = -round(share, 1), claim or (inf, 0)
    return sorted(found, key=found.__getitem__)


def _holds_codes(table: Table, column: int) -> bool:
    """Whatever the header: all differ, all have digits and one length, and they are no round amounts."""
    cells = table.column(column)
    return (
        len(set(cells)) == len(cells) >= 3
        and not is_known(table.headers[column])
        and not any(mentions(table.headers[column], axis) for axis in "xy")
        and len({len(cell) for cell in cells}) == 1
        and all(map(_CODE.fullmatch, cells))
        and (len(cells[0]) >= 5 if cells[0].isdecimal() else not read_time(cells[0]))
        and not all(cell.endswith("0") for cell in cells)
        and not _NOT_IDS.search(folded(table.headers[column]))
    )


def _id_columns(columns: Columns) -> list[int]:
    """Columns that tell bins apart, the surest first."""
    table = columns.table
    free = [n for n in columns.free() if not is_row_number(table, n)]
    if table.is_unnamed(0) and 0 in free:  # without a header, ids come first
        return [0] if _distinct_share(table, 0) == 1 else []
    claims = sorted((claim, n) for n in free if (claim := _claim_to_id(table.headers[n])))
    distinct = [n for (_, least), n in claims if _distinct_share(table, n) >= least]
    if distinct or not columns.mentioning("time"):
        return sorted(distinct, key=lambda n: _is_weak_count(table, n))
    return [n for (_, least), n in claims if least < 1 and table.sample(n)]  # in a history, all ids repeat


def _is_weak_count(table: Table, column: int) -> bool:
    """`No.` from 1, or even `id` from 0, gives way to another column of ids."""
    is_weak = folded(table.headers[column]) in _WEAK_IDS or table.cell(0, column) == "0"
    return is_weak and counts_rows(table, column)


def _claim_to_id(header: str) -> tuple[float, float] | None:
    """The header's rank, and the share of its cells that must differ for it to be believed."""
    parts, named = words(header), rank(header, "id")
    if named is not None:
        return named, 1e-9 if named == 0 else 1 if folded(header) in _WEAK_IDS else 0.3
    before_row_numbers = (rank("uid", "id") or 0) - 0.5
    if set(parts) & set(ID_WORDS) and any(word.startswith(BIN_WORDS) for word in parts):
        return before_row_numbers - 0.1, 0.9
    return (before_row_numbers, 1) if parts and (parts[0] == "id" or parts[-1].endswith("id")) else None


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
    shared = columns.chosen.get("needs", [])  # the material may also say which truck it takes
    return [n for n in named + columns.free() + shared if names_materials(n)] or named


def _suits(table: Table, column: int, name: str) -> bool:
    sample = table.sample(column)
    if name == "kg":  # a register's "weight" is the empty bin's
        return folded(table.headers[column]) == name
    if name in DAYS:
        return holds_days(table, column)
    if name == "status":  # not a state of the union, nor how full the bin is
        return any(isinstance(value, str) for value in field_values(table, column, name))
    if name == "note":  # a publisher's remarks are not meant for drivers
        return folded(table.headers[column]) == name and bool(sample)
    if name == "facility":  # must be one of the settings, which a published register cannot know
        return False
    if name in ("days", "weeks", "sequence", "visits"):  # `day` may hold dates, and `order` invoices
        return bool(sample) and all(_tells_of_rounds(name, cell) for cell in sample)
    if name == "sensor":  # not "yes" and "no"
        sound = [cell for cell in sample if not damage_among([cell])]
        return len(set(sound)) == len(sound) and bool(sample)
    if name == "volume_l":
        return any(cell[0].isdigit() for cell in sample)
    if name == "name":  # in French, "nombre" is a count
        return any(map(str.isalpha, "".join(sample))) or (
            bool(sample) and folded(table.headers[column]) == name
        )
    return bool(sample)


def _tells_of_rounds(name: str, cell: str) -> bool:
    if name in ("sequence", "visits"):
        return bool(re.fullmatch(r"\d{1,5}([.,]\d+)?", cell)) and (
            name == "sequence" or 0 < float(cell.replace(",", ".")) <= 21
        )
    try:
        rounds_from([RoundEntry(name, None, *((cell, None) if name == "days" else (None, cell)))])
    except InputError:
        return False
    return True
