"""Every bin goes."""

from roundsman_planner.policies.survey import Choice, Survey


def choose(survey: Survey) -> Choice:
    return Choice(
        tuple(
            survey.job(index, f"{survey.fullness(index)}; this plan empties every bin")
            for index in range(len(survey.bins))
        )
    )
