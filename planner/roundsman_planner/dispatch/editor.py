"""A dispatcher's changes to a plan: previewed, and then published."""

from collections.abc import Sequence
from dataclasses import replace

from roundsman_domain.calendar import Slot
from roundsman_domain.edits import Edit, Proposal
from roundsman_domain.errors import ConflictError, InputError
from roundsman_domain.plan import Plan
from roundsman_domain.reasons import listed, say
from roundsman_planner.dispatch.approval import Pending, pending
from roundsman_planner.dispatch.clashes import standing
from roundsman_planner.dispatch.current_plans import CurrentPlans
from roundsman_planner.dispatch.edits import check_names
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.dispatch.mailbox import Mailbox
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_planner.inputs.builder import budget_of
from roundsman_planner.inputs.other_shifts import bookings_of
from roundsman_stream.city_data import CityData
from roundsman_stream.pickup_status import waiting_pickups

PREVIEW_SECONDS = 1.5  # someone is waiting


class PlanEditor:
    """Thread-safe. It works through the stores, so the planner may be another process."""

    def __init__(self, data: CityData, forecast: StoredForecast | None = None) -> None:
        self._data, self.epochs = data, Epochs(data, forecast)
        self.current, self.mailbox = CurrentPlans(data), Mailbox(data.documents)

    def edits(self, plan_id: str) -> list[Edit]:
        return list(self._data.plans.edits(plan_id, self._data.plans.last_version(plan_id)))

    def preview(self, plan_id: str, edits: Sequence[Edit]) -> Proposal:
        if not edits:
            raise InputError("edits", "there is nothing to change", "Pin, exclude or move a stop first.")
        self._data.refresh()
        published = {edit.id for edit in self.edits(plan_id) if edit.id}
        if not (edits := [edit for edit in edits if edit.id not in published]):
            raise ConflictError("These changes are published already.")
        pickups = (pickup.id for pickup in waiting_pickups(self._data, self._data.clock.now()))
        check_names(edits, self._data.settings, {*self._data.register.ids, *pickups})
        budget = budget_of(self._data.settings)
        budget = replace(budget, seconds=min(budget.seconds, PREVIEW_SECONDS))
        said = listed(", ", [_in_words(edit, opens=not n) for n, edit in enumerate(standing(edits))])
        plan, slot = self._open_plan(plan_id)
        at = max(self._data.clock.now(), plan.at)
        return self.epochs.propose(at, slot=slot, budget=budget, cause=said, edits=edits)

    def publish(self, proposal: Proposal, by: str) -> Plan:
        if proposal.broken_rules:
            raise InputError("plan", proposal.broken_rules[0], "Change the edit; nothing was published.")
        for clash in proposal.clashes:
            theirs = _in_words(clash.theirs)
            raise ConflictError(f"{clash.theirs.by} {theirs!s} meanwhile. Decide whose change holds.")
        self._refuse_double_booking(proposal.plan)
        self._refuse_late_moves(proposal)
        cause = say("{!s} (published by {})", proposal.plan.cause, by)
        plan = proposal.plan.model_copy(update={"cause": cause})
        edits = tuple(
            e.model_copy(update={"by": by}) if e.version == plan.version else e for e in proposal.edits
        )
        self._data.plans.publish(proposal.model_copy(update={"plan": plan, "edits": edits}))
        self.mailbox.withdraw(proposal)
        return plan

    def pending(self) -> list[Pending]:
        return pending(self._data, self.mailbox)

    def waiting(self, plan_id: str | None = None) -> Proposal | None:
        """What can be approved now: for that plan, or else for the earliest."""
        ready = (one.proposal for one in self.pending() if not one.overtaken_by)
        return next((proposal for proposal in ready if plan_id in (None, proposal.plan.id)), None)

    def _refuse_late_moves(self, proposal: Proposal) -> None:
        """Crews work on while a preview is looked at."""
        visits = self.current.field().visits(proposal.plan.since)
        for edit in (edit for edit in proposal.edits if edit.version == proposal.plan.version):
            if edit.action == "move" and (
                name := next((n for n in (edit.bin, edit.before) if n in visits), None)
            ):
                raise ConflictError(f"A crew has been at {name} meanwhile. Look again.")

    def _refuse_double_booking(self, plan: Plan) -> None:
        """Another shift may have been planned while this proposal waited for its answer."""
        newer = [one for one in self.current.plans() if one.id != plan.id and one.at >= plan.at]
        for one in bookings_of(newer, self._data.clock.now()):
            if (route := plan.route_of(one.vehicle)) and one.start < route.end and route.start < one.end:
                raise ConflictError(f"The {one.shift} shift has taken {one.vehicle} meanwhile. Look again.")

    def _open_plan(self, plan_id: str) -> tuple[Plan, Slot]:
        plan = self._data.plans.latest(plan_id)
        if plan is None:
            raise InputError("plan", f"there is no plan {plan_id[:60]!r}", "Reload the page.")
        slot = self._data.calendar.slot_named(plan_id, plan.start)
        if slot is None or slot.end <= self._data.clock.now():
            raise ConflictError(f"The shift of plan {plan_id} is over.")
        return plan, slot


def _in_words(edit: Edit, opens: bool = False) -> str:
    moved = (
        say("moved {} to {} before {}", edit.bin, edit.vehicle, edit.before)
        if edit.before
        else say("moved {} to {} after {}", edit.bin, edit.vehicle, edit.after)
        if edit.after
        else say("moved {} to {}", edit.bin, edit.vehicle)
    )
    text = {
        "pin": say("pinned {}", edit.bin),
        "exclude": say("left out {}", edit.bin),
        "move": moved,
        "release": say("released {}", edit.bin),
        "take_out": say("took {} out", edit.vehicle),
        "put_back": say("put {} back", edit.vehicle),
    }[edit.action]
    return text[0].upper() + text[1:] if opens else text
