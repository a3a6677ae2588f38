"""The first format. Times are microseconds since 1970."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None

# Sorted by code point on both databases, whatever the server's locale.
TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
NUMBER = TIME = sa.BigInteger()
SMALL = sa.Integer()
BYTES = sa.LargeBinary()


def _table(table: str, primary_key: str, optional: str = "", /, *more: sa.Constraint, **types: Any) -> None:
    columns: list[sa.Column[Any]] = [
        sa.Column(name, kind, nullable=name in optional.split(), autoincrement=False)
        for name, kind in types.items()
    ]
    op.create_table(table, *columns, sa.PrimaryKeyConstraint(*primary_key.split()), *more)


def upgrade() -> None:
    _table("counters", "name", name=TEXT, value=NUMBER)
    _table("documents", "name", name=TEXT, body=BYTES)
    _table("bins", "id", "in_file", id=TEXT, position=SMALL, in_file=TEXT, current=TEXT)
    _events()
    _planning()
    _alerts()
    _people()


def _events() -> None:
    _table("changes", "number", number=NUMBER, earliest=sa.JSON())
    _table("event_ids", "id", id=TEXT, type=TEXT, time=TIME, subject=TEXT, twin=SMALL, body=BYTES)
    op.create_index("event_ids_by_point", "event_ids", ["time", "type", "subject", "twin"], unique=True)
    _table(
        "kept_messages",
        "shelf number",
        shelf=TEXT,
        number=NUMBER,
        bytes_so_far=NUMBER,
        kind=TEXT,
        reason=TEXT,
        source=TEXT,
        topic=TEXT,
        payload=BYTES,
        received=TIME,
        retained=sa.Boolean(),
    )
    op.create_index("kept_messages_by_kind", "kept_messages", ["shelf", "kind", "number"])
    op.create_index("kept_messages_by_size", "kept_messages", ["shelf", "bytes_so_far"])
    _table("unknown", "kind key", kind=TEXT, key=TEXT, body=TEXT, last_seen=TIME, messages=NUMBER)


def _planning() -> None:
    _table(
        "plans",
        "id version",
        "",
        sa.UniqueConstraint("number"),
        id=TEXT,
        version=SMALL,
        number=NUMBER,
        start=TIME,
        valid_until=TIME,
        at=TIME,
        cause=TEXT,
        body=BYTES,
        difference=TEXT,
        edits=TEXT,
    )
    op.create_index("plans_by_end", "plans", ["valid_until"])
    _table("leases", "name", name=TEXT, holder=TEXT, until=TIME)
    _table("planner_workers", "name", name=TEXT, edition=TEXT, threads=SMALL, until=TIME)
    _table(
        "planning_jobs",
        "batch number",
        "worker answer",
        batch=TEXT,
        number=SMALL,
        edition=TEXT,
        size=SMALL,
        task=BYTES,
        worker=TEXT,
        answer=BYTES,
    )


def _alerts() -> None:
    _table(
        "alerts",
        "id",
        "acknowledged_at acknowledged_by cleared_at",
        id=NUMBER,
        kind=TEXT,
        subject=TEXT,
        severity=TEXT,
        message=TEXT,
        state=TEXT,
        raised_at=TIME,
        acknowledged_at=TIME,
        acknowledged_by=TEXT,
        cleared_at=TIME,
    )
    op.create_index("alerts_by_subject", "alerts", ["subject", "kind"])
    op.create_index("ix_alerts_state", "alerts", ["state"])
    _table("alert_groups", "alert", alert=NUMBER, bins=sa.JSON(), fewest=SMALL, changed_at=TIME)
    _table("alert_notices", "number", number=NUMBER, body=TEXT)
    _table("alert_deliveries", "channel", channel=TEXT, number=NUMBER)


def _people() -> None:
    _table("users", "name", "vehicle password", name=TEXT, role=TEXT, vehicle=TEXT, password=TEXT)
    _table(
        "passes",
        "digest",
        "vehicle until",
        digest=TEXT,
        kind=TEXT,
        name=TEXT,
        role=TEXT,
        vehicle=TEXT,
        until=TIME,
    )
    op.create_index("ix_passes_name", "passes", ["name"])
    _table("activity", "number", number=NUMBER, time=TIME, by=TEXT, action=TEXT, subject=TEXT, detail=TEXT)
