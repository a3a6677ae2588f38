"""The searches of one epoch, which planner workers share. Nothing here outlives the epoch."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Column, ColumnElement, Integer, LargeBinary, Table, Text, func, or_, select

from roundsman_stream.control.database import Database
from roundsman_stream.control.leases import FURTHEST, Lease, insist_on
from roundsman_stream.control.schema import UtcTime, metadata

workers = Table(
    "planner_workers",
    metadata,
    Column("name", Text, primary_key=True),
    Column("edition", Text, nullable=False),
    Column("threads", Integer, nullable=False),
    Column("until", UtcTime, nullable=False),
)
jobs = Table(
    "planning_jobs",
    metadata,
    Column("batch", Text, primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("edition", Text, nullable=False),
    Column("size", Integer, nullable=False),
    Column("task", LargeBinary, nullable=False),
    Column("worker", Text),
    Column("answer", LargeBinary),
)


@dataclass(frozen=True)
class Worker:
    name: str
    edition: str  # only workers with the same release and settings can do each other's jobs
    threads: int


@dataclass(frozen=True)
class Claim:
    batch: str
    number: int
    task: bytes
    inherited_from: str | None  # a worker that died with it


class PlanningJobs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def attend(self, worker: Worker, now: datetime, until: datetime) -> None:
        """A worker keeps its jobs for as long as it keeps saying that it is there."""
        with self._database.writing() as db:
            db.execute(workers.delete().where(or_(workers.c.name == worker.name, ~_alive(now))))
            db.execute(workers.insert().values(until=until, **vars(worker)))

    def leave(self, worker: Worker) -> None:
        with self._database.writing() as db:
            db.execute(workers.delete().where(workers.c.name == worker.name))

    def present(self, now: datetime) -> list[Worker]:
        query = select(workers.c.name, workers.c.edition, workers.c.threads).where(_alive(now))
        with self._database.reading() as db:
            return [Worker(*row) for row in db.execute(query.order_by(workers.c.name))]

    def post(self, lease: Lease, batch: str, edition: str, tasks: Sequence[tuple[int, bytes]]) -> None:
        """Each task comes with its size. They replace whatever an earlier leader left."""
        rows = [
            {"batch": batch, "number": number, "edition": edition, "size": size, "task": task}
            for number, (size, task) in enumerate(tasks)
        ]
        with self._database.writing() as db:
            insist_on(db, lease)
            db.execute(jobs.delete())
            db.execute(jobs.insert(), rows)

    def withdraw(self, batch: str) -> None:
        with self._database.writing() as db:
            db.execute(jobs.delete().where(jobs.c.batch == batch))

    def claim(self, worker: Worker, now: datetime) -> Claim | None:
        """The largest unanswered job that has no living worker."""
        living = select(workers.c.name).where(_alive(now))
        unattended = or_(
            jobs.c.worker.is_(None), jobs.c.worker.not_in(living) & (jobs.c.worker != worker.name)
        )
        query = (
            select(jobs.c.batch, jobs.c.number, jobs.c.worker)
            .where(jobs.c.edition == worker.edition, jobs.c.answer.is_(None), unattended)
            .order_by(jobs.c.size.desc(), jobs.c.number)
            .limit(1)
        )
        with self._database.reading() as db:  # idle workers ask often, and should not queue to write
            if db.execute(query).first() is None:
                return None
        with self._database.writing() as db:
            if (job := db.execute(query).first()) is None:
                return None
            take = jobs.update().where(_job(job.batch, job.number)).values(worker=worker.name)
            task = db.execute(take.returning(jobs.c.task)).scalar_one()
        return Claim(job.batch, job.number, task, job.worker)

    def answer(self, claim: Claim, worker: Worker, answer: bytes) -> None:
        """The first answer stands."""
        unanswered = _job(claim.batch, claim.number) & jobs.c.answer.is_(None)
        with self._database.writing() as db:
            db.execute(jobs.update().where(unanswered).values(answer=answer, worker=worker.name))

    def answers(self, batch: str, numbers: Collection[int]) -> dict[int, bytes] | None:
        """Those that are in so far, or None if the batch is gone."""
        wanted = select(jobs.c.number, jobs.c.answer).where(
            jobs.c.batch == batch, jobs.c.number.in_(numbers), jobs.c.answer.is_not(None)
        )
        with self._database.reading() as db:
            if not db.scalar(select(func.count()).select_from(jobs).where(jobs.c.batch == batch)):
                return None
            return {row.number: row.answer for row in db.execute(wanted)}


def _alive(now: datetime) -> ColumnElement[bool]:
    return (workers.c.until > now) & (workers.c.until < now + FURTHEST)


def _job(batch: str, number: int) -> ColumnElement[bool]:
    return (jobs.c.batch == batch) & (jobs.c.number == number)
