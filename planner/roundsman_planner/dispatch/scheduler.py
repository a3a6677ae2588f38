"""Decides when an epoch is due: before each shift, on request, and when the day changes."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import takewhile

from roundsman_domain.calendar import Slot
from roundsman_domain.plan import Plan
from roundsman_domain.reasons import say
from roundsman_planner.dispatch.approval import pending
from roundsman_planner.dispatch.current_plans import CurrentPlans
from roundsman_planner.dispatch.depot_changes import changes_since
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.dispatch.mailbox import Mailbox, Request
from roundsman_planner.dispatch.progress import Tracker
from roundsman_planner.dispatch.triggers import Cause, causes_in, describe
from roundsman_stream.city_data import CityData

WATCH_EVERY = timedelta(minutes=1)  # a truck grows late without any event
WATCH_SHARE = 0.2  # of its time, at most, that a live planner spends looking for causes


@dataclass(frozen=True)
class Epoch:
    slot: Slot
    cause: str | None = None
    keys: tuple[str, ...] = ()  # of its causes
    news: bool = True  # publish even if no route changes
    policy: str | None = None
    request: Request | None = None
    not_before: datetime | None = None  # or it would not see its own causes


class Scheduler:
    """It keeps nothing that a restart would miss: causes are read from the plans and the events."""

    def __init__(self, data: CityData, epochs: Epochs, current: CurrentPlans) -> None:
        self._data, self._epochs, self._current = data, epochs, current
        self._mailbox = Mailbox(data.documents)
        self._lead = timedelta(minutes=data.settings.dispatch.lead_min)
        self._skew = timedelta(minutes=data.settings.ingest.max_future_min)
        self._handled: dict[Slot, set[str]] = {}
        self._started = False
        self._tracker: Tracker | None = None
        self._watched: tuple[tuple[object, ...], datetime] | None = None
        self._rest_until_s = 0.0
        self._none_overtaken_at: int | None = None  # the plans' cursor

    def scheduled(self, now: datetime) -> Epoch | None:
        self._data.refresh()
        calendar, near = self._data.calendar, self._near(now)
        if request := self._mailbox.requested():
            cause = say("Planned again at the request of {}", request.by)
            return Epoch(calendar.slot_at(now), cause, request=request)
        if overtaken := self._overtaken():
            return overtaken
        for slot in near:
            plan = self._plan_of(slot)
            if "due" not in self._handled.get(slot, ()):
                if plan is None:
                    return Epoch(slot, keys=("due",))
                if plan.at < slot.start - self._lead and now <= slot.start:
                    cause = say("Planned again with the latest readings")
                    return Epoch(slot, cause, ("due",), policy=plan.policy)
        if not self._started and not near and self._plan_of(slot := calendar.slot_at(now)) is None:
            return Epoch(slot, say("Planned ahead; it is planned again before the shift"))
        self._started = True
        return None

    def _overtaken(self) -> Epoch | None:
        """A proposal is made again if someone publishes another version before it is answered."""
        if (cursor := self._data.plans.cursor()) != self._none_overtaken_at:
            for plan in (one.proposal.plan for one in pending(self._data, self._mailbox) if one.overtaken_by):
                return Epoch(self._data.calendar.slot_of(plan), plan.cause, policy=plan.policy)
            self._none_overtaken_at = cursor
        return None

    def may_have_changed(self, now: datetime) -> bool:
        """Cheap, unlike `upset`."""
        data = self._data
        cursors = (data.changes.cursor(), data.plans.cursor(), data.setup, data.register)
        fresh = self._watched and self._watched[0] == cursors and abs(now - self._watched[1]) < WATCH_EVERY
        resting = time.monotonic() < self._rest_until_s and self._data.settings.clock == "system"
        if fresh or resting or not self._data.settings.dispatch.replan:
            return False
        self._watched = (cursors, now)
        return True

    def upset(self, now: datetime) -> Epoch | None:
        """A plan that the field or the depot no longer matches."""
        began = time.monotonic()
        for plan in (plan for plan in self._current.stored() if plan.valid_until > now):
            slot = self._data.calendar.slot_of(plan)
            found = dict.fromkeys(self._causes(plan, slot, now)) if slot.end > now else {}
            handled, horizon = self._handled.get(slot, ()), now + self._skew
            if causes := [c for c in found if c.key not in handled and (c.time or now) <= horizon]:
                self._watched = None  # look again afterwards, whether the epoch succeeds or not
                keys, news = tuple(cause.key for cause in causes), any(cause.news for cause in causes)
                latest = max(cause.time or now for cause in causes)
                return Epoch(slot, describe(causes), keys, news, plan.policy, not_before=latest)
        self._rest_until_s = began + (time.monotonic() - began) / WATCH_SHARE
        return None

    def _causes(self, plan: Plan, slot: Slot, now: datetime) -> Iterator[Cause]:
        data, field, tracker = self._data, self._current.field(), self._tracker
        yield from changes_since(plan, slot, data, field)
        if slot.start - self._lead <= now and data.calendar.runs(slot):
            if (
                tracker is None
                or tracker.register is not data.register
                or tracker.calendar is not data.calendar
            ):
                tracker = self._tracker = self._epochs.tracker
            others = [one for one in self._current.stored() if one.id != plan.id]
            tracker = tracker.on_roads_of(plan)
            yield from causes_in(plan, others, field, tracker, self._epochs.forecast.outlook(now), now)

    def done(self, epoch: Epoch, now: datetime) -> None:
        self._started, self._tracker, self._none_overtaken_at = True, None, None
        self._handled = {slot: keys for slot, keys in self._handled.items() if slot.end > now}
        self._handled.setdefault(epoch.slot, set()).update(epoch.keys)
        self.give_up(epoch)

    def give_up(self, epoch: Epoch) -> None:
        """Other causes are tried again, but a request that cannot be met must not stand in their way."""
        if epoch.request:
            self._mailbox.settle(epoch.request)

    def _near(self, now: datetime) -> list[Slot]:
        return list(takewhile(lambda slot: slot.start - self._lead <= now, self._data.calendar.slots(now)))

    def _plan_of(self, slot: Slot) -> Plan | None:
        return next((plan for plan in self._current.stored() if plan.id == slot.id), None)
