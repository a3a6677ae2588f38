"""Why nothing new is being recorded. The alert for that cannot be stored either, so it is made here."""

from datetime import datetime

from roundsman_dashboard.live.tables import Collections
from roundsman_domain.alerts import Alert
from roundsman_domain.errors import UnavailableError
from roundsman_stream import health
from roundsman_stream.city_data import CityData
from roundsman_stream.data_files import check_room
from roundsman_stream.monitor import SERVERS
from roundsman_stream.writer import NOT_STORING

UNSTORED_ID = 0  # stored alerts count from 1


class Faults:
    def __init__(self, data: CityData) -> None:
        self._data = data
        self._since: datetime | None = None

    def collections(self) -> Collections:
        return {"faults": {alert.kind: alert.message for alert in self._alerts()}}

    def added_to(self, stored: list[Alert]) -> list[Alert]:
        return stored if any(alert.kind == NOT_STORING for alert in stored) else self._alerts() + stored

    def _alerts(self) -> list[Alert]:
        problems = health.failing_writes()
        if any(map(self._data.is_embedded, SERVERS["dashboard"])):
            try:
                check_room(self._data.data_folder)
            except UnavailableError as error:
                problems = [str(error)]
        self._since = (self._since or self._data.clock.now()) if problems else None
        if self._since is None:
            return []
        message = f"Nothing new is being recorded, so a fire or an overflow would go unseen. {problems[0]!s}."
        fields = {"kind": NOT_STORING, "subject": "storage", "message": message, "raised_at": self._since}
        return [Alert.model_validate(fields | {"id": UNSTORED_ID, "severity": "critical", "state": "raised"})]
