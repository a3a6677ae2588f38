"""Raises and clears alerts so that people can keep up: a wave of one kind becomes one alert."""

from collections.abc import Container
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from roundsman_domain.alerts import GROUP, Alert
from roundsman_domain.reasons import say
from roundsman_domain.wording import some
from roundsman_planner.alerts.depot_rules import DEPOT_RULES
from roundsman_planner.alerts.rule_inputs import AlertRule, RuleInputs, Subjects, Verdict
from roundsman_planner.alerts.rules import RULES, SUPERSEDED_BY
from roundsman_planner.arrays import Flags
from roundsman_stream.control.alerts import Alerts, Group

WAVE = timedelta(hours=1)
GROUP_SETTLES = timedelta(hours=6)
NAMES_SHOWN = 5


def review_alerts(alerts: Alerts, inputs: RuleInputs) -> None:
    open_alerts, groups = alerts.open(), alerts.open_groups()
    affected: dict[str, Flags] = {}
    for rule in (*RULES, *DEPOT_RULES):
        verdict = rule.judge(inputs)
        wanted = np.full(len(verdict.starts), rule.kind not in inputs.settings.off)
        if verdict.subjects is None:
            wanted &= inputs.outlook.in_service
        if rule.kind in SUPERSEDED_BY:
            wanted &= ~affected[SUPERSEDED_BY[rule.kind]]
        starts, brewing = (
            verdict.starts & wanted,
            None if verdict.brewing is None else verdict.brewing & wanted,
        )
        verdict = replace(verdict, starts=starts, lasts=starts | (verdict.lasts & wanted), brewing=brewing)
        single = {one.subject: one for one in open_alerts if one.kind == rule.kind and not one.bins}
        affected[rule.kind] = _Life(alerts, inputs, rule, verdict).review(single, groups.get(rule.kind))


class _Life:
    """The alerts of one kind."""

    def __init__(self, alerts: Alerts, inputs: RuleInputs, rule: AlertRule, verdict: Verdict) -> None:
        self._alerts, self._scene, self._rule, self._verdict = alerts, inputs, rule, verdict
        self._subjects = verdict.subjects or Subjects(inputs.outlook.roster.ids, self._of_bin)
        self._ids, self._now = self._subjects.ids, inputs.outlook.at

    def review(self, single: dict[str, Alert], group: Group | None) -> Flags:
        """Returns the subjects that now have an alert, their own or the group's."""
        verdict, limit = self._verdict, self._scene.settings.group_above
        alone = self._ids.isin(list(single)) & verdict.lasts
        grouped = self._ids.isin(group.bins if group else ()) & verdict.lasts
        new = verdict.starts & ~alone & ~grouped
        standing = set(self._ids[alone])
        for subject in single.keys() - standing:
            self._alerts.clear(self._rule.kind, subject, self._now)

        coming = new if verdict.brewing is None else new | (verdict.brewing & ~alone & ~grouped)
        wave = coming.sum() + _raised_lately(single, standing, self._now)
        group_is_growing = group is not None and self._now - group.changed_at < WAVE
        if new.any() and (wave > limit or group_is_growing):
            self._regroup(group, grouped | coming, joined=True)
        elif group and self._now - group.changed_at > GROUP_SETTLES and grouped.sum() <= limit:
            # The wave has passed, and what is left of it needs attention bin by bin.
            self._raise_each(grouped | new)
            self._alerts.clear(self._rule.kind, GROUP, self._now)
        else:
            self._raise_each(new)
            self._regroup(group, grouped, joined=False)
        return np.asarray(alone | grouped | new)

    def _raise_each(self, which: Flags) -> None:
        for row in np.flatnonzero(which).tolist():
            message = self._subjects.sentence(row, self._verdict.says(row))
            self._alerts.raise_(self._rule.kind, self._ids[row], self._rule.severity, message, self._now)

    def _of_bin(self, row: int, says: str) -> str:
        bin = self._scene.register[self._ids[row]]
        return say("Bin {} {!s}.", f"{bin.id} ({bin.name})" if bin.name else bin.id, says)

    def _regroup(self, group: Group | None, members: Flags, *, joined: bool) -> None:
        rule, bins = self._rule, self._ids[members].tolist()
        if set(bins) == set(group.bins if group else ()):
            return
        fewest = min(group.fewest, len(bins)) if group else len(bins)
        # Those who acknowledged a small outage must hear of a large one, and everyone of each new fire.
        grown = len(bins) > 2 * fewest + self._scene.settings.group_above or (joined and rule.kind == "fire")
        if group and (grown or not bins):
            self._alerts.clear(rule.kind, GROUP, self._now)
            fewest = len(bins)
        if bins:
            message = f"{rule.of_many} ({len(bins):,}): {some(bins, NAMES_SHOWN)}."
            self._alerts.raise_(
                rule.kind, GROUP, rule.severity, message, self._now, Group(bins, fewest, self._now)
            )


def _raised_lately(single: dict[str, Alert], standing: Container[str], now: datetime) -> int:
    return sum(subject in standing and now - alert.raised_at < WAVE for subject, alert in single.items())
