import pytest

from roundsman_domain.errors import InputError
from roundsman_domain.register import Bin
from roundsman_domain.settings.load import load_settings

CITY = """\
name = "Condeixa-a-Nova é"
timezone = "Europe/Lisbon"
bins = "bins.csv"

[materials.glass]
service_min = 4

[[depots]]
id = "yard"
lat = 40.20
lon = -8.45

[[vehicles]]
id = "truck"
count = 2
depot = "yard"
capacity_kg = 9000

[[shifts]]
id = "day"
start = "06:00"
hours = 7
break = { minutes = 30, between = "10:00-12:00" }
"""


def load(folder, text=CITY, encoding="utf-8", **environment):
    (folder / "roundsman.toml").write_bytes(text.encode(encoding))
    return load_settings(folder, environment)


def test_defaults_fill_in_what_is_not_said(tmp_path):
    settings = load(tmp_path)
    assert [truck.id for truck in settings.trucks] == ["truck-1", "truck-2"]
    assert (settings.costs.per_hour, settings.travel.detour, settings.planner.policy) == (45, 1.35, "value")
    assert [tip.id for tip in settings.tips_of(settings.trucks[0])] == ["yard"]
    assert settings.density_kg_m3("glass") == 300
    assert settings.service_min(Bin(id="g", material="Glass")) == 4
    assert settings.service_min(Bin(id="g", material="glass", service_min=0)) == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_it_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    assert load(tmp_path, CITY.replace("\n", line_end), encoding) == load(tmp_path)


def test_spaces_and_quotes_from_a_word_processor_are_understood(tmp_path):
    assert load(tmp_path, CITY.replace('id = "day"', "id\u00a0= “day”")) == load(tmp_path)


def test_the_environment_overrides_any_key(tmp_path):
    settings = load(
        tmp_path,
        ROUNDSMAN_MQTT__URL="mqtt://127.0.0.1:1999",
        ROUNDSMAN_VEHICLES__0__COUNT="3",
        ROUNDSMAN_SHIFTS__0__DAYS='["Monday"]',
        ROUNDSMAN_VERSION_OF_MY_SCRIPT="7",
    )
    assert (settings.mqtt.url, len(settings.trucks)) == ("mqtt://127.0.0.1:1999", 3)
    assert settings.shifts[0].days == ("mon",)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("capacity_kg", "capacity_kgs", ["vehicles[1].capacity_kgs", "Did you mean 'capacity_kg'"]),
        ("service_min", "servise_min", ["materials.glass", "Did you mean 'service_min'"]),
        ("minutes", "minuets", ["shifts[1].break", "Did you mean 'minutes'"]),
        ("hours = 7", "hours = 7\ndetour = 2", ["shifts[1].detour", "belongs under [travel]"]),
        ("hours = 7", 'hours = 7\nclock = "system"', ["above the first"]),
        ("Europe/Lisbon", "Europe/Lisboa", ["timezone", "Europe/Lisbon"]),
        ('depot = "yard"', 'depot = "yrad"', ["unknown depot 'yrad'", "Did you mean 'yard'"]),
        ("9000", "-1", ["vehicles[1].capacity_kg", "greater than 0"]),
        ("9000", "nan", ["vehicles[1].capacity_kg"]),
        ('"06:00"', '"6 am"', ["shifts[1].start", '"06:30"']),
        ("[[depots]]", "[depots]", ["[[depots]]"]),
        ("lat = 40.20\n", "", ["'yard' has no position"]),
        ("hours = 7", "hours = ", ["line 22"]),
        ('bins = "bins.csv"', "", ["bins", "required"]),
        ('bins = "bins.csv"', "bins = " + "[" * 5000, ["nested"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_mistake_is_named_with_its_place_and_mend(tmp_path, old, new, said):
    with pytest.raises(InputError) as caught:
        load(tmp_path, CITY.replace(old, new))
    for words in ["roundsman.toml", *said]:
        assert words in str(caught.value)


@pytest.mark.parametrize(
    ("variable", "said"),
    [
        ("ROUNDSMAN_MQTT__ULR", "Did you mean 'url'"),
        ("ROUNDSMAN_COSTS__PER_KM", "number"),
        ("ROUNDSMAN_DEPOTS__7__ID", "from 0"),
    ],
)
def test_a_wrong_variable_is_named(tmp_path, variable, said):
    with pytest.raises(InputError, match=f"{variable}.*{said}"):
        load(tmp_path, **{variable: "x"})


def test_a_huge_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="larger than"):
        load(tmp_path, CITY + "#" * 3_000_000)


@pytest.mark.parametrize("ending", [b"", b"\n", b"\r\n"])
def test_a_value_may_come_from_a_file(tmp_path, ending):
    (tmp_path / "secret").write_bytes(b'["pass word"]' + ending)
    settings = load(tmp_path, ROUNDSMAN_MQTT__PASSWORD__FILE=str(tmp_path / "secret"))
    assert settings.mqtt.password.get_secret_value() == '["pass word"]'


@pytest.mark.parametrize(
    ("content", "others", "said"),
    [
        (None, {}, "cannot be read"),
        ("\n", {}, "empty"),
        ("hunter2" * 20_000, {}, "larger than"),
        ("hunter2", {}, "number"),
        ("2", {"ROUNDSMAN_COSTS__PER_KM": "3"}, "set as well"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_wrong_file_is_named_by_its_variable_alone(tmp_path, content, others, said):
    if content is not None:
        (tmp_path / "hunter2").write_text(content)
    with pytest.raises(InputError, match=f"ROUNDSMAN_COSTS__PER_KM__FILE.*{said}") as caught:
        load(tmp_path, ROUNDSMAN_COSTS__PER_KM__FILE=str(tmp_path / "hunter2"), **others)
    assert "hunter2" not in str(caught.value)
