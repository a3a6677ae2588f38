"""The calendar, pickups, the set-up, imports and corrections. Bins have more fields, and a history.

The planners' job queue has gone.
"""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"

TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    if op.get_bind().scalar(
        sa.text("SELECT 1 FROM bins LIMIT 1")
    ):  # its file may use the new names otherwise
        documents = sa.table("documents", sa.column("name"), sa.column("body", sa.LargeBinary))
        op.bulk_insert(documents, [{"name": "bins file of format 1", "body": b"{}"}])
    op.drop_table("planning_jobs")
    op.drop_table("planner_workers")
    op.create_table(
        "setup",
        sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("in_file", TEXT, nullable=False),
        sa.Column("current", TEXT, nullable=False),
    )
    op.create_table(
        "calendar",
        sa.Column("id", TEXT, primary_key=True),
        sa.Column("number", sa.BigInteger, nullable=False),
        sa.Column("body", TEXT, nullable=False),
    )
    op.create_table(
        "pickups",
        sa.Column("id", TEXT, primary_key=True),
        sa.Column("number", sa.BigInteger, nullable=False),
        sa.Column("body", TEXT, nullable=False),
        sa.Column("state", TEXT, nullable=False, index=True),
        sa.Column("state_at", sa.BigInteger, nullable=False),
    )
    op.create_table(
        "pickup_notices",
        sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("body", TEXT, nullable=False),
    )
    op.create_table(
        "bin_history",
        sa.Column("fact", TEXT, primary_key=True),
        sa.Column("subject", TEXT, primary_key=True),
        sa.Column("spans", TEXT, nullable=False),
    )
    op.create_table(
        "corrections",
        sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("event_time", sa.BigInteger, nullable=False),
        sa.Column("pending", sa.Boolean, nullable=False),
        sa.Column("body", TEXT, nullable=False),
    )
    op.create_table(
        "imports",
        sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("time", sa.BigInteger, nullable=False),
        sa.Column("body", TEXT, nullable=False),
    )
    op.create_table(
        "import_parts",
        sa.Column("batch", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("number", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("kind", TEXT, nullable=False),
        sa.Column("first", sa.BigInteger, nullable=False),
        sa.Column("last", sa.BigInteger, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
