"""The city's rounds as they fall on the shifts, and the trucks that drive them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta

from roundsman_domain.calendar import Slot
from roundsman_domain.rounds import Round
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.routing.problem import Call, Calls


def work_day(slot: Slot) -> date:
    """Holidays may have slipped it."""
    return slot.day - timedelta(days=slot.slipped_days)


def rounds_on(situation: Situation, slot: Slot) -> list[Round]:
    """One that names no shift is driven in the day's first that its truck works."""
    shifts = [own.shift.id for own in _slots_of_day(situation, slot)]

    def shift_of(one: Round) -> str:
        truck = situation.settings.truck(one.vehicle)
        worked = (name for name in shifts if not truck or truck.shifts is None or name in truck.shifts)
        return one.shift if one.shift in shifts else next(worked, shifts[0])

    return [
        one for one in situation.rounds if one.falls_on(work_day(slot)) and shift_of(one) == slot.shift.id
    ]


def _slots_of_day(situation: Situation, slot: Slot) -> list[Slot]:
    calendar = situation.calendar
    start, end = (calendar.local_time(slot.day + timedelta(days=ahead), 0) for ahead in (0, 1))
    return calendar.slots_between(start, end) or [slot]


def as_given(situation: Situation, rounds: Sequence[Round], going: Collection[str]) -> tuple[Calls, Calls]:
    """By truck: the bins that go from its rounds, and then only those of rounds that have an order."""
    calls: dict[str, list[Call]] = defaultdict(list)
    ordered: dict[str, list[Call]] = defaultdict(list)
    left = set(going)
    for one, truck in _with_trucks(situation, rounds):
        own = [Call("bin", bin_id) for bin_id in one.bin_ids if bin_id in left]
        left.difference_update(one.bin_ids)
        calls[truck] += own
        ordered[truck] += own * one.in_order
    given, orders = ({truck: tuple(own) for truck, own in side.items() if own} for side in (calls, ordered))
    return given, orders


def _with_trucks(situation: Situation, rounds: Sequence[Round]) -> Iterator[tuple[Round, str]]:
    """A round whose truck is not named, or not there, takes the free one that can serve most of it."""
    free, register = {duty.truck.id: duty.truck for duty in situation.duties}, situation.register
    own = [one for one in rounds if one.vehicle in free]
    yield from ((one, str(one.vehicle)) for one in own)
    others = [one for one in rounds if one.id and one.vehicle not in free]
    for one in own:
        free.pop(str(one.vehicle), None)
    for one in others:
        needs = [register[bin_id].requirement for bin_id in one.bin_ids if bin_id in register]
        served = {name: sum(map(truck.can_serve, needs)) for name, truck in free.items()}
        if any(served.values()):
            yield one, free.pop(max(served, key=served.__getitem__)).id
