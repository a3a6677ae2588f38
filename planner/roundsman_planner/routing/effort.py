"""Counts how much of a budget a search has used."""

import time

from roundsman_planner.routing.problem import Budget
from roundsman_planner.workers.pool import Caller

AMPLE_A_JOB, AMPLE_S_A_JOB = 0.3, 2e-3  # iterations, and seconds


class Effort:
    """By iterations if the budget gives them, so that the clock has no say in the result."""

    def __init__(self, budget: Budget, caller: Caller | None = None) -> None:
        self._budget, self._caller = budget, caller
        self._began, self._iterations = time.monotonic(), 0
        self.seed = budget.seed % 2**32

    @property
    def _abandoned(self) -> bool:
        return self._caller is not None and self._caller.has_left()

    @property
    def spent(self) -> float:
        """From 0, and 1 when the budget is used up."""
        if self._abandoned:
            return 1
        if self._budget.iterations is not None:
            return self._iterations / self._budget.iterations
        return 1 + (time.monotonic() - self._began - self._budget.seconds) / max(self._budget.seconds, 1e-3)

    def has_time(self, share: float = 0) -> bool:
        """For a step that takes this share of the budget. A budget of iterations limits only iterations."""
        return not self._abandoned and (self._budget.iterations is not None or self.spent + share < 1)

    def is_ample(self, jobs: int) -> bool:
        iterations, seconds = self._budget.iterations, self._budget.seconds
        return seconds >= AMPLE_S_A_JOB * jobs if iterations is None else iterations >= AMPLE_A_JOB * jobs

    def share_of(self, iterations: int) -> float:
        """Of the budget, at the pace so far."""
        return self.spent * iterations / max(self._iterations, 1)

    def count(self, iterations: int = 1) -> None:
        self._iterations += iterations
