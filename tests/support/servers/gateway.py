import base64
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import httpx


class Gateway:
    """Gives a real InfluxDB 1.x the face of 2.x: its version, its write route and its token.

    `answers` holds (status, headers, text) to give to the next writes in the server's place.
    """

    token = "a-token"

    def __init__(self, influx, tls=None, version="v2.7.0", org=None):
        self.version, self.org, self.retention_s = version, org, 0
        self.refusal = lambda _: None  # gives the error, if any, for a query's text
        self.answers, self.writes = [], []
        self._http = httpx.Client(base_url=influx.url, trust_env=False, timeout=120)
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.gateway = self
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.server_port}"

    def answer(self, path, options, headers, body):
        if path == "/ping":
            return 204, {"X-Influxdb-Version": self.version}, b""
        kind, _, secret = headers.get("Authorization", "").partition(" ")
        if kind == "Basic" and path == "/query":
            secret = base64.b64decode(secret).decode().partition(":")[2]
        if secret != self.token:
            return 401, {}, b'{"code":"unauthorized","message":"unauthorized access"}'
        if path == "/api/v2/buckets":
            rules = [{"type": "expire", "everySeconds": self.retention_s}]
            return (
                200,
                {},
                json.dumps({"buckets": [{"name": options["name"], "retentionRules": rules}]}).encode(),
            )
        if path == "/query" and (error := self.refusal(dict(parse_qsl(body.decode()))["q"])):
            failed = json.dumps({"results": [{"statement_id": 0, "error": error}]}).encode()
            return 200, {}, b"" if "csv" in headers["Accept"] else failed
        if path == "/api/v2/write" and self.org not in (None, options["org"]):
            return 404, {}, b'{"code":"not found","message":"organization not found"}'
        if path == "/api/v2/write":
            self.writes.append(body)
            if self.answers:
                return self.answers.pop(0)
            path, options = "/write", {"db": options["bucket"], "precision": options["precision"]}
        elif path != "/query":
            return 404, {}, b"404 page not found"
        passed = {name: headers[name] for name in ("Accept", "Content-Type") if name in headers}
        reply = self._http.post(path, params=options, content=body, headers=passed)
        return reply.status_code, {}, reply.content

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
        self._http.close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        url, sent = urlsplit(self.path), self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, headers, body = self.server.gateway.answer(
            url.path, dict(parse_qsl(url.query)), self.headers, sent
        )
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST  # noqa: N815

    def log_message(self, *_):
        pass
