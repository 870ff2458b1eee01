"""Stacking, cutting and flattening arrays."""

from collections.abc import Sequence
from typing import Any

from xlcredit.engine.builtins.registry import builtin, require
from xlcredit.engine.limits import check_shape
from xlcredit.engine.values import Array, Failure, RangeArgument, new_array
from xlcredit.files.xlsx.model import CellError

_PADDING = CellError("#N/A", "the array ends before this cell")


def _stack(arrays: Sequence[Array]) -> Array:
    shape = sum(map(len, arrays)), max(array.shape[1] for array in arrays)
    stacked, top = new_array(shape, CellError("#N/A", "the stacked arrays differ in size")), 0
    for array in arrays:
        stacked[top : top + len(array), : array.shape[1]] = array
        top += len(array)
    return stacked


def _filled(cells: Array) -> Array:
    if not cells.size:
        raise Failure("#CALC!", "the result is an empty array")
    return cells


def _kept(count: float | None, *, taking: bool) -> slice:
    if count is None:
        return slice(None)
    return slice(int(count)) if (int(count) >= 0) == taking else slice(int(count), None)


def _cutting(name: str, taking: bool) -> None:
    @builtin(name, "ann", defaults=True, whole=True)
    def cut(block: RangeArgument, rows: float | None = None, columns: float | None = None) -> Array:
        return _filled(block.cells[_kept(rows, taking=taking), _kept(columns, taking=taking)])


def _choose(cells: Array, choices: Sequence[RangeArgument]) -> Array:
    numbers = [int(number) for block in choices for number in block.numbers]
    if not numbers or not all(1 <= abs(number) <= len(cells) for number in numbers):
        raise Failure("#VALUE!")
    check_shape((len(numbers), cells.shape[1]))
    return cells[[number - (number > 0) for number in numbers]]


@builtin("TOCOL", "anb", whole=True)
def _to_column(block: RangeArgument, ignored: float = 0.0, by_column: bool = False) -> Array:
    if ignored not in (0, 1, 2, 3):
        raise Failure("#VALUE!")
    skipped = ((), (type(None),), (CellError,), (type(None), CellError))[int(ignored)]
    values = block.cells.ravel("F" if by_column else "C")
    return _filled(values[[type(value) not in skipped for value in values]].reshape(-1, 1))


@builtin("WRAPROWS", "ane", defaults=True, whole=True)
def _wrap_rows(block: RangeArgument, count: float, padding: Any = _PADDING) -> Array:
    if min(block.shape) > 1:
        raise Failure("#VALUE!", "only one row or one column can be wrapped")
    require(count >= 1)
    cells = new_array((-(-block.size // int(count)), int(count)), padding)
    cells.flat[: block.size] = block.cells.ravel()
    return cells


@builtin("EXPAND", "anne", defaults=True, whole=True)
def _expand(
    block: RangeArgument, rows: float | None = None, columns: float | None = None, padding: Any = _PADDING
) -> Array:
    height, width = block.shape
    shape = height if rows is None else int(rows), width if columns is None else int(columns)
    if shape[0] < height or shape[1] < width:
        raise Failure("#VALUE!", "EXPAND cannot make an array smaller")
    cells = new_array(shape, padding)
    cells[:height, :width] = block.cells
    return cells


builtin("WRAPCOLS", "ane", defaults=True, whole=True)(
    lambda block, count, padding=_PADDING: _wrap_rows(block, count, padding).T
)
builtin("TOROW", "anb", whole=True)(lambda block, ignored=0.0, by_column=False: _to_column(block, ignored, by_column).T)
builtin("VSTACK", "*a", whole=True)(lambda *blocks: _stack([block.cells for block in blocks]))
builtin("HSTACK", "*a", whole=True)(lambda *blocks: _stack([block.cells.T for block in blocks]).T)
builtin("CHOOSEROWS", "a*a", whole=True)(lambda block, *choices: _choose(block.cells, choices))
builtin("CHOOSECOLS", "a*a", whole=True)(lambda block, *choices: _choose(block.cells.T, choices).T)
_cutting("TAKE", taking=True)
_cutting("DROP", taking=False)
