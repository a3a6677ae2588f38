"""Real servers, each started on a free loopback port from a temporary config. `.ci/servers` installs them."""

from tests.support.servers.influx import Influx
from tests.support.servers.kafka import Kafka
from tests.support.servers.mosquitto import Mosquitto
from tests.support.servers.postgres import Postgres
from tests.support.servers.services import running

__all__ = ["Influx", "Kafka", "Mosquitto", "Postgres", "running"]
