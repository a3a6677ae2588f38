"""A comparison: every policy under every what-if, in each of some futures."""

from collections.abc import Sequence
from dataclasses import dataclass

from roundsman_domain.errors import InputError
from roundsman_domain.reasons import say
from roundsman_domain.wording import counted
from roundsman_simulator.compare.baselines import RECORDED, policy_behind
from roundsman_simulator.compare.runner import Progress, run_trials
from roundsman_simulator.compare.summary import Row, rows_of
from roundsman_simulator.compare.testbed import Testbed
from roundsman_simulator.compare.trial import Trial
from roundsman_simulator.compare.what_if import WhatIf


@dataclass(frozen=True)
class Study:
    testbed: Testbed
    seeds: range
    days: int
    warm_up_days: int
    iterations: int | None
    seconds: float = 1
    workers: int | None = None

    def trials(self, policies: Sequence[str], what_ifs: Sequence[WhatIf]) -> list[Trial]:
        """Refuses what is wrong before any time is spent."""
        for policy in policies:
            policy_behind(policy)
        if RECORDED in policies and self.testbed.log is None:
            mend = "Bring in a week of them or more with `roundsman import`."
            raise InputError(
                "--policies", f"{RECORDED!r} needs the city's lifts, and too few are stored", mend
            )
        for what_if in what_ifs:
            what_if.applied_to(self.testbed.settings)
            what_if.register_from(self.testbed.register)
            if sum(other.name == what_if.name for other in what_ifs) > 1:
                raise InputError("--what-if", f"two are named {what_if.name!r}", "Give each its own name.")
        return [
            Trial(policy, what_if, seed, self.days, self.warm_up_days, self.iterations, self.seconds)
            for what_if in what_ifs
            for policy in dict.fromkeys(policies)
            for seed in self.seeds
        ]

    def run(self, policies: Sequence[str], what_ifs: Sequence[WhatIf], progress: Progress) -> list[Row]:
        trials = self.trials(policies, what_ifs)
        return rows_of(trials, run_trials(self.testbed, trials, self.workers, progress))

    def method(self) -> str:
        futures, days = say("{:,} simulated [future|futures]", len(self.seeds)), counted(self.days, "day")
        limit = say("{:,} iterations", self.iterations) if self.iterations else f"{self.seconds:g} s"
        method = say(
            "Means a day over {!s} of {!s} from {!s}, after {!s} of warm-up, with {!s} for each plan.",
            futures,
            days,
            self.testbed.first_day,
            counted(self.warm_up_days, "day"),
            limit,
        )
        return " ".join(filter(None, (method, self.testbed.source, self._sensors())))

    def _sensors(self) -> str:
        register, share = self.testbed.register, self.testbed.settings.simulation.sensor_share
        if share is not None:
            return say("{:.0%} of the bins have a sensor, as simulation.sensor_share says.", share)
        if (fitted := sum(bin.sensor is not None for bin in register)) == len(register):
            return say("Every bin has a sensor, as in the city.")
        more = say('For more, add --what-if "simulation.sensor_share=1".')
        return say("As in the city, {:,} of the {:,} bins have a sensor.", fitted, len(register)) + f" {more}"
