"""The search within one model: annealing for the small changes, and large moves for the rest."""

from collections.abc import Sequence
from random import Random

import pyvrp

from roundsman_planner.routing.drafting.tip_trips import Tour
from roundsman_planner.routing.effort import Effort
from roundsman_planner.routing.search.annealing import FIRM_SEVERITIES, SEVERITIES, Annealer
from roundsman_planner.routing.search.large_moves import LargeMoves
from roundsman_planner.routing.search.model import Layout, Mode, VrpModel
from roundsman_planner.routing.search.neighbours import Neighbours
from roundsman_planner.routing.search.trip_order import reordered_trips, shaken

MOST_LARGE_SHARE, LEAST_LARGE_SHARE = 0.5, 0.1  # of a round
SHAKING_FROM = 15  # iterations for each job; a smaller budget is better spent on annealing
KICKS, TRIP_SWAPS = 80, 3
OPENING_ENDS = 0.6  # of the effort, at the latest


class ModelSearch:
    def __init__(
        self, model: VrpModel, mode: Mode, neighbours: Neighbours, effort: Effort, fits_each_route: bool
    ) -> None:
        """Fitting each route to the rules before moving on is slower."""
        self.model, self.mode, self.fits_each_route = model, mode, fits_each_route
        self._neighbours, self._effort = neighbours, effort
        self._annealer = Annealer(model, mode, neighbours, effort)
        self._large_moves = LargeMoves(model, neighbours, effort.seed)
        self._large_share, self._random = MOST_LARGE_SHARE, Random(effort.seed)
        self._fits: dict[tuple[int, int, int], bool] = {}

    def solution_of(self, tours: Sequence[Tour]) -> pyvrp.Solution:
        return self._annealer.solution(self.model.layout_of(tours))

    def opening(self, tours: Sequence[Tour], is_rough: bool) -> pyvrp.Solution:
        """The better of these tours and of serving everything, each after a descent.

        A large district keeps tours that serve most of it.
        """
        model, effort, layout = self.model, self._effort, self.model.layout_of(tours)
        if model.network.problem.is_large and 2 * sum(map(len, layout)) > model.jobs:
            if not (is_rough and effort.is_ample(model.jobs)):  # a mild descent packs the trucks better
                self._annealer.severities = FIRM_SEVERITIES
            settled = self._with_right_trucks(self._settle(layout))
            self._annealer.severities = SEVERITIES
            return settled
        if (model.required(Mode.EVERYTHING) == model.required(Mode.FIRM)).all():
            return self._with_right_trucks(self._settle(layout))
        began = effort.spent
        everything = Annealer(model, Mode.EVERYTHING, self._neighbours, effort)
        best = self._settle(model.layout(everything.descend(everything.solution(layout))))
        if effort.has_time(effort.spent - began):
            best = min(self._settle(layout), best, key=self._annealer.rank)
        return self._with_right_trucks(best)

    def _with_right_trucks(self, current: pyvrp.Solution) -> pyvrp.Solution:
        """A descent opens a new route for what does not fit, where a tip trip would often do.

        It opens none for a crew that is paid anyway.
        """
        for change in (self._large_moves.merged, self._large_moves.split):
            while self._annealer.can_descend() and self._effort.spent < OPENING_ENDS:
                layout = self.model.layout(current)
                if (changed := change(layout)) is None:
                    break
                if (better := self._better(current, self._settle(changed, layout))) is current:
                    break
                current = better
        return self._with_usual_trips(current)

    def _with_usual_trips(self, current: pyvrp.Solution) -> pyvrp.Solution:
        for _ in range(TRIP_SWAPS):
            layout = self.model.layout(current)
            if not self._annealer.can_descend() or not (
                swapped := self._large_moves.with_trips_swapped(layout)
            ):
                break
            current = self._better(current, self._settle(swapped, layout))
        return current

    def anneal(self, current: pyvrp.Solution, until: float) -> pyvrp.Solution:
        return self._tidy(self._annealer.anneal(current, until, self._is_refused))

    def large_move(self, current: pyvrp.Solution, round_ends: float) -> pyvrp.Solution:
        """A large move leaves rough routes, so the most promising is annealed before it is judged."""
        rank, effort, before = self._annealer.rank, self._effort, current
        length = (round_ends - effort.spent) * self._large_share
        choose_by, until = effort.spent + length / 2, effort.spent + length
        current = self._with_usual_trips(current)
        layout, rivals = self.model.layout(current), []
        while (
            effort.spent < choose_by
            and self._annealer.can_descend()
            and (large_move := self._large_moves.propose(layout))
        ):
            landed = self._settle(large_move, layout)
            if rank(landed) >= rank(current):
                rivals.append(landed)
            elif not self._is_refused(landed):
                current, layout = landed, self.model.layout(landed)
        if rivals := [rival for rival in rivals if _differ(rival, current)]:
            promising = min(rivals, key=lambda rival: rank(rival)[1])
            rival = self._annealer.anneal(promising, until, self._is_refused)
            current = self._better(current, rival)
        elif effort.share_of(SHAKING_FROM * self.model.jobs) < 1:
            # Annealing earns its share by moving bins between trips, of which there may be only one.
            current = self._shake(
                current, round_ends if current.num_trips() == 1 else (until + round_ends) / 2
            )
        self._large_share = (
            MOST_LARGE_SHARE if current is not before else max(self._large_share * 0.6, LEAST_LARGE_SHARE)
        )
        return current

    def _shake(self, current: pyvrp.Solution, until: float) -> pyvrp.Solution:
        """With no other structure in sight, looks for a wholly different order within the trips."""
        layout = self.model.layout(current)
        while self._effort.spent < until and any(layout):
            truck = self._random.choice([truck for truck, places in enumerate(layout) if places])
            changed = list(layout)
            changed[truck] = shaken(self.model, truck, layout[truck], self._random, KICKS)
            self._effort.count(KICKS)
            if changed != layout:
                current = self._better(current, self._annealer.solution(changed))
                layout = self.model.layout(current)
        return current

    def _settle(self, layout: Layout, settled: Layout | None = None) -> pyvrp.Solution:
        """Routes that are the same in `settled` need no search of their own."""
        return self._tidy(self._descend(layout, settled), settled)

    def _descend(self, layout: Layout, settled: Layout | None) -> pyvrp.Solution:
        solution = self._annealer.solution(layout)
        if settled is None:
            return self._annealer.descend(solution)
        calm = {place for own, old in zip(layout, settled, strict=True) if own == old for place in own}
        return self._annealer.descend(solution, calm)

    def _tidy(self, solution: pyvrp.Solution, settled: Layout | None = None) -> pyvrp.Solution:
        layout = self.model.layout(solution)
        tidied = [
            reordered_trips(self.model, truck, places)
            if places not in (settled or ()) and self._effort.has_time()
            else places
            for truck, places in enumerate(layout)
        ]
        if not self.model.rules.must_go.all():
            tidied = self._large_moves.without_losses(tidied)
        if tidied == layout:
            return solution
        as_it_is = self._better(solution, self._annealer.solution(tidied))
        if not self._annealer.can_descend():
            return as_it_is
        return self._better(as_it_is, self._descend(tidied, layout))

    def _better(self, holder: pyvrp.Solution, challenger: pyvrp.Solution) -> pyvrp.Solution:
        rank = self._annealer.rank
        return challenger if rank(challenger) < rank(holder) and not self._is_refused(challenger) else holder

    def _is_refused(self, solution: pyvrp.Solution) -> bool:
        """By the rules, though the model passes it. A route with the same figures is taken to be the same."""
        if not self.fits_each_route or not solution.is_feasible():
            return False
        rules, network = self.model.rules, self.model.network
        for truck, route in self.model.by_truck(solution).items():
            key = (route.vehicle_type(), route.distance(), route.duration())
            if key not in self._fits:
                order, cuts = self.model.job_order(self.model.places(route))
                self._fits[key] = isinstance(
                    rules.fit(network.trucks[truck], order, network.room, cuts), Tour
                )
            if not self._fits[key]:
                return True
        return False


def _differ(one: pyvrp.Solution, other: pyvrp.Solution) -> bool:
    """By more than annealing is likely to bridge."""
    fewer, more = sorted((one.num_clients(), other.num_clients()))
    return (
        one.num_routes() != other.num_routes() or one.num_trips() != other.num_trips() or fewer < 0.9 * more
    )
