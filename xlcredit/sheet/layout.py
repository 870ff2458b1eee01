"""Find the numbers in a range as people lay it out: past empty edges, a title, a header and labels."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from xlcredit.kernels.arrays import Ints
from xlcredit.sheet.cell import BLANK, ERROR, GARBLED, MISSING, NUMBER, TEXT, classify
from xlcredit.sheet.errors import split_error
from xlcredit.sheet.grid import Grid
from xlcredit.spec import VALUE, InputError, show, warn
from xlcredit.text.dates import are_dates, means_dates, means_periods, run_like_serials
from xlcredit.text.labels import Label, Labels
from xlcredit.text.series import HEAD_ROWS
from xlcredit.text.words import keyword_key


@dataclass(eq=False)
class Layout:
    """The body is rows `top` to `bottom` and columns `left` to `right` of `grid`, as in a slice."""

    argument: str
    grid: Grid
    top: int
    bottom: int
    left: int
    right: int
    across: bool = False
    headed: bool = False
    """Whether the row above the body is a header."""
    labelled: bool = False
    """Whether the column left of the body holds labels."""
    beside_header: bool = False
    """Whether a companion has a header in the row above the body."""
    names: Labels | None = None
    """The corner and the header, where they were put together from several rows."""
    columns: Ints | None = None
    """Where each column of `grid` stood in the range, if they were picked from it."""
    blocks: Sequence["Layout"] = ()
    """The parts that have their own dates, if they must be joined."""
    owners: Labels | None = None
    """Each row's security, where several are stacked."""

    @property
    def height(self) -> int:
        return self.bottom - self.top

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def body(self) -> Grid:
        return self.grid.window(self.top, self.bottom, self.left, self.right)

    def with_borders(self, *, headed: bool, labelled: bool) -> "Layout":
        """The layout with its first row taken as a header, or its first column as labels."""
        return replace(self, top=self.top + headed, left=self.left + labelled, headed=headed, labelled=labelled)

    def label_at(self, row: int, column: int) -> Label:
        cell = self.grid.cell((row, column))
        if isinstance(cell, str):
            return cell.strip()
        if error := split_error(cell):
            return error[0]
        state, number = classify(cell)
        return number if state == NUMBER else "" if state == BLANK else str(cell)

    @property
    def header(self) -> Labels | None:
        if self.headed and self.names:
            return self.names[1:]
        return tuple(self.label_at(self.top - 1, j) for j in range(self.left, self.right)) if self.headed else None

    @property
    def labels(self) -> Labels | None:
        if not self.labelled:
            return None
        column = self.grid.window(self.top, self.bottom, self.left - 1, self.left)
        cells = [None] * self.height if column.cells is None else column.cells[:, 0].tolist()
        if (column.states == NUMBER).all() and cells.count(None) == self.height:
            return tuple(column.numbers[:, 0].tolist())
        return tuple(
            cell.strip() if type(cell) is str else self.label_at(i, self.left - 1)
            for i, cell in enumerate(cells, self.top)
        )

    @property
    def label_header(self) -> str:
        if not (self.headed and self.labelled):
            return ""
        return str(self.names[0] if self.names else self.label_at(self.top - 1, self.left - 1))

    def transposed(self) -> "Layout":
        box = (self.left, self.right, self.top, self.bottom)
        return Layout(self.argument, self.grid.transposed(), *box, not self.across, self.labelled, self.headed)


def filled_part(grid: Grid, argument: str, below: int = 0) -> Layout | None:
    """The range from row `below` down, less its empty edges; None if nothing is there."""
    height, width = grid.states.shape
    if below < height and width and BLANK not in (grid.states.item(below, 0), grid.states.item(-1, -1)):
        return Layout(argument, grid, below, height, 0, width)
    filled = grid.states[below:] != BLANK
    rows, columns = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
    if not rows.size:
        return None
    return Layout(
        argument, grid, below + int(rows[0]), below + int(rows[-1]) + 1, int(columns[0]), int(columns[-1]) + 1
    )


def _is_text(grid: Grid, row: int, column: int, keywords: Container[str]) -> bool:
    return grid.states.item(row, column) == TEXT and not (
        keywords and keyword_key(str(grid.cell((row, column)))) in keywords
    )


def _filled_columns(layout: Layout) -> list[int]:
    states = layout.grid.states[layout.top, layout.left : layout.right].tolist()
    return [j for j, state in enumerate(states, layout.left) if state != BLANK]


def _heads_dates(layout: Layout) -> bool:
    """Whether the first cell is a header that makes its column dates: Date, or Year over years."""
    if layout.width < 2 or layout.grid.states.item(layout.top, layout.left) != TEXT:
        return False
    corner = layout.label_at(layout.top, layout.left)
    if not (means_dates(corner) or means_periods(corner)):
        return False
    below = replace(layout, top=layout.top + 1, bottom=min(layout.top + HEAD_ROWS, layout.bottom), left=layout.left + 1)
    return are_dates([_as_number(label) for label in replace(below, labelled=True).labels or ()], corner)


def _as_number(label: Label) -> Label:
    state, number = classify(label)
    return number if state == NUMBER else label


def _starts_with_text_row(layout: Layout, keywords: Container[str]) -> bool:
    if layout.height < 2:
        return False
    grid, columns = layout.grid, _filled_columns(layout)
    texts = sum(_is_text(grid, layout.top, j, keywords) for j in columns)
    # Among other names, one such as NA is a name too.
    garbled = sum(
        grid.states.item(layout.top, j) == GARBLED and isinstance(grid.cell((layout.top, j)), str) for j in columns
    )
    return (texts + garbled == len(columns) and texts > garbled) or _heads_dates(layout)


def skip_title(layout: Layout, keywords: Container[str] = ()) -> Layout:
    """Leave out lines of one piece of text that stand above a header."""
    rest = layout
    for _ in range(5):
        if not _is_text(rest.grid, rest.top, rest.left, keywords) or _filled_columns(rest) != [rest.left]:
            break
        title = rest
        below = filled_part(rest.grid, rest.argument, rest.top + 1)
        if below is None:
            break
        rest = below
        if rest.height == 1 and rest.width > 2 and _is_text(rest.grid, rest.top, rest.left, keywords):
            return rest
        if not _starts_with_text_row(rest, keywords):
            break
        if rest.width == 1:
            if rest.top == title.top + 1 and rest.left == title.left:
                first, second = (show(rest.label_at(i, rest.left)) for i in (title.top, rest.top))
                warn(f"{layout.argument}: {first} was read as a title and {second} as a header")
            return rest
        if _filled_columns(rest) != [rest.left]:
            return rest
    return layout


def holds_text(grid: Grid, rows: slice, column: int) -> bool:
    states = grid.states[rows, column]
    if not (texts := np.count_nonzero(states == TEXT)):
        return False
    others = np.flatnonzero((states != TEXT) & (states != BLANK) & (states != MISSING) & (states != ERROR)) + rows.start
    return texts > others.size and all(isinstance(grid.cell((i, column)), str) for i in others.tolist())


def holds_serials(grid: Grid, rows: slice, column: int) -> bool:
    if abs(grid.numbers.item(rows.stop - 1, column)) < 1000:  # as most data are, without a look at the rest
        return False
    return run_like_serials(grid.numbers[rows, column][grid.states[rows, column] == NUMBER])


def warn_of_bare_serials(layout: Layout) -> None:
    if layout.grid.states.item(layout.top, layout.left - 1) == NUMBER:
        warn(f'{layout.argument}: the first column was read as dates; head it "date" if that is right')


def find_borders(layout: Layout, keywords: Container[str] = ()) -> Layout:
    """Split off the header row and the label column, where there are any."""
    grid, left = layout.grid, layout.left
    headed = _starts_with_text_row(layout, keywords)
    body = slice(layout.top + headed, layout.bottom)
    labelled = by_run = False
    if layout.width > 1:
        if headed and _heads_dates(layout):
            labelled = True
        elif holds_text(grid, body, left):
            labelled = True
            # A name with nothing beside it is a row that lacks its value.
            headed = headed and _filled_columns(layout) != [left]
        else:
            labelled = by_run = holds_serials(grid, body, left) and not (grid.states[body, left] == TEXT).any()
    found = layout.with_borders(headed=headed, labelled=labelled)
    if by_run:
        warn_of_bare_serials(found)
    return found


def lies_across(layout: Layout) -> bool:
    """Whether a vector is one row. A lone filled cell follows the shape of its range."""
    return layout.height == 1 and (layout.width > 1 or layout.grid.height < layout.grid.states.shape[1])


def trim_together(layouts: Sequence[Layout]) -> None:
    """Give ranges of one length the same rows, so that a blank at an edge cannot make them slip."""
    for layout in layouts:
        peers = [peer for peer in layouts if peer.grid.height == layout.grid.height]
        if not layout.labelled:
            layout.bottom = max(peer.bottom for peer in peers)
            if not layout.headed:
                layout.top = min(peer.top for peer in peers)
        layout.beside_header = any(peer.headed and peer.top == layout.top for peer in peers)
    _refuse_two_pairings(layouts)


def _refuse_two_pairings(layouts: Sequence[Layout]) -> None:
    """With blanks above one range and below another of a different size, either could be a gap or just an edge."""
    bare = [one for one in layouts if one.height > 1 and not (one.headed or one.labelled or one.beside_header)]
    for late, early in permutations(bare, 2):
        if late.top > early.top and early.bottom < early.grid.height and late.grid.height != early.grid.height:
            starts = f"{late.argument} starts at cell {late.top + 1} and {early.argument} at cell {early.top + 1}"
            raise InputError(f"{starts} of ranges that differ in size, so they could slip; select like ranges", VALUE)
