"""The ordinary weeks for which rounds are designed: no holiday, no closure, and every truck there."""

from dataclasses import dataclass, replace
from datetime import timedelta

from roundsman_domain.calendar import Calendar
from roundsman_domain.rounds import FORTNIGHT, weeks_of
from roundsman_domain.settings.fleet import Holidays
from roundsman_planner.inputs.builder import build_situation
from roundsman_planner.inputs.situation import Situation
from roundsman_stream.field_state import FieldState

TIE_BREAK = 0.001  # a price for another truck than the usual one, which only says which alike truck goes


@dataclass(frozen=True)
class OrdinaryShift:
    day: int  # from the Monday of a week A
    situation: Situation


def ordinary_fortnight(now: Situation) -> list[OrdinaryShift]:
    """The first that begins after `now`."""
    routing = now.settings.routing.model_copy(update={"unfamiliar_per_bin": TIE_BREAK})
    calendar = Calendar(now.settings.changed(holidays=Holidays(), routing=routing))
    today = calendar.day_of(now.at)
    monday = today + timedelta(days=7 - today.weekday())
    monday += timedelta(days=7 * ("B" in weeks_of(monday)))
    start, end = (calendar.local_time(monday + timedelta(days=days), 0) for days in (0, FORTNIGHT))
    return [
        OrdinaryShift(
            (slot.day - monday).days,
            replace(
                build_situation(
                    calendar, now.durations, now.outlook, slot, FieldState(), (), (), {}, lambda _: ()
                ),
                workers=now.workers,
            ),
        )
        for slot in calendar.slots_between(start, end)
    ]
