"""Settings for the broker, the event log and the stores."""

from roundsman_domain.fields import Model


class MqttSettings(Model):
    url: str | None = None  # absent: the embedded broker
    prefix: str = "roundsman"


class IngestSettings(Model):
    pass


class StreamSettings(Model):
    kafka: str | None = None


class StoreSettings(Model):
    influx: str | None = None
    control: str | None = None
