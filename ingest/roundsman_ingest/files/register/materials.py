"""What waste is called across Europe, and the material that it is planned as."""

import re
from collections.abc import Collection
from functools import lru_cache

from roundsman_domain.tables.cells import folded, words
from roundsman_ingest.files.vocabulary import BIN_WORDS

RECYCLABLES = "recyclables"  # several materials at one stop

_WORDS = {
    "mixed": """
        mixed general residual rest res restafval restmüll restmuell restabfall hausmüll trash garbage
        refuse landfill litter om omr ordures resto rebuig indiferenciado indiferenciados rsu
        indifferenziato secco směsný sko zmieszane restavfall restaffald sekajäte
    """,
    "paper": """
        paper papier ppr pap ppk altpapier papel papelão carta papír papper papir paperi newspaper magazines
    """,
    "cardboard": "cardboard carton cartons cartone karton cartão cartró pappe kartong kartonki",
    "plastic": """
        plastic plastics pla plastique plástico plásticos plastica plastik kunststoff kunststof plast plasty
        muovi pet tworzywa
    """,
    "packaging": """
        packaging pmd pbd lvp emballage emballages envases envasos embalagens embalão imballaggi verpackung
        verpackungen leichtverpackungen
    """,
    "metal": """
        metal metals metall métaux metales metallo metalli metaal cans dosen aluminium altmetall latas blik
        kov kovy
    """,
    "glass": """
        glass glas glb gls altglas weissglas grünglas braunglas buntglas verre vidrio vidre vidro vidrão
        vetro sklo bsklo csklo szkło lasi üveg стекло
    """,
    "organic": """
        organic organics food compost compostable compostables bio biomüll bioabfall biowaste gft gfe
        biodéchets orgánica orgánico organico umido bioodpad matavfall biojäte
    """,
    "textile": """
        textile textiles textil textiel tex clothes clothing shoes altkleider alttextilien ropa roba roupa
        tessile abiti vêtements kleding tekstylia
    """,
    "oil": "oil aceite oli óleo óleos olio huile huiles altöl olie olej",
    RECYCLABLES: "recyclables recyclable recycling recycle commingled multimateriale wertstoffe",
}  # fmt: skip
_MATERIAL_OF = {folded(word): material for material, text in _WORDS.items() for word in text.split()}
_OWN = "its own"  # a phrase that is none of these, whatever its words
_PHRASES = {
    "mixed": "trash-can trash-cans garbage-can garbage-cans litter-cans non-recyclable non-recyclables "
    "not-recyclable non-recycling nicht-verwertbar no-reciclable no-reciclables",
    "packaging": "food-packaging drink-cartons "
    "drinks-cartons beverage-cartons food-cartons gelber-sack gelbe-tonne",
    "metal": "can-bank can-banks food-cans food-tins",
    "paper": "paper-packaging",
    "glass": "glass-packaging packaging-glass verpackungsglas emballages-en-verre envases-de-vidrio "
    "embalagens-de-vidro imballaggi-in-vetro glass-bottles",
    "plastic": "plastic-bottles pet-bottles",
    "oil": "food-oil",
    "organic": "garden-waste green-waste kitchen-waste",
    _OWN: "pet-waste dog-waste dog-litter pet-litter food-bank",
}
_MEANING = {words(phrase): material for material, text in _PHRASES.items() for phrase in text.split()}
_MEANING |= {(word,): material for word, material in _MATERIAL_OF.items()}
_BOTTLES = ("bottle", "bottles", "bottlebank", "flaschen", "bouteilles", "botellas")  # glass, unless it says
_NEGATIONS = words(
    "no non not without except excluding excl ohne kein keine sans sauf hors sin excepto geen zonder senza"
)
_VAGUE = ("mixed", "general", "recycling", "recycle")  # these give way to what they are said of
_PLAIN = {
    *BIN_WORDS,
    *map(
        folded,
        [
            "waste",
            "wastes",
            "bins",
            "containers",
            "cart",
            "bank",
            "banks",
            "point",
            "centre",
            "center",
            "station",
            "site",
            "stream",
            "single",
            "dual",
            "dry",
            "municipal",
            "household",
            "domestic",
            "commercial",
            "public",
            "street",
            "solid",
            "rubbish",
            "material",
            "materials",
            "only",
            "and",
            "wheelie",
            "wheeled",
            "euro",
            "eurobin",
            "skip",
            "compactor",
            "underground",
            "communal",
            "collection",
            "basura",
            "residuos",
            "l",
        ],
    ),
}
_GENERAL = {  # only as the whole of a name, for "household batteries" are something else
    words(name) for name in (
        "waste", "rubbish", "basura", "household", "household waste", "domestic waste", "municipal waste",
        "solid waste", "municipal solid waste",
    )
}  # fmt: skip
_TOGETHER = {"paper": {"paper", "cardboard"}, "packaging": {"plastic", "metal", "packaging"}}


@lru_cache(maxsize=4096)
def known_material(text: str) -> str | None:
    if words(text) in _GENERAL:
        return "mixed"
    parts = re.split("[,;/+]", text[:200])  # no phrase runs across these
    found, vague, others = _read(tuple(word for part in parts for word in (*words(part), ",")))
    if _OWN in found:
        return None
    if found <= {"metal"} and others.intersection(_BOTTLES):
        return "packaging" if found else "glass"
    if not found and any(word.isalpha() and word not in _PLAIN for word in others):
        return None  # "mixed batteries" are not general waste
    if len(found := found or vague) > 1:  # "mixed paper" is paper, "glass recycling" is glass
        found = found - {"mixed", RECYCLABLES} or {RECYCLABLES}
    if len(found) > 1:
        return next((name for name, group in _TOGETHER.items() if found <= group), RECYCLABLES)
    return found.pop() if found else None


def _read(said: tuple[str, ...]) -> tuple[set[str], set[str], set[str]]:
    """The materials that are named, those that are only hinted at, and the other words."""
    found, vague, others, at = set[str](), set[str](), set[str](), 0
    while at < len(said):
        phrase = next((said[at : at + n] for n in (3, 2, 1) if said[at : at + n] in _MEANING), None)
        if phrase is None and said[at] in _NEGATIONS and said[at + 1 : at + 2] in _MEANING:
            break  # the rest is what must stay out
        if phrase is None:
            others.add(said[at])
        else:
            (vague if phrase[0] in _VAGUE else found).add(_MEANING[phrase])
        at += len(phrase or said[at : at + 1])
    return found, vague, others


def material_of(text: str, keep: Collection[str]) -> str:
    """A name that the city already uses, or that no language explains, stays as it is."""
    own = text.lower()[:200]
    return own if own in keep else known_material(text) or own
