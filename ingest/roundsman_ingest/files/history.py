"""Past events from a file."""

import csv
import io
import json
from datetime import UTC, datetime
from pathlib import Path

from roundsman_domain.events import Event, parse_event
from roundsman_domain.register import Register
from roundsman_domain.settings import Settings
from roundsman_domain.text import read_text


def read_events(path: Path, settings: Settings, register: Register) -> list[Event]:
    """The events of a history file, in order of time."""
    text = read_text(path, 500_000_000)
    rows = []
    if text.startswith("{"):
        rows = [json.loads(line) for line in text.splitlines() if line.strip()]
    else:
        for row in csv.DictReader(io.StringIO(text)):
            time = datetime.fromisoformat(row["time"])
            fields: dict[str, object] = {"type": "reading", "bin": row.get("container_id")}
            fields |= {key: value for key, value in row.items() if value}
            fields["time"] = time if time.tzinfo else time.replace(tzinfo=UTC)
            if row.get("fill_pct"):
                fields["fill"] = float(row["fill_pct"]) / 100
            rows.append(fields)
    events = (parse_event(row, f"{path}, row {number}") for number, row in enumerate(rows, 1))
    return sorted(events, key=lambda event: event.time)
