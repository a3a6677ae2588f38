"""One-off pickups. What became of each follows from plans and events; `state` is as it was last noted."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import BigInteger, Column, ColumnElement, Connection, Table, Text, select

from roundsman_domain.fields import Time
from roundsman_domain.pickups import WAITING, Pickup, PickupState, PickupStatus
from roundsman_domain.reasons import say
from roundsman_stream.batches import batched
from roundsman_stream.control.activity import put_on_record
from roundsman_stream.control.database import Database, count_up, counter
from roundsman_stream.control.notices import Outbox, add_notice, notice_table
from roundsman_stream.control.schema import UtcTime, metadata
from roundsman_stream.control.setup import VERSION, put_if_changed

NOTICES_KEPT = 100_000  # while they wait

pickups = Table(
    "pickups",
    metadata,
    Column("id", Text, primary_key=True),
    Column("number", BigInteger, nullable=False),
    Column("body", Text, nullable=False),
    Column("state", Text, nullable=False, index=True),
    Column("state_at", UtcTime, nullable=False),
)
notices = notice_table("pickup_notices")


class PickupNotice(PickupStatus):
    id: str
    at: Time  # when the change was noted


@dataclass(frozen=True)
class StoredPickup:
    pickup: Pickup
    number: int  # the set-up's version at its last change
    state: PickupState
    state_at: datetime


class Pickups(Outbox[PickupNotice]):
    def __init__(self, database: Database) -> None:
        super().__init__(database, notices, PickupNotice)
        self._ids = -1, frozenset[str]()

    def request(self, requested: Sequence[Pickup], by: str, at: datetime) -> None:
        """The same request again changes nothing, and no change reopens one that is done."""
        with self._database.writing() as db:
            for pickup in requested:
                before = db.execute(select(pickups).where(pickups.c.id == pickup.id)).first()
                state: PickupState = "cancelled" if pickup.cancelled else "open"
                state_at = at
                if before and (
                    before.state == "done" or (before.state == "planned" and not pickup.cancelled)
                ):
                    state, state_at = before.state, before.state_at
                if put_if_changed(db, pickups, pickup, state=state, state_at=state_at):
                    if before is None or before.state != state:
                        _tell(db, PickupStatus(pickup=pickup, state=state), at)
                    action = "Cancelled a pickup" if pickup.cancelled else "Asked for a pickup"
                    put_on_record(
                        db, at, by, action, pickup.id, say("{:g} kg of {!s}", pickup.kg, pickup.material)
                    )

    def note(self, statuses: Sequence[PickupStatus], at: datetime, *, corrected: bool = False) -> None:
        """Passes over one that was asked for anew meanwhile. A done one stays so, unless `corrected`."""
        noted: dict[str, PickupState] = {}
        for ids in batched((status.pickup.id for status in statuses), 5000):
            rows = self._database.read(select(pickups.c.id, pickups.c.state).where(pickups.c.id.in_(ids)))
            noted |= {row.id: row.state for row in rows}
        final = None if corrected else "done"
        if changed := [one for one in statuses if noted.get(one.pickup.id) not in (None, final, one.state)]:
            with self._database.writing() as db:
                for status in changed:
                    same = pickups.c.id == status.pickup.id, pickups.c.state == noted[status.pickup.id]
                    body = db.scalar(select(pickups.c.body).where(*same))
                    if body and Pickup.model_validate_json(body) == status.pickup:
                        db.execute(pickups.update().where(*same).values(state=status.state, state_at=at))
                        _tell(db, status, at)

    def delivered(self, channel: str, number: int) -> None:
        """There is one channel, and a notice holds someone's address, so none is kept."""
        super().delivered(channel, number)
        self._database.write(notices.delete().where(notices.c.number <= number))

    def forget(self, before: datetime) -> None:
        """Deletes those that had been closed by then."""
        old = pickups.delete().where(pickups.c.state.not_in(WAITING), pickups.c.state_at < before)
        with self._database.writing() as db:
            if db.execute(old).rowcount:
                count_up(db, VERSION)

    def ids(self) -> frozenset[str]:
        """Cheap while nothing has changed."""
        with self._database.reading() as db:
            if (version := counter(db, VERSION)) != (known := self._ids)[0]:
                self._ids = known = version, frozenset(db.scalars(select(pickups.c.id)))
        return known[1]

    def get(self, pickup_id: str) -> StoredPickup | None:
        return next(iter(self._where(pickups.c.id == pickup_id)), None)

    def named(self, ids: Sequence[str]) -> list[StoredPickup]:
        """Those that are known, in the order of `ids`."""
        stored = (one for some in batched(ids, 5000) for one in self._where(pickups.c.id.in_(some)))
        found = {one.pickup.id: one for one in stored}
        return [found[pickup_id] for pickup_id in ids if pickup_id in found]

    def since(self, moment: datetime) -> list[StoredPickup]:
        """Those that still wait, or did until after that moment."""
        return self._where(pickups.c.state.in_(WAITING) | (pickups.c.state_at > moment))

    def _where(self, condition: ColumnElement[bool]) -> list[StoredPickup]:
        rows = self._database.read(select(pickups).where(condition).order_by(pickups.c.id))
        return [StoredPickup(Pickup.model_validate_json(r.body), r.number, r.state, r.state_at) for r in rows]


def _tell(db: Connection, status: PickupStatus, at: datetime) -> None:
    add_notice(db, notices, PickupNotice(**dict(status), id=status.pickup.id, at=at), NOTICES_KEPT)
