"""The config in deploy/mosquitto on a real Mosquitto, with logins from `roundsman devices`."""

import json
import shutil
import ssl
from functools import partial

import pytest
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode

from roundsman_domain.register import Bin
from roundsman_domain.topics import EVENT_TOPICS
from tests.deploy.clone import Clone
from tests.deploy.device import Device
from tests.deploy.local import Host
from tests.deploy.servers import Broker
from tests.support.cities import make_bins, roundsman, write_city
from tests.support.needs import eventually
from tests.support.servers.certificates import Certificates

ODD_BIN, ODD_TRUCK = "Rua São João 4/b:#+%31", "urn:van 1"
OWN = {"bins": "b1", "vehicles": "truck-1", "facilities": "tip"}
# Every event's topic, for the first device of its kind and for a second.
TOPICS = {
    f"roundsman/{kind}/{name}/{event}"
    for event, (kind, _) in EVENT_TOPICS.items()
    for name in (OWN[kind], "b2", "truck-2", "-")
}
UPLINKS = {"v3/waste/devices/d1/up", "application/1/device/a84041/event/up"}
PLANNERS = {"roundsman/plan", "roundsman/alerts", "roundsman/vehicles/truck-1/route"}
EVERY_TOPIC = sorted({*TOPICS, *UPLINKS, *PLANNERS, "roundsman/clock", "roundsman/fiware", "acme/7/data"})


class Site:
    def __init__(self, clone, broker, certificates):
        self.clone, self.broker, self.certificates = clone, broker, certificates
        self.passwords = {name: clone.secret(f"mqtt_{name}") for name in ("services", "simulator")}

    def add(self, *arguments):
        made = json.loads(roundsman("-C", self.clone.city, "devices", "add", *arguments, "--json").stdout)
        self.passwords |= {row["login"]: row["password"] for row in made}

    def connect(self, login, port=None, **options):
        port = port or (1883 if "/" in login else 1884)
        return Device(self.broker.host.ports[port], login, self.passwords[login], **options)

    def certify(self, certificates):
        for name in ("fullchain.pem", "privkey.pem"):
            shutil.copy(certificates.server_bundle, self.clone.city / "broker" / name)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    clone = Clone(tmp_path_factory.mktemp("clone")).set_up()
    # A bin may well have the same id as a truck.
    bins = [*make_bins(3), *(Bin(id=name, lat=40.2, lon=-8.4) for name in ("truck-2", ODD_BIN))]
    trucks = [{"id": name, "depot": "yard", "capacity_kg": 900} for name in ("truck-1", "truck-2", ODD_TRUCK)]
    write_city(clone.city, bins, vehicles=trucks)
    site = Site(clone, Broker(Host(clone)), Certificates(clone.folder / "authority"))
    site.add("--all", "bins", "--all", "vehicles", "facilities/tip", "networks/chirpstack")
    site.add("others/gate", "--publish", "acme/+/data", "--read", "roundsman/alerts")
    site.certify(site.certificates)
    with site.broker:
        yield site


def own_topics(device):
    return {topic for topic in TOPICS if topic.startswith(f"roundsman/{device}/")}


@pytest.mark.parametrize(
    ("login", "allowed"),
    [
        ("bins/b1", own_topics("bins/b1") - {"roundsman/bins/b1/report"}),
        ("bins/truck-2", own_topics("bins/truck-2") - {"roundsman/bins/truck-2/report"}),
        ("vehicles/truck-1", own_topics("vehicles/truck-1")),
        ("facilities/tip", own_topics("facilities/tip")),
        ("networks/chirpstack", UPLINKS),
        ("others/gate", {"acme/7/data"}),
        ("services", PLANNERS),
        ("simulator", {*TOPICS, "roundsman/clock"}),
    ],
)
def test_each_login_publishes_on_its_own_topics_and_no_other(site, login, allowed):
    with site.connect(login) as device:
        assert device.allowed_among(EVERY_TOPIC) == allowed


def test_a_last_will_cannot_speak_for_another(site):
    theirs, own = "roundsman/vehicles/truck-2/breakdown", "roundsman/vehicles/truck-1/breakdown"
    with site.connect("services") as ingest:
        ingest.subscribe("roundsman/vehicles/+/breakdown")
        for will in (theirs, own):
            with site.connect("vehicles/truck-1", will=will) as truck:
                if truck.admitted:
                    truck.client.disconnect(
                        ReasonCode(PacketTypes.DISCONNECT, "Disconnect with will message")
                    )
                eventually(lambda: truck.disconnected)
        eventually(lambda: own in ingest.topics)
        assert ingest.topics == [own]


@pytest.mark.parametrize(
    ("login", "readable"),
    [
        ("vehicles/truck-2", "roundsman/vehicles/truck-2/route"),
        ("vehicles/urn%3Avan 1", f"roundsman/vehicles/{ODD_TRUCK}/route"),
        ("others/gate", "roundsman/alerts"),
    ],
)
def test_a_device_reads_nothing_but_its_own(site, login, readable):
    with site.connect(login) as device, site.connect("services") as planner, site.connect("bins/b1") as bin:
        assert planner.publishes("roundsman/vehicles/truck-1/route", retain=True)
        device.subscribe("#", "$SYS/#")
        assert bin.publishes("roundsman/bins/b1/reading")
        for topic in (*sorted(PLANNERS - {readable}), readable):
            assert planner.publishes(topic)
        assert eventually(lambda: readable in device.topics and device.topics) == [readable]


def test_an_id_with_reserved_characters_has_a_login(site):
    login = "bins/Rua São João 4%2Fb%3A%23%2B%2531"
    with site.connect(login) as bin:
        assert bin.publishes(f"roundsman/{login}/reading")


@pytest.mark.parametrize("port", [1883, 1884, 8883])
@pytest.mark.parametrize(("login", "password"), [(None, None), ("bins/b1", "guess"), ("services", "")])
def test_no_port_admits_a_stranger(site, port, login, password):
    ca = site.certificates.ca if port == 8883 else None
    with Device(site.broker.host.ports[port], login, password, ca=ca) as stranger:
        assert stranger.answer == "Not authorized"


@pytest.mark.parametrize("port", [1883, 8883])
def test_the_queue_outlasts_a_restart_and_a_device_that_takes_its_client_id(site, port):
    ingest = partial(site.connect, "services", client_id=f"ingest-{port}", durable=True)
    with ingest() as first:
        first.subscribe("roundsman/bins/b2/reading")
    ca = site.certificates.ca if port == 8883 else None
    with site.connect("bins/b2", port, ca=ca, client_id=f"ingest-{port}") as bin:
        for number in range(3000):
            bin.client.publish("roundsman/bins/b2/reading", number, qos=0)
        assert bin.publishes("roundsman/bins/b2/reading", 3000)
    site.broker.restart()
    with ingest() as second:
        eventually(lambda: second.received and second.received[-1][1] == b"3000")
        assert [int(payload) for _, payload in second.received] == list(range(3001))


def test_devices_come_and_go_and_certificates_are_renewed_while_it_runs(site, tmp_path):
    with site.connect("bins/b1") as bystander, site.connect("bins/b3") as stolen:
        with site.broker.reloading():
            site.add("networks/second")
        with site.connect("networks/second") as network:
            assert network.publishes("v3/waste/devices/d1/up")

        with site.broker.reloading():
            roundsman("-C", site.clone.city, "devices", "remove", "bins/b3")
        eventually(lambda: stolen.disconnected)
        with site.connect("bins/b3") as again:
            assert not again.admitted

        expired, site.certificates = site.certificates, Certificates(tmp_path)
        with site.broker.reloading():
            site.certify(site.certificates)
        with site.connect("bins/b2", 8883, ca=site.certificates.ca) as bin:
            assert bin.admitted
        with pytest.raises(ssl.SSLCertVerificationError):
            site.connect("bins/b2", 8883, ca=expired.ca)

        assert bystander.publishes("roundsman/bins/b1/reading")


def test_it_does_not_start_without_a_password(tmp_path):
    broker = Broker(Host(Clone(tmp_path).set_up()))
    broker.path("/run/secrets/mqtt_services").write_text("")
    with pytest.raises(AssertionError, match="is empty; run deploy/setup"):
        broker.start()
