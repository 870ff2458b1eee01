"""Python's numbers, arrays and pandas objects, as the `Grid`s and lone values that `evaluate` takes."""

import sys
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from xlcredit.python.alignment import align_cases, labelling_axes
from xlcredit.python.codes import codes_of
from xlcredit.python.frames import with_labels_as_index
from xlcredit.python.pandas_axes import as_label, is_dated, is_default, is_pandas, local_times
from xlcredit.python.results import GivenAxes
from xlcredit.sheet.cell import BLANK, GARBLED, MISSING, TEXT
from xlcredit.sheet.grid import Grid, check_size, grid_of_cells, grid_of_numbers
from xlcredit.spec import VALUE, Argument, AsCells, AsCodes, AsData, Definition, invalid
from xlcredit.spec.kinds import RangeKind
from xlcredit.text.date_system import EPOCH
from xlcredit.text.labels import Labels


def _array_of(value: Any, name: str) -> np.ndarray:
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), None, value.data)  # type: ignore[call-overload]
    if is_pandas(value):
        if all(dtype.kind in "fiu" for dtype in ([value.dtype] if value.ndim == 1 else value.dtypes)):
            return value.to_numpy(np.float64, na_value=np.nan)
        return local_times(value) if value.ndim == 1 and value.dtype.kind == "M" else value.to_numpy(object)
    try:
        return np.array(value, dtype=object) if isinstance(value, (list, tuple)) else np.asarray(value)
    except ValueError:
        raise invalid(name, "must be a rectangle, but its rows differ in shape", VALUE) from None


def _grid_of(array: np.ndarray, name: str) -> Grid:
    check_size(array.size, name)
    if array.dtype.kind in "fiu":
        return grid_of_numbers(array.astype(np.float64, copy=False))
    if array.dtype.kind == "M":
        return grid_of_numbers((array.astype("M8[us]", copy=False) - np.datetime64(EPOCH)) / np.timedelta64(1, "D"))
    if array.dtype.kind == "m":  # in nanoseconds these would come out as plain integers
        array = array.astype("m8[us]")
    cells = [float(cell) if type(cell) is int and abs(cell) < 1e300 else cell for cell in array.ravel().tolist()]
    if pandas := sys.modules.get("pandas"):
        cells = [np.nan if cell is pandas.NA or cell is pandas.NaT else cell for cell in cells]
    return grid_of_cells(cells, array.shape)


def _with_nan_as(state: int, grid: Grid) -> Grid:
    """NaN becomes a gap, which a range that takes none still refuses. Text that spells it does not."""
    if grid.all_numbers:
        return grid
    nans = (grid.states == GARBLED) & np.isnan(grid.numbers)
    if grid.cells is not None:
        nans[nans] = [cell is None or (isinstance(cell, np.floating) and np.isnan(cell)) for cell in grid.cells[nans]]
    return replace(grid, states=np.where(nans, np.uint8(state), grid.states))


def from_python(value: Any, argument: Argument) -> Any:
    """An argument as a `Grid` or as a lone cell. Of a pandas object, only the values."""
    if value is None or type(value) in (float, str):
        return value
    if type(value) is int:
        return float(value) if abs(value) < 1e300 else value
    if isinstance(value, Mapping) and isinstance(argument.kind, RangeKind):
        value = [[str(label), cell] for label, cell in value.items()]
    if not (isinstance(value, (list, tuple, range)) or hasattr(value, "__array__")):
        return value
    array = _array_of(value, argument.name)
    if array.ndim == 0:
        return _grid_of(array, argument.name).cell(())
    if argument.kind.each:
        grid = _grid_of(array, argument.name)
        # A column of floats has no other way to say that a loan has no sales or no collateral.
        may_lack = argument.optional and argument.default is None and is_pandas(value)
        return _with_nan_as(BLANK, grid) if may_lack else grid
    if array.ndim > 2:
        raise invalid(argument.name, f"must have one or two dimensions; got {array.ndim}", VALUE)
    grid = _grid_of(array if array.ndim == 2 else array[:, None], argument.name)
    if not isinstance(argument.kind, RangeKind):
        return grid
    stated = is_pandas(value) or (isinstance(value, np.ma.MaskedArray) and value.ndim == 1)
    # Only a blank can stand for a triangle of a matrix, but the blank edges of a plain array would be cut off.
    grid = _with_nan_as(BLANK if stated and array.ndim == 2 else MISSING, grid)
    return replace(grid, stated=True) if stated else grid


def _with_axes(body: Grid, labels: Labels | None, header: Labels | None, corner: str) -> Grid:
    top, left = int(header is not None), int(labels is not None)
    if not (top or left):
        return body
    shape = body.states.shape[0] + top, body.states.shape[1] + left
    numbers, states, cells = np.full(shape, np.nan), np.full(shape, TEXT, np.uint8), np.empty(shape, dtype=object)
    numbers[top:, left:], states[top:, left:] = body.numbers, body.states
    if body.cells is not None:
        cells[top:, left:] = body.cells
    if header is not None:
        cells[0, left:] = header
    if labels is not None:
        cells[top:, 0] = labels
    if top and left:
        cells[0, 0] = corner
    return replace(body, numbers=numbers, states=states, cells=cells, origin=(top, left), all_numbers=False)


def _labelled_ranges(arguments: list[Argument], values: Mapping[str, Any]) -> set[str]:
    """The pandas arguments whose index is labels."""
    groups: dict[str, dict[str, Any]] = defaultdict(dict)
    labelled = set()
    for argument in arguments:
        name, kind, value = argument.name, argument.kind, values[argument.name]
        groups[getattr(kind, "group", None) or f"only {name}"][name] = value.index
        if isinstance(kind, AsData) and kind.gaps == "drop" and value.isna().to_numpy().any():
            labelled.add(name)  # so that the result says which rows are left
    for group in {one.kind.group or f"only {one.name}" for one in arguments if isinstance(one.kind, AsCodes)}:
        first, *others = groups[group].values()
        if all(map(first.equals, others)):  # nothing to match, and no result has a row for each
            del groups[group]
    return labelled.union(*map(labelling_axes, groups.values()))


def read_arguments(definition: Definition, values: dict[str, Any]) -> tuple[dict[str, Any], GivenAxes]:
    """A call's arguments as `evaluate` takes them, and the pandas axes that came with them."""
    axes = GivenAxes()
    objects = [one for one in definition.arguments if hasattr(values[one.name], "axes") and is_pandas(values[one.name])]
    if cases := [argument.name for argument in objects if argument.kind.each]:
        axes.cases = align_cases(values, cases)
    ranges = [argument for argument in objects if isinstance(argument.kind, (RangeKind, AsCells))]
    for argument in ranges:
        if isinstance(argument.kind, RangeKind):
            values[argument.name] = with_labels_as_index(values[argument.name], argument.kind, argument.name)
    labelled = _labelled_ranges(ranges, values) if ranges else ()
    plain = (one.name for one in ranges if isinstance(one.kind, AsCodes) and one.name not in labelled)
    coded = {name: codes for name in plain if (codes := codes_of(values[name], name)) is not None}
    given: dict[str, Any] = {
        one.name: coded.get(one.name) or from_python(values[one.name], one) for one in definition.arguments
    }
    for name in (argument.name for argument in ranges if argument.name not in coded):
        value = values[name]
        labels = axes.labels_of(value.index) if name in labelled else None
        if value.ndim == 2:
            header = None if is_default(value.columns) else axes.labels_of(value.columns)
        else:
            header = None if value.name is None else (as_label(value.name),)
        corner = "date" if is_dated(value.index) else str(value.index.name or "")
        given[name] = _with_axes(given[name], labels, header, corner)
    return given, axes
