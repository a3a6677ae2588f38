"""The city's own list of bins."""

import csv
import io
from pathlib import Path

from pydantic import ValidationError

from roundsman_domain.errors import InputError, explain
from roundsman_domain.register import Bin
from roundsman_domain.settings import Settings
from roundsman_domain.text import read_text


def read_bins_file(path: Path, settings: Settings) -> list[Bin]:
    bins = []
    for line, row in enumerate(csv.DictReader(io.StringIO(read_text(path, 100_000_000))), 2):
        try:
            bins.append(Bin.model_validate({k: v for k, v in row.items() if v and k in Bin.model_fields}))
        except ValidationError as error:
            raise InputError(f"{path}, row {line}", explain(error)) from None
        if not bins[-1].located and not settings.travel.matrix:
            raise InputError(f"{path}, row {line}", "the bin has no position", "Give it lat and lon.")
    return bins
