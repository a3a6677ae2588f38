"""A broker for the demo and for trials: on loopback, open to every local program, and not durable."""

import asyncio
import logging
import os
import socket
from functools import partial
from threading import Event as Signal

from amqtt.broker import Broker
from amqtt.contexts import BrokerConfig, ListenerConfig, ListenerType
from amqtt.mqtt.disconnect import DisconnectPacket
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler
from amqtt.session import Session

from roundsman_domain.errors import ConflictError
from roundsman_stream.city_data import CityData
from roundsman_stream.mqtt.embedded_address import HOST, announce, embedded_url, withdraw

logger = logging.getLogger(__name__)


class _Broker(Broker):
    async def _client_message_loop(self, client_session: Session, handler: BrokerProtocolHandler) -> None:
        # amqtt acknowledges messages before it passes them on, and drops the rest when their sender leaves.
        leaving = handler.wait_disconnect

        async def leaving_nothing_behind() -> DisconnectPacket | None:
            packet = await leaving()
            while not client_session.delivered_message_queue.empty():
                await asyncio.sleep(0.01)
            return packet

        handler.wait_disconnect = leaving_nothing_behind  # type: ignore[method-assign]
        await super()._client_message_loop(client_session, handler)

    async def _publish_retained_messages_for_subscription(
        self, subscription: tuple[str, int], session: Session
    ) -> None:
        # amqtt sends each new client the retained messages of everyone else's subscriptions.
        if any(member is session for member, _ in self.subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)


class EmbeddedBroker:
    def __init__(self, data: CityData, port: int) -> None:
        """With port 0, or if the port is taken, any free one serves. `url` says which, once ready."""
        self._data_folder, self._port = data.data_folder, port
        self.url: str | None = None

    def run(self, stop: Signal, ready: Signal) -> None:
        if running := embedded_url(self._data_folder):
            raise ConflictError(
                f"This city's embedded broker already runs at {running}. Stop the other `roundsman up` or "
                f"`roundsman run ingest`; if there is none, delete {self._data_folder / 'broker.json'}."
            )
        for name in ("amqtt", "transitions"):  # they report each client that leaves as a fault
            logging.getLogger(name).setLevel(logging.CRITICAL)
        with self._listen() as listener:
            asyncio.run(self._serve(listener, stop, ready))

    def _listen(self) -> socket.socket:
        try:
            listener = socket.create_server((HOST, self._port))
        except OSError as error:
            listener = socket.create_server((HOST, 0))
            problem, port = os.strerror(error.errno or 0), listener.getsockname()[1]
            logger.warning("Port %d cannot be used (%s), so the broker takes %d", self._port, problem, port)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener

    async def _serve(self, listener: socket.socket, stop: Signal, ready: Signal) -> None:
        config = BrokerConfig(
            listeners={"default": ListenerConfig(type=ListenerType.EXTERNAL)},
            plugins={"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        )
        broker = _Broker(config)
        await broker.start()
        accept = partial(broker.stream_connected, listener_name="default")
        server = await asyncio.start_server(accept, sock=listener)
        port = listener.getsockname()[1]
        self.url = f"mqtt://{HOST}:{port}"
        announce(self._data_folder, port)
        ready.set()
        try:
            while not stop.is_set():
                await asyncio.sleep(0.1)
        finally:
            withdraw(self._data_folder)
            server.close()
            await broker.shutdown()
