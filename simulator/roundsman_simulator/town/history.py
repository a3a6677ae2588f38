"""A city's past: the old timetable, which empties each bin every few days whatever it holds."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from roundsman_domain.events import Event
from roundsman_simulator.town.world import World

USUAL_FILL = 0.62  # what the old timetable aims for
LONGEST_GAP_DAYS = 14
ROUNDS_A_SHIFT = 12  # lifts are spread over the shift in this many steps
HAUL = timedelta(minutes=1)


def run_old_rounds(world: World, until: datetime) -> Iterator[list[Event]]:
    """Moves the world on to `until`, giving its events a batch at a time. No truck is simulated."""
    ids = world.register.ids
    rates = np.array([max(world.habits[bin_id].rate_per_day, 1e-3) for bin_id in ids])
    gap_days = np.clip(np.round(USUAL_FILL / rates), 1, LONGEST_GAP_DAYS)
    due_day = np.floor(gap_days * (1 - np.minimum(world.bins.waste / USUAL_FILL, 1)))
    step_of = np.arange(len(ids)) % ROUNDS_A_SHIFT
    first_day = world.now.astimezone(world.calendar.zone).date()
    for slot in world.calendar.slots_between(world.now, until):
        day = (slot.day - first_day).days
        for step in range(ROUNDS_A_SHIFT):
            time = slot.start + timedelta(minutes=round(slot.shift.hours * 45 * (step + 1) / ROUNDS_A_SHIFT))
            if time >= until:
                break
            yield world.advance(time)
            for row in np.flatnonzero((due_day <= day) & (step_of == step)):
                if world.habits[ids[row]].supplier:
                    yield world.advance(min(world.now + HAUL, until))  # each load gets its own time
                    world.haul_now(ids[row])
                else:
                    world.empty_now(ids[row])
                due_day[row] = day + gap_days[row]
    yield world.advance(until)
    if world.settings.supply:
        world.clear_plant()  # a policy takes over a plant with no stock
        yield world.advance(until)
