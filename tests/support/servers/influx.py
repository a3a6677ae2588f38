import json

import httpx

from tests.support.needs import free_port
from tests.support.servers.base import Server, program


class Influx(Server):
    """InfluxDB 1.x. Keywords are sections of its config, such as `http={"max-body-size": 1000}`."""

    def __init__(self, folder, influxd="influxd", **sections):
        super().__init__(folder)
        self.url = f"http://127.0.0.1:{self.port}"
        self._influxd = influxd
        self._http = httpx.Client(base_url=self.url, trust_env=False, timeout=120)
        config = {
            "meta": {"dir": "meta"},
            "data": {"dir": "data", "wal-dir": "wal", "query-log-enabled": False},
            "monitor": {"store-enabled": False},
            "http": {"bind-address": f"127.0.0.1:{self.port}", "log-enabled": False},
        }
        lines = [f'bind-address = "127.0.0.1:{free_port()}"', "reporting-disabled = true"]
        for name in config | sections:
            keys = config.get(name, {}) | sections.get(name, {})
            lines += [f"[{name}]", *(f"{key} = {json.dumps(value)}" for key, value in keys.items())]
        (self.folder / "influxdb.conf").write_text("\n".join(lines))

    def command(self):
        return [program(str(self._influxd)), "run", "-config", "influxdb.conf"]

    def answers(self):
        try:
            return self._http.get("/ping").is_success
        except httpx.TransportError:
            return False

    def query(self, statement, database="roundsman"):
        """Rows as dictionaries, asked for without any of Roundsman's code."""
        reply = self._http.post("/query", data={"db": database, "q": statement}).raise_for_status().json()
        return [
            series.get("tags", {}) | dict(zip(series["columns"], row, strict=True))
            for series in reply["results"][0].get("series", [])
            for row in series["values"]
        ]

    def count(self, event_type="reading", database="roundsman"):
        rows = self.query(f'SELECT count("fields") FROM "{event_type}"', database)
        return rows[0]["count"] if rows else 0

    def write(self, lines, database="roundsman"):
        self.query(f'CREATE DATABASE "{database}"')
        self._http.post("/write", params={"db": database}, content=lines).raise_for_status()

    def __exit__(self, *_):
        self._http.close()
        super().__exit__()
