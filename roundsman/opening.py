"""Opens a city folder for the command line, the services and the Python API alike."""

import os
from pathlib import Path

from roundsman_domain.clock import Clock
from roundsman_domain.settings.load import load_settings
from roundsman_stream.city_data import CityData


def open_data(folder: Path, clock: Clock | None = None) -> CityData:
    data = CityData(folder, load_settings(folder, os.environ), clock)
    try:
        follow_bins_file(data)
    except BaseException:
        data.close()
        raise
    return data


def follow_bins_file(data: CityData) -> None:
    """Brings the register up to date with the city's bins file."""
    from roundsman_ingest.files.bins_file import read_bins_file

    data.bins.follow_file(read_bins_file(data.folder / data.settings.bins, data.settings))
