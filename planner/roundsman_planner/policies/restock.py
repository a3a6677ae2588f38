"""One visit delivers a product and collects its waste, after Carotenuto et al.

The variants `baseline` and `consolidated` are the paper's, with its frozen days. The policy itself uses the
same reorder and pick-up points, but decides each day anew, and brings a visit forward if that saves a trip.
"""

import numpy as np

from roundsman_planner.policies.survey import Choice, Survey
from roundsman_planner.restock.early import prizes_of
from roundsman_planner.restock.round import Round
from roundsman_planner.restock.rules import Rule, scheduled
from roundsman_planner.restock.window import FROZEN, frozen_orders


def choose(survey: Survey, variant: str = "") -> Choice:
    round_ = Round(survey)
    if any(duty.sent_out for duty in survey.situation.duties):
        return _under_way(survey, round_)
    if not variant:
        return _looking_ahead(survey, round_)
    return _frozen(survey, round_, "baseline" if variant == "baseline" else "consolidated")


def _under_way(survey: Survey, round_: Round) -> Choice:
    """The trucks are loaded, so no delivery can be added. Their stops stay as they were promised."""
    return Choice((), {b.id: f"{round_.state(n)}; not in today's round" for n, b in enumerate(survey.bins)})


def _looking_ahead(survey: Survey, round_: Round) -> Choice:
    rules = survey.settings.restock
    schedule = scheduled(round_.shops, rules, "both", rules.window_days, survey.bound)
    prizes = prizes_of(survey, round_.shops, schedule)
    jobs, skipped = [], {}
    for index, (bin, days) in enumerate(zip(survey.bins, schedule.due_in_days, strict=True)):
        due = "tomorrow" if days == 1 else f"in {days:.0f} days" if days < np.inf else "after this window"
        if days == 0:
            jobs.append(round_.visit(index, "it would not last until the next round"))
            continue
        if prizes[index] > survey.service_cost[index]:
            jobs.append(round_.visit(index, f"due {due}, and brought forward to save a trip", prizes[index]))
        skipped[bin.id] = f"{round_.state(index)}; due {due}"
    return Choice(tuple(jobs), skipped)


def _frozen(survey: Survey, round_: Round, rule: Rule) -> Choice:
    situation = survey.situation
    day, ids = situation.slot.day, situation.register.ids
    frozen = frozen_orders(round_.shops, ids, survey.settings.restock, rule, day, situation.memory)
    orders = frozen["days"][day.isoformat()]
    jobs, skipped = [], {}
    for index, bin_id in enumerate(ids):
        if survey.bound[index]:
            jobs.append(round_.visit(index, "it must be visited"))
        elif bin_id in orders and not round_.was_visited_today(bin_id):
            deliver_kg, emptied = orders[bin_id]
            tasks = " and ".join(["a delivery"] * bool(deliver_kg) + ["a pick-up"] * emptied)
            jobs.append(round_.order(index, f"scheduled for {tasks}", deliver_kg, emptied=emptied))
        else:
            skipped[bin_id] = f"{round_.state(index)}; not in today's schedule"
    return Choice(tuple(jobs), skipped, {FROZEN: frozen})
