"""Settings for the log, the health checks and the metrics of a running service."""

from typing import Literal

from pydantic import SecretStr

from roundsman_domain.fields import Id, Model
from roundsman_domain.settings.servers import Listen


class MonitoringSettings(Model):
    listen: Listen | None = None
    token: SecretStr | None = None  # reads the metrics and nothing else
    worker: Id | None = None  # absent: the host's name and the process number
    log_format: Literal["text", "json"] = "text"
    log_level: Literal["debug", "info", "warning", "error"] = "info"
