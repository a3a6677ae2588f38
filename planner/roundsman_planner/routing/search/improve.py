"""Improves a draft: PyVRP searches a model of the rules, and its finds are fitted to the rules themselves."""

from statistics import fmean

import pyvrp

from roundsman_planner.routing.drafting.draft import Draft
from roundsman_planner.routing.drafting.insertion import insert_missing
from roundsman_planner.routing.drafting.network import KG
from roundsman_planner.routing.effort import Effort
from roundsman_planner.routing.search.explorer import Explorer
from roundsman_planner.routing.search.model import Mode, Model
from roundsman_planner.routing.search.neighbours import Neighbours
from roundsman_planner.routing.search.polishing import is_worth_polishing, polished

ROUND_ITERATIONS = 2000
SHORTEST_ROUND, LONGEST_ROUND = 0.03, 0.2  # shares of the effort
POLISHING_FROM, END = 0.55, 0.98


def improve(draft: Draft, effort: Effort) -> Draft:
    """Never gives a worse draft than it got."""
    if not draft.shop.allowed.any():
        return draft
    return _Search(draft, effort).run()


class _Search:
    def __init__(self, draft: Draft, effort: Effort) -> None:
        self._best, self._effort, self._shop = draft, effort, draft.shop
        self._neighbours = Neighbours(draft.shop)
        model = Model(draft.shop, [truck.kg_left for truck in draft.network.trucks], None)
        self._explorer = Explorer(model, Mode.FIRM, self._neighbours, effort, is_wary=False)

    def run(self) -> Draft:
        effort = self._effort
        current = self._explorer.opening(self._best.tours)
        end, is_first = END, True
        while True:
            length = min(max(effort.share_of(ROUND_ITERATIONS), SHORTEST_ROUND), LONGEST_ROUND)
            until = end if effort.spent + 1.5 * length > end else effort.spent + length
            if not is_first and until < end:
                current = self._explorer.leap(current, until)
            current = self._explorer.anneal(current, until)
            before = effort.spent
            is_sound = self._adopt(current)
            end = min(end, 1 - 1.5 * (effort.spent - before))  # leaves time to adopt the last
            is_first = False
            if effort.spent >= POLISHING_FROM and is_worth_polishing(self._best):
                return polished(self._best, self._neighbours, effort, END)
            if effort.spent >= end:
                return self._best
            if self._remodel(is_sound) or not is_sound:
                current = self._explorer.solution_of(self._best.tours)

    def _adopt(self, solution: pyvrp.Solution) -> bool:
        """Keeps what is good in a solution, and says whether it kept the rules as it was."""
        model, draft = self._explorer.model, Draft(self._shop)
        layout = model.layout(solution)
        fitted = [draft.take(truck, model.sketch(places)) for truck, places in enumerate(layout)]
        self._explorer.is_wary |= solution.is_feasible() and not all(fitted)
        insert_missing(draft, self._effort)
        if self._effort.has_time():
            draft.place_unloads_anew()
        self._best = min(self._best, draft, key=Draft.score)
        return all(fitted) and solution.is_feasible()

    def _remodel(self, is_sound: bool) -> bool:
        """Fits the model to what the search has learned, and says whether that changed it."""
        network, model = self._shop.network, self._explorer.model
        mode = Mode.RATIONING if self._best.missing().size else Mode.FIRM
        seconds = [tour.seconds for tour in self._best.tours if tour.order]
        evens = network.problem.settings.routing.uneven_per_hour > 0 and len(seconds) > 1
        if evens or (network.room and not is_sound):
            model = Model(self._shop, self._quotas(), round(fmean(seconds)) if evens else None)
        elif mode is self._explorer.mode:
            return False
        self._explorer = Explorer(model, mode, self._neighbours, self._effort, self._explorer.is_wary)
        return True

    def _quotas(self) -> list[float]:
        """Tips' daily limits bind all trucks together. Each keeps what it has, with a share of the rest."""
        network, tours, room = self._shop.network, self._best.tours, self._best.room_for(None)
        quotas = []
        for truck, tour, allowed in zip(network.trucks, tours, self._shop.allowed, strict=True):
            materials = set(network.material[allowed].tolist())
            tips = [tip for tip in truck.tips if network.accepted[tip] & materials and network.windows[tip]]
            spare = sum(max(room.get(tip, float("inf")), 0) for tip in tips) / len(tours)
            quotas.append(min(truck.kg_left, network.loads[list(tour.order), KG].sum() + spare))
        return quotas
