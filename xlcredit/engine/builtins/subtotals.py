"""SUBTOTAL and AGGREGATE, which can leave out hidden rows, errors, and one another."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from xlcredit.engine.builtins.ranges import as_range
from xlcredit.engine.builtins.registry import BUILTINS, builtin, special
from xlcredit.engine.grid import Range
from xlcredit.engine.scope import Mode, Scope
from xlcredit.engine.syntax import Name, Node
from xlcredit.engine.values import Failure, RangeArgument, Unevaluable, cellwise, checked, to_number
from xlcredit.files.xlsx.model import CellError

_FUNCTIONS = (
    *("AVERAGE", "COUNT", "COUNTA", "MAX", "MIN", "PRODUCT", "STDEV.S", "STDEV.P", "SUM", "VAR.S", "VAR.P"),
    *("MEDIAN", "MODE.SNGL", "LARGE", "SMALL", "PERCENTILE.INC", "QUARTILE.INC", "PERCENTILE.EXC", "QUARTILE.EXC"),
)
_LAST_SUBTOTAL, _FIRST_RANKED = 11, 14


def _kept(scope: Scope, source: Any, *, nested: Sequence[str], hidden: bool, errors: bool) -> Any:
    """Blank the cells that call a `nested` function, filtered rows and, if asked, hidden rows and errors."""
    block = scope.block(source)
    skipped: list[Any] = []
    if isinstance(source, Range):
        sheet, area = source.sheet, source.area
        rows = [row for row in sheet.hidden_rows if area.top <= row <= area.bottom]
        if not hidden and sheet.filtered_rows:
            if not all(any(row in span for span in sheet.filtered_rows) for row in rows):
                raise Unevaluable("it covers hidden rows outside a filter, which Excel may or may not count")
        elif not hidden:
            rows = []
        skipped += [np.s_[row - area.top : row - area.top + 1] for row in rows]
        for name in nested:
            skipped += [tuple(place) for place in scope.grid.callers(source, name) - area[:2]]
    if not skipped and not (errors and block.error):
        return source
    cells = block.cells.copy()
    for place in skipped:
        cells[place] = None
    if errors:
        cells.flat[[index for index, value in enumerate(block.flat) if type(value) is CellError]] = None
    return RangeArgument(cells)


def _applied(scope: Scope, number: int, arguments: Sequence[Any]) -> Any:
    variables = {str(index): argument for index, argument in enumerate(arguments)}
    names = tuple(Name("", name) for name in variables)
    return BUILTINS[_FUNCTIONS[number - 1]](replace(scope, variables=variables), names, Mode.ARRAY)


def _ranges(sources: Sequence[Any]) -> list[Range]:
    parts = [part for source in sources for part in (source if isinstance(source, tuple) else [checked(source)])]
    return list(map(as_range, parts))


@builtin("SUBTOTAL", "nx*x", scoped=True)
def _subtotal(scope: Scope, code: float, first: Any, *others: Any) -> Any:
    hidden, number = divmod(int(code), 100)
    if hidden not in (0, 1) or not 1 <= number <= _LAST_SUBTOTAL:
        raise Failure("#VALUE!")
    sources = _ranges([first, *others])
    if any(scope.grid.callers(source, "AGGREGATE").size for source in sources):
        raise Unevaluable("Excel's rule for an AGGREGATE among the cells of a SUBTOTAL is undocumented")
    kept = [_kept(scope, source, nested=["SUBTOTAL"], hidden=bool(hidden), errors=False) for source in sources]
    return _applied(scope, number, kept)


@special("AGGREGATE", 3)
def _aggregate(scope: Scope, nodes: tuple[Node, ...], mode: Mode) -> Any:
    def aggregate(function: Any, choice: Any) -> Any:
        number, options = int(to_number(function)), int(to_number(choice))
        ranked = number >= _FIRST_RANKED
        if not (1 <= number <= len(_FUNCTIONS) and 0 <= options <= 7) or (ranked and len(nodes) != 4):
            raise Failure("#VALUE!")
        if ranked:
            sources = [scope.evaluate(nodes[2], mode if mode is Mode.ARRAY else Mode.FORCED)]
        else:
            sources = _ranges([scope.evaluate(node, mode) for node in nodes[2:]])
        nested = ["SUBTOTAL", "AGGREGATE"] if options < 4 else []
        kept = [_kept(scope, s, nested=nested, hidden=bool(options & 1), errors=bool(options & 2)) for s in sources]
        return _applied(scope, number, [*kept, scope.value(nodes[3], mode)] if ranked else kept)

    codes = [scope.value(node, mode) for node in nodes[:2]]
    if len(nodes) == 4 and any(isinstance(code, np.ndarray) for code in codes):
        raise Unevaluable("the engine's AGGREGATE takes one function and one option at a time")
    return cellwise(aggregate, codes)
