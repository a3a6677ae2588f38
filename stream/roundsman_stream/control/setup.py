"""The set-up as all services see it, and the calendar. One counter tells of these and of pickups."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import BigInteger, Column, Connection, Table, Text, select

from roundsman_domain.calendar_entries import CalendarEntry
from roundsman_domain.errors import InputError
from roundsman_domain.pickups import Pickup
from roundsman_domain.reasons import say
from roundsman_domain.settings import Settings
from roundsman_domain.settings.load import SETTINGS_FILE
from roundsman_domain.settings.setup import Setup, following, patched, setup_of, with_setup
from roundsman_stream.control.activity import put_on_record
from roundsman_stream.control.database import Database, count_up, counter
from roundsman_stream.control.schema import metadata

VERSION = "setup"
# One row, once the dashboard has changed anything.
setup = Table(
    "setup",
    metadata,
    Column("number", BigInteger, primary_key=True, autoincrement=False),
    Column("in_file", Text, nullable=False),  # as roundsman.toml last had it
    Column("current", Text, nullable=False),
)
calendar = Table(
    "calendar",
    metadata,
    Column("id", Text, primary_key=True),
    Column("number", BigInteger, nullable=False),
    Column("body", Text, nullable=False),
)


@dataclass(frozen=True)
class StoredSetup:
    """As of one moment. Each number is the version at which that part last changed."""

    version: int
    settings: Settings
    settings_number: int = 0
    entries: tuple[tuple[int, CalendarEntry], ...] = ()  # cancelled ones too


class SetupStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def version(self) -> int:
        with self._database.reading() as db:
            return counter(db, VERSION)

    def load(self, in_file: Settings) -> StoredSetup:
        with self._database.reading() as db:
            rows = db.execute(select(calendar.c.number, calendar.c.body).order_by(calendar.c.id))
            entries = tuple((number, CalendarEntry.model_validate_json(body)) for number, body in rows)
            return StoredSetup(
                counter(db, VERSION), _in_force(db, in_file), db.scalar(select(setup.c.number)) or 0, entries
            )

    def change(
        self, in_file: Settings, patch: Setup, by: str, at: datetime, check: Callable[[Settings], None]
    ) -> None:
        """Field by field, so that two people's changes both hold."""
        with self._database.writing() as db:
            before = _in_force(db, in_file)
            after = with_setup(in_file, patched(setup_of(before), patch))
            check(after)
            if setup_of(after) != setup_of(before):
                _write(db, in_file, after)
                subject = ", ".join(patch)
                put_on_record(
                    db, at, by, say("Changed the set-up"), subject, json.dumps(patch, ensure_ascii=False)
                )

    def follow_file(self, in_file: Settings) -> None:
        """Notes what the file has now, so that a change which it has overruled can never come back."""
        known = self._database.read(select(setup.c.in_file))
        if known and json.loads(known[0].in_file) != setup_of(in_file):
            with self._database.writing() as db:
                _write(db, in_file, _in_force(db, in_file))

    def schedule(self, entries: Sequence[CalendarEntry], by: str, at: datetime) -> None:
        with self._database.writing() as db:
            for entry in entries:
                if put_if_changed(db, calendar, entry):
                    action = say("Cancelled a calendar entry" if entry.cancelled else "Put on the calendar")
                    detail = entry.model_dump_json(
                        by_alias=True, exclude_defaults=True, exclude={"id", "area"}
                    )
                    put_on_record(db, at, by, action, entry.id, detail[:2000])

    def forget(self, before: datetime, surges_before: datetime) -> None:
        """Deletes the calendar's entries that had ended by then."""
        with self._database.writing() as db:
            for body in db.scalars(select(calendar.c.body)).all():
                entry = CalendarEntry.model_validate_json(body)
                if entry.until < (surges_before if entry.kind == "surge" else before):
                    db.execute(calendar.delete().where(calendar.c.id == entry.id))
                    count_up(db, VERSION)


def put_if_changed(db: Connection, table: Table, item: CalendarEntry | Pickup, **more: object) -> bool:
    body = item.model_dump_json(by_alias=True, exclude_defaults=True)
    if db.scalar(select(table.c.body).where(table.c.id == item.id)) == body:
        return False
    db.execute(table.delete().where(table.c.id == item.id))
    db.execute(table.insert().values(id=item.id, number=count_up(db, VERSION), body=body, **more))
    return True


def _in_force(db: Connection, in_file: Settings) -> Settings:
    if (row := db.execute(select(setup)).first()) is None:
        return in_file
    try:
        return with_setup(
            in_file, following(setup_of(in_file), json.loads(row.in_file), json.loads(row.current))
        )
    except InputError as error:
        problem = f"with the changes made on the dashboard, {error.place}: {error.problem}"
        mend = "Undo the last change to the file, and make it on the dashboard."
        raise InputError(SETTINGS_FILE, problem, mend) from None


def _write(db: Connection, in_file: Settings, current: Settings) -> None:
    db.execute(setup.delete())
    bodies = {"in_file": json.dumps(setup_of(in_file)), "current": json.dumps(setup_of(current))}
    db.execute(setup.insert().values(number=count_up(db, VERSION), **bodies))
