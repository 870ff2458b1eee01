"""A table's cells, column by column. Every file format, and a paste, comes to this."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from xlcredit.kernels.arrays import Bools, Floats, Ints
from xlcredit.spec import show
from xlcredit.tables.fields import TableError
from xlcredit.text.dates import date_text

UNSTORED = "=(no stored value)"
"""Stands for a formula that was never calculated, so that it is not taken for a blank."""
MERGED = "(merged cell)"
"""Stands under a number that is merged downwards, which may be each row's or their sum."""
PADDING = " \t\r\n\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{ZERO WIDTH SPACE}\N{IDEOGRAPHIC SPACE}\ufeff\x1a"
_LISTED_ROWS = 5

Texts = Any  # a pyarrow array of strings; pyarrow ships no types
Cell = str | float


class Percent(float):
    """A number that its cell shows as a percentage."""


class Day(float):
    """The serial of a cell that was stored as a date."""


PLAIN, PERCENT, DAY = range(3)
_FORMATS: dict[type, int] = {Percent: PERCENT, Day: DAY}


def as_shown(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Day) and cell >= 1:
        return date_text(cell)
    return f"{100 * cell:.12g}%" if isinstance(cell, Percent) else show(cell)


def flags(answers: Any) -> Bools:
    """Arrow's booleans, as numpy's."""
    return np.array(answers.to_numpy(zero_copy_only=False), dtype=bool)


def matching(texts: Texts, pattern: str) -> Bools:
    """Which cells are the whole of this pattern, in any letter case."""
    return flags(pc.match_substring_regex(texts, f"(?i)^(?:{pattern})$"))


@dataclass(frozen=True, eq=False)
class CellColumn:
    """A cell is trimmed text, or else a number that was stored as one. The other is then empty, or NaN."""

    texts: Texts
    numbers: Floats
    formats: Ints

    @classmethod
    def of_texts(cls, texts: Texts) -> "CellColumn":
        size = len(texts)
        return cls(pc.utf8_trim(texts, PADDING), np.broadcast_to(np.nan, size), np.broadcast_to(np.int64(PLAIN), size))

    @classmethod
    def of_numbers(cls, numbers: Floats, shown_as: int = PLAIN) -> "CellColumn":
        return cls(pa.repeat("", numbers.size), numbers, np.broadcast_to(np.int64(shown_as), numbers.size))

    @classmethod
    def of_cells(cls, cells: Sequence[Cell]) -> "CellColumn":
        texts = pa.array([cell if isinstance(cell, str) else "" for cell in cells], pa.string())
        numbers = np.array([np.nan if isinstance(cell, str) else cell for cell in cells], dtype=float)
        formats = np.array([_FORMATS.get(type(cell), PLAIN) for cell in cells], dtype=np.int64)
        return cls(pc.utf8_trim(texts, PADDING), numbers, formats)

    @cached_property
    def typed(self) -> Bools:
        return ~np.isnan(self.numbers)

    @cached_property
    def filled(self) -> Bools:
        return flags(pc.not_equal(self.texts, "")) | self.typed

    def __getitem__(self, rows: Bools | slice) -> "CellColumn":
        texts = self.texts[rows] if isinstance(rows, slice) else self.texts.filter(rows)
        return CellColumn(texts, self.numbers[rows], self.formats[rows]) if self.typed.any() else self.of_texts(texts)

    def cells(self) -> list[Cell]:
        cells: list[Cell] = self.texts.to_pylist()
        for row in np.flatnonzero(self.typed).tolist():
            cells[row] = (float, Percent, Day)[self.formats[row]](self.numbers[row])
        return cells

    def shown(self) -> list[str]:
        """The column as its owner sees it."""
        return list(map(as_shown, self.cells()))

    def reworded(self, pattern: str, text: str) -> "CellColumn":
        """With this text in the cells that match."""
        return replace(self, texts=pc.if_else(matching(self.texts, pattern), text, self.texts))

    def equals(self, other: "CellColumn") -> bool:
        return self.texts.equals(other.texts) and np.array_equal(self.numbers, other.numbers, equal_nan=True)


@dataclass(eq=False)
class TableCells:
    """`lines` has each row's number in its file or sheet. A table of series has its headers among its rows."""

    source: str
    """Empty for a paste, whose workbook says where it lies."""
    header: list[str]
    columns: list[CellColumn]
    lines: Ints
    delimiter: str | None = None
    """None where cells have types, as in a workbook."""
    notes: list[str] = field(default_factory=list)

    @property
    def row_word(self) -> str:
        return "line" if self.delimiter else "row"

    @property
    def filled(self) -> list[int]:
        """The columns that hold anything."""
        return [at for at, column in enumerate(self.columns) if column.filled.any()]

    def place(self, row: int) -> str:
        return f"{self.row_word} {self.lines[row]:,}"

    def places(self, rows: Ints) -> str:
        """The first few of these rows, as a message lists them."""
        listed = ", ".join(map(str, self.lines[rows[:_LISTED_ROWS]].tolist()))
        more = f" and {rows.size - _LISTED_ROWS:,} more" if rows.size > _LISTED_ROWS else ""
        return f"{self.row_word}{'s' * (rows.size > 1)} {listed}{more}"

    def error(self, problem: str, *places: str) -> TableError:
        """With no places, the problem is said of the whole table: "has no header"."""
        if places:
            return TableError(f"{', '.join(filter(None, (self.source, *places)))}: {problem}")
        return TableError(f"{self.source or 'the data'} {problem}")

    def drop(self, unwanted: Bools, what: str = "") -> None:
        """Leave rows out, with a note that says as `what`."""
        if unwanted.any():
            if what:
                self.notes.append(f"{self.places(np.flatnonzero(unwanted))}: left out as {what}")
            self.columns, self.lines = [column[~unwanted] for column in self.columns], self.lines[~unwanted]
