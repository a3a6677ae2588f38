"""Counts how much of a budget a search has used."""

import time
from threading import Event

from roundsman_planner.routing.problem import Budget


class Effort:
    """By iterations if the budget gives them, so that the clock has no say in the result."""

    def __init__(self, budget: Budget, abandoned: Event) -> None:
        self._abandoned = abandoned
        self._budget, self._began, self._iterations = budget, time.monotonic(), 0
        self.seed = budget.seed % 2**32

    @property
    def spent(self) -> float:
        """From 0, and 1 when the budget is used up."""
        if self._abandoned.is_set() or (self._budget.iterations is None and self._budget.seconds <= 0):
            return 1
        if self._budget.iterations is not None:
            return self._iterations / max(self._budget.iterations, 1)
        return (time.monotonic() - self._began) / self._budget.seconds

    @property
    def is_late(self) -> bool:
        """Whether work that is not counted in iterations should stop too."""
        return self._budget.iterations is None and self.spent >= 1

    def count(self, iterations: int = 1) -> None:
        self._iterations += iterations
