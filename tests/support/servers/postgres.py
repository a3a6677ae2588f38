import itertools
import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg

from tests.support.servers.base import Server, program

_BINARIES = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: -float(path.parent.name))


class Postgres(Server):
    """`url` names an empty database whose owner is no superuser; `new_database()` gives another.

    Keywords are lines of postgresql.conf. The databases sort as English does, like most real ones.
    """

    password = "s3cret-word"

    def __init__(self, folder, **options):
        super().__init__(folder)
        self._binaries = Path(program("initdb", *_BINARIES)).resolve().parent
        # It refuses to run as root, and no other user may enter root's temporary folders.
        self._data = Path(tempfile.mkdtemp(prefix="postgres-"))
        self._user = {"user": "nobody", "extra_groups": []} if os.geteuid() == 0 else {}
        if self._user:
            shutil.chown(self._data, "nobody")
        locale = ["--encoding=UTF8", "--locale=C", "--locale-provider=icu", "--icu-locale=en"]
        initdb = [self._binaries / "initdb", "--no-sync", "--username=admin", *locale, self._data]
        made = subprocess.run(initdb, capture_output=True, text=True, cwd="/", **self._user)
        assert made.returncode == 0, made.stderr
        (self._data / "pg_hba.conf").write_text("host all all 127.0.0.1/32 scram-sha-256\n")
        logins = "".join(
            f"{verb} ROLE {name} LOGIN PASSWORD '{self.password}';\n"
            for verb, name in (("ALTER", "admin"), ("CREATE", "roundsman"))
        )
        alone = [self._binaries / "postgres", "--single", "-F", "-D", self._data, "postgres"]
        subprocess.run(alone, input=logins, capture_output=True, text=True, check=True, cwd="/", **self._user)
        self._options = {
            "listen_addresses": "127.0.0.1",
            "port": self.port,
            "unix_socket_directories": "",
            "shared_buffers": "32MB",
            "fsync": "off",  # what a killed process wrote is still in the kernel's cache
        } | options
        self._numbers = itertools.count(1)
        self.url = self.url_of("roundsman")

    def url_of(self, database, user="roundsman"):
        return f"postgresql://{user}:{self.password}@127.0.0.1:{self.port}/{database}"

    def command(self):
        options = [f"--{key}={value}" for key, value in self._options.items()]
        return [self._binaries / "postgres", "-D", self._data, *options]

    def launch(self, output):
        return subprocess.Popen(self.command(), stdout=output, stderr=output, cwd="/", **self._user)

    def answers(self):
        try:
            return self.query("SELECT 1")
        except psycopg.OperationalError:
            return False

    def query(self, statement, url=None):
        """Rows, asked for without any of Roundsman's code. By default as the superuser."""
        with psycopg.connect(url or self.url_of("postgres", "admin"), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def new_database(self, name=None, options=""):
        name = name or f"city_{next(self._numbers)}"
        self.query(f"CREATE DATABASE {name} OWNER roundsman {options}")
        return self.url_of(name)

    def dump(self, url):
        """As plain statements, without comments or psql's own commands."""
        command = [self._binaries / "pg_dump", "--no-owner", "--inserts", url]
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split("\n")
        return "".join(f"{line}\n" for line in lines if line and not line.startswith(("--", "\\")))

    def stop(self):
        self.process.send_signal(signal.SIGINT)  # SIGTERM would wait for every client to leave
        self.process.wait(120)

    def kill(self):
        """A crash of all its processes, which unlike SIGKILL frees their shared memory."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    @contextmanager
    def frozen(self):
        server = psutil.Process(self.process.pid)
        server.suspend()
        processes = [server, *server.children()]
        try:
            _signal(processes, signal.SIGSTOP)
            yield
        finally:
            _signal(processes, signal.SIGCONT)

    def __enter__(self):
        self.start()
        self.new_database("roundsman")
        return self

    def __exit__(self, *_):
        super().__exit__()
        shutil.rmtree(self._data)


def _signal(processes, number):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)
