"""Jinja pages in a reader's language. In them `_("…")` is `say`, and `words` is the reader's `Wording`."""

from functools import lru_cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from roundsman_domain.languages.wording import Wording


@lru_cache(maxsize=64)
def templates(package: str, words: Wording, folder: str = ".") -> Environment:
    def say(code: str, *values: object) -> Markup:
        return Markup("").join(words.parts(code, *values))  # type: ignore[arg-type]

    loader = PackageLoader(package, folder)
    pages = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    pages.globals |= {"_": say, "words": words}
    pages.filters |= {"said": words.said, "term": words.term, "money": words.money}
    pages.filters |= {"number": words.number, "measure": words.measure}
    pages.filters["strong"] = Markup("<strong>{}</strong>").format
    return pages
