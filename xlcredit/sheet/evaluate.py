"""One call, from its cells to its result. Hosts and Python differ only in how they deliver and render these."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from xlcredit.sheet.cases import Cases, run_one_case
from xlcredit.sheet.cell import ERROR, MISSING, is_blank, read_cell, read_keyword
from xlcredit.sheet.errors import split_error
from xlcredit.sheet.grid import Grid, as_grid, grid_of_numbers
from xlcredit.sheet.groups import read_ranges
from xlcredit.sheet.layout import filled_part
from xlcredit.sheet.options import read_options
from xlcredit.sheet.reasons import explain
from xlcredit.sheet.tables import choose, choose_parts, read_items
from xlcredit.spec import (
    DATE_OR_TENOR,
    VALUE,
    Argument,
    AsCells,
    AsData,
    AsItem,
    AsKeywords,
    AsNumber,
    ByRow,
    CreditWarning,
    Definition,
    InputError,
    Table,
    Unused,
    invalid,
)
from xlcredit.spec.definition import MAIN
from xlcredit.spec.kinds import RangeKind
from xlcredit.spec.problems import UnmetRequirement, collected_warnings

_MOST_ITEMS = 256


def evaluate(
    definition: Definition,
    given: dict[str, Any],
    warnings: list[CreditWarning],
    *,
    strict: bool = False,
    keywords: Mapping[str, Any] | None = None,
    parts: tuple[str, ...] = (),
) -> Any:
    """The result of a call whose arguments are each a `Grid` or a lone cell.

    Warnings are added to `warnings`. With `strict`, as for Python, arrays broadcast as numpy's do and one bad case
    raises. `keywords` are further options. With `parts`, the result is a dict of them.
    """
    token = collected_warnings.set(warnings)
    try:
        with np.errstate(all="ignore"):  # what is not finite is refused on the way out
            whole = _read_whole(definition, given, keywords or {}) if definition.whole else {}
            if definition.each:
                result = _run_each(definition, given, whole, strict)
            try:
                if not definition.each:
                    result = definition.model(**whole)
                if not (isinstance(result, Table) and (definition.columns or definition.parts)):
                    return result
                if parts:
                    return choose_parts(definition, result, parts, warnings)
                return choose(definition, result, whole.get("item", ()), warnings)
            except UnmetRequirement as requirement:
                raise explain(requirement, whole) from None
    finally:
        collected_warnings.reset(token)


def _read_whole(definition: Definition, given: Mapping[str, Any], keywords: Mapping[str, Any]) -> dict[str, Any]:
    values = {a.name: read_options(a, given[a.name], keywords) for a in definition.option_sets}
    if definition.ranges:
        values |= read_ranges([_under_options(argument, values) for argument in definition.ranges], given)
    for argument in definition.whole:
        name, kind = argument.name, argument.kind
        if name in values:
            continue
        if isinstance(kind, AsKeywords):
            values[name] = _read_keywords(kind, given[name], name)
        elif isinstance(kind, AsItem):
            cells = _filled_cells(given[name], name, _MOST_ITEMS, "one label, or a row or column of labels")
            values[name] = read_items(definition, cells) if cells else ()
        elif isinstance(kind, AsCells):
            values[name] = _unread_rows(given[name])
        elif isinstance(kind, Unused):
            values[name] = None
        else:
            values[name] = read_cell(_under_options(argument, values), _lone_cell(given[name], name), name, values)
    return values


def _under_options(argument: Argument, options: Mapping[str, Any]) -> Argument:
    kind = argument.kind
    if isinstance(kind, AsData) and kind.keeps_gaps and kind.keeps_gaps(options):
        return replace(argument, kind=replace(kind, gaps="keep"))
    if kind.dated_by and getattr(options["options"], kind.dated_by) is not None:
        assert isinstance(kind, (AsNumber, RangeKind))
        return replace(argument, kind=replace(kind, domain=DATE_OR_TENOR))
    return argument


def _read_keywords(kind: AsKeywords, given: Any, name: str) -> tuple[Any, ...]:
    cells = _filled_cells(given, name, _MOST_ITEMS, "a comma list, or a row or column of words")
    words = (
        word for cell in cells for word in (cell.replace(";", ",").split(",") if isinstance(cell, str) else [cell])
    )
    return tuple(dict.fromkeys(read_keyword(w, kind.choices, name, kind.listed) for w in words if not is_blank(w)))


def _filled_cells(given: Any, name: str, most: int, wanted: str) -> list[Any]:
    if not isinstance(given, Grid):
        return [] if is_blank(given) else [given]
    layout = filled_part(given, name)
    if layout is None:
        return []
    if min(layout.height, layout.width) > 1 or layout.height * layout.width > most:
        raise invalid(name, f"must be {wanted}; got a range of {layout.height} by {layout.width}", VALUE)
    return list(layout.body.objects().flat)


def _lone_cell(given: Any, name: str) -> Any:
    return next(iter(_filled_cells(given, name, 1, "one value")), None)


def _unread_rows(given: Any) -> list[list[Any]]:
    grid = as_grid(given)
    rows: list[list[Any]] = grid.objects().tolist()
    for row, column in np.argwhere((grid.states == MISSING) | (grid.states == ERROR)).tolist():
        if error := split_error(rows[row][column]):
            rows[row][column] = " ".join(filter(None, error))
    return rows


def _run_each(definition: Definition, given: dict[str, Any], whole: Mapping[str, Any], strict: bool) -> Any:
    broadcasts = False
    for argument in definition.each:
        kind = argument.kind
        if isinstance(given[argument.name], Grid):
            broadcasts = True
        elif isinstance(kind, AsNumber) and kind.when_omitted and is_blank(given[argument.name]):
            column = kind.when_omitted(whole)
            given[argument.name], broadcasts = grid_of_numbers(column if strict else column[:, None]), True
    if broadcasts:
        cases = Cases(definition, given, whole, strict)
        columns, shape = cases.run(), cases.shape
    else:
        columns, shape = dict(run_one_case(definition, given, whole)), ()
    items = whole.get("item", ())
    only = items[0] if len(items) == 1 else MAIN
    if only in columns:
        array = np.asarray(columns[only]).reshape(shape)
        return ByRow(array, name=only) if items else array
    if len(items) != 1 and sum(length > 1 for length in shape) > 1:
        names = " and ".join(cases.ranges)
        hint = "; name one item to get a grid" if "item" in whole else ""
        raise InputError(f"a table has one row per case, but the cases of {names} form a grid{hint}", VALUE)
    return Table(columns)
