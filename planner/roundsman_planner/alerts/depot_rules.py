"""When a pickup or a whole shift deserves an alert."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from roundsman_domain.pickups import PickupStatus
from roundsman_domain.plan import Plan
from roundsman_domain.reasons import say
from roundsman_planner.alerts.rule_inputs import AlertRule, RuleInputs, Subjects, Verdict


def _pickup_failed(inputs: RuleInputs) -> Verdict:
    failed = [status for status in inputs.pickups if status.state == "failed"]
    return _of_pickups(
        {
            one: say("could not be collected ({!s})" if one.reason else "could not be collected", one.reason)
            for one in failed
        }
    )


def _pickup_late(inputs: RuleInputs) -> Verdict:
    def says(status: PickupStatus) -> str:
        due = f"{status.pickup.due.astimezone(inputs.zone):%a %d %b %H:%M}"
        if status.vehicle:
            return say("was due by {!s}, and is on the route of {}", due, status.vehicle)
        return say("was due by {!s}, and is on no route", due)

    return _of_pickups({one: says(one) for one in inputs.pickups if one.is_late(inputs.outlook.at)})


def _fleet_short(inputs: RuleInputs) -> Verdict:
    def says(plan: Plan) -> str:
        return say(
            "has no time for all that is due. Unserved: {:,}. Further trucks that it would take: about {:,}",
            len(plan.unserved),
            plan.trucks_short,
        )

    return _of_shifts(inputs, {plan: says(plan) for plan in inputs.plans.current if plan.trucks_short})


def _nothing_recorded(inputs: RuleInputs) -> Verdict:
    sentence = say(
        "ended with no stop recorded, so its bins count as not emptied and are planned again. "
        "If the crews went, close their routes"
    )
    return _of_shifts(inputs, dict.fromkeys(inputs.plans.unrecorded, sentence))


def _of_pickups(sentences: Mapping[PickupStatus, str]) -> Verdict:
    pickups = [status.pickup for status in sentences]
    names = [f"{one.id} ({one.name})" if one.name else one.id for one in pickups]
    subjects = Subjects(
        pd.Index([one.id for one in pickups]), lambda row, says: say("Pickup {} {!s}.", names[row], says)
    )
    return _all(subjects, list(sentences.values()))


def _of_shifts(inputs: RuleInputs, sentences: Mapping[Plan, str]) -> Verdict:
    plans = list(sentences)

    def sentence(row: int, says: str) -> str:
        return say(
            "Shift {} on {:%a %d %b} {!s}.", plans[row].shift, plans[row].start.astimezone(inputs.zone), says
        )

    return _all(Subjects(pd.Index([plan.id for plan in plans]), sentence), list(sentences.values()))


def _all(subjects: Subjects, sentences: list[str]) -> Verdict:
    """For those that have the trouble. All others' alerts clear."""
    every = np.ones(len(sentences), bool)
    return Verdict(every, every, sentences.__getitem__, subjects=subjects)


DEPOT_RULES = (
    AlertRule("pickup_failed", "warning", say("Pickups that could not be collected"), _pickup_failed),
    AlertRule("pickup_late", "warning", say("Pickups past their due time"), _pickup_late),
    AlertRule("fleet_short", "warning", say("Shifts with too few trucks"), _fleet_short),
    AlertRule("nothing_recorded", "warning", say("Shifts with no stop recorded"), _nothing_recorded),
)
