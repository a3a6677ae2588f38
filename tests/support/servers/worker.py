"""One of Roundsman's own services as a real process."""

import os
import subprocess

import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

from tests.support.cities import command_line
from tests.support.servers.base import Server

TOKEN = "reads-the-metrics-and-no-more"


class Worker(Server):
    """It has started once it is ready. Keywords are environment variables, without `ROUNDSMAN_`."""

    def __init__(self, folder, city, service, **variables):
        super().__init__(folder)
        self.service, self._city = service, city
        variables |= {"MONITORING__LISTEN": f"127.0.0.1:{self.port}", "MONITORING__TOKEN": TOKEN}
        self._environment = os.environ | {
            f"ROUNDSMAN_{name}": str(value) for name, value in variables.items()
        }

    def command(self):
        return command_line("-C", self._city, "run", self.service)

    def launch(self, output):
        return subprocess.Popen(self.command(), stdout=output, stderr=output, env=self._environment)

    def get(self, path):
        headers = {"Authorization": f"Bearer {TOKEN}"}
        return httpx.get(f"http://127.0.0.1:{self.port}{path}", headers=headers, trust_env=False, timeout=60)

    def answers(self):
        try:
            return self.get("/readyz").is_success
        except httpx.TransportError:
            return False

    def metric(self, name, **labels):
        """Summed over the labels that are not given."""
        families = text_string_to_metric_families(self.get("/metrics").raise_for_status().text)
        samples = (sample for family in families for sample in family.samples if sample.name == name)
        return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())

    @property
    def usage(self):
        return psutil.Process(self.process.pid)
