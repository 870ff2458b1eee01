"""Read a range by its kind: first where its body lies, then its checked values."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from xlcredit.sheet.body import read_data, unchecked, with_row_errors, word_as_number
from xlcredit.sheet.cell import GARBLED, NUMBER, TEXT, refusal
from xlcredit.sheet.curves import are_tenors, read_term_pairs, read_term_rows
from xlcredit.sheet.grid import Grid
from xlcredit.sheet.layout import Layout, filled_part, find_borders, lies_across, skip_title
from xlcredit.sheet.matrices import read_matrix
from xlcredit.sheet.pairs import locate_words
from xlcredit.sheet.series import locate_series, read_blocks
from xlcredit.sheet.transitions import locate_transitions, refuse_transposed
from xlcredit.spec import (
    VALUE,
    AsCodes,
    AsData,
    AsMatrix,
    AsNames,
    AsPairs,
    AsQuotes,
    AsTermPairs,
    AsTermRows,
    AsTransitions,
    AsVector,
    AsVectorOrMatrix,
    Codes,
    Data,
    Names,
    TermStructure,
    Vector,
    invalid,
    show,
)
from xlcredit.spec.kinds import RangeKind
from xlcredit.spec.values import Rows
from xlcredit.text.dates import is_date_text
from xlcredit.text.labels import number_names
from xlcredit.text.numbers import currency_of
from xlcredit.text.states import is_total

_AMOUNTS = frozenset(["exposure", "exposures", "ead", "notionals"])

_ROW_FIELDS = [field.name for field in fields(Rows) if field.name != "values"]


def locate(kind: RangeKind, grid: Grid, argument: str) -> Layout | None:
    """Where the body of a range lies, turned so that a vector runs down; None if the range is empty."""
    if len(grid.currencies) > 1 and not isinstance(kind, AsNames):
        raise invalid(argument, f"mixes {' and '.join(sorted(grid.currencies))}", VALUE, fix="use one currency")
    if grid.stated:
        return _stated_layout(kind, grid, argument)
    layout = filled_part(grid, argument)
    if layout is None or grid.states.size == 1 or isinstance(kind, AsQuotes):
        return layout
    if isinstance(kind, AsNames):
        return _locate_names(layout)
    if isinstance(kind, AsPairs) and kind.words:
        return locate_words(kind, layout)
    if isinstance(kind, AsTransitions):
        return locate_transitions(layout)
    keywords = _Keywords(kind)
    layout = skip_title(layout, keywords)
    if isinstance(kind, AsData) and kind.gaps != "refuse" and kind.quoted:
        return locate_series(layout, whole_rows=kind.gaps == "drop")
    if isinstance(kind, (AsData, AsMatrix, AsTermPairs)):
        return find_borders(layout)
    if lies_across(layout):
        return find_borders(layout.transposed(), keywords)
    layout = find_borders(layout, keywords)
    if isinstance(kind, AsTermRows) and kind.picked_by and _has_numbered_grades(layout):
        return replace(layout, left=layout.left + 1, labelled=True)
    names_across = layout.height == 1 and layout.width > 1 and layout.headed
    if names_across and not (isinstance(kind, AsTermRows) and are_tenors(layout.header)):
        return layout.transposed()
    return layout


def _has_numbered_grades(layout: Layout) -> bool:
    """Whether a table of curves has a first column with no tenor over it, which must then be their labels."""
    if layout.labelled or layout.width < 2 or not layout.header:
        return False
    return not are_tenors(layout.header[:1]) and are_tenors(layout.header[1:])


def _stated_layout(kind: RangeKind, grid: Grid, argument: str) -> Layout | None:
    (top, left), (bottom, right) = grid.origin, grid.states.shape
    layout = Layout(argument, grid, top, bottom, left, right, headed=bool(top), labelled=bool(left))
    if not (layout.height and layout.width):
        return None
    is_table = isinstance(kind, (AsData, AsMatrix, AsTermPairs, AsQuotes))
    is_curve = isinstance(kind, AsTermRows) and are_tenors(layout.header)
    return layout.transposed() if layout.height == 1 < layout.width and not (is_table or is_curve) else layout


@dataclass(frozen=True)
class _Keywords:
    """The texts that stand for numbers in a range of this kind, and so are no header."""

    kind: RangeKind

    def __contains__(self, text: object) -> bool:
        is_date = self.kind.domain.dates and is_date_text(str(text))
        return is_date or word_as_number(self.kind, str(text)) is not None


def _refuse_fractions(layout: Layout, column: int, what: str) -> None:
    """A column of PDs or weights that was selected by mistake would otherwise make each number a name."""
    numbers = layout.grid.numbers[layout.top : layout.bottom, column]
    numbers = numbers[~np.isnan(numbers)]
    if (
        numbers.size >= layout.height - 1
        and (np.abs(numbers) <= 1).all()
        and (fractions := numbers[numbers % 1 != 0]).size
    ):
        raise invalid(layout.argument, f"has fractions such as {show(fractions[0])} where {what} belong", VALUE)


def _locate_names(layout: Layout) -> Layout:
    if lies_across(layout) or layout.height == 2 < layout.width:
        layout = layout.transposed()
    if layout.width == 2:
        _refuse_fractions(layout, layout.left, "labels")
        layout = replace(layout, left=layout.left + 1, labelled=True)
    return layout


def is_square(kind: RangeKind, layout: Layout) -> bool:
    """Whether the range is read as a matrix."""
    return isinstance(kind, AsMatrix) or (isinstance(kind, AsVectorOrMatrix) and layout.width > 1)


def read_range(kind: RangeKind, layout: Layout) -> Rows:
    """The checked values of a range. Gaps, where the kind allows them, are NaN."""
    if isinstance(kind, AsNames):
        return _read_codes(kind, layout) if isinstance(kind, AsCodes) else _read_names(kind, layout)
    if is_square(kind, layout):
        return read_matrix(kind, layout)
    if isinstance(kind, AsTermRows):
        return read_term_rows(kind, layout)
    if isinstance(kind, AsTermPairs):
        return read_term_pairs(kind, layout)
    if isinstance(kind, AsTransitions):
        return refuse_transposed(read_data(kind, layout))
    if isinstance(kind, AsData):
        return read_blocks(kind, layout) if layout.blocks else read_data(kind, layout)
    _require_one_column(layout)
    data = read_data(kind, layout)
    _refuse_total(data)
    header = str(data.header[0]) if data.header else None
    repeats = kind.gaps == "refuse" or (isinstance(kind, AsVector) and kind.repeats)
    single = len(data) == 1 and data.labels is None and repeats
    return Vector(**_rows_of(data), values=data.values.reshape(-1), header=header, single=single)


def _refuse_total(data: Data) -> None:
    """A list that was selected with its Total row would count everything twice."""
    if len(data) < 3 or not (data.labels or data.argument in _AMOUNTS):
        return
    others, last = data.values[:-1, 0], data.values.item(-1)
    if last and math.isclose(last, np.nansum(others), rel_tol=1e-4):
        # With no label to say so: a few round figures may add up by chance, and equal ones by design.
        no_chance = np.unique(others).size > (5 if float(f"{last:.3g}") == last else 2)
        if (data.labels and is_total(data.labels[-1])) or (data.argument in _AMOUNTS and no_chance):
            fix = "leave that row out, or move a true one to another place"
            raise invalid(data.at(others.size), "is the total of the rows above", VALUE, fix=fix)


def read_lone_number(kind: RangeKind, cell: Any, argument: str) -> Rows | None:
    """What `read_range` would make of one number that needs no message, without its search; otherwise None."""
    if kind.gaps != "refuse" or not kind.domain.takes_as_is(cell):
        return None
    if isinstance(kind, (AsTermRows, AsTermPairs)):
        return TermStructure(argument=argument, values=np.array([[cell]]), single=True)
    if type(kind) in (AsVector, AsVectorOrMatrix):
        return Vector(argument=argument, values=np.array([cell]), single=True)
    return None


def _rows_of(data: Data) -> dict[str, Any]:
    return {name: getattr(data, name) for name in _ROW_FIELDS}


def _require_one_column(layout: Layout) -> None:
    if layout.width > 1:
        height, width = (layout.width, layout.height) if layout.across else (layout.height, layout.width)
        raise invalid(layout.argument, f"must be one row or one column; got {height} by {width}", VALUE)


def _checked_names(kind: RangeKind, layout: Layout, wanted: str) -> tuple[Data, Grid]:
    _require_one_column(layout)
    _refuse_fractions(layout, layout.left, "names or positions")
    data, body = unchecked(layout)
    unusable = ~np.isin(body.states[:, 0], (NUMBER, TEXT, GARBLED))
    data = with_row_errors(kind, data, unusable, lambda row: refusal(body.cell((row, 0)), data.at(row), wanted))
    return data, body


def _read_codes(kind: RangeKind, layout: Layout) -> Codes:
    data, body = _checked_names(kind, layout, "a name")
    numbers = data.values[:, 0].tolist()
    cells = numbers if body.cells is None else body.cells[:, 0].tolist()
    seen: dict[Any, int] = {}
    written = (cell if isinstance(cell, str) else number for cell, number in zip(cells, numbers, strict=True))
    codes = np.array([seen.setdefault(name, len(seen)) for name in written], dtype=np.int64)
    if (nameless := next((code for name, code in seen.items() if name != name), None)) is not None:
        row = int((codes == nameless).argmax())
        raise refusal(body.cell((row, 0)), data.at(row), "a name")
    firsts = number_names([name if isinstance(name, str) else show(name) for name in seen])
    return Codes(**_rows_of(data), values=codes if firsts is None else firsts[codes], names=list(seen))


def _read_names(kind: AsNames, layout: Layout) -> Names:
    data, body = _checked_names(kind, layout, "a name or a position")
    if body.cells is None and (body.states == NUMBER).all():
        return Names(**_rows_of(data), values=data.values[:, 0])
    names = data.values[:, 0].astype(object)
    cells = [None] * len(names) if body.cells is None else body.cells[:, 0].tolist()
    for row, (cell, state) in enumerate(zip(cells, body.states[:, 0].tolist(), strict=True)):
        if state != NUMBER or (isinstance(cell, str) and (kind.as_written or currency_of(cell))):
            names[row] = cell.strip() if isinstance(cell, str) else str(body.cell((row, 0)))
    return Names(**_rows_of(data), values=names)
