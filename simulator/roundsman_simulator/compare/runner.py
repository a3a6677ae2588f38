"""Runs trials on every core, or on the city's cluster."""

import secrets
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from roundsman_domain.errors import RoundsmanError
from roundsman_planner.workers.choosing import study_workers
from roundsman_planner.workers.pool import Caller
from roundsman_simulator.compare.outcome import Outcome
from roundsman_simulator.compare.testbed import Testbed
from roundsman_simulator.compare.trial import Trial, WarmStart, run_trial, warm_start

Progress = Callable[[int, int], None]  # simulated days done, and in all

_last = threading.local()  # the past of this thread's last trial, which the next often shares


def past_key(trial: Trial) -> tuple[int, int, str]:
    only_later = ("planner.", "dispatch.replan")  # settings that have no say in the past
    changes = [(key, value) for key, value in trial.what_if.changes if not key.startswith(only_later)]
    return trial.seed, trial.warm_up_days, repr(changes)


def run_trials(
    testbed: Testbed, trials: Sequence[Trial], workers: int | None, progress: Progress
) -> list[Outcome]:
    """Outcomes in the order of the trials. With a limit of iterations, `workers` does not change them."""
    order = sorted(range(len(trials)), key=lambda index: past_key(trials[index]))
    total = sum(trial.warm_up_days + trial.days for trial in trials)
    testbed = replace(testbed, folder=testbed.folder.absolute())  # a worker may stand in another
    study, done, counting = secrets.token_hex(8), 0, threading.Lock()

    def day_done() -> None:
        nonlocal done
        with counting:
            done = min(done + 1, total)  # a dead worker's days are simulated twice
            progress(done, total)

    with study_workers(testbed.settings, len(trials), workers) as pool:
        outcomes = pool.each(lambda index: partial(_run, study, testbed, trials[index]), order, day_done)
    by_index = dict(zip(order, outcomes, strict=True))
    return [by_index[index] for index in range(len(trials))]


def _run(study: str, testbed: Testbed, trial: Trial, caller: Caller) -> Outcome:
    def day_done() -> None:
        if caller.has_left():
            raise RoundsmanError("The comparison was stopped.")
        caller.report()

    return run_trial(testbed, trial, _past(study, testbed, trial), day_done)


def _past(study: str, testbed: Testbed, trial: Trial) -> WarmStart:
    if getattr(_last, "key", None) != (key := (study, past_key(trial))):
        _last.past, _last.key = warm_start(testbed, trial), key
    past: WarmStart = _last.past
    return past
