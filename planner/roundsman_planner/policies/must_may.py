"""Bins at risk must go; fuller bins may, if a truck passes close enough."""

from roundsman_planner.policies.survey import Choice, Survey


def choose(survey: Survey) -> Choice:
    limits = survey.settings.planner.must_may
    must = survey.risk >= limits.must_risk
    collected = {bin.material for bin, goes in zip(survey.bins, must | survey.bound, strict=True) if goes}
    jobs = []
    for index, bin in enumerate(survey.bins):
        if must[index]:
            jobs.append(survey.job(index, survey.prospect(index)))
        elif survey.fill[index] >= limits.may_fill and bin.material in collected:
            detour = survey.fill[index] * limits.may_detour_km * survey.cost_per_km
            why = f"{survey.fullness(index)}, and the truck passes close by"
            jobs.append(survey.job(index, why, survey.service_cost[index] + detour))
    return Choice(tuple(jobs))
