import json
from datetime import UTC, datetime

import pytest

import roundsman as library
from tests.support.cities import make_bins, roundsman, write_city
from tests.support.situations import rising

SHORT = ("--days", 4, "--warm-up", 0, "--seeds", 1, "--iterations", 5, "--workers", 1)


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    folder = write_city(tmp_path_factory.mktemp("city"), make_bins(4))
    now = datetime.now(UTC).replace(microsecond=0)
    events = [event for number in (1, 2, 3) for event in rising(f"b{number}", 0.5, 0.3, now)]
    with library.open(folder) as opened:
        opened.record([event.model_dump(mode="json", exclude_none=True) for event in events])
    return folder


def test_compare_prints_json_and_writes_a_report(city, tmp_path):
    report = tmp_path / "report.html"
    result = roundsman("-C", city, "compare", "--policies", "all,value", *SHORT, "--json", "--html", report)
    everything, value = json.loads(result.stdout)
    assert (everything["policy"], everything["visits"]) == ("all", 4)
    assert value["saving"] == pytest.approx(1 - value["total_cost"] / everything["total_cost"])
    assert "3 bins fill at the rates of their history" in result.stderr
    assert "Simulated 8 of 8 days" in result.stderr
    page = report.read_text(encoding="utf-8")
    assert "Cash saved so far, against all" in page and "all</strong>: Every bin in every shift" in page


def test_compare_draws_a_curve_and_reads_the_saving_off_it(city, tmp_path):
    report, policies = tmp_path / "report.html", ("--policies", "all,value", "--curve")
    result = roundsman("-C", city, "compare", *policies, *SHORT, "--json", "--html", report)
    _, value = json.loads(result.stdout)
    saving = value["cash_saving_at_equal_service"]
    assert 0 < saving < 1
    assert f"saves <strong>{saving:.1%}" in report.read_text(encoding="utf-8")


def test_compare_replays_stored_readings_under_a_what_if(city):
    what_if = ("--what-if", "no sensors: simulation.sensor_share=0")
    result = roundsman("-C", city, "compare", "--policies", "threshold", *SHORT, "--replay", *what_if)
    assert "no sensors" in result.stdout
    assert "3 bins replay their recorded inflow" in result.stderr


def test_tune_says_what_to_write(city):
    grid = ("--try", "planner.threshold.fill=0.05,0.7")
    poor = {"ROUNDSMAN_PLANNER__THRESHOLD__FILL": "0.05"}
    result = roundsman("-C", city, "tune", "--policy", "threshold", *grid, *SHORT, env=poor)
    assert "[planner.threshold]\nfill = 0.7" in result.stdout


def test_an_unknown_policy_is_refused_before_any_work(city):
    assert (
        "Did you mean 'value'" in roundsman("-C", city, "compare", "--policies", "all,valeu", status=2).stderr
    )
