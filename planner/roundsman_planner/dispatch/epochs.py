"""One epoch from the stores: gathers what is known, and proposes the next version of a plan."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import cached_property

from roundsman_domain.calendar import Slot
from roundsman_domain.edits import Edit, Proposal
from roundsman_domain.errors import RoundsmanError
from roundsman_domain.reasons import say
from roundsman_planner.dispatch import clashes
from roundsman_planner.dispatch.difference import difference
from roundsman_planner.dispatch.edits import EditsInForce, with_lapses
from roundsman_planner.dispatch.progress import Tracker
from roundsman_planner.dispatch.replan import replan
from roundsman_planner.epoch.decision import decide
from roundsman_planner.epoch.week_outlook import Week, week_outlook
from roundsman_planner.forecast.outlook import Forecast
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_planner.inputs.builder import stored_situation
from roundsman_planner.inputs.situation import Situation
from roundsman_planner.policies import policy_named
from roundsman_planner.routing.problem import Budget
from roundsman_planner.travel import open_travel
from roundsman_planner.travel.base import Travel
from roundsman_planner.travel.durations import Durations
from roundsman_planner.travel.learning.stored import StoredPace
from roundsman_planner.travel.pace import Pace
from roundsman_planner.workers.pool import Workers
from roundsman_stream.city_data import CityData


class Epochs:
    def __init__(
        self,
        data: CityData,
        forecast: Forecast | None = None,
        workers: Workers | None = None,
        pace: Pace | None = None,
    ) -> None:
        """With `pace`, nothing is learnt of times."""
        self._data, self._workers, self._pace = data, workers, pace
        self.forecast = forecast or StoredForecast(data, workers)

    @cached_property
    def travel(self) -> Travel:
        return open_travel(self._data.settings, self._data.folder)

    @cached_property
    def learning(self) -> StoredPace:
        return StoredPace(self._data, self.travel)

    def pace(self, at: datetime) -> Pace:
        return self._pace or self.learning.pace(at)

    @property
    def tracker(self) -> Tracker:
        data = self._data
        durations = Durations(data.settings, self.travel, data.register, self.pace(data.clock.now()))
        return Tracker(data.settings, data.calendar, data.register, durations)

    def propose(
        self,
        at: datetime,
        *,
        slot: Slot | None = None,
        policy: str | None = None,
        budget: Budget | None = None,
        cause: str | None = None,
        edits: Sequence[Edit] = (),
    ) -> Proposal:
        """Uses no event after `at`, and changes nothing."""
        data = self._data
        data.refresh()
        setup_version = data.setup.version
        chosen = policy or data.settings.planner.policy
        policy_named(chosen, "policy" if policy else "planner.policy")
        slot = slot or data.calendar.slot_at(at)
        version = data.plans.last_version(slot.id) + 1  # read first, so that a rival's version is a conflict
        standing = data.plans.latest(slot.id, made_by=at)
        earlier = data.plans.edits(slot.id, standing.version) if standing else ()
        situation = self.situation(at, slot, budget)
        is_ordered = any(edit.sets_order and not edit.lapse for edit in clashes.standing(earlier))
        if standing is not None and (edits or at > slot.start or is_ordered):
            cause = cause or say("Planned again on request")
            new = [edit.model_copy(update={"version": version, "by": None, "lapse": None}) for edit in edits]
            proposal = replan(situation, standing, cause, policy=policy, edits=earlier, new_edits=new)
            found = tuple(clashes.clashes(earlier, new, data.register))
            proposal = proposal.model_copy(update={"clashes": found})
            if proposal.broken_rules and not edits:
                broken = "; ".join(proposal.broken_rules[:3])
                raise RoundsmanError(
                    say("The new version of {} breaks a rule and was not used: {!s}", slot.id, broken)
                )
        else:
            situation = EditsInForce.of(earlier).applied_to(situation)
            decision = decide(situation, chosen)
            plan = decision.plan.model_copy(update={"cause": cause or decision.plan.cause})
            changes, earlier = difference(standing, plan), with_lapses(earlier, plan, situation)
            proposal = Proposal(plan=plan, difference=changes, edits=earlier, memory=dict(decision.memory))
        # An edit looks at no new pickup, so the changes since the last version are still to be planned for.
        numbers = {
            "version": version,
            "setup_version": standing.setup_version if standing and edits else setup_version,
        }
        return proposal.model_copy(update={"plan": proposal.plan.model_copy(update=numbers)})

    def week(self, at: datetime, days: int, policy: str | None = None, budget: Budget | None = None) -> Week:
        """From the first shift that has not started."""
        self._data.refresh()
        calendar = self._data.calendar
        slot = next((slot for slot in calendar.slots(at) if slot.start >= at), None) or calendar.slot_at(at)
        situation = self.situation(at, slot, budget)
        if taken := situation.excluded.keys() - situation.withdrawn.keys():  # by the shift under way
            outlook = situation.outlook.later(slot.start, dict.fromkeys(sorted(taken), at))
            pickups = {name: pickup for name, pickup in situation.pickups.items() if name not in taken}
            situation = replace(
                situation, at=slot.start, excluded=situation.withdrawn, outlook=outlook, pickups=pickups
            )
        week = week_outlook(situation, policy or self._data.settings.planner.policy, days)
        return week.model_copy(update={"at": at})

    def situation(self, at: datetime, slot: Slot, budget: Budget | None = None) -> Situation:
        return stored_situation(
            self._data, self.travel, self.pace(at), self.forecast.outlook(at), slot, budget, self._workers
        )
