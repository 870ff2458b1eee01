"""Sheets and blocks with a row and a column for each state, of which the data may fill only some."""

from collections.abc import Sequence

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.matrices import overlay, spanning
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.styles import UNRULED, Style
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable

COUNT, RATE, PD = {"num_format": "#,##0"}, {"num_format": "0.00%"}, {"num_format": "0.000%"}
_STATE_WIDTH, _NOTE_COLUMNS = 9.5, 12
_SIDE = styles.TEXT | styles.STRONG | UNRULED


def wide_page(frame: Frame, name: str, title: str, note: str, room: int, leading: Sequence[float] = (14,)) -> Page:
    """Start a sheet with a column for each state. Its note keeps to those that a screen shows."""
    widths = (*leading, *[_STATE_WIDTH] * max(room, _NOTE_COLUMNS - len(leading)))
    page = frame.book.page(name, title, note, widths[:_NOTE_COLUMNS])
    page.widths, page.frozen_columns = widths, len(leading)
    page.sheet.set_column(len(leading), len(widths) - 1, _STATE_WIDTH)
    return page


def hide_spare_headers(page: Page, table: PlacedTable, first: str) -> None:
    page.highlight(table.onward(first, -1, 0), "LEN({cell})=0", {"bg_color": "#FFFFFF"})


def _finish(page: Page, table: PlacedTable) -> PlacedTable:
    hide_spare_headers(page, table, "s0")
    row, column = page.area(table.cell("label")), page.area(table.cell("label", -1)).replace("A", "A$")
    # With the labels, since Calc applies only the first of two rules on one range.
    cells = table.onward("label")
    page.highlight(cells, f"LEN(${row})*LEN({column})>0", styles.CELL)
    return table


def own_labels(page: Page, room: int, test: str, call: str, look: Style) -> PlacedTable:
    """Write a call's labelled matrix, while `test` holds."""
    table = page.table([Column(key, "", None) for key in ("label", *(f"s{at}" for at in range(room)))], room)
    padded = f'XC_PAD(IF({test},{call},""),{room + 1},{room + 1})'
    overlay(page, table, "label", padded, [_SIDE, *[look | UNRULED] * room])
    return _finish(page, table)


def by_state(page: Page, room: int, formula: str, look: Style, skip: int = 0, rows: str = "state_name") -> PlacedTable:
    """Write an array formula between the states' names. The header leaves out the first `skip` of them."""
    states = range(1 + skip, room + 1 + skip)
    names = {f"s{at}": Formula(f"INDEX(state_name,{n})" if n <= room else '""') for at, n in enumerate(states)}
    columns = spanning(Array(formula, room), names, look | UNRULED)
    return _finish(page, page.table([Column("label", "From", Array(rows), _SIDE), *columns], room))
