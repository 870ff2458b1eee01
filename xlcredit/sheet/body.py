"""The cells inside a range's header and labels, checked against its kind."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from xlcredit.kernels.arrays import Bools
from xlcredit.sheet.cell import (
    BLANK,
    ERROR,
    GARBLED,
    MISSING,
    NUMBER,
    read_number,
    refusal,
)
from xlcredit.sheet.dates import with_dates
from xlcredit.sheet.grid import Grid
from xlcredit.sheet.layout import Layout
from xlcredit.sheet.pairs import words_as_numbers
from xlcredit.spec import VALUE, AsPairs, AsQuotes, AsVector, Data, InputError, invalid, show
from xlcredit.spec.kinds import RangeKind
from xlcredit.text.gaps import is_gap
from xlcredit.text.tenors import parse_tenor, quoted_tenor, time_unit
from xlcredit.text.units import unit_in
from xlcredit.text.words import keyword_key

_SMALL_RATES = frozenset(["pd", "pds", "pd_vol", "hazards", "spread", "spreads", "quotes", "coupon", "coupons", "rate"])
_LARGEST_USUAL_RATE = 0.2
_SHORTER_THAN_YEARS = re.compile(r"(?i)(?<![a-z])(?:months|mths|weeks|days)\b")


def unchecked(layout: Layout) -> tuple[Data, Grid]:
    """The body's numbers with their labels and places, and its cells."""
    grid = layout.grid
    body = layout.body
    first = layout.top - grid.origin[0] if layout.headed or layout.beside_header else 0
    row_shift, column_shift = 1 - grid.origin[0], 1 - grid.origin[1]
    columns = np.arange(layout.right) if layout.columns is None else layout.columns
    data = Data(
        argument=layout.argument,
        values=np.array(body.numbers, order="C"),
        labels=layout.labels,
        header=layout.header,
        label_header=layout.label_header,
        places=np.arange(layout.top + row_shift, layout.bottom + row_shift) if grid.states.size > 1 else None,
        column_places=columns[layout.left : layout.right] + column_shift,
        across=layout.across,
        span=range(first + 1, layout.bottom + row_shift),
        with_units=grid.with_units,
    )
    return data, body


def check_cells(kind: RangeKind, data: Data, body: Grid, excused: Any) -> Data:
    """Refuse the first cell that is neither a number in the domain nor `excused`; or, by the kind, spoil its row."""
    if kind.domain.dates:
        body = with_dates(body, kind.domain, together=True)
        data.values[:] = body.numbers
    if (body.states == NUMBER).all() and kind.domain.holds_all(data.values):
        return data
    if not kind.domain.dates and (kind.domain.years or (isinstance(kind, AsVector) and kind.words)):
        body = body.with_words(partial(word_as_number, kind))
        data.values[:] = body.numbers
    numeric = body.numeric(kind.domain)

    def error_in(row: int) -> InputError | None:
        column = int(bad[row].argmax())
        cell = float(data.values[row, column]) if numeric[row, column] else body.cell((row, column))
        try:
            read_number(cell, kind.domain, data.at(row, column))
        except InputError as error:
            return error.with_traceback(None)
        return None

    bad = ~((numeric & kind.domain.holds(data.values)) | excused) | body.unit_slips(kind.domain)
    return with_row_errors(kind, data, bad.any(axis=1), error_in)


def with_row_errors(kind: RangeKind, data: Data, bad: Bools, error_in: Callable[[int], InputError | None]) -> Data:
    """Raise the first bad row's error, unless the kind keeps each with its row."""
    if not bad.any():
        return data
    if not kind.row_errors or len(data) == 1:
        if error := error_in(int(bad.argmax())):
            raise error
        return data
    errors = np.full(len(data), None, dtype=object)
    errors[bad] = [error_in(row) for row in np.flatnonzero(bad).tolist()]
    data.values[bad] = np.nan
    return replace(data, errors=errors)


def word_as_number(kind: RangeKind, text: str) -> float | None:
    """The number that a tenor or a keyword stands for, in a range of this kind."""
    if kind.domain.years:
        return quoted_tenor(text) or parse_tenor(text)
    return kind.words.get(keyword_key(text)) if isinstance(kind, AsVector) else None


def gaps_in(body: Grid) -> Any:
    """Where a blank, #N/A or a vendor's marker stands."""
    marked = body.states == GARBLED
    cells = [] if body.cells is None else body.cells[marked].tolist()
    markers = {cell for cell in set(filter(str.__instancecheck__, cells)) if is_gap(cell)}
    marked[marked] = [isinstance(cell, str) and cell in markers for cell in cells] if markers else False
    return marked | (body.states == BLANK) | (body.states == MISSING)


def _refuse_header_units(data: Data, body: Grid) -> None:
    """Under "PD (%)", 0.5 is 0.5% if it was typed and 50% if it is formatted, and a formula cannot see which."""
    for column, header in enumerate(data.header or ()):
        titles = (str(header), str(data.label_header))
        if not (named := next((title for title in titles if unit_in(title, "rate") in ("percent", "bp")), None)):
            continue
        cells = body.window(0, len(data), column, column + 1)
        numbers = np.abs(cells.numbers[(cells.states == NUMBER) & ~cells.states_unit(cells.states == NUMBER)])
        if numbers.size and (middle := float(np.median(numbers))) > _LARGEST_USUAL_RATE:
            problem = f"is headed {show(named)}, but {middle:g} would be read as {100 * middle:g}%"
            fix = "turn the numbers into decimals or, if they are decimals already, take the unit out of the header"
            raise invalid(data.argument, problem, VALUE, fix=fix)


def refuse_months(times: Layout) -> None:
    """Plain numbers in the first column are years, whatever its header says."""
    header = str((times.header or ("",))[0])
    if _SHORTER_THAN_YEARS.search(header) and time_unit(header) != "y" and (times.body.states[:, 0] == NUMBER).any():
        problem = f"is headed {show(header)}, but its numbers would be read as years"
        raise invalid(times.argument, problem, VALUE, fix="turn them into years, or write them as 6M or 90D")


def read_data(kind: RangeKind, layout: Layout) -> Data:
    """The checked body. Gaps, where the kind allows them, are NaN."""
    data, body = unchecked(layout)
    if kind.domain.years:
        refuse_months(layout)
    if isinstance(kind, AsPairs) and kind.words:
        body = words_as_numbers(kind, data, body)
    excused = kind.gaps != "refuse" and gaps_in(body)
    data = check_cells(kind, data, body, excused)
    if data.header and data.argument in _SMALL_RATES:
        _refuse_header_units(data, body)
    if layout.labelled:
        labels = layout.grid.window(layout.top, layout.bottom, layout.left - 1, layout.left)
        broken = (labels.states == ERROR) | ((labels.states == MISSING) & (kind.gaps == "refuse"))
        if broken.any():
            row = int(broken.argmax())
            raise refusal(labels.cell((row, 0)), f"{data.argument} (the label of row {layout.top + row + 1})")
        if kind.gaps != "refuse" and not isinstance(kind, AsQuotes):  # as a label, NA is a name
            data.values[np.isin(labels.states[:, 0], (BLANK, MISSING))] = np.nan
    return data
