"""The messages of Python modules: the first argument of each `say`, and in some modules every sentence."""

import ast
import re
from collections.abc import Iterator

from roundsman_domain.languages.messages import BLANK, SourceText, with_blanks

_WORDS = re.compile(r"[A-Za-z]{2,}\W* (.* )?\W*[a-z]{2,}")
_NOT_FOR_PEOPLE = re.compile(
    r"logger\..*|re\..*|Field|Query|Body|APIRouter|Thread|LeaseHolder|router\..*|.*\.(get|split|replace|removeprefix)"
    r"|_log\..*|SsoRefusedError|NoRoleError"
)
_NEVER_SHOWN = ("_COUNTED", "_IN_WORDS", "_SHOWN_OTHERWISE", "_DAY_NAMES")  # keys, and words that are read
_PHRASES = re.compile(r"(suggestion|explain|complaint)\(.*|.*\.in_words\(\)|problem|mend|error(\.problem)?")


def module_messages(source: str, *, every_sentence: bool) -> Iterator[SourceText]:
    tree = ast.parse(source)
    for text in (*_texts(tree, every_sentence), *_actions(tree)):
        bare = BLANK.sub("", text)
        if re.search("[A-Za-z]", bare) and not re.search(r"[{}\\\n]|%s|^[ ,;]| $", BLANK.sub("_", text)):
            yield SourceText.marked(text)


def _actions(tree: ast.AST) -> Iterator[str]:
    """What is put on the record."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("put_on_record"):
            yield from [text for value in node.args for text in _constants(value) if _WORDS.search(text)][:1]


def _texts(node: ast.AST, every_sentence: bool) -> Iterator[str]:
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) in _NEVER_SHOWN:
        return
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Call):
        name = ast.unparse(node.func)
        if name.rpartition(".")[2] == "say" and node.args:
            kinds = {n: "names" for n, value in enumerate(node.args[1:]) if _is_call(value, "some")}
            yield from (with_blanks(code, kinds) for code in _constants(node.args[0]))
            children = list(node.args[1:])
        elif every_sentence and name == "counted":
            yield from (f"{{0:number}} [{noun}|{noun}s]" for noun in _constants(node.args[1]))
            return
        elif name in ("InputError", "policy_named"):  # they also name a place, which is no sentence
            children = list(node.args[1:] if name == "InputError" else ())
        elif _NOT_FOR_PEOPLE.fullmatch(name):
            every_sentence = False
    elif every_sentence and isinstance(node, ast.Constant | ast.JoinedStr):
        text, children = _sentence(node)
        if _WORDS.search(BLANK.sub("", text)) or (children and re.match(r"[A-Z][a-z]+:? ", text)):
            yield text
    for child in children:
        yield from _texts(child, every_sentence)


def _sentence(node: ast.Constant | ast.JoinedStr) -> tuple[str, list[ast.AST]]:
    """Also the expressions in it, which may have messages of their own."""
    if isinstance(node, ast.Constant):
        return node.value if isinstance(node.value, str) else "", []
    code, kinds, inside = "", dict[int, str](), list[ast.AST]()
    for part in node.values:
        if not isinstance(part, ast.FormattedValue):
            code += "".join(_constants(part)).replace("{", "{{").replace("}", "}}")
            continue
        value, spec = part.value, ast.unparse(part.format_spec)[2:-1] if part.format_spec else ""
        nouns = (
            list(_constants(value.args[1]))
            if isinstance(value, ast.Call) and _is_call(value, "counted")
            else []
        )
        if nouns and "|" not in code:  # so that the rest of the sentence can agree with the number
            code += f"{{:,}} [{nouns[0]}|{nouns[0]}s]"
            inside.append(ast.Pass())
            continue
        if (
            part.conversion == ord("s")
            or _is_call(value, "counted")
            or _PHRASES.fullmatch(ast.unparse(value))
        ):
            kinds[len(inside)] = "phrase"
        elif _is_call(value, "some"):
            kinds[len(inside)] = "names"
        code += f"{{:{spec}}}"
        inside.append(value)
    return with_blanks(code, kinds), inside


def _constants(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.IfExp):
        yield from (*_constants(node.body), *_constants(node.orelse))
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value


def _is_call(node: ast.AST, name: str) -> bool:
    return isinstance(node, ast.Call) and ast.unparse(node.func) == name
