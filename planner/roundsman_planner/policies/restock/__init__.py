"""One visit delivers a product and collects its waste, after Carotenuto et al.

The variants `baseline` and `consolidated` are the paper's, with its frozen days. The policy itself uses the
same reorder and pick-up points, but decides each day anew, and brings a visit forward if that saves a trip.
"""

import numpy as np

from roundsman_domain.reasons import say
from roundsman_planner.inputs.bin_state import BinState
from roundsman_planner.policies import Choice, Policy
from roundsman_planner.policies.restock.early_visits import prizes_of
from roundsman_planner.policies.restock.rules import Rule, scheduled
from roundsman_planner.policies.restock.shop_state import ShopState
from roundsman_planner.policies.restock.window import FROZEN, frozen_orders


def choose(state: BinState, variant: str = "") -> Choice:
    shop_state = ShopState(state)
    if any(duty.sent_out for duty in state.situation.duties):
        return _under_way(state, shop_state)
    if not variant:
        return _looking_ahead(state, shop_state)
    return _frozen(state, shop_state, "baseline" if variant == "baseline" else "consolidated")


def _under_way(state: BinState, shop_state: ShopState) -> Choice:
    """The trucks are loaded, so no delivery can be added. Their stops stay as they were promised."""
    return Choice(
        (), {b.id: say("{!s}; not in today's round", shop_state.state(n)) for n, b in enumerate(state.bins)}
    )


def _looking_ahead(state: BinState, shop_state: ShopState) -> Choice:
    rules = state.settings.restock
    schedule = scheduled(shop_state.shops, rules, "both", rules.window_days, state.bound)
    prizes = prizes_of(state, shop_state.shops, schedule)
    jobs, skipped = [], {}
    for index, (bin, days) in enumerate(zip(state.bins, schedule.due_in_days, strict=True)):
        later = say("in {:.0f} days", days) if days < np.inf else say("after this window")
        due = say("tomorrow") if days == 1 else later
        if days == 0:
            jobs.append(shop_state.visit(index, say("it would not last until the next round")))
            continue
        if prizes[index] > state.service_cost[index]:
            why = say("due {!s}, and brought forward to save a trip", due)
            jobs.append(shop_state.visit(index, why, prizes[index]))
        skipped[bin.id] = say("{!s}; due {!s}", shop_state.state(index), due)
    return Choice(tuple(jobs), skipped)


def _frozen(state: BinState, shop_state: ShopState, rule: Rule) -> Choice:
    situation = state.situation
    day, ids = situation.slot.day, situation.register.ids
    frozen = frozen_orders(shop_state.shops, ids, state.settings.restock, rule, day, situation.memory)
    orders = frozen["days"][day.isoformat()]
    jobs, skipped = [], {}
    for index, bin_id in enumerate(ids):
        if state.bound[index]:
            jobs.append(shop_state.visit(index, say("it must be visited")))
        elif bin_id in orders and not shop_state.was_visited_today(bin_id):
            deliver_kg, emptied = orders[bin_id]
            tasks = say(
                "a delivery and a pick-up"
                if deliver_kg and emptied
                else "a delivery"
                if deliver_kg
                else "a pick-up"
            )
            jobs.append(
                shop_state.order(index, say("scheduled for {!s}", tasks), deliver_kg, emptied=emptied)
            )
        else:
            skipped[bin_id] = say("{!s}; not in today's schedule", shop_state.state(index))
    return Choice(tuple(jobs), skipped, {FROZEN: frozen})


POLICY = Policy(
    choose,
    ("baseline", "consolidated"),
    sets_amounts=True,
    about=say("Delivering and collecting on one route"),
)
