"""The names under which Calc knows our functions, and changing formulas between those and the plain ones.

Users' .ods files store `SERVICE` and the method names, so neither can ever change.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping

SERVICE = "org.xlcredit.Functions"
HOOKS = "org.xlcredit.NameHooks"
CALLS = "org.xlcredit.Calls"
BASIC_MODULE = "xlcredit"
DRIVER = "org.xlcredit.Driver"

LITERAL = r""""[^"]*"|'[^']*'|\[[^\[\]]*\]"""  # text, a sheet's name or a table's column
# Excel saves an add-in's function behind a link's number, the add-in's file, a marker or the VBA module.
_EXCEL_PREFIX = r"(?:\[\d+\]!|'[^']*xlcredit\.xlam'!|xlcredit\.xlam!)?(?:_xll\.|_xludf\.|_xldudf_)?(?:CREDIT\.)?"


def method_name(name: str) -> str:
    """The UNO method behind a worksheet function. UNO refuses some places for an underscore, as in ND2_."""
    return "f" + name.replace("_", "")


def long_name(name: str) -> str:
    return f"{SERVICE}.{method_name(name)}"


def _call_pattern(prefix: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![\w.!]){prefix}(?P<name>[\w.]+)(?=\s*\()|{LITERAL}", re.IGNORECASE)


def call_finder(names: Iterable[str]) -> Callable[[str], list[tuple[str, str]]]:
    """Return a function that lists a formula's calls of `names`: each as it is written, and its plain name."""
    table = {written.upper(): name for name in names for written in (name, long_name(name))}
    call = _call_pattern(_EXCEL_PREFIX)

    def find(formula: str) -> list[tuple[str, str]]:
        found = ((match[0], table.get((match["name"] or "").upper())) for match in call.finditer(formula))
        return [(written, name) for written, name in found if name]

    return find


def respeller(spellings: Mapping[str, str], prefix: str = _EXCEL_PREFIX) -> Callable[[str], str]:
    """Return a function that rewrites a formula's calls of these names, by default in any form that Excel saves."""
    table = {old.upper(): new for old, new in spellings.items()}
    call = _call_pattern(prefix)

    def rename(match: re.Match[str]) -> str:
        return table.get((match["name"] or "").upper(), match[0])

    return lambda formula: call.sub(rename, formula)


def to_long_names(names: Iterable[str]) -> Callable[[str], str]:
    """Return a function that rewrites a formula's calls of `names` so that Calc finds them."""
    return respeller({written: long_name(name) for name in names for written in (name, long_name(name))})


def to_plain_names(names: Iterable[str]) -> Callable[[str], str]:
    """Return the function that does the reverse, and gives each name the reference's capitals."""
    return respeller({written: name for name in names for written in (name, long_name(name))}, "")
