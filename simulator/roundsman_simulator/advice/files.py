"""Advice as a page, and as a table for each list."""

from collections.abc import Sequence

from roundsman_domain.tables.writing import csv_text
from roundsman_simulator.advice.advising import Advice
from roundsman_simulator.compare.report import caveats, page
from roundsman_simulator.compare.study import Study


def advice_files(study: Study, policy: str, advice: Sequence[Advice]) -> dict[str, str]:
    notes = list(caveats(study, [one.after for one in advice]))
    records = [one.as_json() for one in advice]
    names = [name for name, value in records[0].items() if not isinstance(value, dict | list)]
    files = {
        "advice.html": page("advice.html", study, policy=policy, advice=advice, caveats=notes),
        "advice.csv": csv_text([names, *([record[name] for name in names] for record in records)]),
    }
    header = (
        "bin",
        "name",
        "material",
        "lat",
        "lon",
        "action",
        "days_to_fill",
        "estimated_saving_a_year",
        "price",
    )
    for one in (one for one in advice if one.bins):
        rows = (
            (
                *(own.bin.id, own.bin.name, own.bin.material, own.bin.lat, own.bin.lon, own.action),
                *(round(own.days_to_fill, 1), round(own.estimate), own.price),
            )
            for own in one.bins
        )
        files[f"{one.topic.lower().replace(' ', '-')}.csv"] = csv_text([header, *rows])
    return files
