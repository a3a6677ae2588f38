"""Settings for alerts."""

from roundsman_domain.fields import Model


class AlertSettings(Model):
    webhook: str | None = None
