"""Alerts through their life: raised, acknowledged, cleared."""

from datetime import datetime

from sqlalchemy import BigInteger, Column, Connection, Index, Integer, Table, Text, select

from roundsman_domain.alerts import Alert, Severity
from roundsman_stream.control.database import Database, count_up, counter
from roundsman_stream.control.schema import UtcTime, metadata

alerts = Table(
    "alerts",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("change", BigInteger, nullable=False, index=True),
    Column("kind", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("severity", Text, nullable=False),
    Column("message", Text, nullable=False),
    Column("state", Text, nullable=False, index=True),
    Column("raised_at", UtcTime, nullable=False),
    Column("acknowledged_at", UtcTime),
    Column("acknowledged_by", Text),
    Column("cleared_at", UtcTime),
    Index("alerts_by_subject", "subject", "kind"),
)
_IS_OPEN = alerts.c.state.in_(["raised", "acknowledged"])
_SHOWN = select(*(alerts.c[name] for name in Alert.model_fields))


class Alerts:
    def __init__(self, database: Database) -> None:
        self._database = database

    def raise_(self, kind: str, subject: str, severity: Severity, message: str, at: datetime) -> None:
        """Does nothing while the same alert is open."""
        with self._database.writing() as db:
            if _open_id(db, kind, subject) is None:
                values = {"kind": kind, "subject": subject, "severity": severity, "message": message}
                db.execute(
                    alerts.insert().values(
                        **values, state="raised", raised_at=at, change=count_up(db, "alerts")
                    )
                )

    def clear(self, kind: str, subject: str, at: datetime) -> None:
        with self._database.writing() as db:
            if (alert_id := _open_id(db, kind, subject)) is not None:
                _update(db, alert_id, state="cleared", cleared_at=at)

    def acknowledge(self, alert_id: int, by: str, at: datetime) -> bool:
        with self._database.writing() as db:
            if raised := db.scalar(select(alerts.c.state).where(alerts.c.id == alert_id)) == "raised":
                _update(db, alert_id, state="acknowledged", acknowledged_at=at, acknowledged_by=by)
        return bool(raised)

    def open(self) -> list[Alert]:
        with self._database.reading() as db:
            return [
                Alert(**row) for row in db.execute(_SHOWN.where(_IS_OPEN).order_by(alerts.c.id)).mappings()
            ]

    def cursor(self) -> int:
        """Rises with every change to an alert."""
        with self._database.reading() as db:
            return counter(db, "alerts")

    def changed_since(self, cursor: int) -> tuple[int, list[Alert]]:
        with self._database.reading() as db:
            rows = (
                db.execute(_SHOWN.where(alerts.c.change > cursor).order_by(alerts.c.change)).mappings().all()
            )
            return counter(db, "alerts"), [Alert(**row) for row in rows]


def _open_id(db: Connection, kind: str, subject: str) -> int | None:
    found: int | None = db.scalar(
        select(alerts.c.id).where(alerts.c.kind == kind, alerts.c.subject == subject, _IS_OPEN)
    )
    return found


def _update(db: Connection, alert_id: int, **values: object) -> None:
    db.execute(alerts.update().where(alerts.c.id == alert_id).values(**values, change=count_up(db, "alerts")))
