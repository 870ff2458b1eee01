"""A range with every cell classified, in arrays, so that large ones are read at numpy's speed."""

import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import compress, count, repeat
from operator import iadd, is_not, ne
from typing import Any

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats, Ints
from xlcredit.sheet.cell import (
    BLANK,
    BOOLEAN,
    GARBLED,
    NUMBER,
    OVERHANG,
    PAST_THE_END,
    TEXT,
    classify,
    has_unit,
    is_blank,
)
from xlcredit.spec import MAX_CELLS, VALUE, Domain, invalid
from xlcredit.text.numbers import currency_of


@dataclass(frozen=True, eq=False)
class Grid:
    """Two-dimensional, except that Python callers may broadcast arrays of any shape."""

    numbers: Floats
    states: np.ndarray
    cells: np.ndarray | None = None
    """The cells as they came; None, for the whole or for one, where `numbers` tells all."""
    blank_rows: int = 0
    """How many blank rows below these were never stored, as in A:A."""
    origin: tuple[int, int] = (0, 0)
    """The rows and columns that pandas labels take up, and that places do not count."""
    stated: bool = False
    """Whether `origin` tells all, as it does of a pandas object: no header, labels or empty edges are looked for."""
    all_numbers: bool = False
    """Whether every state is known to be NUMBER, so that nobody need look."""
    currencies: frozenset[str] = frozenset()
    """Those that are written beside numbers, in a range as it came."""
    with_units: tuple[float, ...] = ()
    """The numbers that it gave as text such as 150%."""

    @property
    def height(self) -> int:
        return len(self.states) + self.blank_rows

    def cell(self, index: Any) -> Any:
        state = self.states.item(index)
        if state in (BLANK, OVERHANG):
            return None if state == BLANK else PAST_THE_END
        cell = None if self.cells is None else self.cells[index]
        return float(self.numbers[index]) if cell is None else cell

    def objects(self) -> np.ndarray:
        """What `cell` gives for each."""
        cells = self.numbers.astype(object)
        if self.cells is not None:
            stored = np.frombuffer(bytes(map(is_not, self.cells.ravel().tolist(), repeat(None))), dtype=bool)
            np.copyto(cells, self.cells, where=stored.reshape(cells.shape))
        cells[self.states == BLANK], cells[self.states == OVERHANG] = None, PAST_THE_END
        return cells

    def numeric(self, domain: Domain) -> Bools:
        """Which cells count as numbers for this domain."""
        numeric = self.states == NUMBER
        return numeric | (self.states == BOOLEAN) if domain.takes_booleans else numeric

    def states_unit(self, among: Bools) -> Bools:
        """Which of these cells are text that states its unit."""
        stated = np.zeros(among.shape, dtype=bool)
        if self.cells is not None:
            stated[among] = [has_unit(cell) for cell in self.cells[among]]
        return stated

    def unit_slips(self, domain: Domain) -> Bools:
        """Which cells hold a bare number that is too large for this domain."""
        large = np.abs(self.numbers) > domain.bare_limit
        return large & ~self.states_unit(large)

    def transposed(self) -> "Grid":
        cells = None if self.cells is None else self.cells.T
        return replace(
            self, numbers=self.numbers.T, states=self.states.T, cells=cells, blank_rows=0, origin=self.origin[::-1]
        )

    def take_columns(self, columns: Ints) -> "Grid":
        cells = None if self.cells is None else self.cells[:, columns]
        return replace(self, numbers=self.numbers[:, columns], states=self.states[:, columns], cells=cells)

    def with_words(self, meaning: Callable[[str], float | None], among: Sequence[int] = (TEXT,)) -> "Grid":
        """The grid with a number for each text that has one by `meaning`."""
        if self.cells is None:
            return self
        numbers, states = self.numbers.copy(), self.states.copy()
        for index in map(tuple, np.argwhere(np.isin(self.states, among)).tolist()):
            if (number := meaning(str(self.cells[index]))) is not None:
                numbers[index], states[index] = number, NUMBER
        return replace(self, numbers=numbers, states=states)

    def window(self, top: int, bottom: int, left: int, right: int) -> "Grid":
        """These rows and columns. What lies past the range's end is OVERHANG."""
        index = np.s_[top:bottom, left:right]
        cells = None if self.cells is None else self.cells[index]
        part = Grid(self.numbers[index], self.states[index], cells, all_numbers=self.all_numbers)
        height, width = part.states.shape
        if (height, width) == (bottom - top, right - left):
            return part
        padding = ((0, bottom - top - height), (0, right - left - width))
        states = np.pad(part.states, padding, constant_values=OVERHANG)
        states[height : max(self.height - top, 0), :width] = BLANK
        cells = None if part.cells is None else np.pad(part.cells, padding, mode="empty")
        return Grid(np.pad(part.numbers, padding, constant_values=np.nan), states, cells)


def grid_of_numbers(numbers: Floats) -> Grid:
    finite = np.isfinite(numbers)
    if finite.all():
        return Grid(numbers, np.zeros(numbers.shape, dtype=np.uint8), all_numbers=True)
    return Grid(numbers, (~finite).view(np.uint8) * np.uint8(GARBLED))


def _as_array(floats: list[float]) -> Floats:
    numbers = np.empty(len(floats))
    struct.Struct(f"{len(floats)}d").pack_into(numbers.data, 0, *floats)  # twice as fast as np.fromiter
    return numbers


def _not_floats(cells: list[Any]) -> Bools | None:
    """Which cells are of another type than float; None if none is."""
    # Counting is the quicker test, but is wasted where a header or a blank shows at once.
    if type(cells[0]) is float is type(cells[-1]) and list(map(type, cells)).count(float) == len(cells):
        return None
    return ~np.frombuffer(bytes(map(float.__instancecheck__, cells)), dtype=bool)


def grid_of_cells(flat: list[Any], shape: tuple[int, ...]) -> Grid:
    """Classify cells that are listed row by row. The list is used up."""
    if not flat or (odd := _not_floats(flat)) is None:
        return grid_of_numbers(_as_array(flat).reshape(shape))
    places = np.flatnonzero(odd)
    listed = places.tolist()
    others = [flat[i] for i in listed]
    for i in listed:
        flat[i] = math.nan
    numbers = _as_array(flat)
    states = grid_of_numbers(numbers).states
    states[places] = BLANK
    filled = np.frombuffer(bytes(map(is_not, others, repeat(None))), dtype=bool)
    if not filled.any():
        return Grid(numbers.reshape(shape), states.reshape(shape))
    places, others = places[filled], list(compress(others, filled.tolist()))
    by_text = {text: classify(text) for text in {cell for cell in others if type(cell) is str}}
    found = [by_text[cell] if type(cell) is str else classify(cell) for cell in others]
    states[places], numbers[places] = [state for state, _ in found], [number for _, number in found]
    cells = np.empty(len(flat), dtype=object)
    cells[places] = np.fromiter(others, object, len(others))
    written = {text: number for text, (state, number) in by_text.items() if state == NUMBER}
    return Grid(
        numbers.reshape(shape),
        states.reshape(shape),
        cells.reshape(shape),
        currencies=frozenset(filter(None, map(currency_of, written))),
        with_units=tuple(number for text, number in written.items() if has_unit(text)),
    )


def as_grid(given: Any) -> Grid:
    """A grid as it is, or a lone cell as a grid."""
    if type(given) is float:
        return grid_of_numbers(np.array([[given]]))
    return given if isinstance(given, Grid) else grid_of_cells([given], (1, 1))


def check_size(cells: int, argument: str) -> None:
    if cells > MAX_CELLS:
        raise invalid(argument, f"has {cells:,} cells, and the limit is {MAX_CELLS:,}")


def _stored_rows(rows: Sequence[Sequence[Any]]) -> int:
    """The rows that are left once the empty end of a whole-column reference is cut."""
    if len(rows) < 64 or not all(map(is_blank, rows[-1])):
        return len(rows)
    blank = next(compress(count(), map(ne, reversed(rows), repeat(rows[-1]))), len(rows))
    return max(len(rows) - blank, 2)


def from_sheet(value: Any, argument: str) -> Any:
    """What a sheet sent, as a `Grid` or as a lone cell."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, (list, tuple)):
        return value
    rows = value if value and isinstance(value[0], (list, tuple)) else [value]
    width = len(rows[0])
    try:
        stored = _stored_rows(rows)
        kept = rows if stored == len(rows) else rows[:stored]
        rectangular = set(map(type, kept)) <= {list, tuple} and set(map(len, kept)) == {width}
    except TypeError:
        rectangular = False
    if not rectangular:
        raise invalid(argument, "must be a rectangle, but its rows differ in length", VALUE)
    if width * len(rows) <= 1 or width == 0:
        return rows[0][0] if width else None
    check_size(stored * width, argument)
    grid = grid_of_cells(reduce(iadd, kept, []), (stored, width))
    return replace(grid, blank_rows=len(rows) - stored)
