"""Where the messages are."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from jinja2 import Environment, nodes

from roundsman.catalogues.modules import module_messages
from roundsman.catalogues.scripts import script_messages
from roundsman_dashboard.report.proof import PROOF_COLUMNS
from roundsman_dashboard.report.sheets import FIGURE_COLUMNS, TRUCK_DAY_COLUMNS
from roundsman_domain.alerts import AlertKind, Severity
from roundsman_domain.events import EVENT_TYPES, ReportStatus
from roundsman_domain.languages.messages import BLANK, SourceText, message_of
from roundsman_domain.languages.spreadsheets import heading_of
from roundsman_domain.languages.wording import TERM
from roundsman_domain.pickups import PickupState
from roundsman_domain.settings.fleet import DENSITY_KG_M3
from roundsman_planner.export.spreadsheets import STOP_COLUMNS, TRUCK_COLUMNS
from roundsman_stream.control.logins import Role

ROOT = Path(__file__).parents[2]

# Every sentence of these modules may reach a page, as a refusal, a note or an entry of the record.
_EVERY_SENTENCE = re.compile(
    r"""
    dashboard/(api/(?!basemap|bin_filter|bodies|health|live|events)\w+
      | access/(accounts|gate|roles|sso/sessions) | public/residents
      | first_run/(draft_city|server) | live/(faults|watcher) | report/period
      | app | context | paper_routes | sign_in | study_runs | week_ahead)
    | domain/(calendar_entries | errors | hours | pickups | register
      | tables/(apart|delimited|layers|reading|sheets|source|table|workbook))
    | stream/(depot | stored_rounds | record/(correcting|undoing)
      | control/(corrections|imports|pickups|plans))
    | ingest/(bin_changes | files/(city/(creating|saving) | columns | depot_lists | opening
      | register/(published|sites) | positions/(columns|placing)))
    | planner/(dispatch/(editor|edits) | travel/reach | studies/(rounds/design|sectors/summary))
    | simulator/(advice/(advising|candidates) | compare/(reality|report))
    """,
    re.VERBOSE,
)

# Codes that pages and sheets show as words, and that no type lists.
_LOOSE_TERMS = """
    not_storing bad_register bad_settings planning_failed webhook_failed unfinished partly_undone
    emptied weight sensor scale log inferred
    bin pickup break start end vehicle facility tip device correction event
    plan planner import rounds case advice time storage set-up calendar
    period before day material truck yes no register settings position facilities distance tolls handling
"""
_TERMS = (
    *(code for codes in (AlertKind, Severity, ReportStatus, PickupState, Role) for code in get_args(codes)),
    *EVENT_TYPES,
    *DENSITY_KG_M3,
    *_LOOSE_TERMS.split(),
)
# Nouns that `counted` is given from afar.
_COUNTED = ("event", "reading", "lift", "position", "truck", "row", "message", "login")


def all_messages() -> dict[SourceText, list[str]]:
    """Each with the files that it is in."""
    found = defaultdict(list)
    for source, message in dict.fromkeys(_messages()):
        if re.search(r"[A-Za-z?]", BLANK.sub("", message.one)):
            found[message].append(source)
    return found


def _messages() -> Iterator[tuple[str, SourceText]]:
    for package in (*sorted(ROOT.glob("*/roundsman_*/")), ROOT / "roundsman"):
        for path in sorted(package.rglob("*")):
            if path.suffix in (".js", ".html", ".py") and "vendor" not in path.parts:
                name = f"{package.name.removeprefix('roundsman_')}/{path.relative_to(package).as_posix()}"
                short = name.removeprefix("dashboard/static/")
                yield from ((short, one) for one in _in_file(name, path.read_text(encoding="utf-8")))
    yield from (("terms", SourceText(term.replace("_", " "), context=TERM)) for term in _TERMS)
    yield from (("domain/wording.py", message_of(f"{{:,}} [{noun}|{noun}s]")) for noun in _COUNTED)
    columns = (*STOP_COLUMNS, *TRUCK_COLUMNS, *PROOF_COLUMNS, *FIGURE_COLUMNS, *TRUCK_DAY_COLUMNS)
    yield from (("columns", heading_of(column)) for column in columns)


def _in_file(name: str, text: str) -> Iterator[SourceText]:
    if name.endswith(".js"):
        yield from script_messages(text)
    elif name.endswith(".py"):
        yield from module_messages(text, every_sentence=bool(_EVERY_SENTENCE.fullmatch(name[:-3])))
    else:
        for call in Environment(autoescape=True).parse(text).find_all(nodes.Call):
            if isinstance(call.node, nodes.Name) and call.node.name == "_":
                yield message_of(call.args[0].as_const())
