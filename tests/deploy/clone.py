"""The deployment's files in a folder of their own, as a user has them after `deploy/setup`."""

import json
import os
import shutil
import subprocess

from tests.support.needs import ROOT
from tests.support.servers.base import INSTALLED, program

TOOLS = INSTALLED / "tools" / "bin"
IGNORED = shutil.ignore_patterns("secrets", "__pycache__")


def run(*command, status=0, **options):
    """Returns what the command printed."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


class Clone:
    def __init__(self, folder):
        self.folder, self.city = folder, folder / "city"
        shutil.copytree(ROOT / "deploy", folder / "deploy", ignore=IGNORED)
        shutil.copy(ROOT / "docker-compose.yml", folder)

    def set_up(self, **options):
        """Keywords are lines for .env."""
        run(self.folder / "deploy" / "setup")
        with (self.folder / ".env").open("a") as file:
            file.writelines(f"{name}={value}\n" for name, value in options.items())
        return self

    def secret(self, name):
        return (self.folder / "deploy" / "secrets" / name).read_text().strip()

    def config(self, profile="*"):
        """The compose file as Compose itself reads it."""
        command = [program("docker-compose", TOOLS), "--profile", profile, "config", "--format", "json"]
        text = run(*command, cwd=self.folder, env={"PATH": os.environ["PATH"], "HOME": str(self.folder)})
        return json.loads(text.replace("$$", "$"))
