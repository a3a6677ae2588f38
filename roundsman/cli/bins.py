from typing import Any

import typer

from roundsman.cli.common import AsJson, At, city_data, parse_time, print_json, print_table


def command(context: typer.Context, at: At = None, as_json: AsJson = False) -> None:
    """List each bin with its estimated fill."""
    from roundsman.city import City

    with city_data(context) as data:
        zone = data.calendar.zone
        rows = City(data).bins(None if at is None else parse_time(at, zone))
    if as_json:
        print_json(rows)
        return

    def local(time: str | None) -> str:
        return "" if time is None else f"{parse_time(time, zone).astimezone(zone):%Y-%m-%d %H:%M}"

    print_table(
        ["Bin", "Name", "Material", "Fill", "Likely range", "Last emptied", "Last heard of"],
        (
            [
                *(row[key] for key in ("id", "name", "material")),
                *_level(row),
                local(row["last_emptied"]),
                local(row["last_evidence"]) or "never",
            ]
            for row in sorted(rows, key=lambda row: -(row["fill"] or 0))
        ),
    )


def _level(row: dict[str, Any]) -> tuple[str, str]:
    if not row["in_service"]:
        return "out", ""
    if row["lapsed"] or row["unconfirmed"]:
        return "unknown", ""
    return f"{row['fill']:.0%}", f"{row['low']:.0%} to {row['high']:.0%}"
