"""Chooses a fleet and lists of bins, and simulates each piece of advice on fresh seeds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from roundsman_domain.reasons import say
from roundsman_domain.settings.fleet import Vehicle
from roundsman_simulator.advice.candidates import BinAdvice, Candidates
from roundsman_simulator.compare.outcome import DAYS_A_YEAR
from roundsman_simulator.compare.runner import Progress
from roundsman_simulator.compare.study import Study
from roundsman_simulator.compare.summary import MeanEstimate, Row
from roundsman_simulator.compare.what_if import WhatIf

MOST_STEPS = 6  # trucks more or fewer of one kind
SHORT_OF_TRUCKS = 0.01  # of the visits, unserved
TOLERATED_MORE_OVERFLOW = 0.1  # of the bin-hours, for selling a truck

Simulate = Callable[[Sequence[WhatIf]], list[Row]]


@dataclass(frozen=True)
class Advice:
    topic: str
    text: str
    before: Row
    after: Row
    bins: tuple[BinAdvice, ...] = ()

    @property
    def is_a_change(self) -> bool:
        return self.after is not self.before

    @property
    def price(self) -> float:
        return sum(one.price for one in self.bins)

    @property
    def cash_saved(self) -> MeanEstimate:
        """A year, before the price of what is bought."""
        saved = self.after.less_than(self.before, "cash_cost", DAYS_A_YEAR)
        sensors = self.after.less_than(self.before, "sensor_cost", DAYS_A_YEAR).mean or 0
        return replace(saved, mean=(saved.mean or 0) - sensors)

    @property
    def overflow_spared(self) -> MeanEstimate:
        return self.after.less_than(self.before, "overflow_hours", DAYS_A_YEAR)

    @property
    def payback_years(self) -> float | None:
        saved = self.cash_saved.mean or 0
        return self.price / saved if self.price and saved > 0 else None

    @property
    def verdict(self) -> str:
        """By cash and the price of overflow together, as the planner weighs them."""
        gain = self.after.less_than(self.before, "total_cost")
        if not self.is_a_change:
            return ""
        if (gain.mean or 0) <= 0:
            return "Not borne out"
        return "Borne out" if gain.interval and gain.interval[0] > 0 else "Likely, but may be luck"

    def as_json(self) -> dict[str, Any]:
        return {
            "topic": self.topic,
            "advice": self.text,
            "price": self.price,
            "cash_saved_a_year": self.cash_saved.mean,
            "overflow_hours_spared_a_year": self.overflow_spared.mean,
            "payback_years": self.payback_years,
            "verdict": self.verdict,
            "intervals": {"cash_saved_a_year": self.cash_saved.interval},
            "bins": [{"id": one.bin.id, "action": one.action} for one in self.bins],
        }


def advice_for(
    study: Study, policy: str, growth: float | None, most_bins: int, most_sensors: int, progress: Progress
) -> list[Advice]:
    search = replace(study, seeds=study.seeds[: max(len(study.seeds) // 2, 1)])
    fresh = replace(study, seeds=range(study.seeds.stop, study.seeds.stop + len(study.seeds)))
    candidates, known = Candidates(study.testbed), dict[str, Row]()

    def checked(topic: str, text: str, base: WhatIf, changes: Iterable[tuple[str, Any]]) -> Advice:
        new = WhatIf(topic, (*base.changes, *changes))
        pair = (base, new if new.changes != base.changes else base)
        if wanted := list({one.name: one for one in pair if one.name not in known}.values()):
            known.update({row.what_if: row for row in fresh.run([policy], wanted, progress)})
        return Advice(topic, text, known[pair[0].name], known[pair[1].name])

    bases = {say("Trucks"): WhatIf()}
    if growth:
        bases[f"Trucks, with {growth:.0%} more waste"] = WhatIf(
            "growth", (("simulation.growth", 1 + growth),)
        )
    found, kinds = [], study.testbed.settings.vehicles
    for topic, base in bases.items():
        counts = _best_counts(kinds, base, lambda what_ifs: search.run([policy], what_ifs, progress))
        changes = {kind: count for kind, count in counts.items() if count != _count(kind)}
        text = "; ".join(f"{count} of {kind.id}, for {_count(kind)} today" for kind, count in changes.items())
        found.append(checked(topic, text or "Keep the fleet as it is", base, _fleet(changes)))
    lists = {
        "Larger and more bins": _best(candidates.for_more_room(), most_bins),
        "Bins to remove": _best(candidates.for_removal(), most_bins),
        say("Sensors"): _best(candidates.for_sensors(), most_sensors),
    }
    for topic, bins in lists.items():
        text = f"{len(bins):,} on the list" if bins else "None would pay"
        found.append(replace(checked(topic, text, WhatIf(), (one.change for one in bins)), bins=bins))
    return found


def _best(candidates: Iterable[BinAdvice], most: int) -> tuple[BinAdvice, ...]:
    return tuple(
        sorted((one for one in candidates if one.estimate > 0), key=lambda one: -one.estimate)[:most]
    )


def _count(kind: Vehicle) -> int:
    return 1 if kind.count is None else kind.count


def _fleet(counts: dict[Vehicle, int]) -> tuple[tuple[str, Any], ...]:
    return tuple((f"vehicles.{kind.id}.count", n) for kind, n in counts.items() if n != _count(kind))


def _best_counts(kinds: Sequence[Vehicle], base: WhatIf, simulate: Simulate) -> dict[Vehicle, int]:
    """Kind by kind: more while work is left undone and one more pays, or else fewer while service holds."""
    counts = {kind: _count(kind) for kind in kinds}
    [best] = simulate([base])
    most_overflow = (1 + TOLERATED_MORE_OVERFLOW) * (best["overflow_hours"].mean or 0) + 1
    for kind in kinds:
        is_short = (best["unserved"].mean or 0) > SHORT_OF_TRUCKS * (best["visits"].mean or 0)
        step = max(counts[kind] // 10, 1) * (1 if is_short else -1)
        for _ in range(MOST_STEPS):
            if (trying := counts | {kind: counts[kind] + step})[kind] < 1:
                break
            [row] = simulate([WhatIf(f"{trying[kind]} of {kind.id}", (*base.changes, *_fleet(trying)))])
            is_spare = step < 0 and row.by_seed("truck_cost") == best.by_seed("truck_cost")
            is_better = (
                sum(row.costs) < sum(best.costs) and (row["overflow_hours"].mean or 0) <= most_overflow
            )
            if not (is_spare or is_better):
                break
            counts, best = trying, row
    return counts
