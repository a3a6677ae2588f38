"""Settings for the dashboard."""

from roundsman_domain.fields import Model


class DashboardSettings(Model):
    listen: str = "127.0.0.1:8080"
    token: str | None = None
