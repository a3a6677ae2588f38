"""Sets a comparison against what the city recorded, and against what `plan` does on its real history."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from roundsman_domain.reasons import say
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.routing.problem import Budget
from roundsman_simulator.compare.baselines import DRIVEN_BY, RECORDED
from roundsman_simulator.compare.outcome import doubt_of
from roundsman_simulator.compare.study import Study
from roundsman_simulator.compare.summary import Row
from roundsman_simulator.compare.testbed import known_at
from roundsman_simulator.compare.what_if import AS_IT_IS
from roundsman_stream.city_data import CityData

NEAR, PLAN_NEAR = 0.1, 0.25  # one week of plans varies more than weeks of a log


@dataclass(frozen=True)
class RealityCheck:
    what: str
    simulated: float
    real: float
    tolerance: float
    why: str = ""  # what is known of a difference

    @property
    def agrees(self) -> bool:
        return abs(self.simulated - self.real) <= self.tolerance * self.real

    def __str__(self) -> str:
        verdict = "They agree." if self.agrees else "They disagree."
        figures = f"{self.what!s}: {self.real:,.1f}, and {self.simulated:,.1f} simulated."
        return f"{figures} {verdict} {self.why}".strip()


def against_the_log(study: Study, rows: Sequence[Row]) -> Iterator[RealityCheck]:
    if (log := study.testbed.log) is None:
        return
    row = next((row for row in rows if row.policy == RECORDED), rows[0])
    if log.volume is not None:
        check = RealityCheck(
            f"Binfuls a day in the log of {log.period!s}", row["binfuls"].mean or 0, log.volume, NEAR
        )
        why = "The simulation then has other waste than the city, and its savings may not carry over."
        yield check if check.agrees else replace(check, why=why)
    if row.policy == RECORDED:
        check = RealityCheck(
            f"Emptyings a day in the log of {log.period!s}", row["visits"].mean or 0, log.visits, NEAR
        )
        why = "The trucks and shifts in the settings cannot do as much, or some bins are out of service."
        yield check if check.agrees else replace(check, why=why)


def against_the_planner(data: CityData, study: Study, rows: Sequence[Row]) -> Iterator[RealityCheck]:
    """For the cheapest policy: the week that `plan --days 7` gives from where the comparison sets out."""
    real = [row for row in rows if row.what_if == AS_IT_IS and row.policy not in DRIVEN_BY]
    if not real or data.store.span() is None:
        return
    row, epochs, at = (
        min(real, key=lambda row: sum(row.costs)),
        Epochs(data),
        known_at(data, study.testbed.first_day),
    )
    days = epochs.week(at, 7, row.policy, Budget(7 * study.seconds, study.iterations)).days
    visits, simulated = [len(day.bin_ids) for day in days], row["visits"].mean or 0
    what = f"Emptyings a day that {row.policy} plans for the week from {days[0].date!s}"
    check = RealityCheck(what, simulated, fmean(visits), PLAN_NEAR)
    why = [f"Day by day it empties {', '.join(map(str, visits))}."]
    if visits[0] > 2 * simulated or visits[0] > (1 + PLAN_NEAR) * fmean(visits):
        why.append("Its first day is no usual one: it takes all that is due under the new policy at once.")
    if not check.agrees:
        why += list(_differences(epochs.forecast.outlook(at), row)) or ["No cause was found."]
    yield replace(check, why=" ".join(why))


def _differences(real: Outlook, row: Row) -> Iterator[str]:
    table = real.table()[real.in_service]
    values = {
        "binfuls": table["rate_per_day"].sum(),
        "waiting": table["fill"].clip(lower=0).sum(),
        "doubt": doubt_of(real),
    }
    pairs = {figure: (value, row[figure].mean or 0) for figure, value in values.items()}
    texts = {
        "binfuls": say(
            "The real forecast expects {:,.0f} binfuls a day, and the study has {:,.0f}.", *pairs["binfuls"]
        ),
        "waiting": say(
            "It has {:,.0f} binfuls waiting then, and the study {:,.0f} on a usual day.", *pairs["waiting"]
        ),
        "doubt": say(
            "On the real history a level is known to ± {:.0%}, and on the simulated, where every lift is "
            "weighed, to ± {:.0%}. The less sure the planner is, the sooner it empties.",
            *pairs["doubt"],
        ),
    }
    for figure, (value, simulated) in pairs.items():
        if abs(value - simulated) > NEAR * simulated:
            yield texts[figure]
