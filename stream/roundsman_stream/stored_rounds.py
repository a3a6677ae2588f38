"""The rounds that a city has adopted, those that they replaced, and the design that waits."""

from collections.abc import Sequence
from datetime import datetime

from roundsman_domain.errors import InputError, suggestion
from roundsman_domain.fields import Model, Time
from roundsman_domain.plan import LeftOut
from roundsman_domain.rounds import Round
from roundsman_domain.wording import counted, quoted
from roundsman_stream.city_data import CityData
from roundsman_stream.control.activity import put_on_record
from roundsman_stream.control.documents import read_document, write_document
from roundsman_stream.depot import change_setup
from roundsman_stream.versioned import Versioned

ADOPTED, EARLIER = "rounds", "rounds-earlier"
MOST_EARLIER = 10


class RoundsDesign(Model):
    """Cost and kilometres are those of one cycle."""

    cost: float
    km: float
    weeks: int = 1
    rounds: tuple[Round, ...]
    unserved: tuple[LeftOut, ...] = ()
    notes: tuple[str, ...] = ()


class AdoptedRounds(Versioned):
    rounds: tuple[Round, ...] = ()
    since: Time | None = None  # no earlier round is caught up
    only_these: bool = False  # bins that are on none are not visited


class _EarlierRounds(Versioned):
    states: tuple[tuple[AdoptedRounds, str | None], ...] = ()  # each with its policy, if that was changed


def adopted_rounds(data: CityData) -> AdoptedRounds:
    return data.documents.load(ADOPTED, AdoptedRounds)


def adopt(data: CityData, rounds: Sequence[Round], by: str, policy: str | None = None) -> bool:
    """They replace all that were adopted before. False if nothing changes."""
    _check_names(data, rounds)
    now, before = data.clock.now(), data.settings.planner.policy
    with data.control.writing() as db:
        old = AdoptedRounds.read(read_document(db, ADOPTED), ADOPTED)
        if old.rounds == tuple(rounds) and policy in (None, before):
            return False
        states = _EarlierRounds.read(read_document(db, EARLIER), EARLIER).states
        states = (*states, (old, None if policy in (None, before) else before))[-MOST_EARLIER:]
        write_document(db, EARLIER, _EarlierRounds(states=states).to_json())
        write_document(db, ADOPTED, AdoptedRounds(rounds=tuple(rounds), since=now).to_json())
        put_on_record(db, now, by, "Adopted rounds", counted(len(rounds), "round"))
    _use_policy(data, policy, by)
    return True


def undo_adoption(data: CityData, by: str, since: datetime | None = None) -> None:
    """`since` names the adoption that is meant, so that two people never undo two."""
    with data.control.writing() as db:
        states = _EarlierRounds.read(read_document(db, EARLIER), EARLIER).states
        if not states:
            raise InputError(
                "rounds", "there is no adoption to undo", "Those in the register stay as they are."
            )
        if since and since != AdoptedRounds.read(read_document(db, ADOPTED), ADOPTED).since:
            raise InputError("rounds", "they have changed meanwhile", "Look at them again.")
        (old, policy), now = states[-1], data.clock.now()
        write_document(db, EARLIER, _EarlierRounds(states=states[:-1]).to_json())
        write_document(db, ADOPTED, old.model_copy(update={"since": now}).to_json())
        put_on_record(db, now, by, "Went back to earlier rounds", counted(len(old.rounds), "round"))
    _use_policy(data, policy, by)


def can_undo_adoption(data: CityData) -> bool:
    return bool(data.documents.load(EARLIER, _EarlierRounds).states)


def _use_policy(data: CityData, policy: str | None, by: str) -> None:
    if policy not in (None, data.settings.planner.policy):
        change_setup(data, {"planner": {"policy": policy}}, by)


def _check_names(data: CityData, rounds: Sequence[Round]) -> None:
    settings = data.settings
    known = {
        "truck": {truck.id for truck in settings.trucks},
        "shift": {shift.id for shift in settings.shifts},
        "bin": set(data.register.ids),
    }
    for one in rounds:
        for what, names in (("truck", [one.vehicle]), ("shift", [one.shift]), ("bin", one.bin_ids)):
            for name in (name for name in names if name and name not in known[what]):
                problem = f"there is no {what!s} {quoted(name)}"
                raise InputError(f"round {quoted(one.id)}", problem, suggestion(name, known[what]))
