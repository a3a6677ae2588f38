"""The best repeating rounds: a search chooses days and drafts routes, which the router then finishes."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from roundsman_domain.errors import InputError
from roundsman_domain.hours import WEEKDAYS
from roundsman_domain.plan import LeftOut, Route
from roundsman_domain.rounds import FORTNIGHT, Round, RoundStop
from roundsman_domain.wording import counted
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.routing.problem import Budget, Call, Job, Solution
from roundsman_planner.routing.solve import solve
from roundsman_planner.routing.splitting.fleets import without_a_truck
from roundsman_planner.studies.rounds.frequencies import Frequency, RoundJob, round_jobs
from roundsman_planner.studies.rounds.model import CycleModel
from roundsman_planner.studies.rounds.search.annealing import best_routes, compile_search
from roundsman_planner.studies.rounds.search.arrays import NONE, TIME, Cycle, CycleRoutes, SearchPrices
from roundsman_planner.studies.rounds.week import OrdinaryShift, ordinary_fortnight
from roundsman_stream.stored_rounds import RoundsDesign

MOST_STOPS = 12_000  # whose matrix takes 1.2 GB
ROUTER_SHARE, ROUTER_ITERATIONS = 0.12, 0.02
ATTEMPTS = (0.6, 0.6, 1)  # shares of what is left, where the search cannot see every rule
SHORTER = 0.93  # of a day's longest route, after the router has had to leave something out
EVEN_SHARE = 0.15  # of the wage, unless `routing.uneven_per_hour` asks for more
NO_ROOM = "No truck has the time for it on any of its days."


@dataclass(frozen=True)
class RoundsWishes:
    most_changes: int | None = None  # bins that may get other days than today's
    overflow_share: float | None = None  # of the emptyings; by default the city's promise, if it has one


def design_rounds(now: Situation, wishes: RoundsWishes, budget: Budget) -> RoundsDesign:
    began, shifts = time.monotonic(), ordinary_fortnight(now)
    wishes = replace(wishes, overflow_share=wishes.overflow_share or now.settings.planner.overflow_share)
    keeps_today = wishes.most_changes is not None
    jobs = round_jobs(now, shifts, wishes.overflow_share, keeps_today) if len(now.register) else []
    if not jobs:
        raise InputError(now.settings.bins, "no bin is in service", "Add some before designing rounds.")
    if len(jobs) > MOST_STOPS:
        problem = f"its {len(jobs):,} stops are more than the {MOST_STOPS:,} of one design"
        raise InputError(now.settings.bins, problem, "Make a city of each depot.")
    if all((day + 7) % FORTNIGHT in days for job in jobs for days in job.patterns for day in days):
        shifts = [shift for shift in shifts if shift.day < 7]
    if not any(shift.situation.duties for shift in shifts):
        raise InputError("vehicles", "no truck works in any shift", "Check each vehicle's shifts.")
    model = CycleModel(now, shifts, jobs)
    cycle = model.cycle()
    forced = sum(len(job.bins) for job in jobs if job.today and job.today not in job.patterns)
    prices = _prices(
        now, int(cycle.bins.sum()) if wishes.most_changes is None else wishes.most_changes - forced
    )
    deadline = began + budget.seconds + compile_search(cycle, prices)
    designs = []
    for share_of_rest in ATTEMPTS if _has_other_rules(now) else (1, 1):
        seconds = max(deadline - time.monotonic(), 0.05 * budget.seconds) * share_of_rest
        part = replace(budget, seconds=seconds)
        drafts = best_routes(cycle, prices, replace(part, seconds=seconds * (1 - ROUTER_SHARE)), now.workers)
        routed = _Routed(model, cycle, shifts, jobs, drafts)
        design, crowded = routed.design(replace(part.part(ROUTER_ITERATIONS), seconds=seconds * ROUTER_SHARE))
        designs.append((design, *routed.overflow()))
        if not crowded and (budget.iterations or time.monotonic() > deadline - 0.1 * budget.seconds):
            break
        cycle = _with_more_slack(cycle, drafts, crowded)
    price = now.settings.costs.overflow_per_day
    best, _, share = min(designs, key=lambda own: (len(own[0].unserved), own[0].cost + price * own[1]))
    return best.model_copy(update={"notes": tuple(_notes(now, wishes, share, forced))})


def _prices(now: Situation, most_changed: int) -> SearchPrices:
    even = max(now.settings.routing.uneven_per_hour, EVEN_SHARE * now.settings.costs.per_hour) / 60
    return SearchPrices(
        overtime=0.0, long_route=float(even), busy_day=float(even), most_changed=max(most_changed, 0)
    )


def _has_other_rules(now: Situation) -> bool:
    return any(bin.open for bin in now.register) or any(
        tip.capacity_kg_per_day is not None for tip in now.settings.facilities
    )


def _with_more_slack(cycle: Cycle, drafts: CycleRoutes, crowded: set[int]) -> Cycle:
    """Shorter routes in those shifts need more trucks, or move work to other days."""
    most_min = cycle.most_min.copy()
    for slot in crowded:
        own = cycle.slot == slot
        most_min[own] = most_min[own].clip(max=SHORTER * drafts.totals[own, TIME].max())
    return cycle._replace(most_min=most_min)


def _notes(now: Situation, wishes: RoundsWishes, share: float, forced: int) -> Iterator[str]:
    known = now.outlook.table()["last_evidence"].notna()
    guessed = sum(bin.visits is None and not known[bin.id] for bin in now.register if bin.status == "active")
    if known.any():
        yield f"The forecast expects {share:.1%} of the emptyings to find the bin overflowing."
    if wishes.overflow_share is not None and share > wishes.overflow_share:
        yield f"A share of {wishes.overflow_share:.1%} cannot be kept with these working days and `visits`."
    if guessed:
        yield (
            f"{counted(guessed, 'bin')} had neither `visits` nor a history. Each keeps today's number of "
            "visits, or without a round gets that of an assumed rate."
        )
    if wishes.most_changes is not None and forced > wishes.most_changes:
        yield f"{counted(forced, 'bin')} must change day, for their `visits`, their site or the working days."


class _Routed:
    """The drafts of a search, shift by shift through the router that plans every day."""

    def __init__(
        self,
        model: CycleModel,
        cycle: Cycle,
        shifts: Sequence[OrdinaryShift],
        jobs: Sequence[RoundJob],
        drafts: CycleRoutes,
    ) -> None:
        self._shifts, self._jobs, self._weeks = shifts, jobs, model.days // 7
        self._visits: dict[int, dict[str, list[int | str]]] = defaultdict(dict)  # jobs, and tips by id
        self._days: dict[int, tuple[int, ...]] = defaultdict(tuple)
        self._usual: dict[str, str] = {}
        for route, (slot, duty) in enumerate(model.duties):
            for job, tip in zip(
                *(own[route, : drafts.length[route]].tolist() for own in (drafts.jobs, drafts.tip)),
                strict=True,
            ):
                steps = self._visits[slot].setdefault(duty.truck.id, [])
                steps += [job] if tip == NONE else [job, model.places[tip].id]
                self._days[job] += (cycle.day.item(slot),)

        if self._weeks == 1:
            self._days = {job: (*days, *(day + 7 for day in days)) for job, days in self._days.items()}

    def overflow(self) -> tuple[float, float]:
        """The days of it in a cycle, and the share of the emptyings that find it."""
        chosen = [(self._jobs[number], days) for number, days in self._days.items()]
        each, emptyings = (
            [job.overflow_on(days) for job, days in chosen],
            sum(len(j.bins) * len(d) for j, d in chosen),
        )
        return sum(own[0] for own in each) * self._weeks / 2, sum(own[1] for own in each) / max(emptyings, 1)

    def design(self, budget: Budget) -> tuple[RoundsDesign, set[int]]:
        """Also the shifts in which the router had to leave something out."""
        rounds, unserved, cost, crowded = [], dict(self._unplaced()), 0.0, set()
        deadline = time.monotonic() + budget.seconds
        for done, slot in enumerate(sorted(self._visits)):
            seconds = max(deadline - time.monotonic(), 0.01) / (len(self._visits) - done)
            solution, shift = self._solved(slot, replace(budget, seconds=seconds)), self._shifts[slot]
            rounds += [self._round(shift, route) for route in solution.routes]
            cost += solution.cost
            day = WEEKDAYS[shift.day % 7].title()
            unserved |= {name: f"Not on {day!s}. {why!s}" for name, why in solution.left_out.items()}
            crowded |= {slot} if solution.left_out else set()
        numbers = Counter[object]()
        for index, one in enumerate(rounds):
            numbers[one.day, one.week] += 1
            name = f"{one.day}-{(one.week or '').lower()}{numbers[one.day, one.week]}"
            rounds[index] = one.model_copy(update={"id": name})
        return RoundsDesign(
            cost=round(cost, 2),
            km=round(sum(one.km or 0 for one in rounds), 3),
            weeks=self._weeks,
            rounds=tuple(rounds),
            unserved=tuple(LeftOut(id=name, reason=why) for name, why in unserved.items()),
        ), crowded

    def _solved(self, slot: int, budget: Budget) -> Solution:
        shift, jobs, start = self._shifts[slot], list[Job](), {}
        for truck, steps in self._visits[slot].items():
            calls = []
            for step in steps:
                own = [] if isinstance(step, str) else self._going(step, shift.day)
                calls += [Call("unload", step)] if isinstance(step, str) else [Call("bin", j.id) for j in own]
                jobs += own
            start[truck] = tuple(calls)
        solution = solve(shift.situation.problem(tuple(jobs)), budget, start, workers=shift.situation.workers)
        self._usual |= {name: route.vehicle for route in solution.routes for name in route.job_ids}
        return solution

    def _going(self, number: int, day: int) -> list[Job]:
        job, days = self._jobs[number], self._days[number]
        return [self._as_job(job, job.frequency_of(days), n) for n in job.going(days, day)]

    def _as_job(self, job: RoundJob, frequency: Frequency, n: int) -> Job:
        bin = job.bins[n]
        kg = frequency.kg[n] if bin.kg is None else bin.kg
        return Job(bin, kg, frequency.litres[n], None, "", urgency=1, usual_vehicle=self._usual.get(bin.id))

    def _unplaced(self) -> Iterator[tuple[str, str]]:
        jobs = [job for number, job in enumerate(self._jobs) if number not in self._days]
        left = tuple(self._as_job(job, job.frequencies[0], n) for job in jobs for n in range(len(job.bins)))
        refusals = [without_a_truck(shift.situation.problem(left)) for shift in self._shifts] if left else []
        for job in left:
            yield job.id, refusals[0][job.id] if all(job.id in own for own in refusals) else NO_ROOM

    def _round(self, shift: OrdinaryShift, route: Route) -> Round:
        return Round(
            id="",
            day=WEEKDAYS[shift.day % 7],
            week=None if self._weeks == 1 else "B" if shift.day >= 7 else "A",
            shift=route.shift,
            vehicle=route.vehicle,
            km=round(route.km, 3),
            minutes=round(route.minutes, 1),
            stops=tuple(
                RoundStop.model_validate({"kind": s.kind, "id": s.id})
                for s in route.stops
                if s.kind != "break"
            ),
        )
