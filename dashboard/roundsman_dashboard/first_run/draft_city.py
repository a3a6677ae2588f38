"""A city made in a scratch folder, to be looked at. Only a sound one is copied to its own folder."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import tomlkit
from pydantic import Field

from roundsman_domain.errors import InputError
from roundsman_domain.fields import Id, Latitude, Longitude, Model, NonNegative
from roundsman_domain.geo import looks_swapped
from roundsman_domain.languages.wording import Wording, wording_of
from roundsman_domain.reasons import say
from roundsman_domain.register import Bin
from roundsman_domain.settings import Settings
from roundsman_domain.settings.load import SETTINGS_FILE, load_settings
from roundsman_domain.settings.locale import LocaleSettings
from roundsman_domain.settings.setup import patched, setup_of, with_setup
from roundsman_domain.tables.grid import FileOptions
from roundsman_domain.tables.table import Table
from roundsman_domain.wording import quoted
from roundsman_ingest.files.city.creating import BINS_FILE, CityOptions, create_city
from roundsman_ingest.files.city.saving import LEFT_OUT_FILE, save
from roundsman_ingest.files.columns import Columns
from roundsman_ingest.files.opening import open_table
from roundsman_ingest.files.positions.columns import find_coordinates
from roundsman_ingest.files.positions.placing import Axes
from roundsman_ingest.files.register.columns import choose_columns
from roundsman_ingest.files.register.published import ROLES, RegisterOptions
from roundsman_ingest.files.time_spelling import DateOrder

MOST_ON_THE_MAP = 30_000
# `init` tells of these, and the page has a field for each.
_SHOWN_OTHERWISE = ("Columns:", "Not used:", "Assumed a depot", "Each truck was given")
_DOUBTS = ("LEFT OUT", "Check", "Ignored")
_FIELDS = {
    "crs": say("Projection"),
    "axes": say("Axes"),
    "encoding": say("Encoding"),
    "sheet": say("Sheet"),
    "decimal": "Decimal mark",
    "dates": say("Dates"),
    "needs": "Special trucks",
    "site-metres": say("Sites"),
    "timezone": "Time zone",
    "depot": say("Yard"),
}


class ReadingChoices(Model):
    """What `init` takes as options."""

    columns: dict[str, str] = Field(default_factory=dict)
    needs: dict[str, str] = Field(default_factory=dict)
    crs: Id | None = None
    axes: Axes | None = None
    encoding: Id | None = None
    sheet: Id | None = None
    decimal: Annotated[str, Field(pattern="^[.,]$")] | None = None
    dates: DateOrder | None = None
    site_m: Annotated[NonNegative, Field(le=100)] | None = None

    def table(self, path: Path) -> Table:
        return open_table(path, FileOptions(self.encoding, self.sheet, self.decimal))

    def options(self) -> RegisterOptions:
        return RegisterOptions(self.columns, self.crs, self.axes, self.dates, self.needs, self.site_m)


class Spot(Model):
    lat: Latitude
    lon: Longitude


class CityChoices(Model):
    name: Id
    timezone: Id
    yard: Spot
    tip: Spot | None = None
    vehicles: Annotated[list[dict[str, Any]], Field(min_length=1, max_length=100)]
    shift: dict[str, Any]


def look_at(path: Path, choices: ReadingChoices, words: Wording) -> dict[str, object]:
    """A file with a `problem` still shows its columns, as choosing others may be the mend."""
    seen: dict[str, object] = {"columns": [], "used": {}}
    try:
        with _scratch(path, words) as scratch:
            table = choices.table(path)
            seen["columns"] = [(name, table.sample(n, 1)[:1]) for n, name in enumerate(table.headers)]
            seen["used"] = _used(table, choices)
            bins = create_city(scratch, table, choices.options(), CityOptions())
            notes = [note for note in dict.fromkeys(table.notes) if not note.startswith(_SHOWN_OTHERWISE)]
            seen["notes"] = [_for_the_page(note, path, scratch, words) for note in notes]
            seen["doubts"] = [note.startswith(_DOUBTS) for note in notes]
            return seen | _summary(bins, load_settings(scratch, {}))
    except InputError as error:
        return seen | {"problem": str(error)}


def make_city(
    folder: Path, path: Path, choices: ReadingChoices, city: CityChoices, environment: Mapping[str, str]
) -> int:
    """Returns how many bins it has."""
    with _scratch(path, wording_of(LocaleSettings())) as scratch:
        options = CityOptions(city.name, city.timezone, (city.yard.lat, city.yard.lon))
        bins = create_city(scratch, choices.table(path), choices.options(), options)
        _check_fit(bins, city, changed := _with_fleet(load_settings(scratch, {}), city))
        _write_fleet(scratch / SETTINGS_FILE, changed)
        load_settings(scratch, environment)
        for name in (BINS_FILE, LEFT_OUT_FILE, SETTINGS_FILE):  # the last is what makes it a city
            if (scratch / name).exists():
                save(folder, name, (scratch / name).read_bytes().decode("utf-8-sig"), [])
    return len(bins)


@contextmanager
def _scratch(path: Path, words: Wording) -> Iterator[Path]:
    with TemporaryDirectory(dir=path.parent) as name:
        try:
            yield Path(name)
        except InputError as error:
            parts = (
                _for_the_page(part, path, Path(name), words)
                for part in (error.place, error.problem, error.mend)
            )
            raise InputError(*parts) from None


def _for_the_page(text: str, path: Path, scratch: Path, words: Wording) -> str:
    """Without scratch folders, and with the page's fields in place of the command's flags."""
    text = words.said(text.replace(str(scratch / "_")[:-1], "").replace(str(path), path.name))
    text = re.sub(r"--column(?: \w+=… --column \w+=…)?", words.say("the lists of columns"), text)
    return re.sub(rf"--({'|'.join(_FIELDS)})\b", lambda flag: f"“{words.said(_FIELDS[flag[1]])}”", text)


def _used(table: Table, choices: ReadingChoices) -> dict[str, str]:
    columns = Columns(table, ROLES, choices.columns)
    with suppress(InputError):  # making the city says it again
        find_coordinates(columns)
    choose_columns(columns)
    return {role: table.headers[column] for role, column in columns.used.items()}


def _summary(bins: list[Bin], assumed: Settings) -> dict[str, object]:
    setup, step = setup_of(assumed), len(bins) // MOST_ON_THE_MAP + 1
    return {
        "count": len(bins),
        "materials": Counter(bin.material for bin in bins).most_common(),
        "bins": [(b.id, b.name, b.lat, b.lon, b.material, b.volume_l) for b in bins[::step]],
        "timezone": assumed.timezone,
        "vehicles": [kind | {"id": name} for name, kind in setup["vehicles"].items()],
        "shift": setup["shifts"][assumed.shifts[0].id],
    }


def _with_fleet(assumed: Settings, city: CityChoices) -> Settings:
    names = [str(kind.get("id", "")) for kind in city.vehicles]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError("Trucks", f"the name {quoted(twice[0])} is used twice", "Give each kind its own.")
    setup = patched(setup_of(assumed), {"shifts": {assumed.shifts[0].id: city.shift}})
    setup["facilities"] = {"tip": city.tip.model_dump()} if city.tip else {}
    setup["vehicles"] = {
        name: kind | {"depot": assumed.depots[0].id} for name, kind in zip(names, city.vehicles, strict=True)
    }
    return with_setup(assumed, setup)


def _check_fit(bins: list[Bin], city: CityChoices, settings: Settings) -> None:
    if city.tip and looks_swapped(city.tip.lon, city.tip.lat, (city.yard.lon, city.yard.lat)):
        raise InputError("Tip", "its latitude and longitude look swapped", "Exchange them.")
    kinds = {bin.requirement for bin in bins}
    if not any(truck.can_serve(kind) for truck in settings.trucks for kind in kinds):
        mend = "Check how many there are, their materials, and what they have."
        raise InputError("Trucks", "none of them can empty any of these bins", mend)


def _write_fleet(path: Path, settings: Settings) -> None:
    """Into the sample's own blocks, which keep the comments that explain them."""
    text, setup = path.read_text(encoding="utf-8"), setup_of(settings)
    for name in ("facilities", "vehicles", "shifts"):
        blocks = "".join(
            f"[[{name}]]\n{tomlkit.dumps({'id': key} | fields)}" for key, fields in setup[name].items()
        )
        own = rf"(?m)^\[\[{name}\]\]\n(?:.+\n)*|^(?=# \[\[{name}\]\]$)"
        if found := re.search(own, text):
            comments = "".join(re.findall(r"(?m)^#.*\n", found[0]))
            text = f"{text[: found.start()]}{blocks}{comments}{text[found.end() :]}"
    path.write_text(text, encoding="utf-8")
