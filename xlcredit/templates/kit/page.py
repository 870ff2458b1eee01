"""One sheet, written from the top down."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_range, xl_rowcol_to_cell

from xlcredit.files.xlsx.model import CellError, Value
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.styles import Style
from xlcredit.templates.kit.tables import Array, Column, Content, Formula, Link, PlacedTable

Results = Mapping[str, Mapping[str, Value]]
"""Computed values by sheet and address."""
Errata = Mapping[str, tuple[str, str]]
"""By code, such as E1: where in the paper, and what is wrong."""

PIXELS_PER_POINT = 4 / 3
ROW_PIXELS = round(styles.ROW_POINTS * PIXELS_PER_POINT)
CHARACTERS_PER_WIDTH = 1.12  # prose is a little narrower than the digits that column widths count
LONGEST_FROZEN_ROWS = 8
LANDSCAPE_RATIO = 0.68  # the printable height of a page over its width
A4 = 9
PRINTED_ROWS = 36  # of a long listing
STOP = "STOP"
_COUNT = styles.decimals(0)


class Page:
    """A sheet with a cursor, `row`. With `results`, it writes those in place of formulas."""

    def __init__(self, workbook: Any, name: str, widths: Sequence[float], results: Results | None) -> None:
        self.name, self.row = name, 0
        self.workbook, self.sheet = workbook, workbook.add_worksheet(name)
        self.verdicts: list[PlacedTable] = []  # which the summary counts
        self.checks = 0  # how many of their rows judge the workbook, and no printed figure
        self.formulas: list[str] = []  # whose calls the cautions ask
        self.errata: Errata = {}
        self.frozen_columns = 0  # set to keep the labels of a wide sheet in view
        self.side_row = 0  # where the charts beside the tables start
        self.side_width = self.side_height = 0  # the pixels that they take
        self._heights: dict[int, float] = {}
        self.printed_rows: int | None = None  # set to keep a long listing off the printer
        self._results = None if results is None else results[name]
        self._breaks: list[int] = []
        self._tables: list[PlacedTable] = []
        self._partly_filled: list[tuple[PlacedTable, str]] = []
        self.prints_on_one_page = False  # however long it is
        self._formats: dict[frozenset[tuple[str, Any]], Any] = {}
        self._own_name = re.compile(rf"(?<![\w']){re.escape(quote_sheetname(name))}!")
        self.sheet.hide_gridlines(2)
        self.sheet.set_default_row(styles.ROW_POINTS)
        self.set_widths(widths)

    def set_widths(self, widths: Sequence[float]) -> None:
        self.widths = widths
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    @property
    def pixels(self) -> int:
        return sum(map(column_pixels, self.widths))

    def format(self, style: Style) -> Any:
        key = frozenset(style.items())
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format(styles.BASE | style)
        return self._formats[key]

    def put(self, row: int, column: int, content: Content, style: Style, *, rows: int = 1, span: int = 1) -> None:
        """Write one cell, merged over `span` columns, or an array formula of `rows` rows."""
        look = self.format(style)
        if span > 1 and isinstance(content, Array):
            # Excel allows no array formula in merged cells. Text that is not wrapped runs on over blank ones.
            look = self.format(style | {"text_wrap": False})
            self.sheet.write_row(row, column + 1, [None] * (span - 1), look)
        elif span > 1:
            self.sheet.merge_range(row, column, row, column + span - 1, "", look)
        if isinstance(content, Formula):
            self._put_formula(row, column, content, look, rows)
        elif isinstance(content, Link):
            target = f"internal:{quote_sheetname(content.sheet)}!A1"
            self.sheet.write_url(row, column, target, self.format(style | styles.LINK), content.text)
        else:
            self._put_value(row, column, content, look)

    def restyle(self, row: int, column: int, style: Style) -> None:
        """Give a style of its own to a cell that an array formula fills, other than its first."""
        value = 0 if self._results is None else self._results.get(xl_rowcol_to_cell(row, column))
        self._put_value(row, column, value, self.format(style))

    def title(self, text: str) -> None:
        self.set_height(self.row, 30)
        self.put(self.row, 0, text, styles.TITLE)
        self.row += 1

    def heading(self, text: str) -> None:
        self.set_height(self.row, 24)
        self.put(self.row, 0, text, styles.HEADING | {"valign": "bottom"})
        self.row += 1

    def note(self, text: str) -> None:
        """Write a paragraph across the sheet."""
        self.put(self.row, 0, text, styles.NOTE, span=len(self.widths))
        self.fit_row(self.row, _lines(text, sum(self.widths)))
        self.row += 1

    def cite(self, *codes: str) -> None:
        """Repeat some of the errata beside the figures that they concern."""
        for code in codes:
            self.note(f"{code}. {self.errata[code][1]}")

    def line(self, label: str, content: Content, style: Style = styles.TEXT, name: str = "") -> None:
        """Write a label and, across the rest of the sheet, its value, which may get a name."""
        self.put(self.row, 0, label, styles.TEXT | styles.STRONG)
        self.put(self.row, 1, content, style, span=len(self.widths) - 1)
        if isinstance(content, str):
            self.fit_row(self.row, _lines(content, sum(self.widths[1:])))
        if name:
            self.define(name, self.cell(self.row, 1))
        self.row += 1

    def named_cell(self, label: str, name: str, formula: Formula, style: Style = _COUNT, column: int = 1) -> None:
        """Write a label and, in one cell of its row, a formula that gets a name."""
        self.put(self.row, 0, label, styles.TEXT | styles.STRONG)
        self.put(self.row, column, formula, _flush(style))
        self.define(name, self.cell(self.row, column))
        self.row += 1

    def banner(
        self, text: Formula, name: str = "", alarm: str = STOP, style: Style = styles.BANNER, points: float = 33
    ) -> None:
        """Write a computed message across the sheet. It turns red when it starts with `alarm`, or is an error."""
        here = self.cell(self.row, 0)
        self.put(self.row, 0, text, style, span=len(self.widths))
        self.set_height(self.row, points)
        self.colour_alarm(here, alarm)
        if name:
            self.define(name, here)
        self.row += 1

    def colour_alarm(self, cell: str, alarm: str = STOP) -> None:
        here = self.local(cell)
        self.highlight(here, f'IF(ISERROR({here}),TRUE,LEFT({here},{len(alarm)})="{alarm}")', styles.BAD)

    def table(self, columns: Sequence[Column], rows: int | None = None, filled: str = "") -> PlacedTable:
        """Write a header and its rows, then leave a row free. `rows` is needed only if no column lists its cells.

        If `filled` is a column's key, a row is ruled and shown only while that column has something in it.
        """
        lengths = {len(column.content) for column in columns if isinstance(column.content, Sequence)}
        (length,) = lengths if rows is None else lengths | {rows}
        table = self.planned(length, [column.key for column in columns])
        for position, column in enumerate(columns):
            alignment = {key: value for key, value in column.style_at(0).items() if key in ("align", "indent")}
            self.put(self.row, position, column.header, styles.HEADER | (alignment or styles.RIGHT))
            self._fill(table, position, column, {} if filled else styles.CELL)
        if filled:
            self._partly_filled.append((table, filled))
        headers = zip((column.header for column in columns), self.widths, strict=False)
        self.fit_row(self.row, max(_lines(text, width - 1) if isinstance(text, str) else 1 for text, width in headers))
        self._tables.append(table)
        self.side_row = self.side_row or table.top
        self.row = table.top + length + 1
        return table

    def listing(self, table: PlacedTable, formula: str, looks: Sequence[Style]) -> None:
        """Fill a long table's header and rows with one array formula, unruled, with a style for each column."""
        headers = [styles.HEADER | (styles.TEXT if "align" in look else styles.RIGHT) for look in looks]
        self.style_columns(0, [*map(_flush, looks)])
        self.put(table.top - 1, 0, Array(formula, len(looks), by_column=True), headers[0], rows=table.rows + 1)
        for column, header in enumerate(headers[1:], start=1):
            self.restyle(table.top - 1, column, header)
        self.row = table.top + table.rows + 1

    def style_columns(self, first: int, looks: Sequence[Style]) -> None:
        """Give whole columns a style each, for the cells that have none of their own."""
        for column, look in enumerate(looks, first):
            self.sheet.set_column(column, column, self.widths[column], self.format(look))

    def planned(self, rows: int, keys: Sequence[str], after: int = 0) -> PlacedTable:
        """Return where a table will lie that is written here, or `after` so many more rows."""
        return PlacedTable(self.name, self.row + after + 1, rows, tuple(keys))

    def keep_rows(self, count: int) -> int:
        """Leave rows free for what can only be written later, and return the first."""
        self.row += count
        return self.row - count

    def break_page(self) -> None:
        """Start a new printed page here."""
        self._breaks.append(self.row)

    def define(self, name: str, reference: str) -> None:
        self.workbook.define_name(name, f"={reference}")

    def define_columns(self, table: PlacedTable, prefix: str = "", keys: Sequence[str] = ()) -> None:
        """Name these columns, or all, by their keys."""
        for key in keys or table.keys:
            self.define(prefix + key, table.range(key))

    def highlight(self, reference: str, condition: str, style: Style) -> None:
        """Restyle cells while a condition holds, in which `{cell}` is each of them."""
        area = self.area(reference)
        test = condition.replace("{cell}", area.partition(":")[0])
        rule = {"type": "formula", "criteria": f"={test}", "format": self.workbook.add_format(style)}
        self.sheet.conditional_format(area, rule)

    def cell(self, row: int, column: int) -> str:
        """Return a reference to one of this sheet's cells."""
        return f"{quote_sheetname(self.name)}!{xl_rowcol_to_cell(row, column, row_abs=True, col_abs=True)}"

    def area(self, reference: str) -> str:
        """Return a reference to this sheet as XlsxWriter takes it: A1:B2."""
        return self.local(reference).replace("$", "")

    def local(self, text: str) -> str:
        """Drop this sheet's own name from the references in `text`."""
        return self._own_name.sub("", text)

    def set_height(self, row: int, points: float) -> None:
        self._heights[row] = points
        self.sheet.set_row(row, points)

    def fit_row(self, row: int, lines: int) -> None:
        """Set a height for wrapped text, as Excel does not fit merged cells."""
        self.set_height(row, styles.LINE_POINTS * lines + 4)

    def finish(self) -> None:
        """Freeze the header, and set the sheet to print one page across."""
        for table, key in self._partly_filled:  # last, as Calc applies only the first rule that holds for a cell
            body, cell = table.onward(table.keys[0]), self.area(table.cell(key))
            self.highlight(body, f"LEN(${cell})>0", styles.CELL)
            self.highlight(body, f"LEN(${cell})=0", {"num_format": ";;;"})
        first = self._tables[0] if self._tables else None
        if first and first.top <= LONGEST_FROZEN_ROWS and all(table.keys == first.keys for table in self._tables):
            self.sheet.freeze_panes(first.top, self.frozen_columns)
            self.sheet.repeat_rows(first.top - 1)
        else:  # one table's header would mislead above another's rows
            self.sheet.freeze_panes(1, 0)
        last_column = len(self.widths) - 1
        if self.side_width:
            last_column += 2
            self.sheet.set_column_pixels(last_column - 1, last_column - 1, 20)
            self.sheet.set_column_pixels(last_column, last_column, self.side_width + 4)
        rows, height = self.side_row, 0.0
        while height < self.side_height:
            height += self._heights.get(rows, styles.ROW_POINTS) * PIXELS_PER_POINT
            rows += 1
        rows = max(rows, min(self.printed_rows or self.row, self.row))
        self.sheet.print_area(0, 0, rows - 1, last_column)
        if rows * ROW_PIXELS < (self.pixels + self.side_width) * LANDSCAPE_RATIO:
            self.sheet.set_landscape()
        self.sheet.set_paper(A4)
        is_short = not self._breaks and rows * ROW_PIXELS < 1.5 * (self.pixels + self.side_width)
        self.sheet.fit_to_pages(1, 1 if is_short or self.prints_on_one_page else 0)
        self.sheet.set_h_pagebreaks(self._breaks)
        self.sheet.set_margins(0.4, 0.4, 0.5, 0.6)
        self.sheet.set_footer("&L&8&F, &A&R&8Page &P of &N")

    def _fill(self, table: PlacedTable, position: int, column: Column, rule: Style) -> None:
        content = column.content
        if content is None and not column.style:
            return
        if isinstance(content, Array):
            look = _flush(column.style_at(0))
            if content.by_column:
                self.style_columns(position, [look] * content.columns)
            look = look if content.by_column else rule | look
            self.put(table.top, position, replace(content, text=table.resolve(content, 0)), look, rows=table.rows)
            return
        given = None
        for index in range(table.rows):
            if column.style_at(index) is not given:  # a long column has one style, and is worked out once
                style = rule | _flush(given := column.style_at(index))
                cell_format = self.format(style)
            row = table.top + index
            if content is not None:
                cell = content if isinstance(content, Formula) else content[index]
                if type(cell) is float:
                    self.sheet.write_number(row, position, cell, cell_format)
                    continue
                if isinstance(cell, Formula):
                    cell = replace(cell, text=table.resolve(cell, index))
                elif isinstance(cell, str) and style.get("text_wrap"):
                    self.fit_row(row, _lines(cell, self.widths[position] - 2))
                self.put(row, position, cell, style)
            else:
                self.restyle(row, position, style)

    def _put_formula(self, row: int, column: int, formula: Formula, look: Any, rows: int) -> None:
        columns = formula.columns if isinstance(formula, Array) else 1
        text = f"={self.local(formula.text)}"
        self.formulas.append(formula.text)
        by_column = isinstance(formula, Array) and formula.by_column
        if self._results is not None:
            for place in ((row + down, column + across) for down in range(rows) for across in range(columns)):
                own = None if by_column and place != (row, column) else look
                self._put_value(*place, self._results.get(xl_rowcol_to_cell(*place)), own)
        elif by_column:
            # XlsxWriter would write a 0 into each of the cells, which in a large block is most of the work.
            self.sheet.write_dynamic_array_formula(row, column, row, column, text, look)
            area = xl_range(row, column, row + rows - 1, column + columns - 1)
            self.sheet.table[row][column] = self.sheet.table[row][column]._replace(range=area)
        elif isinstance(formula, Array):
            self.sheet.write_dynamic_array_formula(row, column, row + rows - 1, column + columns - 1, text, look)
        else:
            self.sheet.write_formula(row, column, text, look)

    def _put_value(self, row: int, column: int, value: Value, look: Any) -> None:
        if value is None or value == "":
            self.sheet.write_blank(row, column, None, look)
        elif isinstance(value, str | CellError):
            self.sheet.write_string(row, column, str(value), look)
        else:
            self.sheet.write(row, column, value, look)


def _flush(style: Style) -> Style:
    return style if "align" in style else styles.number(style)


def column_pixels(width: float) -> int:
    return round(7 * width) + 5


def _lines(text: str, width: float) -> int:
    return sum(len(textwrap.wrap(line, max(1, int(width * CHARACTERS_PER_WIDTH)))) or 1 for line in text.split("\n"))
