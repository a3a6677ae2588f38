"""Fetches the pages' libraries from npm into `static/vendor`, with their licences.

Change a version below or add an icon, run `python dashboard/refresh_vendor.py`, and commit the result.
"""

import re
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

VENDOR = Path(__file__).parent / "roundsman_dashboard" / "static" / "vendor"

# Folder → the package, and the files to take from it.
PACKAGES = {
    "maplibre": (
        "maplibre-gl@6.22.0",
        ["LICENSE.txt", "dist/maplibre-gl.mjs", "dist/maplibre-gl-worker.mjs", "dist/maplibre-gl.css"],
    ),
    "uplot": ("uplot@1.6.32", ["LICENSE", "dist/uPlot.esm.js", "dist/uPlot.min.css"]),
    "lit-html": (
        "lit-html@3.3.3",
        ["LICENSE", "lit-html.js", "directive.js", "directive-helpers.js", "directives/repeat.js"],
    ),
    "inter": (
        "@fontsource-variable/inter@5.3.2",
        ["LICENSE", "files/inter-latin-wght-normal.woff2", "files/inter-latin-ext-wght-normal.woff2"],
    ),
    "lucide": ("lucide-static@1.94.0", ["LICENSE"]),
}
ICONS = """
    arrow-down arrow-up ban bell biohazard calendar-days chart-column check chevron-down
    circle-check clock coffee download factory flask-conical hammer info locate-fixed log-out map
    map-pin message-square moon navigation octagon-alert package pencil pin plus printer qr-code
    radio-tower refresh-cw route scan scroll-text search smartphone sun trash triangle-alert truck undo-2
    warehouse wifi-off wrench x
"""


def fetch(package: str, folder: Path) -> Path:
    command = ["npm", "pack", "--silent", package]
    name = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout.strip()
    with tarfile.open(folder / name) as archive:
        archive.extractall(folder, filter="data")
    return folder / "package"


def sprite(icons: Path) -> str:
    symbols = []
    for name in ICONS.split():
        drawing = (icons / f"{name}.svg").read_text(encoding="utf-8").partition("<svg")[2].partition(">")[2]
        shapes = re.sub(r"\s*\n\s*|</svg>", "", drawing)
        symbols.append(f'<symbol id="icon-{name}" viewBox="0 0 24 24">{shapes}</symbol>\n')
    return f'<svg xmlns="http://www.w3.org/2000/svg">\n{"".join(symbols)}</svg>\n'


def main() -> None:
    for name, (package, files) in PACKAGES.items():
        with tempfile.TemporaryDirectory() as scratch:
            source, target = fetch(package, Path(scratch)), VENDOR / name
            shutil.rmtree(target, ignore_errors=True)
            for file in files:
                copy = target / file.removeprefix("dist/").removeprefix("files/")
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(source / file, copy)
            (target / "VERSION").write_text(f"{package}\n", encoding="utf-8")
            if name == "lucide":
                (target / "icons.svg").write_text(sprite(source / "icons"), encoding="utf-8")


if __name__ == "__main__":
    main()
