"""Functions and operators that take or give references, without reading the cells."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from xlcredit.engine.builtins.registry import builtin, special
from xlcredit.engine.grid import Range
from xlcredit.engine.limits import MAX_AREAS, held
from xlcredit.engine.scope import Mode, Scope
from xlcredit.engine.syntax import Name, Node, Reference, TableReference, parse
from xlcredit.engine.values import Failure, Unevaluable, as_array, cellwise, checked, to_number
from xlcredit.files.xlsx.address import MAX_COLUMN, MAX_ROW, Area, column_letters, qualified
from xlcredit.files.xlsx.model import FormulaKind


def as_range(source: Any) -> Range:
    if isinstance(source, tuple):
        raise Unevaluable("it passes several ranges to a function for which the engine takes one")
    if not isinstance(checked(source), Range):
        raise Failure("#VALUE!", "a value stands where a reference is needed")
    return source


def shape_of(source: Any) -> tuple[int, ...]:
    return as_range(source).area.shape if isinstance(source, Range | tuple) else as_array(checked(source)).shape


def part_of(source: Any, row: int, column: int) -> Any:
    """Return one row, column or cell of a range or array. They count from 1, and 0 takes all."""
    rows, columns = shape_of(source)
    if min(row, column) < 0:
        raise Failure("#VALUE!", "a row or column number is negative")
    if row > rows or column > columns:
        raise Failure("#REF!", f"row {row:,}, column {column:,} is outside a range of {rows:,} x {columns:,}")
    top, bottom, left, right = row or 1, row or rows, column or 1, column or columns
    if isinstance(source, Range):
        above, before = source.area.top - 1, source.area.left - 1
        return Range(source.sheet, Area(above + top, before + left, above + bottom, before + right))
    cells = as_array(source)[top - 1 : bottom, left - 1 : right]
    return cells if cells.size > 1 else cells[0, 0]


@special("INDEX", 2, 4)
def _index(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Any:
    source = scope.evaluate(nodes[0], mode if mode is Mode.ARRAY else Mode.FORCED)
    places = [scope.value(node, mode) for node in nodes[1:]]
    spread = any(isinstance(place, np.ndarray) for place in places)

    def pick(*values: Any) -> Any:
        checked(source)
        row, column, area = [*(int(to_number(value)) for value in values), *(0, 0, 1)[len(values) :]]
        areas = source if isinstance(source, tuple) else (source,)
        if not 1 <= area <= len(areas):
            raise Failure("#REF!", f"INDEX has no area {area}")
        if len(values) == 1 and shape_of(areas[0])[0] == 1:
            row, column = 0, row
        elif len(values) == 1 and isinstance(areas[0], Range) and areas[0].area.shape[1] > 1:
            raise Unevaluable("spreadsheet programs differ on INDEX into several columns with no column number")
        part = part_of(areas[area - 1], row, column)
        return scope.block(part).flat[0] if spread else part

    return cellwise(pick, places)


def _coordinates(name: str, axis: int) -> None:
    @special(name, 0, 1)
    def numbers(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Any:
        area = as_range(scope.evaluate(nodes[0], mode)).area if nodes else scope.formula.area
        first, last = area[axis], area[axis + 2]
        if first == last or mode is Mode.SINGLE or (not nodes and scope.formula.kind is FormulaKind.DYNAMIC):
            return float(first)
        if mode is Mode.UNSURE:
            raise Unevaluable(f"it must be an array formula to work on each cell of {area}")
        return held(np.arange(first, last + 1.0).astype(object).reshape((1, -1) if axis else (-1, 1)))

    @special(f"{name}S", 1, 1)
    def count(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> float:
        return float(shape_of(scope.evaluate(nodes[0], mode if mode is Mode.ARRAY else Mode.FORCED))[axis])


_coordinates("ROW", 0)
_coordinates("COLUMN", 1)
builtin("ISREF", "x")(lambda source: isinstance(source, Range | tuple))
builtin("AREAS", "x")(lambda source: len(source) if isinstance(checked(source), tuple) else 1)


def _check_single(scope: Scope, nodes: tuple[Node, ...], mode: Mode, name: str) -> list[Any]:
    values = [scope.value(node, mode) for node in nodes]
    if any(isinstance(value, np.ndarray) for value in values):
        raise Unevaluable(f"the engine's {name} does not give an array of references")
    return list(map(checked, values))


@special("OFFSET", 3, 5)
def _offset(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Range:
    source = as_range(scope.evaluate(nodes[0], mode))
    if source.sheet in scope.grid.book.linked_sheets:
        raise Unevaluable("its OFFSET reads another workbook, which Excel needs open for that")
    given = [*_check_single(scope, nodes[1:], mode, "OFFSET"), None, None]
    down, across, height, width = (
        default if value is None else int(to_number(value))
        for value, default in zip(given, (0, 0, *source.area.shape), strict=False)
    )
    top, left = source.area.top + down, source.area.left + across
    area = Area.between(
        (top, left), (top + height - (1 if height > 0 else -1), left + width - (1 if width > 0 else -1))
    )
    if not (height and width and area.overlap(Area(1, 1, MAX_ROW, MAX_COLUMN)) == area):
        raise Failure("#REF!", "OFFSET gives an empty range, or one off the sheet")
    return Range(source.sheet, area)


@special("INDIRECT", 1, 2)
def _indirect(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Any:
    text, *style = _check_single(scope, nodes, mode, "INDIRECT")
    if style and not style[0]:
        raise Unevaluable("the engine's INDIRECT does not read R1C1 references")
    try:
        node = parse(text) if isinstance(text, str) else None
    except Unevaluable:
        node = None
    sheet = node.sheet if isinstance(node, Reference | Name) else ""
    if "[" in sheet:
        raise Unevaluable("its INDIRECT reads another workbook, which Excel needs open for that")
    if sheet and sheet.lower() not in scope.grid.sheets:
        node = None
    if isinstance(node, Name) and scope.definition(node.name, sheet) is None:
        node = node if node.name.lower() in scope.grid.book.tables else None
    if not isinstance(node, Reference | Name | TableReference):
        raise Failure("#REF!", f'INDIRECT finds no reference "{text or ""}"')
    return replace(scope, shift=(0, 0), variables={}).evaluate(node, mode)


@builtin("ADDRESS", "nnnbs", defaults=True)
def _address(row: float, column: float, fixing: float = 1.0, a1: bool = True, sheet: str | None = None) -> str:
    row, column, fixing = int(row), int(column), int(fixing)
    fixed_row, fixed_column = fixing in (1, 2), fixing in (1, 3)
    if not a1 and fixing != 1 and min(row, column) < 1:
        raise Unevaluable("the engine's ADDRESS does not count backwards in R1C1 style")
    if not (1 <= row <= MAX_ROW and 1 <= column <= MAX_COLUMN and 1 <= fixing <= 4):
        raise Failure("#VALUE!")
    if a1:
        cell = f"{'$' * fixed_column}{column_letters(column)}{'$' * fixed_row}{row}"
    else:
        cell = f"R{row if fixed_row else [row]}C{column if fixed_column else [column]}"
    if sheet is None:
        return cell
    if not sheet or (re.fullmatch(r"(\[[\w.]+\])?[^\W\d][\w.]*", sheet) and not sheet.isalnum()):
        return f"{sheet}!{cell}"
    return qualified(sheet, cell)


@builtin("ISFORMULA", "x", scoped=True)
def _is_formula(scope: Scope, source: Any) -> bool:
    if as_range(source).area.size > 1:
        raise Unevaluable("the engine's ISFORMULA takes one cell")
    return scope.grid.has_formula(source.sheet, *source.area[:2])


@special("<plus>", 1, 1)
def _plus(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Any:
    """A sign turns a reference into its values."""
    return scope.value(nodes[0], mode)


@builtin("SINGLE", "x", scoped=True)
def _single(scope: Scope, source: Any) -> Any:
    return as_array(scope.contents(source, Mode.SINGLE))[0, 0]


@builtin("ANCHORARRAY", "x", scoped=True)
def _spilled(scope: Scope, source: Any) -> Range:
    anchor = as_range(source)
    scope.block(anchor)  # its size is known only once it is calculated
    if (area := scope.grid.spills.get((anchor.sheet, anchor.area[:2]))) is None:
        raise Unevaluable(f"it reads the spill of {anchor.area}, which holds no dynamic array")
    return Range(anchor.sheet, area)


def _on_one_sheet(one: Any, other: Any) -> tuple[Area, Area]:
    if as_range(one).sheet is not as_range(other).sheet:
        raise Failure("#VALUE!", "the two references are on different sheets")
    return one.area, other.area


@builtin(":", "xx")
def _span(one: Any, other: Any) -> Range:
    tops, lefts, bottoms, rights = zip(*_on_one_sheet(one, other), strict=True)
    return Range(one.sheet, Area(min(tops), min(lefts), max(bottoms), max(rights)))


@builtin("<space>", "xx")
def _intersection(one: Any, other: Any) -> Range:
    if (area := Area.overlap(*_on_one_sheet(one, other))) is None:
        raise Failure("#NULL!", "the two ranges do not cross")
    return Range(one.sheet, area)


@builtin(",", "xx")
def _union(one: Any, other: Any) -> tuple[Range, ...]:
    areas = tuple(part for side in (one, other) for part in (side if isinstance(side, tuple) else (as_range(side),)))
    if len(areas) > MAX_AREAS:
        raise Unevaluable(f"it joins {len(areas):,} ranges, and the limit is {MAX_AREAS:,}")
    return areas
