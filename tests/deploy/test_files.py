"""The deployment's files, each read by the tool that will run it."""

import re
import shutil
import stat
import sys

import pytest
import yaml

from roundsman_domain.settings.load import load_settings
from tests.deploy.clone import TOOLS, Clone, run
from tests.deploy.local import Container, Host
from tests.support.cities import make_bins, write_city
from tests.support.needs import ROOT
from tests.support.servers.base import program

DEPLOY = ROOT / "deploy"
ALWAYS = {"mosquitto", "kafka", "influxdb", "postgres", "prepare", "ingest", "stream", "planner", "dashboard"}
ALWAYS |= {"scheduler", "worker"}
PROFILES = {
    "none": set(),
    "cli": {"cli"},
    "simulator": {"simulator"},
    "osrm": {"osrm"},
    "prometheus": {"prometheus"},
    "grafana": {"grafana", "prometheus"},
}


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    return Clone(tmp_path_factory.mktemp("clone")).set_up()


@pytest.fixture(scope="module")
def services(clone):
    return clone.config()["services"]


@pytest.mark.parametrize("profile", PROFILES)
def test_compose_reads_each_profile_in_a_fresh_clone(tmp_path, profile):
    assert set(Clone(tmp_path).config(profile)["services"]) == ALWAYS | PROFILES[profile]


def test_only_these_ports_are_open_and_only_on_loopback(services):
    ports = {
        (name, p["host_ip"], p["published"]) for name in services for p in services[name].get("ports", ())
    }
    published = [("dashboard", "8080"), ("mosquitto", "1883"), ("mosquitto", "8883"), ("grafana", "3000")]
    assert ports == {(name, "127.0.0.1", port) for name, port in published}
    assert not set(services["mosquitto"]["networks"]) & set(services["kafka"]["networks"])


def test_the_cluster_is_shut_off_from_the_outside_and_from_the_stores(clone, services):
    inside = {name for name, service in services.items() if "compute" in service["networks"]}
    assert inside == {"scheduler", "worker", "planner", "cli", "osrm"}
    assert clone.config()["networks"]["compute"]["internal"]
    for name in ("scheduler", "worker"):
        assert set(services[name]["networks"]) == {"compute"}
        assert {secret["source"] for secret in services[name]["secrets"]} == {"compute", "metrics_token"}


def test_every_container_is_pinned_confined_and_watched(services):
    for name, service in services.items():
        assert re.fullmatch(r"roundsman:local|\S+:v?\d+\.\d+(\.\d+|-bookworm)", service["image"]), name
        assert service["cap_drop"] == ["ALL"]
        assert service.get("read_only", False) == (name != "kafka")
        assert not service.get("user", "").startswith(("0", "root"))
        assert ("healthcheck" in service) == (name not in ("prepare", "cli", "simulator"))


def test_every_option_in_the_sample_takes_effect(tmp_path):
    clone = Clone(tmp_path).set_up()
    write_city(clone.city, make_bins(1))
    options = clone.folder / ".env"
    options.write_text(re.sub(r"(?m)^#(?=\w+=)", "", options.read_text()))
    host = Host(clone)
    services = host.config["services"]
    assert [services[name]["scale"] for name in ("ingest", "stream", "planner")] == [2, 2, 2]
    assert [port["host_ip"] for port in services["mosquitto"]["ports"]] == ["127.0.0.1", "0.0.0.0"]
    assert services["osrm"]["command"][-2:] == ["--weight-t", "26"]
    settings = load_settings(clone.city, Container(host, "dashboard").environment)
    assert settings.mqtt.share_group == clone.secret("mqtt_share_group")
    assert settings.dashboard.public_url == "https://bins.example.org"
    assert settings.dashboard.trusted_proxies == ("172.16.0.0/12", "192.168.0.0/16")
    assert settings.travel.osrm == "http://127.0.0.1:5000"
    variables = re.findall(r"\$\{(\w+)", (ROOT / "docker-compose.yml").read_text())
    assert set(variables) <= set(re.findall(r"(?m)^(\w+)=", options.read_text()))


def test_secrets_are_random_private_and_kept(clone, tmp_path):
    config, folder = clone.config(), clone.folder / "deploy" / "secrets"
    secrets = {name: clone.secret(name) for name in config["secrets"]}
    other = Clone(tmp_path).set_up()
    assert len({*secrets.values(), *map(other.secret, secrets)}) == 2 * len(secrets)
    assert all(
        re.fullmatch("[0-9a-f]{32}", secret) and secret not in str(config) for secret in secrets.values()
    )
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700

    options = (clone.folder / ".env").read_text()
    clone.set_up()
    assert secrets == {name: clone.secret(name) for name in secrets}
    assert (clone.folder / ".env").read_text() == options


def test_secrets_and_cities_reach_neither_git_nor_the_image(tmp_path):
    private = [".env", "deploy/secrets/postgres", "city/broker/privkey.pem", "backups/last"]
    shutil.copy(ROOT / ".gitignore", tmp_path)
    run("git", "init", "--quiet", cwd=tmp_path)
    assert run("git", "check-ignore", *private, cwd=tmp_path).split() == private

    _, everything, *rules = (ROOT / ".dockerignore").read_text().splitlines()
    copied = {rule[1:] for rule in rules if rule.startswith("!")}
    packages = {path.parent.name for path in ROOT.glob("*/roundsman_*")} | {"roundsman"}
    assert everything == "*"
    assert copied == packages | {"LICENSE", "README.md", "pyproject.toml", "requirements.lock"}


def test_the_alert_rules_pass_their_own_tests():
    folder = DEPLOY / "prometheus"
    run(program("promtool"), "test", "rules", folder / "alerts.test.yml")
    groups = yaml.safe_load((folder / "alerts.yml").read_text())["groups"]
    tested = set(re.findall(r"Roundsman\w+", (folder / "alerts.test.yml").read_text()))
    assert {rule["alert"] for group in groups for rule in group["rules"]} == tested


def test_systemd_accepts_the_units_and_rates_them_safe(tmp_path):
    # It looks for the programs, which are in /opt only after `install`.
    for unit in [
        path for kind in ("service", "target", "timer") for path in DEPLOY.glob(f"systemd/*.{kind}")
    ]:
        (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/roundsman/.venv", sys.prefix))
    services = [path.name for path in tmp_path.glob("*.service")]
    for name in services:
        (tmp_path / f"{name}.d").mkdir()
        shutil.copy(DEPLOY / "systemd" / "confined.conf", tmp_path / f"{name}.d")
    analyze, setting = program("systemd-analyze"), {"env": {"SYSTEMD_UNIT_PATH": f"{tmp_path}:"}}
    instances = [name.replace("@", "@ingest") for name in services]
    units = ["roundsman.target", "roundsman-backup.timer", *instances]
    run(analyze, "verify", "--man=no", "--recursive-errors=no", *units, **setting)
    run(analyze, "security", "--offline=yes", "--threshold=20", *instances, **setting)


def test_the_scripts_and_the_workflow_pass_their_linters():
    files = [
        path for folder in (DEPLOY, ROOT / ".ci") for path in folder.rglob("*") if "secrets" not in path.parts
    ]
    scripts = [path for path in files if path.is_file() and path.read_bytes().startswith(b"#!")]
    assert DEPLOY / "setup" in scripts
    run(program("shellcheck"), "--external-sources", *scripts, cwd=ROOT)
    run(program("actionlint", TOOLS), ROOT / ".github" / "workflows" / "ci.yml")
