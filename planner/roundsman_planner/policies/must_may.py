"""Bins at risk must go; fuller bins may, if a truck passes close enough."""

from roundsman_planner.policies.survey import Choice, Survey


def choose(survey: Survey) -> Choice:
    limits = survey.settings.planner.must_may
    must = survey.risk >= limits.must_risk
    collected = {
        bin.material
        for index, bin in enumerate(survey.bins)
        if must[index] or survey.due[index] or bin.id in survey.situation.required
    }
    jobs = []
    for index, bin in enumerate(survey.bins):
        if must[index]:
            jobs.append(survey.job(index, survey.prospect(index)))
        elif survey.fill[index] >= limits.may_fill and bin.material in collected:
            detour = survey.fill[index] * limits.may_detour_km * survey.cost_per_km
            why = f"{survey.fullness(index)}, and the truck passes close by"
            jobs.append(survey.job(index, why, survey.service_cost[index] + detour))
    return Choice(tuple(jobs))
