"""Find the numbers in a transition matrix as it is printed: its grades may be numbers, and its zeros dashes."""

from dataclasses import replace

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.sheet.cell import BLANK, GARBLED, NUMBER, TEXT
from xlcredit.sheet.layout import Layout, filled_part, find_borders
from xlcredit.spec import VALUE, Data, invalid
from xlcredit.text.gaps import is_dash
from xlcredit.text.states import default_states, state_key

_MOST_TITLE_ROWS = 6
_MOST_CELLS = 250 * 250  # a larger range is refused for its size


def locate_transitions(layout: Layout) -> Layout:
    """Split off the titles, the header of end states and the column of ratings."""
    if layout.height * layout.width > _MOST_CELLS:
        return find_borders(layout)
    layout = _above_footnotes(
        _below_titles(replace(layout, grid=layout.grid.with_words(_dash_as_zero, among=(TEXT, GARBLED))))
    )
    if layout.width == 2 < layout.height and _lists_states(layout.transposed()):
        return _with_labels(layout)
    if layout.height > 1 and layout.width > 2 and _has_matching_borders(layout):
        return _below_caption(layout.with_borders(headed=True, labelled=True))
    if layout.height > 1 and _lists_states(layout):
        return layout.with_borders(headed=True, labelled=layout.grid.states[layout.top, layout.left] != NUMBER)
    return _with_labels(layout) if _has_numbered_rows(layout) else find_borders(layout)


def _below_caption(layout: Layout) -> Layout:
    """Leave out a line such as One-year between the header and the first rating."""
    header, labels = layout.header or (), layout.labels or ()
    if (layout.body.states[0] != BLANK).any() or state_key(labels[0]) in map(state_key, header):
        return layout
    return replace(layout, top=layout.top + 1, names=(layout.label_header, *header))


def refuse_transposed(matrix: Data) -> Data:
    """With the first ratings along the top, nobody would ever default."""
    rows, columns = (np.array(default_states(labels or ()), dtype=bool) for labels in (matrix.labels, matrix.header))
    if rows.any() and columns.any():
        cures, defaults = matrix.values[np.ix_(rows, ~columns)], matrix.values[np.ix_(~rows, columns)]
        if cures.any() and defaults.size and not defaults.any():
            problem = "has moves out of default and none into it, so its first ratings seem to be along the top"
            raise invalid(matrix.argument, problem, VALUE, fix="turn it round with TRANSPOSE")
    return matrix


def _with_labels(layout: Layout) -> Layout:
    return layout.with_borders(headed=_is_text(layout, layout.top, layout.left + 1), labelled=True)


def _is_text(layout: Layout, row: int, column: int) -> bool:
    return bool(layout.grid.states[row, column] == TEXT)


def _dash_as_zero(text: str) -> float | None:
    return 0.0 if is_dash(text.strip().removesuffix("%")) else None


def _below_titles(layout: Layout) -> Layout:
    """Leave out lines such as a caption or "To", which hold one or two pieces of text and stand above a header."""
    rest = layout
    for _ in range(_MOST_TITLE_ROWS):
        top = rest.grid.states[rest.top, rest.left : rest.right]
        below = filled_part(rest.grid, rest.argument, rest.top + 1)
        if below is None or below.height < 2 or not set(top.tolist()) <= {TEXT, BLANK} or (top == TEXT).sum() > 2:
            break
        rest = below
        if _is_header(rest):
            return rest
    return layout


def _above_footnotes(layout: Layout) -> Layout:
    """Leave out last lines that hold only a sentence, such as the source. A lone rating is a row that lacks values."""
    while layout.height > 2 and layout.width > 2:
        beside = layout.grid.states[layout.bottom - 1, layout.left + 1 : layout.right]
        text = str(layout.label_at(layout.bottom - 1, layout.left))
        if (beside != BLANK).any() or (text and ":" not in text and len(text.split()) < 4):
            break
        layout = replace(layout, bottom=layout.bottom - 1)
    return layout


def _is_header(layout: Layout) -> bool:
    top = layout.grid.states[layout.top, layout.left : layout.right]
    if layout.width > 2 and (_has_matching_borders(layout) or _lists_states(layout)):
        return True
    return set(top.tolist()) <= {TEXT, BLANK} and bool((top[1:] == TEXT).all())


def _has_matching_borders(layout: Layout) -> bool:
    """Whether the first column names states of the first row, around a corner that is no number."""
    if layout.grid.states[layout.top, layout.left] == NUMBER:
        return False
    states = [state_key(layout.label_at(layout.top, j)) for j in range(layout.left + 1, layout.right)]
    ratings = [state_key(layout.label_at(i, layout.left)) for i in range(layout.top + 1, layout.bottom)]
    distinct = len(set(states)) == len(states) and "" not in states
    return distinct and 2 * sum(rating in states for rating in ratings) > len(ratings)


def _counts_from_one(numbers: Floats) -> bool:
    """Whether these are 1, 2, 3 and so on, in any order."""
    return numbers.size > 1 and np.array_equal(np.sort(numbers), np.arange(1, numbers.size + 1))


def _add_up(rows: Floats) -> bool:
    """Whether these are fractions or percentages."""
    totals = rows.sum(axis=1)
    return bool((np.isclose(totals, 1.0, rtol=0.021) | np.isclose(totals, 100.0, rtol=0.021) | (totals == 0.0)).all())


def _lists_states(layout: Layout) -> bool:
    """Whether the first row is numbered grades, such as 1, 2, 3, D. Without a word, it could also be counts."""
    left = layout.left + (layout.grid.states[layout.top, layout.left] != NUMBER)
    top = layout.grid.window(layout.top, layout.top + 1, left, layout.right)
    if not _counts_from_one(top.numbers[top.states == NUMBER]) or (top.states == BLANK).any():
        return False
    rows = layout.grid.numbers[layout.top + 1 : layout.bottom, left : layout.right]
    return bool((top.states == TEXT).any()) or _add_up(rows) or len(rows) == rows.shape[1]


def _has_numbered_rows(layout: Layout) -> bool:
    """Whether the first column is grades such as 1, 2, 3, D, with no header that names them too."""
    if layout.width < 3 or layout.height < 2:
        return False
    top = layout.top + _is_text(layout, layout.top, layout.left + 1)
    first = layout.grid.window(top, layout.bottom, layout.left, layout.left + 1)
    if not _counts_from_one(first.numbers[first.states == NUMBER]):
        return False
    rows = layout.grid.numbers[top : layout.bottom, layout.left : layout.right]
    return bool((first.states == TEXT).any()) or (_add_up(rows[:, 1:]) and not _all_equal_hundred(rows))


def _all_equal_hundred(rows: Floats) -> bool:
    return bool(np.isclose(rows.sum(axis=1), 100.0, rtol=0.002).all())
