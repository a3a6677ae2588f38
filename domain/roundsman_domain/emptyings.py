"""One emptying counts once. The lifts that a scale, a driver and others report of it are its evidence."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, get_args

from roundsman_domain.calendar import Calendar
from roundsman_domain.events import Lift, Report

SAME_CALL = timedelta(minutes=15)
SAID_WITHIN = timedelta(hours=3)  # a person may say so this long before or after
SAME_WEIGHING = timedelta(minutes=1)  # a file may have dropped the seconds
NEIGHBOURS = 4
TAP = "tap-"  # begins the id of what a driver's page sends

# The better word comes first. "log" is a truck's own system or an imported file, with no weight.
Witness = Literal["scale", "log", "driver", "inferred", "dispatcher", "paper"]
_RANK = {witness: rank for rank, witness in enumerate(get_args(Witness))}


def witness_of(event: Lift | Report) -> Witness:
    if event.source in ("inferred", "dispatcher", "paper"):
        return "paper" if (event.id or "").startswith("paper-") else event.source
    if event.source == "crew" or (event.id or "").startswith(TAP):
        return "driver"
    return "log" if isinstance(event, Report) or event.kg is None else "scale"


def is_timed(event: Lift | Report, calendar: Calendar) -> bool:
    """Paper has the planned time, and a history with dates alone has its lifts at midnight."""
    time = event.time
    is_midnight = not (time.second or time.minute % 15) and time == calendar.local_time(
        calendar.day_of(time), 0
    )
    return not is_midnight and witness_of(event) != "paper"


@dataclass
class Emptying:
    evidence: list[Lift]  # the best comes first

    @property
    def time(self) -> datetime:
        return self.evidence[0].time

    @property
    def vehicle(self) -> str | None:
        return next((lift.vehicle for lift in self.evidence if lift.vehicle), None)

    def weights(self) -> list[float]:
        """By witness, the best first. A scale's weighings add up, and a person's last word holds."""
        scale: list[Lift] = []
        said: dict[Witness, float] = {}
        for lift in self.evidence:
            if lift.kg is None:
                continue
            # A weight with only a date is another account of the whole, and no further weighing.
            if (witness := witness_of(lift)) != "scale" or (
                scale and abs(lift.time - scale[0].time) > SAME_CALL
            ):
                said[witness] = lift.kg
            elif not any(_is_copy(lift, other) for other in scale):
                scale.append(lift)
        return [sum(lift.kg or 0 for lift in scale)] * bool(scale) + list(said.values())

    def as_lift(self) -> Lift:
        """With each value from the best witness that gives it."""
        if len(self.evidence) == 1:
            return self.evidence[0]
        said = {name: value for lift in reversed(self.evidence) for name, value in lift if value is not None}
        own = {"kg": next(iter(self.weights()), None), "source": self.evidence[0].source}
        return self.evidence[0].model_copy(update=said | own)


def emptyings_of(lifts: Iterable[Lift], calendar: Calendar) -> list[Emptying]:
    """In order of time, whatever the order of the lifts."""
    by_bin: defaultdict[str | None, list[Lift]] = defaultdict(list)
    for lift in lifts:
        by_bin[lift.bin].append(lift)
    found = [Emptying([lift]) for lift in by_bin.pop(None, ())]
    for own in by_bin.values():
        emptyings: list[Emptying] = []
        for lift in sorted(
            own, key=lambda e: (not is_timed(e, calendar), _RANK[witness_of(e)], e.time, e.id or "")
        ):
            place = bisect_left(emptyings, lift.time, key=lambda one: one.time)
            around = emptyings[max(place - NEIGHBOURS, 0) : place + NEIGHBOURS]
            if fitting := [one for one in around if _tells_of(lift, one, calendar)]:
                min(fitting, key=lambda one: abs(one.time - lift.time)).evidence.append(lift)
            else:
                emptyings.insert(place, Emptying([lift]))
        found += emptyings
    return sorted(found, key=lambda one: (one.time, one.evidence[0].subject, one.evidence[0].id or ""))


def _tells_of(lift: Lift, emptying: Emptying, calendar: Calendar) -> bool:
    if (gap := abs(lift.time - emptying.time)) > timedelta(hours=25):
        return False
    witness, timed = witness_of(lift), is_timed(lift, calendar)
    is_other_truck = len({lift.vehicle, emptying.vehicle} - {None}) > 1
    if again := [e for e in emptying.evidence if (witness_of(e), is_timed(e, calendar)) == (witness, timed)]:
        return timed and not is_other_truck and abs(lift.time - again[0].time) <= SAME_CALL
    if not timed:
        return not is_other_truck and calendar.day_of(lift.time) == calendar.day_of(emptying.time)
    is_said = witness in ("driver", "dispatcher") and not is_other_truck
    return gap <= (SAID_WITHIN if is_said else SAME_CALL)


def _is_copy(lift: Lift, other: Lift) -> bool:
    """One weighing that came by two ways, such as live and in a file."""
    is_close = abs(lift.time - other.time) < SAME_WEIGHING and not (lift.id and other.id)
    is_one_way = (lift.id is None) == (other.id is None)
    return abs((lift.kg or 0) - (other.kg or 0)) <= 0.5 and (is_close or not is_one_way)
