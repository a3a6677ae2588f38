"""Every version of every plan."""

import json
import zlib
from datetime import datetime
from functools import lru_cache
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import BigInteger, Column, Connection, Index, Integer, LargeBinary, Table, Text, func, select

from roundsman_domain.edits import Difference, Edit, Proposal, Revision
from roundsman_domain.errors import ConflictError
from roundsman_domain.plan import Plan
from roundsman_stream.control.database import Database, count_up, counter
from roundsman_stream.control.documents import read_document, write_document
from roundsman_stream.control.leases import Lease, insist_on
from roundsman_stream.control.schema import UtcTime, metadata

plans = Table(
    "plans",
    metadata,
    Column("id", Text, primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("number", BigInteger, nullable=False, unique=True),  # order of publishing
    Column("start", UtcTime, nullable=False),
    Column("valid_until", UtcTime, nullable=False),
    Column("at", UtcTime, nullable=False),
    Column("cause", Text, nullable=False),
    Column("body", LargeBinary, nullable=False),  # JSON, compressed with zlib
    Column("difference", Text, nullable=False),
    Column("edits", Text, nullable=False),
    Index("plans_by_end", "valid_until"),
)
_MEMORY = "planner/memory"
_EDITS = TypeAdapter(tuple[Edit, ...])


class Plans:
    def __init__(self, database: Database) -> None:
        self._database = database

    def publish(self, proposal: Proposal | Plan, lease: Lease | None = None) -> None:
        """Stores the next version. A service shows its lease; a person needs only the right version."""
        if isinstance(proposal, Plan):
            proposal = Proposal(plan=proposal)
        plan = proposal.plan
        values = {
            **{
                name: getattr(plan, name) for name in ("id", "version", "at", "start", "valid_until", "cause")
            },
            "body": zlib.compress(plan.model_dump_json().encode()),
            "difference": proposal.difference.model_dump_json(),
            "edits": _EDITS.dump_json(proposal.edits).decode(),
        }
        with self._database.writing() as db:
            if lease is not None:
                insist_on(db, lease)
            if plan.version != _last_version(db, plan.id) + 1:
                raise ConflictError(f"Plan {plan.id} has changed meanwhile. Look at it again.")
            db.execute(plans.insert().values(number=count_up(db, "plans"), **values))
            if proposal.memory is not None:
                write_document(db, _MEMORY, json.dumps(proposal.memory).encode())

    def memory(self) -> dict[str, Any]:
        """What the policy had learnt when its last decision was published."""
        with self._database.reading() as db:
            return dict(json.loads(read_document(db, _MEMORY) or "{}"))

    def cursor(self) -> int:
        """Rises with every publication."""
        with self._database.reading() as db:
            return counter(db, "plans")

    def last_version(self, plan_id: str) -> int:
        with self._database.reading() as db:
            return _last_version(db, plan_id)

    def latest(self, plan_id: str | None = None, made_by: datetime | None = None) -> Plan | None:
        """The plan published last, or the last version of one plan; with `made_by`, as of that time."""
        query = select(plans.c.body).order_by(plans.c.number.desc()).limit(1)
        if plan_id is not None:
            query = query.where(plans.c.id == plan_id)
        if made_by is not None:
            query = query.where(plans.c.at <= made_by)
        with self._database.reading() as db:
            body = db.scalar(query)
        return None if body is None else _plan(body)

    def edits(self, plan_id: str, version: int) -> tuple[Edit, ...]:
        """All that the dispatcher had ordered by that version."""
        with self._database.reading() as db:
            body = db.scalar(select(plans.c.edits).where(plans.c.id == plan_id, plans.c.version == version))
        return _EDITS.validate_json(body or "[]")

    def revisions(self, plan_id: str) -> list[Revision]:
        query = select(plans.c.version, plans.c.at, plans.c.cause, plans.c.difference)
        with self._database.reading() as db:
            rows = db.execute(query.where(plans.c.id == plan_id).order_by(plans.c.version)).all()
        return [
            Revision(
                version=version, at=at, cause=cause, difference=Difference.model_validate_json(difference)
            )
            for version, at, cause, difference in rows
        ]

    def versions(self, plan_id: str) -> list[Plan]:
        query = select(plans.c.body).where(plans.c.id == plan_id).order_by(plans.c.version)
        with self._database.reading() as db:
            return [_plan(body) for body in db.scalars(query)]

    def between(self, start: datetime, end: datetime, made_by: datetime | None = None) -> list[Plan]:
        """The last version of each plan whose shift overlaps the period, by start."""
        overlaps = (plans.c.valid_until > start) & (plans.c.start <= end)
        if made_by is not None:
            overlaps &= plans.c.at <= made_by
        last = select(func.max(plans.c.number)).where(overlaps).group_by(plans.c.id)
        query = select(plans.c.body).where(plans.c.number.in_(last)).order_by(plans.c.start)
        with self._database.reading() as db:
            return [_plan(body) for body in db.scalars(query)]

    def last_before(self, start: datetime, ended_after: datetime, made_by: datetime) -> Plan | None:
        """The plan of the latest shift that started before `start`, as it stood at `made_by`."""
        query = select(plans.c.body).where(
            plans.c.start < start, plans.c.valid_until > ended_after, plans.c.at <= made_by
        )
        with self._database.reading() as db:
            body = db.scalar(query.order_by(plans.c.start.desc(), plans.c.number.desc()).limit(1))
        return None if body is None else _plan(body)

    def forget(self, before: datetime) -> int:
        """Deletes the plans of shifts that had ended by then, and says how many versions they had."""
        with self._database.writing() as db:
            return db.execute(plans.delete().where(plans.c.valid_until < before)).rowcount


@lru_cache(maxsize=2)  # the epoch, the relay and the alerts each read the newest, which may be large
def _plan(body: bytes) -> Plan:
    return Plan.model_validate_json(zlib.decompress(body))


def _last_version(db: Connection, plan_id: str) -> int:
    return db.scalar(select(func.max(plans.c.version)).where(plans.c.id == plan_id)) or 0
