"""Stores an example city's generated history."""

import sys
from contextlib import closing
from datetime import datetime
from pathlib import Path

from roundsman.opening import follow_bins_file
from roundsman_domain.clock import ManualClock
from roundsman_domain.events import Event
from roundsman_domain.settings.load import load_settings
from roundsman_planner.forecast.stored import StoredForecast
from roundsman_simulator.examples import example_history
from roundsman_simulator.examples.design import Design
from roundsman_stream.city_data import CityData

BATCH = 50_000


def store_history(design: Design, folder: Path, end: datetime) -> int:
    """Returns the number of events."""
    print(f"Writing {design.history_days} days of history for {len(design.bins):,} bins…", file=sys.stderr)
    # Without the environment: generated history must never land in a server that it points at.
    with closing(CityData(folder, load_settings(folder, {}), ManualClock(end))) as data:
        follow_bins_file(data)
        written, batch = 0, list[Event]()
        for events in example_history(design, folder, end):
            batch += events
            if len(batch) >= BATCH:
                data.write(batch)
                written, batch = written + len(batch), []
        data.write(batch)
        forecast = StoredForecast(data)
        forecast.outlook(end)
        forecast.checkpoint()
    return written + len(batch)
