import os
import secrets
import subprocess

import httpx

from tests.support.needs import missing
from tests.support.servers.base import INSTALLED, Server

QUICK_START = "-Xms256m -Xmx768m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


class Keycloak(Server):
    """With its database in memory."""

    def __init__(self, folder):
        super().__init__(folder)
        self._homes = sorted(INSTALLED.glob("keycloak-*")) or missing(
            "Keycloak is not installed; run .ci/servers"
        )
        self.url, self._password = f"http://127.0.0.1:{self.port}", secrets.token_hex()

    def launch(self, output):
        options = {
            "http-enabled": "true",
            "http-host": "127.0.0.1",
            "http-port": self.port,
            "hostname-strict": "false",
            "cache": "local",
            "db-url": "jdbc:h2:mem:keycloak;NON_KEYWORDS=VALUE;DB_CLOSE_DELAY=-1",
            "bootstrap-admin-username": "admin",
            "bootstrap-admin-password": self._password,
        }
        command = [self._homes[-1] / "bin" / "kc.sh", "start", "--optimized"]
        command += [f"--{name}={value}" for name, value in options.items()]
        environment = os.environ | {"JAVA_OPTS": QUICK_START}
        return subprocess.Popen(command, stdout=output, stderr=output, cwd=self.folder, env=environment)

    def answers(self):
        """It listens before its database is made."""
        try:
            return super().answers() and httpx.get(f"{self.url}/realms/master", verify=False).is_success
        except httpx.HTTPError:
            return False

    def await_start(self):
        super().await_start(seconds=600)

    def tokens(self, realm, url=None, **form):
        """For a name and a password, with no browser."""
        address = f"{url or self.url}/realms/{realm}/protocol/openid-connect/token"
        form = {"grant_type": "password", "scope": "openid"} | form
        return httpx.post(address, data=form, timeout=120, verify=False).raise_for_status().json()

    def admin(self, method, path, body=None):
        tokens = self.tokens("master", client_id="admin-cli", username="admin", password=self._password)
        headers = {"Authorization": f"Bearer {tokens['access_token']}"}
        url = f"{self.url}/admin/realms{path}"
        httpx.request(method, url, json=body, headers=headers, timeout=240, verify=False).raise_for_status()
