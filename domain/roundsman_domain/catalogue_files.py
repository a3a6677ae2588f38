"""Which languages there are: one for each gettext file."""

from pathlib import Path

FOLDER = Path(__file__).parent / "languages" / "catalogues"


def languages() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.po"))


def catalogue_path(language: str) -> Path:
    return FOLDER / f"{language}.po"
