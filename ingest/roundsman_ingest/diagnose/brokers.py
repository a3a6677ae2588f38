"""A broker does not tell its settings, so this tries what it does."""

import secrets
import time
from collections.abc import Callable
from contextlib import closing
from datetime import timedelta
from threading import Event as Signal

from roundsman_domain.settings.pipeline import Broker
from roundsman_ingest.diagnose.finding import Results
from roundsman_ingest.formats.routes import Routes
from roundsman_ingest.mqtt.bulk_client import Arrival
from roundsman_ingest.mqtt.layout import DROPS_TOPIC, SessionLayout
from roundsman_ingest.mqtt.losses import LossMonitor
from roundsman_ingest.mqtt.session import ANSWER_S, Session, erase_session, open_session
from roundsman_stream.city_data import CityData
from roundsman_stream.mqtt import Link
from roundsman_stream.mqtt.endpoint import MAIN, Endpoint

PROBES = 1200  # more than Mosquitto and EMQX queue by default
NARROW_WINDOW = 100
QUIET_S = 1.0
RECENT = timedelta(days=7)


def check(broker: Broker, data: CityData) -> Results:
    endpoint = Endpoint(data, broker)
    if endpoint.embedded:
        text = (
            "Embedded, for trials: what is sent while ingest is stopped is lost. Set mqtt.url for real use."
        )
        yield "ok", text
        return
    yield from _subscriptions(data, endpoint)
    if endpoint.name == MAIN and not broker.topics:
        yield from _queue(data, endpoint)
    layout = SessionLayout(data, endpoint, ())
    if layout.group and not layout.has_backstop:
        text = "Mosquitto 2.0 forgets shared subscriptions at a restart, and there is no backstop for that."
        yield "warning", f"{text} With Mosquitto, what comes just then is lost."
    yield from _loss_indicators(data, layout)


def _loss_indicators(data: CityData, layout: SessionLayout) -> Results:
    indicators = [LossMonitor(data, layout.endpoint, number).load() for number in range(layout.count)]
    since = data.clock.now() - RECENT
    if lost := [one.session_lost for one in indicators if one.session_lost and one.session_lost > since]:
        text = (
            f"On {max(lost):%Y-%m-%d} it had forgotten ingest's queue, and with it anything sent "
            "meanwhile. In Mosquitto, set `persistence true` and `autosave_interval 10`."
        )
        yield "warning", text
    if unprotected := [one.qos0_topic for one in indicators if one.qos0_seen and one.qos0_seen > since]:
        text = (
            f"Messages come at QoS 0, as on {unprotected[0]!r}, and are lost whenever ingest is away. "
            "Publish at QoS 1 (in ChirpStack, `qos=1` under [integration.mqtt]). "
            "The Things Stack cannot: bridge it to a broker of your own that keeps QoS 0."
        )
        yield "warning", text


def _subscriptions(data: CityData, endpoint: Endpoint) -> Results:
    filters = endpoint.settings.topics or Routes(data.settings).filters
    with closing(open_session(endpoint, _probe_name(), Signal(), durable=False)) as session:
        session.subscribe([*filters, *([] if endpoint.settings.topics else [DROPS_TOPIC])])
        _collect(session, lambda _: session.subscribed, ANSWER_S)
        counts = [m.payload for m in _collect(session, bool, 0.3) if m.topic == DROPS_TOPIC]
    yield "ok", f"{endpoint} answers, with MQTT {'5' if session.v5 else '3.1.1'}."
    if refused := [topics for topics in filters if session.granted.get(topics) is None]:
        text = f"It refuses to send {', '.join(refused)}. Allow that, or list what is wanted under `topics`."
        yield "failure" if len(refused) == len(filters) else "warning", text
    if any(session.granted.get(topics) == 0 for topics in filters):
        yield "warning", "It delivers only at QoS 0, so it keeps nothing while ingest is away."
    if counts and counts[0].isdigit() and counts[0] != b"0":
        text = (
            f"It has dropped {counts[0][:20].decode()} messages since it started, for this or other clients."
        )
        yield "warning", text


def _queue(data: CityData, endpoint: Endpoint) -> Results:
    window, kept = _kept_while_away(data, endpoint)
    if kept >= PROBES:
        yield "ok", f"It kept all of {PROBES:,} test messages for a client that was away."
    else:
        mend = "In Mosquitto, set `max_queued_messages 1000000`."
        if kept == 0:
            mend = f"Let it keep sessions, or open {data.topics.prefix}/check/# to this login for the test."
        text = f"It kept {kept:,} of {PROBES:,} test messages for a client that was away."
        yield "warning", f"{text} A stop of ingest can lose data. {mend}"
    if 0 < window < min(NARROW_WINDOW, kept):
        text = f"It sends {window} messages at a time, and ingest syncs to disk for each lot."
        mend = "To catch up faster, use MQTT 5, or in Mosquitto set `max_inflight_messages 1000`."
        yield "ok", f"{text} {mend}"


def _kept_while_away(data: CityData, endpoint: Endpoint) -> tuple[int, int]:
    """How many test messages come before any is acknowledged, and how many in all."""
    name, never = _probe_name(), Signal()
    topic = f"{data.topics.prefix}/check/{name}"
    try:
        with closing(open_session(endpoint, name, never)) as session:
            session.subscribe([topic])
            _collect(session, lambda _: session.subscribed, ANSWER_S)
        with Link(data, "check") as link:
            for _ in range(PROBES):
                link.publish(topic, b"{}")
            link.flush(ANSWER_S)
        with closing(open_session(endpoint, name, never)) as session:
            first = _collect(session, lambda some: len(some) >= NARROW_WINDOW, QUIET_S, acknowledge=False)
            session.acknowledge(first)
            rest = _collect(session, lambda some: len(first) + len(some) >= PROBES, QUIET_S)
        return len(first), len(first) + len(rest)
    finally:
        erase_session(endpoint, name)


def _collect(
    session: Session, enough: Callable[[list[Arrival]], bool], quiet_s: float, *, acknowledge: bool = True
) -> list[Arrival]:
    messages: list[Arrival] = []
    deadline = time.monotonic() + quiet_s
    while not enough(messages) and time.monotonic() < deadline:
        if batch := session.receive(0.05):
            session.acknowledge(batch if acknowledge else [])
            messages += batch
            deadline = time.monotonic() + quiet_s
    return messages


def _probe_name() -> str:
    return f"roundsmancheck{secrets.token_hex(4)}"
