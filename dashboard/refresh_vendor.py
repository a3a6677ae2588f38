"""Fetches the pages' libraries from npm into `static/vendor`, with their licences.

Change a version with `npm install --save-dev NAME@VERSION`, or add an icon below. Then run
`python dashboard/refresh_vendor.py`, and commit the result.
"""

import json
import re
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[1]
VENDOR = ROOT / "dashboard" / "roundsman_dashboard" / "static" / "vendor"

# Folder → the package, and the files to take from it.
PACKAGES = {
    "maplibre": (
        "maplibre-gl",
        ["LICENSE.txt", "dist/maplibre-gl.mjs", "dist/maplibre-gl-worker.mjs", "dist/maplibre-gl.css"],
    ),
    "uplot": ("uplot", ["LICENSE", "dist/uPlot.esm.js", "dist/uPlot.min.css"]),
    "lit-html": (
        "lit-html",
        [
            *("LICENSE", "lit-html.js", "directive.js", "directive-helpers.js"),
            *("directives/guard.js", "directives/live.js", "directives/repeat.js"),
        ],
    ),
    "inter": (
        "@fontsource-variable/inter",
        ["LICENSE", "files/inter-latin-wght-normal.woff2", "files/inter-latin-ext-wght-normal.woff2"],
    ),
    "lucide": ("lucide-static", ["LICENSE"]),
}
ICONS = """
    arrow-down arrow-up ban bell biohazard calendar-days calendar-off calendar-plus chart-column check
    chevron-down chevron-left chevron-right circle-check clipboard-check clock coffee construction download
    ellipsis factory flask-conical hammer info locate-fixed log-out map map-pin message-square moon
    navigation octagon-alert package party-popper pencil pin plus printer qr-code radio-tower refresh-cw
    route scan scroll-text search settings smartphone sofa sun trash trending-up triangle-alert truck undo-2
    upload user-x warehouse wifi-off wrench x zoom-in zoom-out
"""


def sprite(icons: Path) -> str:
    symbols = []
    for name in ICONS.split():
        drawing = (icons / f"{name}.svg").read_text(encoding="utf-8").partition("<svg")[2].partition(">")[2]
        shapes = re.sub(r"\s*\n\s*|</svg>", "", drawing)
        symbols.append(f'<symbol id="icon-{name}" viewBox="0 0 24 24">{shapes}</symbol>\n')
    return f'<svg xmlns="http://www.w3.org/2000/svg">\n{"".join(symbols)}</svg>\n'


def main() -> None:
    subprocess.run(["npm", "ci"], cwd=ROOT, check=True)
    versions = json.loads((ROOT / "package.json").read_text(encoding="utf-8"))["devDependencies"]
    for name, (package, files) in PACKAGES.items():
        source, target = ROOT / "node_modules" / package, VENDOR / name
        shutil.rmtree(target, ignore_errors=True)
        for file in files:
            copy = target / file.removeprefix("dist/").removeprefix("files/")
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source / file, copy)
        (target / "VERSION").write_text(f"{package}@{versions[package]}\n", encoding="utf-8")
        if name == "lucide":
            (target / "icons.svg").write_text(sprite(source / "icons"), encoding="utf-8")


if __name__ == "__main__":
    main()
