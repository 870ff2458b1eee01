"""Read `options`: text such as "paths=200000; seed=7", a two-column range, or Python keywords."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from xlcredit.sheet.cell import TEXT, classify, is_blank, read_cell, read_keyword, refusal
from xlcredit.sheet.grid import Grid
from xlcredit.sheet.layout import filled_part
from xlcredit.spec import VALUE, Argument, Place, invalid
from xlcredit.text.words import keyword_key

_WANTED = 'text such as "paths=200000; seed=7", or two columns of keys and values'
_MOST_ROWS = 1000


def read_options(argument: Argument, given: Any, keywords: Mapping[str, Any]) -> Any:
    """The model's options object."""
    return _default_options(argument) if given is None and not keywords else _read_options(argument, given, keywords)


@cache
def _default_options(argument: Argument) -> Any:
    return _read_options(argument, None, {})


def _read_options(argument: Argument, given: Any, keywords: Mapping[str, Any]) -> Any:
    known = {keyword_key(option.name): option for option in argument.options}
    listed = ", ".join(option.name for option in argument.options)
    cells: dict[str, Any] = {}
    for key, cell in (*_pairs(given, argument.name), *keywords.items()):
        name = read_keyword(key, known, f"a key of {argument.name}", listed).name
        if name in cells:
            raise invalid(argument.name, f"sets {name} twice", VALUE)
        cells[name] = cell
    values: dict[str, Any] = {}
    for option in argument.options:
        values[option.name] = read_cell(option, cells.get(option.name), Place(option.name, is_option=True), values)
    return argument.annotation(**values)


def _pairs(given: Any, name: str) -> Iterator[tuple[Any, Any]]:
    if not isinstance(given, Grid):
        yield from _pairs_in_text(given, name)
        return
    layout = filled_part(given, name)
    if layout is None:
        return
    if layout.width > 2 or layout.height > _MOST_ROWS:
        raise invalid(name, f"must be {_WANTED}; got {layout.height} by {layout.width}", VALUE)
    for number, (key, *beside) in enumerate(layout.body.objects().tolist()):
        value = beside[0] if beside else None
        if number == 0 and str(value).strip().lower() in ("value", "values"):
            continue
        if is_blank(value) and (is_blank(key) or "=" in str(key)):
            yield from _pairs_in_text(key, name)
        elif beside or layout.right < given.states.shape[1]:
            yield key, value
        else:
            raise refusal(key, name, _WANTED)


def _pairs_in_text(text: Any, name: str) -> Iterator[tuple[str, str]]:
    if is_blank(text):
        return
    if classify(text)[0] != TEXT:
        raise refusal(text, name, _WANTED)
    for setting in filter(str.strip, re.split(r"[;\n]", text)):
        key, equals, value = setting.partition("=")
        if not equals:
            raise refusal(setting, name, _WANTED)
        yield key, value
