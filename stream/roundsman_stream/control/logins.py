"""Users, and the secrets that stand for them. Only digests of secrets are stored."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import Column, Table, Text, select

from roundsman_stream.control.database import Database
from roundsman_stream.control.documents import documents
from roundsman_stream.control.schema import UtcTime, metadata

Role = Literal["dispatcher", "driver", "viewer", "sender"]
PassKind = Literal["session", "sso", "link", "token"]
STANDING = "standing of "  # and the digest of an `sso` pass: the document that goes with it

users = Table(
    "users",
    metadata,
    Column("name", Text, primary_key=True),
    Column("role", Text, nullable=False),
    Column("vehicle", Text),
    Column("password", Text),  # names its own scheme and cost; null for one who signs in by link or token
)
passes = Table(
    "passes",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("name", Text, nullable=False, index=True),
    Column("role", Text, nullable=False),
    Column("vehicle", Text),
    Column("until", UtcTime),
)


@dataclass(frozen=True)
class User:
    name: str
    role: Role
    vehicle: str | None = None  # the only truck that a driver may act for


class Logins:
    def __init__(self, database: Database) -> None:
        self._database = database

    def users(self) -> list[User]:
        rows = self._database.read(select(users).order_by("name"))
        return [User(row.name, row.role, row.vehicle) for row in rows]

    def find(self, name: str) -> tuple[User, str | None] | None:
        """A user, with the hash of their password."""
        rows = self._database.read(select(users).where(users.c.name == name))
        return next(((User(row.name, row.role, row.vehicle), row.password) for row in rows), None)

    def put(self, user: User, password_hash: str | None) -> None:
        """Adds or changes a user. Their sessions and links end; their API token takes the new role."""
        theirs = passes.c.name == user.name
        with self._database.writing() as db:
            db.execute(users.delete().where(users.c.name == user.name))
            db.execute(users.insert().values(**asdict(user), password=password_hash))
            db.execute(passes.delete().where(theirs, passes.c.kind != "token"))
            db.execute(passes.update().where(theirs).values(**asdict(user)))

    def remove(self, name: str) -> None:
        with self._database.writing() as db:
            db.execute(users.delete().where(users.c.name == name))
            db.execute(passes.delete().where(passes.c.name == name))

    def issue(self, digest: str, kind: PassKind, user: User, until: datetime | None) -> None:
        self._database.write(passes.insert().values(digest=digest, kind=kind, until=until, **asdict(user)))

    def holder(self, digests: list[str], kind: PassKind, now: datetime) -> User | None:
        query = select(passes).where(passes.c.digest.in_(digests), passes.c.kind == kind)
        with self._database.reading() as db:
            row = db.execute(query).first()
        if row is None or (row.until is not None and row.until <= now):
            return None
        return User(row.name, row.role, row.vehicle)

    def withdraw(self, digests: list[str]) -> bool:
        """True for only one of several who try at once."""
        return bool(self._database.write(passes.delete().where(passes.c.digest.in_(digests))))

    def withdraw_tokens(self, name: str) -> None:
        self._database.write(passes.delete().where(passes.c.name == name, passes.c.kind == "token"))

    def token_holders(self) -> set[str]:
        return {name for [name] in self._database.read(select(passes.c.name).where(passes.c.kind == "token"))}

    def forget_expired(self, now: datetime) -> None:
        name, in_use = documents.c.name, select(STANDING + passes.c.digest)
        with self._database.writing() as db:
            db.execute(passes.delete().where(passes.c.until <= now))
            db.execute(documents.delete().where(name.startswith(STANDING), name.not_in(in_use)))
