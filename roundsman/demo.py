"""An invented town with every service, in a temporary folder."""

import logging
import os
import socket
import sys
import webbrowser
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event as Signal
from threading import Thread

from roundsman.examples import store_history
from roundsman.logs import log_for_the_demo
from roundsman.services import Services
from roundsman.summary import field_summary
from roundsman.supervisor import Supervisor, stop_on_signals
from roundsman_domain.clock import SystemClock
from roundsman_domain.settings.dashboard import DashboardSettings
from roundsman_domain.settings.load import load_settings
from roundsman_domain.wording import counted
from roundsman_simulator.examples import write_example
from roundsman_simulator.live.service import LiveTown
from roundsman_stream.city_data import CityData
from roundsman_stream.log import open_log
from roundsman_stream.simulated_clock import SimulatedClock

WATCHING_SPEED = 120
HEADLESS_SPEED = 5000
SETTINGS = {
    "ROUNDSMAN_CLOCK": "simulated",
    "ROUNDSMAN_PLANNER__SECONDS": "1.5",
    "ROUNDSMAN_DISPATCH__DEBOUNCE_S": "0.1",
    "ROUNDSMAN_SIMULATION__DISRUPTIONS_PER_SHIFT": "0.7",
    "ROUNDSMAN_DASHBOARD__RESIDENTS": "true",
    "ROUNDSMAN_DASHBOARD__OPEN_DATA": "true",
}


def run_demo(example: str, days: float | None, headless: bool, browser: bool) -> None:
    log_for_the_demo()
    with stop_on_signals() as stop, TemporaryDirectory(prefix="roundsman-demo-") as temporary:
        design = write_example(example, folder := Path(temporary))
        with closing(CityData(folder, load_settings(folder, _environment(headless)))) as data:
            lead = timedelta(minutes=data.settings.dispatch.lead_min)
            start = data.calendar.slot_at(SystemClock().now()).start - lead
            store_history(design, folder, start)
            SimulatedClock(data.documents, SystemClock()).move_to(start)
            if not stop.is_set():
                town = _serve(data, start, days, headless, browser, stop)
                print(_summary(data, town, start))


def _serve(
    data: CityData, start: datetime, days: float | None, headless: bool, browser: bool, stop: Signal
) -> LiveTown:
    with closing(open_log(data)) as log, Supervisor(stop) as supervisor:
        services = Services(data, log, supervisor)
        speed = HEADLESS_SPEED if headless else WATCHING_SPEED
        town = LiveTown(data, start, speed=speed, days=days, forecast=services.forecast)
        dashboard = None if headless else services.dashboard(town)
        services.start(("ingest", "stream", "planner"), broker_port=0)
        if dashboard:
            supervisor.start(dashboard)
        supervisor.start(town)
        if dashboard and not stop.is_set():
            print(f"\n{data.settings.name} is running at {dashboard.url}. Ctrl-C stops it.")
            print(f"  Dispatcher: {dashboard.sign_in_link()}")
            print(f"  Driver:     {dashboard.sign_in_link('driver', data.settings.trucks[0].id)}")
            print("Each link signs in once.\n", flush=True)
            if browser and _has_screen():
                Thread(target=webbrowser.open, args=[dashboard.sign_in_link()], daemon=True).start()
        supervisor.wait()
    return town


def _environment(headless: bool) -> dict[str, str]:
    """The user's own variables may point at real servers, so only harmless ones are taken over."""
    harmless = (
        "ROUNDSMAN_DASHBOARD__",
        "ROUNDSMAN_PLANNER__",
        "ROUNDSMAN_DISPATCH__",
        "ROUNDSMAN_SIMULATION__",
    )
    environment = SETTINGS | {name: value for name, value in os.environ.items() if name.startswith(harmless)}
    if not headless and "ROUNDSMAN_DASHBOARD__LISTEN" not in environment:
        host, port = DashboardSettings().address
        try:
            socket.create_server((host, port)).close()
        except OSError:
            logging.getLogger(__name__).warning("Port %d is busy, so the dashboard takes another", port)
            environment["ROUNDSMAN_DASHBOARD__LISTEN"] = f"{host}:0"
    return environment


def _has_screen() -> bool:
    """Without one, `webbrowser` would start a text browser in this terminal."""
    return not sys.platform.startswith("linux") or bool(
        {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & set(os.environ)
    )


def _summary(data: CityData, town: LiveTown, start: datetime) -> str:
    end = town.world.now
    plans = data.plans.between(start, end)
    days, changes = (end - start) / timedelta(days=1), sum(plan.version - 1 for plan in plans)
    readings = sum(1 for _ in data.store.read(start, types=["reading"]))
    return "\n".join(
        [
            f"\n{data.settings.name}, {len(data.register)} bins, {days:.1f} simulated days",
            f"Messages over MQTT: {town.sent:,}, with {readings:,} readings stored",
            f"Plans: {counted(len(plans), 'shift')} planned, and changed {counted(changes, 'time')}",
            field_summary(town.world.ledger),
        ]
    )
