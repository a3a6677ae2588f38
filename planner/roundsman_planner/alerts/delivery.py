"""Sends each step of each alert and pickup, on MQTT or to a webhook: in order, and at least once."""

import hashlib
import hmac
import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import httpx
from pydantic import BaseModel

from roundsman_domain.errors import UnavailableError
from roundsman_domain.reasons import say
from roundsman_domain.settings.alerts import WebhookSettings
from roundsman_stream.city_data import CityData
from roundsman_stream.control.notices import Outbox
from roundsman_stream.mqtt import Link

logger = logging.getLogger(__name__)

FORMAT = 1
BROKER_TIMEOUT_S = 2.0
WEBHOOK_TIMEOUT_S = 5.0
REFUSED_FOR_GOOD = (400, 413, 415, 422)  # the fault lies with this one message, so the next may pass
FAILURES_BEFORE_ALERT = 5
WEBHOOK_FAILED = "webhook_failed"


@dataclass(frozen=True)
class Hook:
    name: str  # of its channel, and the subject of its alert
    title: str
    carries: str
    outbox: Outbox[Any]
    settings: WebhookSettings


def alerts_hook(data: CityData) -> Hook:
    return Hook("webhook", "The webhook", "Alerts", data.alerts, data.settings.alerts)


def pickups_hook(data: CityData) -> Hook:
    return Hook("pickups webhook", "The pickups' webhook", "Notices", data.pickups, data.settings.pickups)


class Channel(Protocol):
    name: str
    batch: int
    outbox: Outbox[Any]

    def send(self, bodies: Sequence[bytes]) -> None:
        """Returns once they are delivered, or raises `UnavailableError`."""


def deliver(data: CityData, channel: Channel) -> bool:
    """Sends the oldest notices that the channel owes. False if there were none."""
    if owed := channel.outbox.undelivered(channel.name, channel.batch):
        channel.send([_body(data, number, notice) for number, notice in owed])
        channel.outbox.delivered(channel.name, owed[-1][0])
    return bool(owed)


def _body(data: CityData, number: int, notice: BaseModel) -> bytes:
    head = {"format": FORMAT, "city": data.settings.name, "notice": number}
    return json.dumps(head | notice.model_dump(mode="json", by_alias=True), ensure_ascii=False).encode()


class MqttChannel:
    name, batch = "mqtt", 100

    def __init__(self, link: Link, topic: str, outbox: Outbox[Any]) -> None:
        self._link, self._topic, self.outbox = link, topic, outbox

    def send(self, bodies: Sequence[bytes]) -> None:
        link = self._link
        # Only into an empty queue, so that an outage does not pile up copies.
        if link.wait_connected(BROKER_TIMEOUT_S) and link.flush(BROKER_TIMEOUT_S):
            for body in bodies:
                link.publish(self._topic, body)
            if link.flush(BROKER_TIMEOUT_S):
                return
        raise link.unavailable()


class NoWebhook:
    """Passes over the notices, so that a webhook added later does not get the city's past."""

    batch = 100

    def __init__(self, data: CityData, hook: Hook) -> None:
        self._data, self.name, self.outbox = data, hook.name, hook.outbox

    def send(self, bodies: Sequence[bytes]) -> None:
        self._data.alerts.clear(WEBHOOK_FAILED, self.name, self._data.clock.now())


class Webhook:
    batch = 1

    def __init__(self, data: CityData, hook: Hook, url: str, client: httpx.Client) -> None:
        self._data, self._hook, self._url, self._client = data, hook, url, client
        self.name, self.outbox = hook.name, hook.outbox
        self._failures = 0

    def send(self, bodies: Sequence[bytes]) -> None:
        alerts, now = self._data.alerts, self._data.clock.now()
        try:
            for body in bodies:
                self._post(body)
        except UnavailableError as error:
            self._failures += 1
            if self._failures >= FAILURES_BEFORE_ALERT:
                message = say("{!s}. {} are kept for it.", error, self._hook.carries)
                alerts.raise_(WEBHOOK_FAILED, self.name, "warning", message, now)
            raise
        self._failures = 0
        alerts.clear(WEBHOOK_FAILED, self.name, now)

    def _post(self, body: bytes) -> None:
        headers, title = {"Content-Type": "application/json"}, self._hook.title
        if secret := self._hook.settings.webhook_secret:
            digest = hmac.new(secret.get_secret_value().encode(), body, hashlib.sha256).hexdigest()
            headers["Roundsman-Signature"] = f"sha256={digest}"
        try:
            # Streamed, so that the reply's body, however large, is never read.
            with self._client.stream(
                "POST", self._url, content=body, headers=headers, timeout=WEBHOOK_TIMEOUT_S
            ) as reply:
                status = reply.status_code
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            # Its text may quote the address, which is a secret.
            raise UnavailableError(title, type(error).__name__, retry_s=0) from None
        if status in REFUSED_FOR_GOOD:
            logger.error("%s refused a notice with status %d; it is not sent again.", title, status)
        elif not httpx.codes.is_success(status):
            raise UnavailableError(title, f"it answers with status {status}", retry_s=0)
