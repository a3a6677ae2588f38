"""Copies one control store into another, of either kind."""

import hashlib
import importlib
import pkgutil
from collections.abc import Collection, Iterator, Sequence

from sqlalchemy import Connection, RowMapping, Table, select, text, tuple_

from roundsman_stream import control
from roundsman_stream.control.database import Database
from roundsman_stream.control.schema import metadata

OF_PROCESSES = ("leases",)  # these mean nothing to other processes
FROM_EVENTS = ("changes", "event_ids")  # writing the events makes these again
_IRREPLACEABLE = (
    "activity",
    "alerts",
    "bin_history",
    "calendar",
    "corrections",
    "event_ids",
    "imports",
    "kept_messages",
    "passes",
    "pickups",
    "plans",
    "setup",
    "users",
)
_ROWS_AT_ONCE = {
    "changes": 5,
    "documents": 1,
    "import_parts": 20,
    "plans": 20,
    "kept_messages": 100,
}  # where rows are large


def copy_control(source: Database, target: Database, leave_out: Collection[str] = ()) -> dict[str, int]:
    """Replaces all in `target` with `source` as of one moment, or changes nothing. Returns rows by table."""
    counts: dict[str, int] = {}
    tables = all_tables()
    with source.reading() as old, target.writing() as new:
        for table in tables:
            new.execute(table.delete())
            if table.name not in (*OF_PROCESSES, *leave_out):
                counts[table.name] = 0
                for rows in _pages(source, old, table):
                    new.execute(table.insert(), [dict(row) for row in rows])
                    counts[table.name] += len(rows)
    return counts


def digests(database: Database) -> dict[str, str]:
    """By table. Equal for two stores that hold the same rows."""
    found = {}
    with database.reading() as db:
        for table in all_tables():
            if table.name not in OF_PROCESSES:
                digest = hashlib.sha256()
                for rows in _pages(database, db, table):
                    digest.update(repr([tuple(row.values()) for row in rows]).encode())
                found[table.name] = digest.hexdigest()
    return found


def holds_work(database: Database) -> bool:
    """Whether it has anything that the bins file and the events could not give again."""
    edited_bins = "bins WHERE in_file IS NULL OR in_file != current"
    return any(_has_rows(database, rows) for rows in (*_IRREPLACEABLE, edited_bins))


def holds_a_city(database: Database) -> bool:
    return _has_rows(database, "bins") or holds_work(database)


def _has_rows(database: Database, rows: str) -> bool:
    return bool(database.read(text(f"SELECT 1 FROM {rows} LIMIT 1")))


def all_tables() -> list[Table]:
    for module in pkgutil.iter_modules(control.__path__):  # each table stands in the module that uses it
        importlib.import_module(f"{control.__name__}.{module.name}")
    return metadata.sorted_tables


def _pages(database: Database, db: Connection, table: Table) -> Iterator[Sequence[RowMapping]]:
    """By primary key, since PostgreSQL would send the whole answer to one query at once."""
    key = tuple_(*table.primary_key)
    first = select(table).order_by(*table.primary_key).limit(_ROWS_AT_ONCE.get(table.name, 2000))
    query = first
    with database.reporting():
        while rows := db.execute(query).mappings().all():
            yield rows
            query = first.where(key > tuple(rows[-1][column.name] for column in table.primary_key))
