"""Reading and rewriting a formula's text, which works even where the engine cannot evaluate it."""

import re

from xlcredit.engine.addin import claimed_name, own_name
from xlcredit.engine.syntax import TOKEN, Call, Name, Node, Reference, TableReference, parse
from xlcredit.engine.values import Unevaluable
from xlcredit.files.xlsx.address import MAX_COLUMN, MAX_ROW, address, column_letters, column_number
from xlcredit.files.xlsx.model import FormulaKind, StoredFormula

_COORDINATE = re.compile(r"(\$?)([A-Za-z]+|[0-9]+)")
_PLACE_FUNCTIONS = {"ROW", "COLUMN", "INDIRECT", "SINGLE"}
_TEXT_FUNCTIONS = {"TEXT", "FIXED", "DOLLAR", "CONCAT", "CONCATENATE", "TEXTJOIN", "SUBSTITUTE"}
_PASSING_ON = {"IF": slice(1, 3), "CHOOSE": slice(1, None), "INDEX": slice(1), "<plus>": slice(1)}
_EXCELS_PREFIXES = ("_xlfn.", "_xlws.", "_xlpm.")


def _function(token: re.Match[str]) -> str:
    call = parse(token["function"] + "()")
    assert isinstance(call, Call)
    return call.name


def functions_in(text: str) -> set[str]:
    """Return the functions that a formula names, in upper case and without the file that they come from."""
    return {_function(token) for token in TOKEN.finditer(text) if token["function"]}


def unprefixed_functions_in(text: str) -> set[str]:
    """As `functions_in`, without those that the file marks as Excel's newer ones or as parameters."""
    calls = (token for token in TOKEN.finditer(text) if token["function"])
    return {_function(token) for token in calls if not token["function"].lower().startswith(_EXCELS_PREFIXES)}


def builds_text(text: str) -> bool:
    return any(token["mark"] == "&" for token in TOKEN.finditer(text)) or bool(functions_in(text) & _TEXT_FUNCTIONS)


def may_repeat_a_cell(text: str) -> bool:
    """Tell whether a formula can give a cell's value unchanged, as =A1 and =IF(B1,A1,"") do."""

    def repeats(node: Node) -> bool:
        if isinstance(node, Call) and node.name in _PASSING_ON:
            return any(map(repeats, node.arguments[_PASSING_ON[node.name]]))
        return isinstance(node, Reference | Name | TableReference)

    try:
        return repeats(parse(text))
    except (Unevaluable, RecursionError):
        return False


def own_functions_in(text: str) -> set[str]:
    return {name for written in functions_in(text) if (name := claimed_name(written))}


def without_modules(text: str) -> str:
    """Turn Module1.ND2(...) into ND2(...). ND2 is a cell address, so Excel takes that function only with its module."""
    for token in reversed([token for token in TOKEN.finditer(text) if "." in (token["function"] or "")]):
        bare = token["function"].rpartition(".")[2]
        if own_name(bare.upper()):
            text = text[: token.start("function")] + bare + text[token.end("function") :]
    return text


def depends_on_place(text: str) -> bool:
    """Tell whether a defined name's formula may give another value in another cell."""
    for token in TOKEN.finditer(text):
        if token["cells"] and not (token["sheet"] and all(fixed for fixed, _ in _COORDINATE.findall(token["cells"]))):
            return True
        if token["function"] and _function(token) in _PLACE_FUNCTIONS:
            return True
        if re.search("@|#this row", token["table"] or token["mark"] or "", re.IGNORECASE):
            return True
    return False


def as_shown(formula: StoredFormula) -> str:
    """Return a formula as it reads in its own cell: a shared one is stored once, for the first cell of its run."""

    def moved(part: re.Match[str]) -> str:
        if part[1]:
            return part[0]
        if part[2].isdigit():
            return str((int(part[2]) + formula.shift[0] - 1) % MAX_ROW + 1)
        number = column_number(part[2])
        return part[0] if number > MAX_COLUMN else column_letters((number + formula.shift[1] - 1) % MAX_COLUMN + 1)

    if formula.kind is FormulaKind.DATA_TABLE:
        return "{=TABLE(" + ",".join(address(*place) if place else "" for place in formula.inputs) + ")}"
    text = formula.text.removeprefix("=")
    if formula.shift != (0, 0):
        for token in reversed([token for token in TOKEN.finditer(text) if token["cells"]]):
            text = text[: token.start("cells")] + _COORDINATE.sub(moved, token["cells"]) + text[token.end("cells") :]
    return f"{{={text}}}" if formula.kind is FormulaKind.ARRAY else f"={text}"
