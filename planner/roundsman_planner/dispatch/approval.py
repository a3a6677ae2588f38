"""The planner's versions that await a dispatcher's approval."""

from dataclasses import dataclass

from roundsman_domain.edits import Proposal, Revision
from roundsman_planner.dispatch.mailbox import Mailbox
from roundsman_stream.city_data import CityData


@dataclass(frozen=True)
class Pending:
    proposal: Proposal
    overtaken_by: Revision | None = None  # then it cannot be approved, and the planner makes it again


def pending(data: CityData, mailbox: Mailbox) -> list[Pending]:
    """Those that nobody has answered, for shifts that are not over."""
    found = []
    for proposal in (one for one in mailbox.waiting() if one.plan.valid_until > data.clock.now()):
        plan = proposal.plan
        if plan.version > data.plans.last_version(plan.id):
            found.append(Pending(proposal))
            continue
        since = data.plans.revisions(plan.id)[plan.version - 1 :]
        if not (since[0].at == plan.at and since[0].cause.startswith(plan.cause)):  # or it was approved
            found.append(Pending(proposal, since[-1]))
    return found
