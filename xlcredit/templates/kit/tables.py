"""What a table is made of, and how formulas point at its cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell

from xlcredit.templates.kit.styles import Style


@dataclass(frozen=True)
class Formula:
    """A formula, without its `=`. A plain `str` is always written as text.

    In a table, `{key}` is this row's cell of the column `key`, `{key:above}` the cell above that, `{key:upto}` the
    column down to this row, and `{key:all}` the whole column.
    """

    text: str


@dataclass(frozen=True)
class Array(Formula):
    """An array formula. As a column's content it fills that column and the next `columns - 1`.

    With `by_column`, its cells after the first have the style of their columns, and no rule. The file gets them only
    when it is calculated, which is far quicker for a large block.
    """

    columns: int = 1
    by_column: bool = False


@dataclass(frozen=True)
class Link:
    """Text that leads to a sheet."""

    text: str
    sheet: str


Content = float | str | Formula | Link | None


@dataclass(frozen=True)
class Column:
    """`content` is one item per row, or one formula to fill down, or None under a neighbour's array formula."""

    key: str
    header: str | Formula
    content: Sequence[Content] | Formula | None
    style: Style | Sequence[Style] = field(default_factory=dict)

    def style_at(self, index: int) -> Style:
        return self.style if isinstance(self.style, dict) else self.style[index]


@dataclass(frozen=True)
class PlacedTable:
    """Where a table lies. `top` is its first row below the header; rows and indexes count from 0."""

    sheet: str
    top: int
    rows: int
    keys: tuple[str, ...]

    def cell(self, key: str, index: int = 0) -> str:
        """Return a reference to one cell; index -1 is the header."""
        return self.range(key, index, index + 1)

    def range(self, key: str, start: int = 0, stop: int | None = None, *, through: str = "") -> str:
        """Return a reference to a column or a slice of it, widened `through` another column."""
        last = self.top + (self.rows if stop is None else stop) - 1
        area = xl_range_abs(self.top + start, self.keys.index(key), last, self.keys.index(through or key))
        return f"{quote_sheetname(self.sheet)}!{area}"

    def onward(self, key: str, start: int = 0, stop: int | None = None) -> str:
        """Return the same, widened through the last column."""
        return self.range(key, start, stop, through=self.keys[-1])

    def repeated(self, key: str, rows: int | None = None) -> list[Formula]:
        """Return formulas that repeat a column, or its first rows, elsewhere."""
        return [Formula(self.cell(key, index)) for index in range(self.rows if rows is None else rows)]

    def resolve(self, formula: Formula, index: int) -> str:
        """Return the formula's text for one row, with addresses in place of its `{key}` fields."""
        return formula.text.format_map({key: _Field(self, key, index) for key in self.keys})


def only_if(test: str, kind: type[Formula] = Formula) -> Callable[[str], Formula]:
    """Return a function that makes formulas of this kind, which give empty text unless `test` holds."""
    return lambda formula: kind(f'IF({test},{formula},"")')


def items(*names: str) -> str:
    """Return an array constant of texts, with its braces doubled for a table's formula."""
    return "{{" + ",".join(f'"{name}"' for name in names) + "}}"


@dataclass(frozen=True)
class _Field:
    table: PlacedTable
    key: str
    index: int

    def __format__(self, part: str) -> str:
        row, column = self.table.top + self.index, self.table.keys.index(self.key)
        here = xl_rowcol_to_cell(row, column)
        return {
            "": here,
            "above": xl_rowcol_to_cell(row - 1, column),
            "upto": f"{xl_rowcol_to_cell(self.table.top, column, row_abs=True)}:{here}",
            "all": self.table.range(self.key),
        }[part]
