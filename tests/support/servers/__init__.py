"""Real servers, each started on a free loopback port from a temporary config. `.ci/servers` installs them."""

from tests.support.needs import free_port
from tests.support.servers.influx import Influx
from tests.support.servers.kafka import Kafka
from tests.support.servers.keycloak import Keycloak
from tests.support.servers.mosquitto import Mosquitto
from tests.support.servers.postgres import Postgres
from tests.support.servers.services import running
from tests.support.servers.worker import Worker

__all__ = ["Influx", "Kafka", "Keycloak", "Mosquitto", "Postgres", "Worker", "free_port", "running"]
