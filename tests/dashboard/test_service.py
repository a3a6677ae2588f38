import signal
import socket
from contextlib import closing
from threading import Event as Signal
from threading import Thread

import httpx
import pytest
from pydantic import ValidationError

from roundsman_dashboard.service import Dashboard
from roundsman_domain.errors import InputError, UnavailableError
from roundsman_domain.settings.dashboard import DashboardSettings
from roundsman_stream.log import open_log
from tests.dashboard.site import Site
from tests.support.cities import make_bins, make_data


def test_a_busy_port_is_named_with_its_mend(open_site):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        listen = f"127.0.0.1:{taken.getsockname()[1]}"
        with pytest.raises(InputError, match=f"dashboard.listen: {listen} is already in use. Choose another"):
            open_site(dashboard={"listen": listen})


def test_stopping_ends_an_open_stream_properly_and_frees_the_port(tmp_path):
    with httpx.Client() as client:
        with Site(tmp_path) as site:
            position = site.api.get("/api/live").json()["position"]
            request = site.api.build_request("GET", "/api/live/changes", params={"after": position})
            stream = client.send(request, stream=True)
        assert stream.read().startswith(b"retry")  # a stream that was cut off would raise
    socket.create_server(("127.0.0.1", request.url.port)).close()


def test_in_the_main_thread_it_leaves_signals_alone(tmp_path):
    data = make_data(tmp_path, make_bins(1), dashboard={"listen": "127.0.0.1:0"})
    stop, ready, handlers = Signal(), Signal(), [signal.getsignal(signal.SIGINT)]

    def look():
        ready.wait(60)
        handlers.append(signal.getsignal(signal.SIGINT))
        stop.set()

    Thread(target=look).start()
    with closing(data), closing(open_log(data)) as log:
        Dashboard(data, log).run(stop, ready)
    assert handlers[1] is handlers[0]


def test_with_a_dead_store_it_is_healthy_but_not_ready(site, monkeypatch):
    def fail(*_, **__):
        raise UnavailableError("InfluxDB at db.internal", "connection refused")

    monkeypatch.setattr(site.data.store, "span", fail)
    monkeypatch.setattr(site.data.store, "read", fail)
    public = site.client()
    assert public.get("/healthz").status_code == 200
    readiness = public.get("/readyz")
    assert (readiness.status_code, "db.internal" in readiness.text) == (503, False)
    answer = site.api.get("/api/plan")
    assert (answer.status_code, answer.headers["retry-after"]) == (503, "1")
    assert "db.internal" in answer.json()["detail"]


@pytest.mark.parametrize(
    ("listen", "url"),
    [
        ("8080", "http://127.0.0.1:8080"),
        (":8080", "http://127.0.0.1:8080"),
        ("0.0.0.0:8080", "http://127.0.0.1:8080"),
        ("[::]:8080", "http://[::1]:8080"),
        ("http://localhost:8080/", "http://localhost:8080"),
    ],
)
def test_ways_to_write_the_address(listen, url):
    settings = DashboardSettings(listen=listen)
    assert settings.url(settings.address[1]) == url


@pytest.mark.parametrize(
    "settings",
    [
        {"listen": "localhost"},
        {"listen": "127.0.0.1:99999"},
        {"public_url": "https://example.org/bins"},
        {"basemap": "https://tiles.example.org; script-src */{z}/{x}/{y}"},
        {"basemap_origins": ["*"]},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(ValidationError, match="write"):
        DashboardSettings(**settings)
