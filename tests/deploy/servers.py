"""What each server's image does with its variables, done to the server that is installed here."""

import getpass
from contextlib import contextmanager

import yaml

from tests.deploy.clone import run
from tests.deploy.local import Container, get
from tests.support.needs import eventually, free_port, missing
from tests.support.servers import Postgres
from tests.support.servers.base import INSTALLED, program
from tests.support.servers.kafka import JARS


class Broker(Container):
    def __init__(self, host):
        super().__init__(host, "mosquitto")
        program("mosquitto", INSTALLED / "mosquitto" / "sbin")
        with self.path("/etc/roundsman/mosquitto/mosquitto.conf").open("a") as config:
            config.write(f"user {getpass.getuser()}\n")  # started by root, it would become another user

    def answers(self):
        return self.healthy()

    @contextmanager
    def reloading(self):
        """Leaves once the broker has taken what was changed."""
        before = self.output.count("Reloading config")
        yield
        eventually(lambda: self.output.count("Reloading config") > before and self.healthy())


class Kafka(Container):
    def __init__(self, host):
        super().__init__(host, "kafka")
        if not JARS.is_dir():
            missing("Kafka is not installed; run .ci/servers")
        defaults, self._final = self._made("defaults"), self._made("final")
        for name in ("log4j2.yaml", "tools-log4j2.yaml"):
            (defaults / name).write_text("Configuration: {Loggers: {Root: {level: INFO}, Logger: []}}\n")
        folders = {"default": defaults, "mounted": self._made("mounted"), "final": self._final}
        options = [f"--{kind}-configs-dir={folder}" for kind, folder in folders.items()]
        # The class that the image itself runs, to write server.properties and format the disk.
        run(*_java("kafka.docker.KafkaDockerWrapper", "setup", *options), env=self.environment)

    def command(self):
        return _java("kafka.Kafka", self._final / "server.properties")


def _java(*arguments):
    return [program("java"), "-Xmx512m", "-XX:TieredStopAtLevel=1", "-cp", f"{JARS}/*", *arguments]


class Influx(Container):
    def __init__(self, host):
        super().__init__(host, "influxdb")

    def command(self):
        return [program("influxd", INSTALLED), "run", "-config", "/dev/null"]

    @property
    def environment(self):
        data = self.path("/var/lib/influxdb")
        return super().environment | {
            "INFLUXDB_META_DIR": str(data / "meta"),
            "INFLUXDB_DATA_DIR": str(data / "data"),
            "INFLUXDB_DATA_WAL_DIR": str(data / "wal"),
            "INFLUXDB_HTTP_BIND_ADDRESS": self.local("influxdb:8086"),
            "INFLUXDB_BIND_ADDRESS": f"127.0.0.1:{free_port()}",
        }

    def make_users(self):
        """From the variables that the compose file's entry point hands to the image's."""
        *shell, script = super().command()
        printed = run(*shell, script.replace("/entrypoint.sh influxd", "env"), env=self.environment)
        given = dict(line.removeprefix("INFLUXDB_").split("=", 1) for line in printed.splitlines())
        self._admin = given["ADMIN_USER"], given["ADMIN_PASSWORD"]
        for statement in (
            "CREATE USER {ADMIN_USER} WITH PASSWORD '{ADMIN_PASSWORD}' WITH ALL PRIVILEGES",
            "CREATE DATABASE {DB}",
            "CREATE USER {READ_USER} WITH PASSWORD '{READ_USER_PASSWORD}'",
            "GRANT READ ON {DB} TO {READ_USER}",
        ):
            self._ask(statement.format(**given))

    def count(self):
        """Of all events."""
        return sum(series["values"][0][1] for series in self._ask('SELECT count("fields") FROM /./'))

    def _ask(self, statement):
        query = {"db": self.environment["INFLUXDB_DB"], "q": statement}
        reply = get(self.local("http://influxdb:8086/query"), params=query, auth=self._admin)
        assert "error" not in reply.text
        return reply.json()["results"][0].get("series", [])


@contextmanager
def postgres(host):
    container = Container(host, "postgres")
    given = container.environment
    with Postgres(container.folder) as server:
        host.ports[5432] = server.port
        assert server.url == server.url_of(given["POSTGRES_DB"], given["POSTGRES_USER"])
        password = run("cat", given["POSTGRES_PASSWORD_FILE"]).strip()
        server.query(f"ALTER ROLE {given['POSTGRES_USER']} PASSWORD '{password}'")
        assert container.healthy()
        yield server


class Prometheus(Container):
    def __init__(self, host, workers):
        super().__init__(host, "prometheus")
        path = self.path("/etc/prometheus/prometheus.yml")
        config = yaml.safe_load(path.read_text())
        [job] = config["scrape_configs"]
        [lookup] = job.pop("dns_sd_configs")
        assert lookup["port"] == self.port  # which stands for 9464 here
        targets = [f"127.0.0.1:{worker.port}" for worker in workers if worker.name in lookup["names"]]
        job |= {"static_configs": [{"targets": targets}], "scrape_interval": "1s"}
        path.write_text(yaml.safe_dump(config))
