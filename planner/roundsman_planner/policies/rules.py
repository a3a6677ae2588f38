"""What holds whatever the policy: the dispatcher's word, `max_days`, and a reason for every bin."""

from dataclasses import replace

import pandas as pd

from roundsman_planner.policies.survey import LIKELY, UNKNOWN_SINCE, Choice, Survey
from roundsman_planner.routing.problem import Job


def with_common_rules(survey: Survey, choice: Choice) -> Choice:
    chosen = {job.bin.id: job for job in choice.jobs}
    jobs, skipped = [], {}
    for index, bin in enumerate(survey.bins):
        if bin.id in survey.situation.excluded:
            skipped[bin.id] = survey.situation.excluded[bin.id]
            continue
        job = _bound_job(survey, index, chosen.get(bin.id))
        if survey.unchecked[index] and not choice.by_timetable and (job is None or job.prize is not None):
            job = survey.job(index, "Nothing is known of it, so it is emptied to find out")
        should_go = job is not None and (job.prize is None or survey.risk[index] >= LIKELY)
        if job is not None and (should_go or survey.chances.possible[index, 0]):
            jobs.append(job)
        if not should_go:
            skipped[bin.id] = choice.skipped.get(bin.id) or _why_it_waits(survey, index, job)
    memory = {**choice.memory, UNKNOWN_SINCE: survey.unknown_since}
    return replace(choice, jobs=tuple(jobs), skipped=skipped, memory=memory)


def _bound_job(survey: Survey, index: int, job: Job | None) -> Job | None:
    """The policy's job, made compulsory if the bin was asked for or its deadline has come."""
    situation, bin = survey.situation, survey.bins[index]
    if bin.id in situation.required:
        why = situation.required[bin.id]
    elif bin.id in situation.pinned:
        why = f"Given to {situation.pinned[bin.id]} by the dispatcher"
    elif survey.due[index]:
        why = _deadline(survey, index)
    else:
        return job
    return survey.job(index, why) if job is None else replace(job, reason=why, prize=None)


def _deadline(survey: Survey, index: int) -> str:
    max_days, emptied = survey.bins[index].max_days, survey.table["last_emptied"].iloc[index]
    rule = "every day" if max_days == 1 else f"every {max_days:g} days"
    if pd.isna(emptied):
        return f"Must be emptied {rule}, and no emptying is on record"
    local = emptied.astimezone(survey.situation.calendar.zone)
    return f"Must be emptied {rule}, and was last emptied on {local:%a} {local.day} {local:%b}"


def _why_it_waits(survey: Survey, index: int, job: Job | None) -> str:
    if not survey.chances.possible[index, 0]:
        return f"{survey.prospect(index)}; it cannot be collected in this shift"
    if job is not None:
        return f"{survey.prospect(index)}; fitting it in would cost more than it saves"
    return f"{survey.prospect(index)}; it can wait"
