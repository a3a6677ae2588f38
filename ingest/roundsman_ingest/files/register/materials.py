"""What waste is called across Europe, and the material that it is planned as."""

from collections.abc import Collection
from functools import lru_cache

from roundsman_domain.tables.cells import folded, words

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
_ONLY_ALONE = {
    "waste": "mixed",
    "bottlescans": "packaging",
    "glassbottles": "glass",
    "plasticbottles": "plastic",
}
_TOGETHER = {"paper": {"paper", "cardboard"}, "packaging": {"plastic", "metal", "packaging"}}


@lru_cache(maxsize=4096)
def known_material(text: str) -> str | None:
    if folded(text) in _ONLY_ALONE:
        return _ONLY_ALONE[folded(text)]
    found = {_MATERIAL_OF[word] for word in words(text) if word in _MATERIAL_OF}
    if len(found) > 1:  # "mixed paper" is paper, "glass recycling" is glass
        found = found - {"mixed", RECYCLABLES} or {RECYCLABLES}
    if len(found) > 1:
        return next((name for name, group in _TOGETHER.items() if found <= group), RECYCLABLES)
    return found.pop() if found else None


def material_of(text: str, keep: Collection[str]) -> str:
    """A name that the city already uses, or that no language explains, stays as it is."""
    own = text.lower()[:200]
    return own if own in keep else known_material(text) or own
