"""The table on a workbook's sheet, from the values that its formulas had when it was saved."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

from xlcredit.files.access import FileError, check_unpacked
from xlcredit.files.xlsx.address import Area
from xlcredit.files.xlsx.cells import Children, RowStream, StoredValues, children_of, placed_cells
from xlcredit.files.xlsx.markup import Element
from xlcredit.files.xlsx.model import Sheet, Value, Workbook
from xlcredit.files.xlsx.package import Package
from xlcredit.files.xlsx.reader import read_outline
from xlcredit.files.xlsx.styles import format_codes
from xlcredit.spec import show
from xlcredit.tables.cells import MERGED, UNSTORED, Cell, Day, Percent, TableCells
from xlcredit.tables.fields import Choices, Field
from xlcredit.tables.rows import Row, find_header, gather, head_of
from xlcredit.text.date_system import DAYS_1900_TO_1904
from xlcredit.text.labels import listed
from xlcredit.text.numbers import parse_number

MAX_SHEET_CELLS = 10_000_000
_FEWEST_SERIES_ROWS = 10
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
_MERGED_AREA = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')

Typing = Callable[[float], float]


def _as_day(book: Workbook) -> Typing:
    return lambda serial: Day(serial + DAYS_1900_TO_1904 * book.date1904)


def _typings(package: Package, book: Workbook) -> dict[str, Typing]:
    """By a style's number, what marks the numbers that it shows as dates or percentages."""
    from openpyxl.styles.numbers import is_date_format

    @cache
    def typing(code: str) -> Typing:
        if is_date_format(code):
            return _as_day(book)
        return Percent if "%" in _LITERALS.sub("", code) else float

    return {style: typing(code) for style, code in format_codes(package, book).items()}


class _MergedDown:
    """Cells that are merged over several rows, whose value is stored in the first alone."""

    def __init__(self, content: bytes) -> None:
        areas = (Area.parse(ref.decode()) for ref in _MERGED_AREA.findall(content))
        self._bottoms = {(area.top, area.left): area.bottom for area in areas if area.bottom > area.top}
        self._open: dict[int, tuple[int, Cell]] = {}

    def fill(self, number: int, cells: dict[int, Cell]) -> None:
        """Give a row that holds anything the labels from above. The rows must come in order."""
        if not self._bottoms or all(cell == "" for cell in cells.values()):
            return
        self._open = {column: held for column, held in self._open.items() if held[0] >= number}
        cells |= {column: cell for column, (_, cell) in self._open.items()}
        for column, cell in cells.items():
            if bottom := self._bottoms.get((number, column)):
                is_label = parse_number(cell) is None if isinstance(cell, str) else isinstance(cell, (Day, Percent))
                self._open[column] = bottom, cell if is_label else MERGED


class _SheetReader:
    def __init__(self, package: Package, book: Workbook) -> None:
        self._package, self._book = package, book
        self._stored, self._typings = StoredValues(package, book), _typings(package, book)
        self._iso_date = _as_day(book)

    def rows(self, source: str, sheet: Sheet, *, whole: bool) -> Iterator[Row]:
        """The rows that hold anything. Only for the `whole` sheet are its size and its formulas judged."""
        too_large = FileError(f"{source} is too large: the limit is {MAX_SHEET_CELLS:,} cells on a sheet")
        with self._package.reading(f"sheet {sheet.name!r}"):
            rows = RowStream(self._package.read(sheet.part))
            if whole and rows.fewest_values > MAX_SHEET_CELLS:
                raise too_large
            only_zeros = cache(partial(self._stores_only_zeros, rows.content))
            unstored_to: dict[int, int] = {}  # by column, the last row of a formula that was never calculated
            merged = _MergedDown(rows.content)
            count = widest = size = last = 0
            for number, row in rows.numbered():
                if number <= last:
                    raise ValueError(f"row {number:,} is there twice, or out of order")
                found: dict[int, Cell] = {}
                last = number
                for column, cell in placed_cells(row, number):
                    children = children_of(cell)
                    value = self._stored.of(cell, children)
                    found[column] = "" if value is None else self._cell(value, cell, children)
                    if whole and "f" in children and (value is None or (value == 0.0 and only_zeros())):
                        unstored_to |= _extent(children["f"], number, column)
                if unstored_to := {column: end for column, end in unstored_to.items() if end >= number}:
                    found |= dict.fromkeys(unstored_to, UNSTORED)
                merged.fill(number, found)
                width = max(found, default=1)
                if (count := count + width) > MAX_SHEET_CELLS:
                    raise too_large
                # Cells can share one long string.
                size += sum(len(cell) for cell in found.values() if isinstance(cell, str))
                check_unpacked(source, size)
                widest = max(widest, width)
                if any(cell != "" for cell in found.values()):
                    cells: list[Cell] = [""] * widest
                    for column, content in found.items():
                        cells[column - 1] = content
                    yield number, cells

    def _cell(self, value: Value, cell: Element, children: Children) -> Cell:
        if not isinstance(value, float):
            return str(value)
        if cell.get("t") == "d":
            return self._iso_date(value)
        typing = self._typings.get(cell.get("s", "0"), float)
        if typing is float and value >= 2**53 and children["v"].text.isdecimal():  # a long id keeps its digits
            return str(children["v"].text)
        return typing(value)

    def _stores_only_zeros(self, content: bytes) -> bool:
        """Some programs that do not calculate store 0 for every formula, and ask for a recalculation."""
        sources = (source for row in RowStream(content) for source in row.iter("{*}f"))
        values = (self._stored.of(cell := source.getparent(), children_of(cell)) for source in sources)
        return self._book.calculates_on_load and all(v is None or (type(v) is float and not v) for v in values)


def _extent(source: Element, number: int, column: int) -> dict[int, int]:
    """The last row that a formula fills in each column."""
    if source.get("t") != "array" or not source.get("ref"):
        return {column: number}
    area = Area.parse(source.get("ref"))
    return dict.fromkeys(range(area.left, area.right + 1), area.bottom)


def _named_sheet(source: str, sheets: Sequence[Sheet], name: str) -> Sheet:
    if named := [sheet for sheet in sheets if sheet.name.casefold() == name.casefold()]:
        return named[0]
    raise FileError(f"{source} has no sheet {show(name)}; it has {listed([sheet.name for sheet in sheets])}")


def _is_long(head: Sequence[Row]) -> bool:
    """Series have no known headers, but more rows of numbers than a cover sheet has."""
    return sum(any(isinstance(cell, float) for cell in cells) for _, cells in head) >= _FEWEST_SERIES_ROWS


def _best_sheet(
    source: str, reader: _SheetReader, sheets: Sequence[Sheet], fields: Sequence[Field] | None, choices: Choices
) -> Sheet:
    if len(visible := [sheet for sheet in sheets if sheet.visible]) == 1:
        return visible[0]
    needed = [wanted for wanted in fields or () if wanted.required] or fields
    heads = ((sheet, head_of(reader.rows(source, sheet, whole=False))) for sheet in visible)
    counts = {
        sheet: find_header(head, needed, choices)[1] if needed else _is_long(head) for sheet, head in heads if head
    }
    if not counts:
        raise FileError(f"{source} has nothing on its visible sheets")
    most = max(counts.values())
    if len(best := [sheet for sheet, count in counts.items() if count == most]) > 1:
        names = listed([sheet.name for sheet in best])
        raise FileError(f"{source} has several sheets that could hold the table ({names}); name one with --sheet")
    return best[0]


def filled_sheets(package: Package) -> list[str]:
    """The names of the visible sheets that hold anything."""
    book = read_outline(package)
    reader = _SheetReader(package, book)
    visible = (sheet for sheet in book.sheets if sheet.visible)
    return [sheet.name for sheet in visible if any(reader.rows(str(package.path), sheet, whole=False))]


def read_sheet(package: Package, fields: Sequence[Field] | None, choices: Choices) -> TableCells:
    """The table on the sheet that the user named, or else on the one visible sheet that has the columns."""
    book, source = read_outline(package), str(package.path)
    reader = _SheetReader(package, book)
    if choices.sheet is None:
        sheet = _best_sheet(source, reader, book.sheets, fields, choices)
    else:
        sheet = _named_sheet(source, book.sheets, choices.sheet)
    if len(book.sheets) > 1:
        source += f", sheet {show(sheet.name)}"
    return gather(source, reader.rows(source, sheet, whole=True), fields, choices)
