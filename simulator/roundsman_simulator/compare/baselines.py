"""What a comparison can run beside the policies: the city's own log, and rounds designed for it."""

from roundsman_domain.reasons import say
from roundsman_planner.policies import FLEXIBLE_ROUNDS, ROUNDS_AS_GIVEN, Policy, policy_named

RECORDED, DESIGNED, DESIGNED_FLEXIBLE = "recorded", "designed", "designed:flexible"
DRIVEN_BY = {RECORDED: ROUNDS_AS_GIVEN, DESIGNED: ROUNDS_AS_GIVEN, DESIGNED_FLEXIBLE: FLEXIBLE_ROUNDS}
_ABOUT = {
    RECORDED: say("What crews recorded"),
    DESIGNED: say("Designed rounds"),
    DESIGNED_FLEXIBLE: say("Designed rounds, with stops skipped and added by the forecast"),
    FLEXIBLE_ROUNDS: say("Today's rounds, with stops skipped and added by the forecast"),
}


def about(name: str) -> str:
    return _ABOUT.get(name) or policy_behind(name).about


def policy_behind(name: str) -> Policy:
    return policy_named(DRIVEN_BY.get(name, name), "--policies")
