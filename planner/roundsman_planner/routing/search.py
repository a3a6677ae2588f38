"""Improves a draft: PyVRP searches a model of the rules, and what it finds is fitted to the rules themselves."""

from statistics import fmean

import pyvrp

from roundsman_planner.routing.annealing import Annealer, P
from roundsman_planner.routing.draft import Draft
from roundsman_planner.routing.effort import Effort
from roundsman_planner.routing.fitting import Tour
from roundsman_planner.routing.insertion import insert_missing
from roundsman_planner.routing.leaps import Leaps
from roundsman_planner.routing.model import Layout, Mode, Model
from roundsman_planner.routing.neighbours import Neighbours
from roundsman_planner.routing.network import KG
from roundsman_planner.routing.untangling import untangled

ROUND_ENDS = (0.2, 0.4, 0.6, 0.8, 0.97)  # shares of the effort
LEAPING = P("LEAP", 0.5)  # of each round but the last


def improve(draft: Draft, effort: Effort) -> Draft:
    """Never gives a worse draft than it got."""
    if not draft.shop.allowed.any():
        return draft
    return _Search(draft, effort).run()


def _differ(one: pyvrp.Solution, other: pyvrp.Solution) -> bool:
    """By more than annealing is likely to bridge."""
    if (one.num_routes(), one.num_trips()) != (other.num_routes(), other.num_trips()):
        return True
    return one.num_clients() < other.num_clients() * 0.9 or other.num_clients() < one.num_clients() * 0.9


class _Search:
    def __init__(self, draft: Draft, effort: Effort) -> None:
        self._best, self._effort, self._shop = draft, effort, draft.shop
        self._neighbours = Neighbours(draft.shop)
        self._verdicts: dict[tuple[int, int, int], Tour | None] = {}
        self._is_wary = False  # since the model has passed a route that the rules refuse
        self._use(Model(draft.shop, [truck.kg_left for truck in draft.network.trucks], None), Mode.FIRM)

    def run(self) -> Draft:
        found = current = self._opening()
        for until in ROUND_ENDS:
            if ROUND_ENDS[0] < until < ROUND_ENDS[-1]:
                current = self._leap(found, self._effort.spent + (until - self._effort.spent) * LEAPING)
            found, current = self._annealer.anneal(current, until, self._veto if self._is_wary else None)
            is_sound = self._adopt(found := self._tidy(found))
            if self._effort.spent >= ROUND_ENDS[-1]:
                break
            if self._remodel(is_sound) or not is_sound:
                found = current = self._annealer.solution(self._model.layout_of(self._best.tours))
        return self._best

    def _use(self, model: Model, mode: Mode) -> None:
        self._model, self._annealer = model, Annealer(model, mode, self._neighbours, self._effort)
        self._leaps = Leaps(model, self._neighbours, self._effort.seed)
        self._verdicts.clear()

    def _opening(self) -> pyvrp.Solution:
        """The better of the draft as it stands and of serving everything, each after a descent."""
        model = self._model
        layouts = [model.layout_of(self._best.tours)]
        if (model.required(Mode.EVERYTHING) != model.required(Mode.FIRM)).any() and not self._effort.is_late:
            everything = Annealer(model, Mode.EVERYTHING, self._neighbours, self._effort)
            layouts.append(model.layout(everything.descend(everything.solution(layouts[0]))))
        return min(map(self._settle, layouts), key=self._annealer.rank)

    def _settle(self, layout: Layout) -> pyvrp.Solution:
        return self._tidy(self._annealer.descend(self._annealer.solution(layout)))

    def _tidy(self, solution: pyvrp.Solution) -> pyvrp.Solution:
        annealer, layout = self._annealer, self._model.layout(solution)
        tidied = untangled(self._model, layout)
        if not self._shop.must_go.all():
            tidied = self._leaps.without_losses(tidied)
        if tidied == layout or self._effort.is_late:
            return solution
        candidate = annealer.descend(annealer.solution(tidied))
        if annealer.rank(candidate) < annealer.rank(solution) and not (
            self._is_wary and self._veto(candidate)
        ):
            return candidate
        return solution

    def _leap(self, current: pyvrp.Solution, until: float) -> pyvrp.Solution:
        """A leap lands on rough ground, so the most promising one is polished before it is judged."""
        annealer, effort = self._annealer, self._effort
        veto = self._veto if self._is_wary else None
        choose_by = effort.spent + (until - effort.spent) * P("CHOOSE", 0.5)
        layout, rivals = self._model.layout(current), []
        while effort.spent < choose_by and (leap := self._leaps.propose(layout)):
            landed = self._settle(leap)
            if veto and veto(landed):
                continue
            if annealer.rank(landed) < annealer.rank(current):
                current, layout = landed, self._model.layout(landed)
            elif _differ(landed, current):
                rivals.append(landed)
        if rivals := [rival for rival in rivals if _differ(rival, current)]:
            rival, _ = annealer.anneal(min(rivals, key=annealer.rank), until, veto)
            current = min(current, rival, key=annealer.rank)
        return current

    def _adopt(self, solution: pyvrp.Solution) -> bool:
        """Keeps what is good in a solution, and says whether it kept the rules as it was."""
        model, draft = self._model, Draft(self._shop)
        layout = model.layout(solution)
        fitted = [draft.take(truck, model.sketch(places)) for truck, places in enumerate(layout)]
        self._is_wary |= solution.is_feasible() and not all(fitted)
        insert_missing(draft, self._effort)
        draft.place_unloads_anew()
        self._best = min(self._best, draft, key=Draft.score)
        return all(fitted) and solution.is_feasible()

    def _veto(self, solution: pyvrp.Solution) -> bool:
        """Whether the rules refuse one of its routes. Most were seen before, with the same figures."""
        network = self._shop.network
        for truck, route in self._model.by_truck(solution).items():
            key = (route.vehicle_type(), route.distance(), route.duration())
            if key not in self._verdicts:
                order, cuts = self._model.sketch(self._model.places(route))
                tour = self._shop.fit(network.trucks[truck], order, network.room, cuts)
                self._verdicts[key] = tour if isinstance(tour, Tour) else None
            if self._verdicts[key] is None:
                return True
        return False

    def _remodel(self, is_sound: bool) -> bool:
        """Fits the model to what the search has learned, and says whether that changed it."""
        network = self._shop.network
        mode = Mode.RATIONING if self._best.missing().size else Mode.FIRM
        seconds = [tour.seconds for tour in self._best.tours if tour.order]
        evens = network.problem.settings.routing.uneven_per_hour > 0 and len(seconds) > 1
        if evens or (network.room and not is_sound):
            self._use(Model(self._shop, self._quotas(), round(fmean(seconds)) if evens else None), mode)
        elif mode is not self._annealer.mode:
            self._use(self._model, mode)
        else:
            return False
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
