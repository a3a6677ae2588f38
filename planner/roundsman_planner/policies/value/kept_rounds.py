"""The variant `value:rounds`: the rounds say when trucks pass, and the forecast which bins they take."""

from dataclasses import replace

import numpy as np

from roundsman_domain.errors import InputError
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.inputs.due_rounds import as_given, rounds_on
from roundsman_planner.policies import Choice
from roundsman_planner.policies.value.schedule import NEAR_SHIFTS, Schedule
from roundsman_planner.policies.value.streams import Stream

LOYALTY = 1.0  # what skipping, adding or moving a stop must save


def schedules_of_rounds(state: BinState, streams: list[Stream]) -> list[Schedule]:
    """A truck is due in a patch whenever one of its bins is on a round."""
    situation, slots = state.situation, state.chances.slots
    if not situation.rounds:
        mend = "Bring them in with `roundsman rounds import`, or make some with `rounds design --adopt`."
        raise InputError("policy", "it keeps the city's rounds, and there are none", mend)
    due = np.zeros((len(state.bins), len(slots)))
    for column, slot in enumerate(slots):
        names = (name for one in rounds_on(situation, slot) for name in one.bin_ids)
        due[[state.index[name] for name in names if name in state.index], column] = 1
    schedules = []
    for stream in streams:
        own = due[stream.bins] * stream.possible
        visited = np.column_stack([stream.patches.sums(column) for column in own.T]) > 0
        free = np.zeros(len(slots))
        schedules.append(Schedule(visited, free, free, (stream.stop_min @ own)[:NEAR_SHIFTS]))
    return schedules


def on_their_rounds(state: BinState, choice: Choice) -> Choice:
    """A truck without a round goes out only for what must go."""
    situation = state.situation
    today = rounds_on(situation, situation.slot)
    start, orders = as_given(situation, today, [job.id for job in choice.jobs])
    out = as_given(situation, today, situation.register.ids)[0].keys()
    idle = frozenset(duty.truck.id for duty in situation.duties if all(one.id for one in today)).difference(
        out
    )
    jobs = tuple(job if job.prize is None else replace(job, barred=idle) for job in choice.jobs)
    return replace(choice, jobs=jobs, start=start, loyalty=LOYALTY, orders=orders, level_until=None)
