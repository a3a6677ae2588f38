"""What the rules look at, and what each of them concludes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from roundsman_domain.alerts import AlertKind, Severity
from roundsman_domain.events import Report
from roundsman_domain.pickups import PickupStatus
from roundsman_domain.register import Register
from roundsman_domain.settings.alerts import AlertSettings
from roundsman_planner.alerts.planned_visits import Promises
from roundsman_planner.arrays import Flags, Floats
from roundsman_planner.forecast.beliefs import Beliefs
from roundsman_planner.forecast.outlook import Outlook
from roundsman_planner.forecast.rhythm import HOUR
from roundsman_stream.micros import to_micros

CLOCK_SLACK = HOUR / 4


@dataclass(frozen=True)
class RuleInputs:
    """Arrays follow the register's order, and times in them are microseconds since 1970."""

    settings: AlertSettings
    zone: ZoneInfo
    register: Register
    outlook: Outlook
    watching_since: datetime
    plans: Promises
    damaged: Mapping[str, Report]  # by bin
    burning: Mapping[str, datetime]  # by bin, when that was last reported
    holds_damaged: bool  # such bins are kept off the routes
    pickups: Sequence[PickupStatus]

    @property
    def bins(self) -> Beliefs:
        return self.outlook.estimate.bins

    @cached_property
    def has_sensor(self) -> Flags:
        """One that the register lists, or one that speaks by the bin's id and was not taken off since."""
        lost = self.register.lost_sensors
        listed = np.array([bin.sensor is not None for bin in self.register], dtype=bool)
        taken_off = np.array(
            [to_micros(lost[name]) if name in lost else -np.inf for name in self.register.ids]
        )
        return np.asarray(listed | (self.bins.alive_time > taken_off + CLOCK_SLACK))

    def hours_since(self, times: Floats) -> Floats:
        return np.asarray((to_micros(self.outlook.at) - times) / HOUR)


@dataclass(frozen=True)
class Subjects:
    ids: pd.Index
    sentence: Callable[[int, str], str]  # the one in this row, with what is said of it


@dataclass(frozen=True)
class Verdict:
    """An alert is raised on `starts` and cleared when `lasts` fails. The gap between them stops flapping."""

    starts: Flags
    lasts: Flags
    says: Callable[[int], str]  # of the subject in this row, after its name
    brewing: Flags | None = None  # likely to start soon, and so part of the same wave
    subjects: Subjects | None = None  # default: the bins


@dataclass(frozen=True)
class AlertRule:
    kind: AlertKind
    severity: Severity
    of_many: str  # how the message of a group begins
    judge: Callable[[RuleInputs], Verdict]
