import getpass
import subprocess

from tests.support.needs import free_port
from tests.support.servers.base import INSTALLED, Server, program

LOSSLESS = {"persistence": "true", "max_queued_messages": 1_000_000, "set_tcp_nodelay": "true"}


class Mosquitto(Server):
    """Set up to lose nothing. Keywords are lines of mosquitto.conf; None leaves Mosquitto's default.

    With `system` it is the system's own build, and not the one that `.ci/servers` pins.
    """

    def __init__(self, folder, users=None, websockets=False, system=False, **options):
        super().__init__(folder)
        # conda-forge builds it without WebSockets.
        self._program = program(
            "mosquitto", *([] if system or websockets else [INSTALLED / "mosquitto" / "sbin"])
        )
        self.url = f"mqtt://127.0.0.1:{self.port}"
        lines = {"user": getpass.getuser(), "listener": f"{self.port} 127.0.0.1"}
        lines["allow_anonymous"] = "false" if users else "true"
        if users:
            lines["password_file"] = passwords = self.folder / "passwords"
            passwords.write_text("".join(f"{name}:{password}\n" for name, password in users.items()))
            subprocess.run([program("mosquitto_passwd"), "-U", passwords], check=True, capture_output=True)
        lines |= LOSSLESS | options
        config = "".join(f"{key} {value}\n" for key, value in lines.items() if value is not None)
        if websockets:
            self.url = f"ws://127.0.0.1:{(port := free_port())}/mqtt"
            config += f"listener {port} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4\n"
        (self.folder / "mosquitto.conf").write_text(config)

    def command(self):
        return [self._program, "-c", "mosquitto.conf"]
