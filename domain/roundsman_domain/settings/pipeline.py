"""Settings for the brokers, ingest and the event log."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from roundsman_domain.errors import suggestion
from roundsman_domain.events import EVENT_TYPES
from roundsman_domain.fields import Id, Model, NonNegative, Positive
from roundsman_domain.settings.servers import Credentials, check_url

MQTT_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
WEBHOOKS = ("tts", "chirpstack", "fiware")
SCALE_FIELDS = ("gross_kg", "tare_kg", "net_kg")


def _check_names(key: str, names: list[str], reserved: tuple[str, ...]) -> None:
    if len({name.lower() for name in names} - set(reserved)) < len(names):
        raise ValueError(f"give each of the {key} its own name, and none of: {', '.join(reserved)}")


def _topic_filter(text: str) -> str:
    if not re.fullmatch(r"(([^/+#\x00]*|\+)/)*([^/+#\x00]*|\+|#)", text):
        raise ValueError("+ stands for one whole level of a topic, and # for all the last ones")
    return text


TopicFilter = Annotated[Id, AfterValidator(_topic_filter)]
TopicLevel = Annotated[Id, Field(pattern=r"^[^/+#\x00]+$")]
Count = Annotated[int, Field(ge=1)]


class Broker(Credentials):
    url: str | None = Field(default=None, repr=False)  # absent: the embedded broker
    version: Annotated[Literal["auto", "3.1.1", "5"], BeforeValidator(str)] = "auto"
    client_id: Id | None = None
    share_group: TopicLevel | None = Field(default=None, repr=False)  # whoever knows it can take a share
    sessions: Annotated[int, Field(ge=1, le=99)] = 6  # that the share group has, and so its most workers
    topics: Annotated[tuple[TopicFilter, ...], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _url_holds(self) -> Self:
        check_url("url", self.url, tuple(MQTT_PORTS), "mqtt://127.0.0.1:1883")
        if (self.ca_file or self.cert_file) and not (self.url or "").lower().startswith(("mqtts:", "wss:")):
            raise ValueError("certificates need a url that starts with mqtts:// or wss://")
        if self.share_group and not self.url:
            raise ValueError("share_group needs a url, as the embedded broker has no shared subscriptions")
        return self


class Source(Broker):
    """A further broker that ingest listens to."""

    name: Id
    url: str = Field(repr=False)


class MqttSettings(Broker):
    prefix: Annotated[Id, Field(pattern=r"^[^+#$\x00][^+#\x00]*$")] = "roundsman"
    sources: tuple[Source, ...] = ()
    backstop: bool = True  # for a broker that forgets shared subscriptions when it restarts

    @model_validator(mode="after")
    def _names_are_unique(self) -> Self:
        _check_names("sources", [source.name for source in self.sources], ("main", "http", "held", "store"))
        return self


class Mapping(Model):
    """Where the fields of an event stand in the messages of some other make of device."""

    name: Id
    topic: TopicFilter | None = None  # a level such as {device} supplies that field
    type: str = "reading"
    each: str | None = None  # the path of a list with one record for each event
    fields: Annotated[dict[str, str], Field(min_length=1)]
    scale: dict[str, float] = Field(default_factory=dict)
    no_echo: tuple[float, ...] = ()
    blind_mm: NonNegative = 0
    encoding: Literal["hex", "base64"] = "hex"

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        if self.type not in EVENT_TYPES:
            raise ValueError(f"unknown type {self.type!r}. {suggestion(self.type, EVENT_TYPES)}")
        known = {*EVENT_TYPES[self.type].model_fields, "device", "bytes", "port", *SCALE_FIELDS} - {"type"}
        for name in (*self.fields, *self.scale, *self.topic_fields.values()):
            if name not in known:
                raise ValueError(f"a {self.type} has no field {name!r}. {suggestion(name, known)}")
        if any("{" in level or "}" in level for level in (self.filter or "").split("/")):
            raise ValueError("a field in topic takes a whole level, as in acme/{device}/up")
        return self

    @property
    def topic_fields(self) -> dict[int, str]:
        levels = enumerate((self.topic or "").split("/"))
        return {index: level[1:-1] for index, level in levels if re.fullmatch(r"\{\w+\}", level)}

    @property
    def filter(self) -> str | None:
        return self.topic and re.sub(r"(?<![^/])\{\w+\}(?![^/])", "+", self.topic)


class IngestSettings(Model):
    mappings: tuple[Mapping, ...] = ()
    lift_radius_m: Annotated[float, Field(gt=0, le=1000)] = 15
    report_radius_m: Annotated[float, Field(gt=0, le=1000)] = 50
    max_payload_bytes: Annotated[int, Field(ge=1024, le=16_000_000)] = 262_144
    max_post_bytes: Annotated[int, Field(ge=1024, le=100_000_000)] = 5_000_000
    max_nesting: Annotated[int, Field(ge=8, le=100)] = 32
    max_future_min: Positive = 15
    max_past_days: Annotated[float, Field(ge=1, le=200_000)] = 3650
    max_unknown: Count = 10_000
    max_unassigned_mb: Positive = 500
    max_rejects_mb: Positive = 100

    @model_validator(mode="after")
    def _names_are_unique(self) -> Self:
        _check_names("mappings", [mapping.name for mapping in self.mappings], WEBHOOKS)
        return self


class StreamSettings(Credentials):
    kafka: str | None = None
    topic: Annotated[Id, Field(pattern=r"^[A-Za-z0-9._-]+$")] | None = None
    partitions: Annotated[int, Field(ge=1, le=1000)] = 6
    replicas: Annotated[int, Field(ge=1, le=9)] | None = None  # absent: 3, or as many as there are brokers
    tls: bool = False
    sasl: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] | None = None

    @model_validator(mode="after")
    def _can_connect(self) -> Self:
        servers = [] if self.kafka is None else self.kafka.split(",")
        if not all(re.fullmatch(r"\s*[\w.:\[\]-]+:\d{1,5}\s*", server) for server in servers):
            raise ValueError('kafka should look like "127.0.0.1:9092", with commas between several servers')
        if len({self.sasl is None, self.username is None, self.password is None}) > 1:
            raise ValueError("give all of sasl, username and password, or none")
        if (self.ca_file or self.cert_file) and not self.tls:
            raise ValueError("certificates need tls = true")
        return self
