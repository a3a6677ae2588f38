"""Improves a draft: PyVRP searches a model of the rules, and its finds are fitted to the rules themselves."""

import pyvrp

from roundsman_planner.routing.drafting.draft import Draft
from roundsman_planner.routing.drafting.insertion import insert_missing
from roundsman_planner.routing.drafting.network import KG
from roundsman_planner.routing.effort import Effort
from roundsman_planner.routing.search.exact_search import is_worth_exact_search, searched_exactly
from roundsman_planner.routing.search.model import Mode, VrpModel
from roundsman_planner.routing.search.model_search import ModelSearch
from roundsman_planner.routing.search.neighbours import Neighbours

ROUND_ITERATIONS = 2000
SHORTEST_ROUND, LONGEST_ROUND = 0.03, 0.2  # shares of the effort
EXACT_FROM, END = 0.55, 0.98


def improve(draft: Draft, effort: Effort, is_rough: bool = False) -> Draft:
    """Never gives a worse draft than it got. A rough one has had no search yet."""
    if not draft.rules.allowed.any():
        return draft
    return _Search(draft, effort).run(is_rough)


class _Search:
    def __init__(self, draft: Draft, effort: Effort) -> None:
        self._best, self._effort, self._rules = draft, effort, draft.rules
        self._neighbours = Neighbours(draft.rules)
        model = VrpModel(draft.rules, [truck.kg_left for truck in draft.network.trucks], self._level_s())
        self._search = ModelSearch(model, Mode.FIRM, self._neighbours, effort, fits_each_route=False)

    def run(self, is_rough: bool) -> Draft:
        effort = self._effort
        current = self._search.opening(self._best.tours, is_rough)
        end, is_first = END, True
        while True:
            length = min(max(effort.share_of(ROUND_ITERATIONS), SHORTEST_ROUND), LONGEST_ROUND)
            until = end if effort.spent + 1.5 * length > end else effort.spent + length
            if not is_first and until < end:
                current = self._search.large_move(current, until)
            current = self._search.anneal(current, until)
            before = effort.spent
            is_sound = self._adopt(current)
            end = min(end, 1 - 1.5 * (effort.spent - before))  # leaves time to adopt the last
            is_first = False
            if effort.spent >= EXACT_FROM and is_worth_exact_search(self._best):
                return searched_exactly(self._best, self._neighbours, effort, END)
            if effort.spent >= end:
                return self._best
            if self._remodel(is_sound) or not is_sound:
                current = self._search.solution_of(self._best.tours)

    def _adopt(self, solution: pyvrp.Solution) -> bool:
        """Keeps what is good in a solution, and says whether it kept the rules as it was."""
        model, draft = self._search.model, Draft(self._rules)
        layout = model.layout(solution)
        fitted = [draft.take(truck, model.job_order(places)) for truck, places in enumerate(layout)]
        self._search.fits_each_route |= solution.is_feasible() and not all(fitted)
        insert_missing(draft, self._effort)
        if self._effort.has_time():
            draft.place_unloads_anew()
        self._best = min(self._best, draft, key=Draft.score)
        return all(fitted) and solution.is_feasible()

    def _remodel(self, is_sound: bool) -> bool:
        """Fits the model to what the search has learned, and says whether that changed it."""
        network, model = self._rules.network, self._search.model
        mode = Mode.RATIONING if self._best.missing().size else Mode.FIRM
        full = self._full_tips()
        if self._level_s() != model.level_s or (network.room and not is_sound):
            model = VrpModel(self._rules, self._quotas(), self._level_s(), full)
        elif full != model.full_tips:
            model = VrpModel(self._rules, model.kg_left, model.level_s, full)
        elif mode is self._search.mode:
            return False
        self._search = ModelSearch(model, mode, self._neighbours, self._effort, self._search.fits_each_route)
        return True

    def _level_s(self) -> int | None:
        goal, seconds = self._rules.goal, self._best.seconds()
        has_level = goal.level.until or (len(seconds) > 1 and any(seconds))
        return round(goal.level_s(seconds)) if goal.level.per_hour and has_level else None

    def _full_tips(self) -> list[frozenset[int]]:
        """A truck that was turned away from a tip orders its bins for the one that it does reach."""
        network, room, full = self._rules.network, self._best.room_for(None), []
        for truck, tour in zip(network.trucks, self._best.tours, strict=True):
            trips = max(sum(step in network.tips for step in tour.steps), 1)
            load_kg = network.loads[list(tour.order), KG].sum() / trips or truck.capacity[KG]
            full.append(frozenset(tip for tip, kg in room.items() if kg < load_kg and tip not in tour.steps))
        return full

    def _quotas(self) -> list[float]:
        """Tips' daily limits bind all trucks together. Each keeps what it has, with a share of the rest."""
        network, tours, room = self._rules.network, self._best.tours, self._best.room_for(None)
        quotas = []
        for truck, tour, allowed in zip(network.trucks, tours, self._rules.allowed, strict=True):
            materials = set(network.material[allowed].tolist())
            tips = [tip for tip in truck.tips if network.accepted[tip] & materials and network.windows[tip]]
            spare = sum(max(room.get(tip, float("inf")), 0) for tip in tips) / len(tours)
            quotas.append(min(truck.kg_left, network.loads[list(tour.order), KG].sum() + spare))
        return quotas
