"""Finds the routes for what remains of a shift, and keeps what people know or have ordered."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

from roundsman_domain.edits import Edit
from roundsman_domain.plan import Route
from roundsman_domain.reasons import say
from roundsman_planner.dispatch.hand_order import HandOrder
from roundsman_planner.dispatch.known_order import keep_known_order
from roundsman_planner.dispatch.remainder import Remainder
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.routing.problem import Problem, Solution
from roundsman_planner.routing.solve import route_warnings, solve

LEAST_SOLVER_SHARE = 0.25
Held = Mapping[str, Sequence[str]]  # the open stops of each truck that was ordered by hand


class Rerouting:
    def __init__(
        self,
        problem: Problem,
        situation: Situation,
        remainders: Sequence[Remainder],
        change_cost: float,
        began_s: float,
    ) -> None:
        self._problem, self._situation = problem, situation
        self._change_cost, self._began_s = change_cost, began_s
        self._trucks = [one.progress for one in remainders]
        wanted = {job.id for job in problem.jobs}
        self._known = {
            one.duty.truck.id: tuple(call for call in one.calls if not call.is_job or call.id in wanted)
            for one in remainders
            if one.duty and one.calls
        }
        self.reordered: list[str] = []  # trucks whose order by hand could not be kept
        self.misplaced: list[str] = []
        self.untouched: set[str] = set()

    def edited(self, edits: Sequence[Edit], held: Held) -> Solution:
        by_hand = HandOrder(self._problem, self._trucks, edits)
        if (routes := by_hand.without_search(self._known)) is not None:
            self.untouched = by_hand.untouched
            changed = [route for route in routes if route.vehicle not in self.untouched]
            solution = Solution(routes, {}, tuple(route_warnings(self._problem, changed)))
        else:
            solution = self._solved(self._problem)
            placed = {edit.vehicle for edit in edits if edit.sets_order}
            solution = self._in_held_order(solution, [truck for truck in held if truck not in placed])
            solution = replace(solution, routes=by_hand.forced_on(solution.routes))
        self.misplaced = by_hand.misplaced
        return solution

    def searched(self, held: Held) -> Solution:
        """A route that was ordered by hand keeps its stops, unless one of them would then be left out."""
        trucks = {name: truck for truck, names in held.items() for name in names}
        # A bin that was given to a truck goes back to it once that is repaired.
        trucks |= {j.id: j.only_vehicle for j in self._problem.jobs if j.only_vehicle and j.id in trucks}
        jobs = tuple(
            replace(job, only_vehicle=trucks[job.id], prize=None) if job.id in trucks else job
            for job in self._problem.jobs
        )
        solution = self._solved(replace(self._problem, jobs=jobs))
        if trucks.keys() & solution.left_out.keys():
            solution = self._solved(self._problem)
        return self._in_held_order(solution, list(held))

    def _solved(self, problem: Problem) -> Solution:
        budget, workers = self._situation.budget, self._situation.workers
        left_s = budget.seconds - (time.monotonic() - self._began_s)
        budget = replace(budget, seconds=max(left_s, LEAST_SOLVER_SHARE * budget.seconds))
        found = solve(problem, budget, start=self._known, change_cost=self._change_cost, workers=workers)
        return replace(found, routes=keep_known_order(problem, found.routes, self._known, self._change_cost))

    def _in_held_order(self, solution: Solution, trucks: Sequence[str]) -> Solution:
        by_hand = HandOrder(self._problem, self._trucks, ())
        routes: tuple[Route, ...] = solution.routes
        for truck in trucks:
            if (kept := by_hand.kept_on(routes, truck)) is None:
                self.reordered.append(truck)
            routes = kept or routes
        given_up = (
            say("The order set by hand on {} no longer fits, and is changed.", t) for t in self.reordered
        )
        return replace(solution, routes=routes, warnings=(*solution.warnings, *given_up))
