"""The one builder of the planner's input, for live epochs, the API, the week's outlook and every study."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from roundsman_domain.calendar import Calendar, Slot
from roundsman_domain.pickups import Pickup
from roundsman_domain.plan import Plan
from roundsman_domain.settings import Settings
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.inputs.exceptions import absences, out_of_service, said_to_be_missed, shut_throughout
from roundsman_planner.inputs.other_shifts import (
    bookings_of,
    carried_over,
    left_to_others,
    unbooked,
    unloads_to_come,
    unrecorded,
)
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.inventory.goods import Goods, stored_goods
from roundsman_planner.routing.problem import Budget, Duty
from roundsman_planner.travel.base import Travel
from roundsman_planner.travel.durations import Durations
from roundsman_planner.travel.pace import Pace
from roundsman_planner.workers.pool import Workers
from roundsman_stream.city_data import CityData
from roundsman_stream.field_state import STATUS_TYPES, FieldState
from roundsman_stream.pickup_status import waiting_pickups
from roundsman_stream.stored_rounds import AdoptedRounds, adopted_rounds

LOOK_BACK = timedelta(days=7)  # for stops to carry over


def stored_situation(
    data: CityData,
    roads: Travel,
    pace: Pace,
    outlook: Outlook,
    slot: Slot,
    budget: Budget | None,
    workers: Workers | None,
) -> Situation:
    """From the plans and events that the stores had at the outlook's time."""
    at = outlook.at
    previous = data.plans.last_before(slot.start, ended_after=at - LOOK_BACK, made_by=at)
    # What had ended when the previous shift was planned was carried over into that one.
    plans = data.plans.between(min(previous.since, at) if previous else at, slot.end, made_by=at)
    since = min([data.calendar.local_time(slot.day, 0), *(plan.since for plan in plans)])
    field_state = FieldState(data.store.read(None, at, types=(*STATUS_TYPES, "report")))
    field_state.apply(data.store.read(since, at, types=("lift", "unload")))
    past = (field_state, plans, waiting_pickups(data, at), data.plans.memory(), stored_goods(data, at))
    # The forecast's own register, as the stored one may have changed since.
    register, calendar = outlook.roster.register, data.calendar
    durations = Durations(calendar.settings, roads, register, pace)
    return build_situation(calendar, durations, outlook, slot, *past, budget, workers, adopted_rounds(data))


def build_situation(
    calendar: Calendar,
    durations: Durations,
    outlook: Outlook,
    slot: Slot,
    field_state: FieldState,
    plans: Sequence[Plan],
    pickups: Iterable[Pickup],
    memory: Mapping[str, Any],
    goods: Goods,
    budget: Budget | None = None,
    workers: Workers | None = None,
    adopted: AdoptedRounds | None = None,
) -> Situation:
    """`plans` may include the shift's own, whose trucks then keep the time that they have."""
    settings, register, at = calendar.settings, outlook.roster.register, outlook.at
    durations = durations.during(max(at, slot.start), slot.end).without(
        calendar.closed_area(slot.start, slot.end)
    )
    own = next((plan for plan in plans if plan.id == slot.id), None)
    others = [field_state.progress(plan) for plan in plans if plan is not own]
    running, ended = ([plan for plan in others if (plan.valid_until > at) is on] for on in (True, False))
    bookings, broken = (*bookings_of(others, at), *absences(calendar, slot, at)), field_state.broken
    duties = (duty for duty in fresh_duties(calendar, slot, at) if duty.truck.id not in broken)
    midnight = calendar.local_time(slot.day, 0)
    received_kg: dict[str, float] = {}
    for unload in (*field_state.unloads(midnight), *unloads_to_come(running, midnight)):
        received_kg[unload.facility] = received_kg.get(unload.facility, 0) + (unload.kg or 0)
    reports, carried = field_state.reports(), carried_over(ended, outlook)
    withdrawn = out_of_service(settings, register, slot.day, reports)
    required = said_to_be_missed(reports, outlook) | carried
    return Situation(
        *(settings, calendar, register, durations, at, slot, outlook, field_state, others),
        duties=tuple(free for duty in duties if (free := unbooked(duty, bookings, own))),
        bookings=bookings,
        budget=budget or budget_of(settings),
        closed=frozenset(field_state.closed) | shut_throughout(calendar, slot, at),
        received_kg=received_kg,
        crews=calendar.crews_in(slot, at),
        pickups={pickup.id: pickup for pickup in pickups if pickup.id not in register},
        withdrawn=withdrawn,
        required={name: why for name, why in required.items() if name not in withdrawn},
        excluded=left_to_others(running) | withdrawn,
        warnings=tuple(unrecorded(ended, carried, calendar)),
        memory=memory,
        goods=goods,
        workers=workers or Workers(settings.routing.threads),
        adopted=adopted or AdoptedRounds(),
    )


def fresh_duties(calendar: Calendar, slot: Slot, at: datetime) -> tuple[Duty, ...]:
    """Every truck of a shift, empty and at its depot."""
    start = max(at, slot.start)
    return tuple(
        Duty(truck, start, slot.end, calendar.settings.depot(truck.depot))
        for truck in calendar.trucks_in(slot)
    )


def budget_of(settings: Settings, seconds: float | None = None) -> Budget:
    planner = settings.planner
    if seconds is not None:
        return Budget(seconds, None, planner.seed)
    return Budget(planner.seconds, planner.iterations, planner.seed)
