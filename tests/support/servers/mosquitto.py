import getpass
import subprocess

from tests.support.servers.base import INSTALLED, Server, program

LOSSLESS = {"persistence": "true", "max_queued_messages": 1_000_000, "set_tcp_nodelay": "true"}


class Mosquitto(Server):
    """Set up to lose nothing. Keywords are lines of mosquitto.conf; None leaves Mosquitto's default."""

    def __init__(self, folder, users=None, **options):
        super().__init__(folder)
        self.url = f"mqtt://127.0.0.1:{self.port}"
        lines = {"user": getpass.getuser(), "listener": f"{self.port} 127.0.0.1"}
        lines["allow_anonymous"] = "false" if users else "true"
        if users:
            lines["password_file"] = passwords = self.folder / "passwords"
            passwords.write_text("".join(f"{name}:{password}\n" for name, password in users.items()))
            subprocess.run([program("mosquitto_passwd"), "-U", passwords], check=True, capture_output=True)
        lines |= LOSSLESS | options
        config = "".join(f"{key} {value}\n" for key, value in lines.items() if value is not None)
        (self.folder / "mosquitto.conf").write_text(config)

    def command(self):
        return [program("mosquitto", INSTALLED / "mosquitto" / "sbin"), "-c", "mosquitto.conf"]
