"""The Python API."""

import math
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from roundsman_domain.errors import InputError
from roundsman_domain.events import Event
from roundsman_domain.plan import Plan

if TYPE_CHECKING:
    import pandas as pd

    from roundsman_planner.dispatch.epochs import Epochs
    from roundsman_planner.epoch.week_outlook import Week
    from roundsman_stream.city_data import CityData

BROKER_PATIENCE_S = 3
BY = "Python"  # on the record


class City:
    """A city's folder, open. Services may run on it meanwhile."""

    def __init__(self, data: "CityData", by: str = BY) -> None:
        self._data, self._by = data, by
        self._started = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._started.close()
        self._data.close()

    @property
    def name(self) -> str:
        return self._data.settings.name

    def record(self, events: Iterable[Mapping[str, Any] | Event]) -> None:
        """Stores all the events, or none if one is wrong. Recording an event again changes nothing."""
        from roundsman_ingest.completion import complete_events
        from roundsman_planner.inference.service import StopInference

        if isinstance(events, Mapping | str):
            raise InputError("record", "it takes a list of events", "Put a single event in brackets.")
        self._data.write(completed := complete_events(list(events), self._data, "record"))
        StopInference(self._data).after(completed)

    def correct(
        self, event: Mapping[str, Any] | Event, changes: Mapping[str, Any], reason: str | None = None
    ) -> None:
        """Gives a stored event other values, where None removes one. Its type, subject and time name it."""
        from roundsman_stream.record.correcting import correct

        correct(self._data, event, changes, BY, reason)

    def void(self, event: Mapping[str, Any] | Event, reason: str | None = None) -> None:
        """Takes a stored event off the record, as if it had never come."""
        from roundsman_stream.record.correcting import correct

        correct(self._data, event, None, BY, reason)

    def schedule(self, entries: Iterable[Mapping[str, Any]]) -> None:
        """Puts all the entries on the calendar, or none if one is wrong. A known `id` replaces its entry."""
        from roundsman_stream.depot import schedule

        schedule(self._data, entries, BY, "schedule")

    def request(self, pickups: Iterable[Mapping[str, Any]]) -> None:
        """Asks for all these one-off pickups, or none if one is wrong. A known `id` replaces its pickup."""
        from roundsman_stream.depot import request

        request(self._data, pickups, BY, "request")

    def bins(self, at: datetime | None = None) -> list[dict[str, Any]]:
        """Each bin with its estimate, as `roundsman bins --json` prints them."""
        from roundsman_planner.forecast.bin_rows import bin_rows

        return bin_rows(self._data.register, self._epochs.forecast.outlook(self._time(at)))

    def forecast(self, at: datetime | None = None, hours: float = 24) -> "pd.DataFrame":
        """By bin id, `hours` after `at` if nobody empties it, from no event later than `at`."""
        if not 0 <= hours <= 24 * 366:
            raise InputError("hours", f"{hours} is out of range", "Give 0 for now, or up to a year's hours.")
        table = self._epochs.forecast.outlook(self._time(at)).table(hours)
        return table[table["in_service"]]

    def plan(
        self,
        at: datetime | None = None,
        policy: str | None = None,
        seconds: float | None = None,
        publish: bool = False,
    ) -> Plan:
        """Plans the shift under way at `at`, or else the next. Only `publish` changes anything."""
        from roundsman_planner.inputs.builder import budget_of

        if seconds is not None and not 0 < seconds < math.inf:
            raise InputError("seconds", f"{seconds} is not a time to solve in", "Give a number above 0.")
        budget = budget_of(self._data.settings, seconds)
        proposal = self._epochs.propose(self._time(at), policy=policy, budget=budget)
        if publish:
            from roundsman_planner.dispatch.relay import send_once

            self._data.plans.publish(proposal)
            plan = proposal.plan
            self._data.put_on_record(
                self._by, "Published a plan", plan.id, f"version {plan.version}, policy {plan.policy}"
            )
            send_once(self._data, BROKER_PATIENCE_S)
        return proposal.plan

    def week(
        self,
        at: datetime | None = None,
        days: int = 7,
        policy: str | None = None,
        seconds: float | None = None,
    ) -> "Week":
        """What the coming days are likely to need. Changes nothing."""
        from roundsman_planner.inputs.builder import budget_of

        return self._epochs.week(self._time(at), days, policy, budget_of(self._data.settings, seconds))

    @cached_property
    def _epochs(self) -> "Epochs":
        from roundsman_planner.dispatch.epochs import Epochs
        from roundsman_planner.workers.choosing import epoch_workers

        workers = epoch_workers(self._data.settings, len(self._data.register))
        return Epochs(self._data, workers=self._started.enter_context(workers))

    def _time(self, at: datetime | None) -> datetime:
        if at is None:
            return self._data.clock.now()
        if not isinstance(at, datetime) or at.tzinfo is None:
            raise InputError("at", "it should be a datetime with a time zone", "Add tzinfo=datetime.UTC.")
        return datetime.combine(
            at.astimezone(UTC).date(), at.astimezone(UTC).timetz()
        )  # also from a Timestamp
