import re

import pytest

from tests.docs.pages import PAGES, Page, page
from tests.support.needs import ROOT

each_page = pytest.mark.parametrize("page", PAGES, ids=str)
FOLDERS = "benchmarks|dashboard|deploy|docs|domain|ingest|planner|simulator|stream|tests"


@each_page
def test_links_and_anchors_resolve(page):
    assert [file for file, _ in page.links if not file.exists()] == []
    assert [
        (file, anchor) for file, anchor in page.links if anchor and anchor not in Page(file).anchors
    ] == []


@each_page
def test_source_files_and_benchmarks_that_are_named_exist(page):
    code = "\n".join(page.code)
    named = re.findall(rf"(?<![\w/.-])(?:{FOLDERS})/[a-z0-9_/]+\.py", code)
    named += [module.replace(".", "/") for module in re.findall(r"-m ((?:benchmarks|tests)\.[a-z_.]+)", code)]
    made = re.findall(r"^ *# (\S+\.py)$", code, re.M)  # the file that a how-to has its reader write
    paths = [ROOT / name for name in named if name not in made]
    assert [path for path in paths if not path.exists() and not path.with_suffix(".py").exists()] == []


def test_the_contents_list_every_page():
    listed = {file for file, _ in page("README.md").links}
    assert [str(page) for page in PAGES if page.path not in listed] == ["README.md", "docs/README.md"]


def test_each_picture_is_shown_and_is_made_by_the_command():
    scripts = "".join(path.read_text("utf-8") for path in (ROOT / "tests/docs/screenshots").glob("*.py"))
    made = {ROOT / "docs/images" / f"{name}.png" for name in re.findall(r'save\(\s*"([\w-]+)"', scripts)}
    shown = {file for page in PAGES for file, _ in page.links if file.suffix == ".png"}
    assert shown == made == set((ROOT / "docs/images").iterdir())


def test_each_benchmark_has_its_results_in_the_docs():
    shown = set(re.findall(r"-m benchmarks\.(\w+)", "".join(page.text for page in PAGES)))
    programs = {
        path.stem for path in (ROOT / "benchmarks").glob("*.py") if "__main__" in path.read_text("utf-8")
    }
    assert programs - shown == set()
