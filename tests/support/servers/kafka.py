import subprocess

from tests.support.needs import free_port, missing
from tests.support.servers.base import INSTALLED, Server, program

JARS = INSTALLED / "kafka"
CLUSTER = "cm91bmRzbWFuLXRlc3RzIQ"


class Kafka(Server):
    """One node of Apache Kafka. `secure_port` serves SASL over TLS, given certificates and users."""

    def __init__(self, folder, certificates=None, users=None):
        super().__init__(folder)
        if not JARS.is_dir():
            missing("Kafka is not installed; run .ci/servers")
        self.address, self.secure_port = f"127.0.0.1:{self.port}", free_port()
        self._starts = 0
        controller = f"127.0.0.1:{free_port()}"
        listeners = f"PLAINTEXT://{self.address}"
        security = {}
        if users:
            listeners += f",SASL_SSL://127.0.0.1:{self.secure_port}"
            security = _security(certificates, users)
        properties = {
            "process.roles": "broker,controller",
            "node.id": 1,
            "listeners": f"{listeners},CONTROLLER://{controller}",
            "advertised.listeners": listeners,
            "controller.listener.names": "CONTROLLER",
            "controller.quorum.voters": f"1@{controller}",
            "listener.security.protocol.map": "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL",
            "log.dirs": self.folder / "log",
            "auto.create.topics.enable": "false",
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 1,
            "group.initial.rebalance.delay.ms": 0,
            "log.cleaner.dedupe.buffer.size": 2_000_000,
        } | security
        (self.folder / "kafka.properties").write_text("".join(f"{k}={v}\n" for k, v in properties.items()))
        scram = [f"--add-scram=SCRAM-SHA-512=[name={n},password={p}]" for n, p in (users or {}).items()]
        storage = _java("kafka.tools.StorageTool", "format", "-t", CLUSTER, "-c", "kafka.properties", *scram)
        formatted = subprocess.run(storage, cwd=self.folder, capture_output=True, text=True)
        assert formatted.returncode == 0, formatted.stdout + formatted.stderr

    def command(self):
        self._starts += 1
        return _java("kafka.Kafka", "kafka.properties")

    def answers(self):
        return self.output.count("Kafka Server started") >= self._starts


def _java(*arguments):
    quick_start = ["-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
    return [program("java"), *quick_start, "-cp", f"{JARS}/*", *arguments]


def _security(certificates, users):
    logins = " ".join(f'user_{name}="{password}"' for name, password in users.items())
    modules, listener = "org.apache.kafka.common.security", "listener.name.sasl_ssl"
    return {
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-512",
        f"{listener}.plain.sasl.jaas.config": f"{modules}.plain.PlainLoginModule required {logins};",
        f"{listener}.scram-sha-512.sasl.jaas.config": f"{modules}.scram.ScramLoginModule required;",
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": certificates.server_bundle,
    }
