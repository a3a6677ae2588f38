"""A compose service as a local process: its command, variables, files and health check.

Only addresses change: hosts become 127.0.0.1, ports become free ones, and mounts become folders.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import httpx

from tests.deploy.clone import run
from tests.support.needs import eventually, free_port
from tests.support.servers.base import INSTALLED, Server, program

MONITORING_PORT = 9464  # every worker has one of its own
SHARED_PORTS = (1883, 1884, 8883, 5432, 8080, 8086, 8786, 9090, 9092, 9093)
PROGRAMS = [Path(sys.executable).parent, INSTALLED / "mosquitto/sbin", INSTALLED / "mosquitto/bin"]


def get(url, **options):
    # Plain HTTP needs no certificates, which are slow to load.
    return httpx.get(url, trust_env=False, verify=False, timeout=60, **options)


class Host:
    """Stands in for the Docker engine."""

    def __init__(self, clone):
        self.clone, self.config = clone, clone.config()
        self.ports = {port: free_port() for port in SHARED_PORTS}


class Container(Server):
    def __init__(self, host, name, number=1):
        super().__init__(host.clone.folder / "containers" / f"{name}-{number}")
        self.host, self.name, self.service = host, name, host.config["services"][name]
        self._mounts = {"/tmp": self._made("tmp"), "/run/secrets": self._made("secrets")}
        for secret in self.service.get("secrets", ()):
            shutil.copy(host.config["secrets"][secret["source"]]["file"], self._mounts["/run/secrets"])
        for volume in self.service.get("volumes", ()):
            self._mounts[volume["target"]] = self._mounted(volume)

    def _made(self, name):
        (self.folder / name).mkdir(exist_ok=True)
        return self.folder / name

    def _mounted(self, volume):
        if volume["type"] == "volume":
            return self._made(volume["source"])
        source = Path(volume["source"])
        assert source.exists(), f"Docker would make {source}, and give it to root"
        if not source.is_relative_to(self.host.clone.folder / "deploy"):
            return source
        configs = self._made("config")
        for file in source.iterdir() if source.is_dir() else [source]:
            (configs / file.name).write_text(self.local(file.read_text()))
        return configs if source.is_dir() else configs / source.name

    def path(self, inside):
        return Path(self.local(inside))

    def local(self, text):
        ports = self.host.ports | {MONITORING_PORT: self.port}
        hosts = "|".join(self.host.config["services"])
        text = re.sub(rf"0\.0\.0\.0|\b(?:{hosts})(?=:\d{{4}})", "127.0.0.1", text)
        text = re.sub(r"\b\d{4}\b", lambda port: str(ports.get(int(port[0]), port[0])), text)
        targets = "|".join(sorted(self._mounts, key=len, reverse=True))
        return re.sub(rf"(?<![\w/])(?:{targets})\b", lambda target: str(self._mounts[target[0]]), text)

    @property
    def environment(self):
        given = {name: self.local(value) for name, value in self.service.get("environment", {}).items()}
        path = os.pathsep.join([*map(str, PROGRAMS), os.environ["PATH"], "/usr/sbin"])
        return {"PATH": path, "HOME": self.local("/tmp"), "OPENBLAS_NUM_THREADS": "1"} | given

    @property
    def _setting(self):
        return {"env": self.environment, "cwd": self._mounts.get("/city", self.folder)}

    def command(self, *arguments):
        """An image's own entry point is the program that it is named after."""
        image = re.split("[/:]", self.service["image"])[-2]
        entry = self.service.get("entrypoint") or [program(image, *PROGRAMS)]
        return [entry[0], *map(self.local, [*entry[1:], *(arguments or self.service.get("command") or ())])]

    def launch(self, output):
        return subprocess.Popen(self.command(), stdout=output, stderr=output, **self._setting)

    def run(self, *arguments, **options):
        """As `docker compose run` does."""
        return run(*self.command(*arguments), **self._setting, **options)

    def healthy(self):
        form, *test = map(self.local, self.service["healthcheck"]["test"])
        command = {"CMD": test, "CMD-SHELL": ["sh", "-c", *test]}[form]
        return subprocess.run(command, capture_output=True, **self._setting).returncode == 0

    def answers(self):
        """Leaves the waiting to `wait_healthy`, so that several can start at once."""
        return True

    def wait_healthy(self):
        eventually(lambda: self.process.poll() is not None or self.healthy(), 240)
        assert self.process.poll() is None, self.output[-3000:]
        return self
