"""A bin goes once it is full enough, or if it would be too full by its next chance."""

from roundsman_planner.policies.survey import Choice, Survey


def choose(survey: Survey) -> Choice:
    limits = survey.settings.planner.threshold
    jobs, skipped = [], {}
    for index, bin in enumerate(survey.bins):
        now = survey.fullness(index)
        then = f"{survey.next_fill[index]:.0%} by the next chance ({survey.next_chance(index)})"
        if survey.fill[index] >= limits.fill:
            jobs.append(survey.job(index, f"{now}, which reaches the threshold of {limits.fill:.0%}"))
        elif survey.next_fill[index] >= limits.next_fill:
            jobs.append(survey.job(index, f"{now}, and expected at {then}"))
        else:
            skipped[bin.id] = f"{now}, below the threshold of {limits.fill:.0%}; expected at {then}"
    return Choice(tuple(jobs), skipped)
