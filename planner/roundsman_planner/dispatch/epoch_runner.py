"""Runs an epoch and publishes its plan. The service and every study run this same code."""

from datetime import datetime

from roundsman_domain.edits import Proposal
from roundsman_domain.reasons import listed
from roundsman_planner.dispatch.approval import pending
from roundsman_planner.dispatch.current_plans import CurrentPlans
from roundsman_planner.dispatch.epochs import Epochs
from roundsman_planner.dispatch.mailbox import Mailbox
from roundsman_planner.dispatch.scheduler import Epoch, Scheduler
from roundsman_stream.city_data import CityData
from roundsman_stream.control.leases import Lease

LONGEST_CAUSES = 200  # in characters, beyond which later ones are not added


class EpochRunner:
    def __init__(
        self, data: CityData, epochs: Epochs, current: CurrentPlans, lease: Lease | None = None
    ) -> None:
        self._data, self.epochs, self._lease = data, epochs, lease
        self._mailbox = Mailbox(data.documents)
        self.scheduler = Scheduler(data, epochs, current)

    def run(self, epoch: Epoch, now: datetime) -> tuple[str, Proposal]:
        """What became of the new version, and that version."""
        now = max(now, epoch.not_before or now)
        if standing := self._data.plans.latest(epoch.slot.id):
            now = max(now, standing.at)  # or a version that a person has just published would be passed over
        before = next(
            (p for p in pending(self._data, self._mailbox) if p.proposal.plan.id == epoch.slot.id), None
        )
        cause = _with_earlier(epoch.cause, before.proposal.plan.cause) if before else epoch.cause
        proposal = self.epochs.propose(now, slot=epoch.slot, policy=epoch.policy, cause=cause)
        outcome = "published"
        if not (epoch.news or proposal.changes_routes or before):  # one that waits is out of date by now
            outcome = "unchanged"
        elif self._data.settings.dispatch.publish == "approval":
            if before:
                after = before.overtaken_by.cause if before.overtaken_by else before.proposal.remade_after
                proposal = proposal.model_copy(update={"remade_after": after})
            self._mailbox.offer(proposal)
            outcome = "awaiting_approval"
        else:
            self._data.plans.publish(proposal, self._lease)
            if before:
                self._mailbox.withdraw(before.proposal)
        self.scheduler.done(epoch, now)
        return outcome, proposal


def _with_earlier(cause: str | None, earlier: str) -> str:
    """A proposal that replaces another still answers its cause."""
    if cause is None or cause in earlier or len(earlier) > LONGEST_CAUSES:
        return earlier
    return listed("; ", [earlier, cause])
