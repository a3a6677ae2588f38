"""Serves the first-run page on loopback, behind a one-time link, until there is a city."""

import re
import shutil
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from threading import Event as Signal
from threading import Lock
from typing import Annotated

from fastapi import Body, FastAPI, Request, Response
from fastapi.responses import FileResponse, RedirectResponse

from roundsman_dashboard.access.gate import cookie_name
from roundsman_dashboard.access.keys import LINK_NAME, Keys, csrf_token
from roundsman_dashboard.api.basemap import TILES, Index, Zoom, tile_of, tiles_of
from roundsman_dashboard.api.bodies import RawBody
from roundsman_dashboard.app import guarded
from roundsman_dashboard.first_run.draft_city import CityChoices, ReadingChoices, look_at, make_city
from roundsman_dashboard.reader import wording_for
from roundsman_dashboard.rendering import STATIC, page
from roundsman_dashboard.web_server import bind, run_app
from roundsman_domain.clock import SystemClock
from roundsman_domain.errors import ConflictError
from roundsman_domain.settings import Settings
from roundsman_domain.settings.load import SETTINGS_FILE, load_settings
from roundsman_domain.tables.limits import MAX_BYTES
from roundsman_domain.wording import counted
from roundsman_ingest.files.city.starter import sample_settings
from roundsman_stream.city_data import CityData
from roundsman_stream.control.activity import Activity
from roundsman_stream.control.logins import Logins, User
from roundsman_stream.control.opening import open_sqlite

UPLOADS = "/first-run/register"
_USER = User(LINK_NAME, "dispatcher")


class FirstRun(ExitStack):
    """Takes its port at once. Until the city is made, it writes only to a scratch folder."""

    def __init__(self, folder: Path, environment: Mapping[str, str]) -> None:
        super().__init__()
        self._folder, self._environment, self._lock = folder, environment, Lock()
        self._upload: Path | None = None
        with ExitStack() as trial:
            self._scratch = Path(trial.enter_context(TemporaryDirectory(prefix="roundsman-")))
            self.settings = _stand_in(self._scratch, environment)
            self._socket = trial.enter_context(bind(self.settings.dashboard))
            control = trial.enter_context(closing(open_sqlite(self._scratch / "logins.sqlite")))
            self.push(trial.pop_all())
        self._keys = Keys(Logins(control), self.settings.dashboard, SystemClock())
        self.port: int = self._socket.getsockname()[1]

    def sign_in_link(self) -> str:
        return self._keys.new_link(_USER, self.settings.dashboard.url(self.port))

    def run(self, stop: Signal) -> None:
        """Also ends if someone makes the city with `roundsman init` meanwhile."""

        def is_over(_: int) -> bool:
            return stop.is_set() or (self._is_made() and not self._lock.locked())

        app = guarded(self._app(), self._keys, self.settings, (UPLOADS,))
        run_app(app, self._socket, self.settings.dashboard, is_over)

    def _is_made(self) -> bool:
        return (self._folder / SETTINGS_FILE).exists()

    def _app(self) -> FastAPI:
        app = FastAPI(openapi_url=None)
        app.get("/")(lambda: page("first_run"))
        app.get("/login")(lambda: page("first_run_link", 401, city="Roundsman"))
        app.get("/favicon.ico")(lambda: FileResponse(STATIC / "logo.svg"))
        app.get("/login/{code}")(self._use_link)
        app.get("/api/session")(self._session)
        app.get(TILES)(self._tile)
        app.post(UPLOADS)(self._take_file)
        app.post("/first-run/readings")(self._read)
        app.post("/first-run/city")(self._make)
        return app

    def _use_link(self, code: str) -> Response:
        response = RedirectResponse("/", 303)
        if user := self._keys.by_link(code):
            response.set_cookie(cookie_name(self.settings), self._keys.new_session(user), httponly=True)
        return response

    def _session(self, request: Request) -> dict[str, object]:
        secret, folder = request.state.session, self._folder.resolve()
        about = {"folder": str(folder), "name": folder.name, "tiles": tiles_of(folder)}
        return {"csrf": secret and csrf_token(secret), **about}

    def _tile(self, z: Zoom, x: Index, y: Index) -> Response:
        return tile_of(self._folder, z, x, y)

    def _take_file(self, body: RawBody, name: str = "register") -> dict[str, str]:
        """Under its own name, which messages then use, and by which an OpenStreetMap extract is known."""
        with self._lock:
            if self._upload:
                shutil.rmtree(self._upload.parent)
            plain = re.sub(r"[^\w .()+,-]", "_", name).strip(" .")[-60:] or "register"
            self._upload = Path(mkdtemp(dir=self._scratch), plain)
            self._upload.write_bytes(body)
            return {"upload": self._upload.parent.name}

    def _read(
        self, upload: Annotated[str, Body()], choices: ReadingChoices, request: Request
    ) -> dict[str, object]:
        with self._lock:
            return look_at(self._file(upload), choices, wording_for(request))

    def _make(
        self, upload: Annotated[str, Body()], choices: ReadingChoices, city: CityChoices
    ) -> dict[str, str]:
        """Answers with a link that signs in to the dashboard, once that has taken this server's place."""
        with self._lock:
            if self._is_made():
                raise ConflictError("This folder has a city by now. Use the link that the terminal shows.")
            path = self._file(upload)
            count = make_city(self._folder, path, choices, city, self._environment)
            with closing(CityData(self._folder, load_settings(self._folder, self._environment))) as data:
                detail = f"{counted(count, 'bin')} from {path.name}"
                Activity(data.control).add(data.clock.now(), _USER.name, "Made the city", city.name, detail)
                keys = Keys(Logins(data.control), data.settings.dashboard, SystemClock())
                return {"link": keys.new_link(_USER, "")}

    def _file(self, upload: str) -> Path:
        if self._upload is None or self._upload.parent.name != upload:
            raise ConflictError("Another file was dropped since, perhaps in another tab. Drop yours again.")
        return self._upload


def _stand_in(scratch: Path, environment: Mapping[str, str]) -> Settings:
    """The sample's settings under the environment, for the address that the dashboard will take."""
    (scratch / SETTINGS_FILE).write_text(sample_settings(), encoding="utf-8")
    settings = load_settings(scratch, environment)
    host, port = settings.dashboard.address
    listen = f"[::1]:{port}" if host == "::1" else f"127.0.0.1:{port}"
    return settings.changed(
        name=scratch.name,  # for a cookie of its own
        dashboard=dict(settings.dashboard) | {"listen": listen, "public_url": None},
        ingest={"max_post_bytes": MAX_BYTES},
    )
