"""What became of a past plan's stops."""

from datetime import timedelta

from roundsman_domain.plan import Plan
from roundsman_stream.city_data import CityData
from roundsman_stream.field_state import FieldState

OVERTIME = timedelta(hours=2)  # a stop made this long after the shift's end still belongs to it


def with_statuses(data: CityData, plan: Plan) -> Plan:
    work = data.store.read(plan.since, plan.valid_until + OVERTIME, types=("lift", "unload", "report"))
    return FieldState(work).progress(plan)
