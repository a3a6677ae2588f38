"""Versions that are not published yet, and dispatchers' edits, as the page holds them."""

from collections.abc import Sequence

from roundsman_dashboard.live.tables import Rows
from roundsman_domain.edits import Edit, Proposal
from roundsman_planner.dispatch.approval import Pending
from roundsman_planner.dispatch.clashes import contradicts, replaced_by


def proposal_summary(proposal: Proposal) -> dict[str, object]:
    plan = proposal.plan
    return {
        **plan.model_dump(
            mode="json", include={"version", "at", "cause", "cost", "km", "unserved", "warnings"}
        ),
        "plan": plan.id,
        **proposal.model_dump(mode="json", include={"difference", "broken_rules", "clashes"}),
    }


def waiting_rows(waiting: Sequence[Pending]) -> Rows:
    return {
        plan.id: proposal_summary(one.proposal)
        | {
            "shift": plan.shift,
            "start": int(plan.start.timestamp()),
            "valid_until": int(plan.valid_until.timestamp()),
            "remade_after": one.proposal.remade_after,
            "overtaken_by": one.overtaken_by and one.overtaken_by.cause,
        }
        for one in waiting
        for plan in [one.proposal.plan]
    }


def edit_rows(edits: Sequence[Edit]) -> list[dict[str, object]]:
    """Each says whether it still stands, and names another person's that overruled it."""
    return [
        edit.model_dump(exclude_none=True)
        | {"stands": later is None}
        | (
            {"overruled": later.model_dump(exclude_none=True)}
            if later and later.by != edit.by and contradicts(later, edit)
            else {}
        )
        for edit, later in zip(edits, replaced_by(edits), strict=True)
    ]
