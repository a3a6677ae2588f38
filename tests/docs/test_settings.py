"""The manual and the settings agree, both ways."""

import re
import tomllib

import pytest

from tests.docs.pages import PAGES
from tests.support.surface import settings

each_page = pytest.mark.parametrize("page", PAGES, ids=str)
SECTIONS = {path.partition(".")[0] for path in settings() if "." in path}
FILE_ENDINGS = (
    ".csv",
    ".geojson",
    ".html",
    ".json",
    ".md",
    ".png",
    ".py",
    ".service",
    ".sqlite",
    ".toml",
    ".yml",
)


def is_known(path):
    """Also a key inside a table whose keys are the user's own, such as a mapping's `fields`."""
    path = re.sub(r"^materials\.[^.]+", "materials.*", re.sub(r"\.\d+(?=\.|$)", "", path))
    above = path.rpartition(".")[0]
    return path in settings() or (above in settings() and "dict[" in str(settings()[above].annotation))


def keys_in(node, path=""):
    for table in node if isinstance(node, list) else [node]:
        for key, value in table.items() if isinstance(table, dict) else ():
            yield path + key
            yield from keys_in(value, f"{path}{key}.")


def table_rows(page):
    """The first key and the default of each row, in tables headed like `[dashboard]`."""
    for header, rows in page.tables:
        if heading := re.findall(r"`\[+([\w.]+)\]+`", header[0]):
            for row in rows:
                keys = [f"{heading[-1]}.{key}" for key in re.findall(r"`([\w.]+)`", row[0])]
                yield keys, dict(zip(header, row, strict=True)).get("Default", "")


def test_every_setting_is_on_a_page_about_its_section():
    def is_documented(path):
        return any({path.partition(".")[0], path.rpartition(".")[2]} <= page.words for page in PAGES)

    assert [path for path in settings() if not is_documented(path)] == []


@each_page
def test_settings_in_the_docs_exist(page):
    dotted = (
        match[1] for span in page.spans if (match := re.fullmatch(r"\[*(\w+\.[\w.]+)\]*( = .*)?", span))
    )
    named = [
        path for path in dotted if path.partition(".")[0] in SECTIONS and not path.endswith(FILE_ENDINGS)
    ]
    variables = re.findall(r"ROUNDSMAN_([A-Z]+__[A-Z_0-9]*[A-Z])", page.text)
    named += [name.removesuffix("__FILE").lower().replace("__", ".") for name in variables]
    named += [key for block in page.blocks("toml") for key in keys_in(tomllib.loads(block))]
    named += [key for keys, _ in table_rows(page) for key in keys]
    assert [path for path in named if not is_known(path)] == []


@each_page
def test_defaults_in_the_docs_are_those_of_the_code(page):
    for keys, default in table_rows(page):
        try:
            said = tomllib.loads(f"value = {default.strip('`')}")["value"]
        except tomllib.TOMLDecodeError:  # it is said in words
            continue
        real = settings()[keys[0]].get_default(call_default_factory=True)
        assert said == (list(real) if isinstance(real, tuple) else real), keys
