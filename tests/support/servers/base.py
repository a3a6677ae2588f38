import os
import shutil
import socket
import subprocess
from pathlib import Path

from tests.support.needs import ROOT, eventually, free_port, missing

INSTALLED = Path(os.environ.get("SERVERS", ROOT / ".servers"))


def program(name, *preferred):
    path = os.pathsep.join([*map(str, preferred), os.environ["PATH"], "/usr/sbin"])
    return shutil.which(name, path=path) or missing(f"{name} is not installed; run .ci/servers")


class Server:
    """A context manager. After `stop` or `kill`, `start` brings it back with the same port and data."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.process = None

    def command(self):
        raise NotImplementedError

    def launch(self, output):
        return subprocess.Popen(self.command(), stdout=output, stderr=output, cwd=self.folder)

    def answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    @property
    def output(self):
        return (self.folder / "output.log").read_text(errors="replace")

    def start(self):
        self.spawn()
        self.await_start()

    def spawn(self):
        with (self.folder / "output.log").open("ab") as output:
            self.process = self.launch(output)

    def await_start(self, seconds=240):
        try:
            eventually(lambda: self.process.poll() is not None or self.answers(), seconds)
            assert self.process.poll() is None, self.output[-3000:]
        except BaseException:
            self.kill()
            raise

    def stop(self):
        self.process.terminate()
        self.process.wait(120)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def restart(self):
        self.stop()
        self.start()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
