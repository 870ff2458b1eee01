"""Blocks that one array formula fills, and their colouring as heat maps."""

from collections.abc import Mapping, Sequence

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.styles import Style
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable

LABEL = "label"
COLD, HOT = "#6FAEDB", "#F08A4B"  # light enough to read black figures on


def overlay(page: Page, table: PlacedTable, first: str, formula: str, looks: Sequence[Style]) -> None:
    """Fill a table's header and rows from the column `first` on, with a style for each column."""
    left = table.keys.index(first)
    headers = [styles.HEADER | (look if "align" in look else styles.RIGHT) for look in looks]
    page.put(table.top - 1, left, Array(formula, len(looks)), headers[0], rows=table.rows + 1)
    for offset, look in enumerate(looks):
        if offset:
            page.restyle(table.top - 1, left + offset, headers[offset])
        body = styles.CELL | (look if "align" in look else styles.number(look))
        for row in range(table.top, table.top + table.rows):
            page.restyle(row, left + offset, body)


def labelled_matrix(page: Page, title: str, names: Sequence[str], formula: str, look: Style) -> PlacedTable:
    """Write a function's matrix, which brings its own labels."""
    page.heading(title)
    table = page.table([Column(key, key, None) for key in (LABEL, *names)], rows=len(names))
    overlay(page, table, LABEL, formula, [styles.TEXT, *[look] * len(names)])
    return table


def spanning(array: Array, headers: Mapping[str, str | Formula], look: Style) -> list[Column]:
    """Return the columns that one array formula fills, under these headers, by key."""
    return [Column(key, header, None if at else array, look) for at, (key, header) in enumerate(headers.items())]


def plain_matrix(
    page: Page, title: str, names: Sequence[str], formula: str, look: Style, corner: str | Formula = ""
) -> PlacedTable:
    """Write a function's matrix that has no labels of its own."""
    page.heading(title)
    columns = spanning(Array(formula, len(names)), {name: name for name in names}, look)
    return page.table([Column(LABEL, corner, names, styles.TEXT), *columns])


def body(table: PlacedTable) -> str:
    """Return a reference to a matrix without its labels."""
    return table.onward(table.keys[1])


def whole(table: PlacedTable) -> str:
    """Return a reference to a table with its header and labels."""
    return table.onward(table.keys[0], -1)


def labelled_result(page: Page, formula: str, size: int, style: Style) -> PlacedTable:
    """Write a result that brings its own labels, of `size` rows and columns besides them."""
    table = page.planned(size, tuple(str(at) for at in range(size + 1)))
    page.put(page.row, 0, Array(formula, size + 1), styles.HEADER, rows=size + 1)
    page.fit_row(page.row, 2)
    for at in range(1, size + 1):
        page.restyle(page.row, at, styles.HEADER | styles.RIGHT)
        page.restyle(page.row + at, 0, styles.CELL | styles.TEXT)
        for across in range(1, size + 1):
            page.restyle(page.row + at, across, styles.CELL | styles.number(style))
    page.row += size + 2
    return table


def heat(page: Page, reference: str, top: float | str, colours: tuple[str, str] = (COLD, HOT)) -> None:
    """Colour cells from one colour at -top through white to the other at top: a number, or a cell of this sheet."""
    kind = "formula" if isinstance(top, str) else "num"
    low, high = (f"=-{page.local(top)}", f"={page.local(top)}") if isinstance(top, str) else (-top, top)
    scale = {"type": "3_color_scale", "mid_type": "num", "mid_value": 0, "mid_color": "#FFFFFF"}
    scale |= {"min_type": kind, "min_value": low, "min_color": colours[0], "max_type": kind, "max_value": high}
    page.sheet.conditional_format(page.area(reference), scale | {"max_color": colours[1]})
