"""Open data. It leaves out all that could tell of a person: names, notes, trucks, and times of day."""

import json
from datetime import timedelta
from typing import Any

import pandas as pd
from fastapi import APIRouter, Response

from roundsman_dashboard.context import Context, TheContext
from roundsman_dashboard.public.collection import is_shared, public_bins, public_levels
from roundsman_dashboard.report.lifts import lifts_of
from roundsman_dashboard.report.period import Period
from roundsman_dashboard.report.sheets import csv_of
from roundsman_planner.forecast.bin_rows import has_level

router = APIRouter(prefix="/open", tags=["Open data"])

BIN_COLUMNS = ("id", "lat", "lon", "material", "volume_l", "fill", "last_emptied")
COLLECTION_DAYS = 365
FRESH_S = 60


@router.get("/bins.csv", response_class=Response)
def bins_csv(context: TheContext) -> Response:
    """Each bin's place, material, size, fill and day of last emptying."""
    text = context.memo.get("open csv", object(), lambda: csv_of(BIN_COLUMNS, _bins(context)), FRESH_S)
    return _public(text, "text/csv")


@router.get("/bins.geojson", response_class=Response)
def bins_geojson(context: TheContext) -> Response:
    """The same as points."""
    text = context.memo.get("open geojson", object(), lambda: _geojson(context), FRESH_S)
    return _public(text, "application/geo+json")


@router.get("/collections.csv", response_class=Response)
def collections_csv(context: TheContext) -> Response:
    """Lifts and weighed kilograms by day and material, for the year up to yesterday."""
    today = context.data.clock.now().astimezone(context.data.calendar.zone).date()
    period = Period(today - timedelta(days=COLLECTION_DAYS), today - timedelta(days=1), context.data.calendar)
    text = context.memo.get("open collections", today, lambda: _collections(context, period))
    return _public(text, "text/csv")


def _public(text: str, media_type: str) -> Response:
    headers = {"Access-Control-Allow-Origin": "*", "Cache-Control": f"public, max-age={FRESH_S}"}
    return Response(text, headers=headers, media_type=media_type)


def _bins(context: Context) -> list[dict[str, Any]]:
    levels, zone = public_levels(context), context.data.calendar.zone
    known = levels[has_level(levels)]
    fills, emptied = known["fill"].round(2).to_dict(), known["last_emptied"].to_dict()
    rows = []
    for bin in public_bins(context):
        row = dict.fromkeys(BIN_COLUMNS) | bin.model_dump(include=set(BIN_COLUMNS))
        if is_shared(bin) and bin.id in fills:
            last = emptied[bin.id]
            row["fill"] = fills[bin.id]
            row["last_emptied"] = None if pd.isna(last) else last.astimezone(zone).date().isoformat()
        rows.append(row)
    return rows


def _geojson(context: Context) -> str:
    features = []
    for row in _bins(context):
        lat, lon = row.pop("lat"), row.pop("lon")
        geometry = None if lat is None else {"type": "Point", "coordinates": [lon, lat]}
        features.append({"type": "Feature", "id": row["id"], "geometry": geometry, "properties": row})
    return json.dumps({"type": "FeatureCollection", "features": features})


def _collections(context: Context, period: Period) -> str:
    lifts = lifts_of(context.data, period).groupby(["day", "material"])
    totals = lifts["kg"].agg(["size", "count", "sum"]).assign(inferred=lifts["inferred"].sum())
    columns = ("day", "material", "lifts", "weighed_lifts", "kg", "inferred_lifts")
    rows = totals.round().astype(int).reset_index().itertuples(index=False)
    return csv_of(columns, [dict(zip(columns, row, strict=True)) for row in rows])
