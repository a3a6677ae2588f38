"""Leases, which let one of several processes do a job and another take over when it dies."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Column, Connection, Table, Text, select

from roundsman_domain.errors import ConflictError
from roundsman_stream.control.database import Database
from roundsman_stream.control.schema import UtcTime, metadata

leases = Table(
    "leases",
    metadata,
    Column("name", Text, primary_key=True),
    Column("holder", Text, nullable=False),
    Column("until", UtcTime, nullable=False),
)

# A lease that ends later than this was taken by a clock that ran ahead, and would never run out.
FURTHEST = timedelta(minutes=5)


@dataclass(frozen=True)
class Lease:
    holder: str
    name: str = "planner"


class Leases:
    def __init__(self, database: Database) -> None:
        self._database = database

    def hold(self, lease: Lease, now: datetime, span: timedelta) -> bool:
        """Takes or renews the lease, unless someone else holds it at `now`."""
        with self._database.writing() as db:
            held = db.execute(select(leases).where(leases.c.name == lease.name)).first()
            if held is not None and held.holder != lease.holder and now < held.until < now + FURTHEST:
                return False
            db.execute(leases.delete().where(leases.c.name == lease.name))
            db.execute(leases.insert().values(name=lease.name, holder=lease.holder, until=now + span))
        return True

    def release(self, lease: Lease) -> None:
        with self._database.writing() as db:
            db.execute(leases.delete().where(leases.c.name == lease.name, leases.c.holder == lease.holder))

    def holders(self, prefix: str, now: datetime) -> dict[str, str]:
        """Who holds each lease whose name starts so."""
        query = select(leases.c.name, leases.c.holder).where(
            leases.c.name.startswith(prefix, autoescape=True), leases.c.until > now
        )
        with self._database.reading() as db:
            return {row.name: row.holder for row in db.execute(query)}


def insist_on(db: Connection, lease: Lease) -> None:
    """Inside a write, so that a process that was frozen and replaced can change nothing."""
    if db.scalar(select(leases.c.holder).where(leases.c.name == lease.name)) != lease.holder:
        raise ConflictError(f"Another {lease.name} has taken over this city.")
