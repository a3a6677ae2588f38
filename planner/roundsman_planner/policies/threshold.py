"""A bin goes once it is full enough, or if it would be too full by its next chance."""

from roundsman_domain.reasons import say
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.policies import Choice, Policy


def choose(state: BinState) -> Choice:
    limits = state.settings.planner.threshold
    jobs, skipped = [], {}
    for index, bin in enumerate(state.bins):
        now = state.fullness(index)
        then = say("{:.0%} by the next chance ({!s})", state.next_fill[index], state.next_chance(index))
        if state.fill[index] >= limits.fill:
            jobs.append(
                state.job(index, say("{!s}, which reaches the threshold of {:.0%}", now, limits.fill))
            )
        elif state.next_fill[index] >= limits.next_fill:
            jobs.append(state.job(index, say("{!s}, and expected at {!s}", now, then)))
        else:
            skipped[bin.id] = say(
                "{!s}, below the threshold of {:.0%}; expected at {!s}", now, limits.fill, then
            )
    return Choice(tuple(jobs), skipped)


POLICY = Policy(
    choose,
    service_dial=("planner.threshold.next_fill", 0.85),
    tuning={"planner.threshold.fill": (0.75, 0.9), "planner.threshold.next_fill": (0.7, 0.8, 0.9)},
    about=say("Bins that pass a set level"),
)
