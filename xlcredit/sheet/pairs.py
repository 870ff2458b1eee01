"""A matrix of what belongs to pairs of names. Its diagonal, or more, may be empty, and its cells may be keywords."""

from dataclasses import replace

import numpy as np

from xlcredit.sheet.cell import BLANK, MISSING, NUMBER, read_keyword
from xlcredit.sheet.grid import Grid
from xlcredit.sheet.layout import Layout, skip_title
from xlcredit.spec import AsPairs, Data
from xlcredit.text.words import keyword_key


def locate_words(kind: AsPairs, layout: Layout) -> Layout:
    """Split off a header and labels, which among keywords are the borders that mostly hold other words."""
    layout = skip_title(layout, kind.words)

    def names_mostly(cells: list[tuple[int, int]]) -> bool:
        words = [keyword_key(str(layout.label_at(*cell))) for cell in cells]
        names = [bool(word) and word not in kind.words for word in words]
        return min(layout.height, layout.width) > 1 and any(names[1:]) and 2 * sum(names) > sum(map(bool, words))

    headed = names_mostly([(layout.top, j) for j in range(layout.left, layout.right)])
    labelled = names_mostly([(i, layout.left) for i in range(layout.top, layout.bottom)])
    return layout.with_borders(headed=headed, labelled=labelled)


def with_empty_edges(layout: Layout, size: int | None) -> Layout:
    """Give back the rows and columns that belong to the matrix of `size` names, though nothing stands in them."""
    grid = layout.grid.transposed() if layout.across else layout.grid
    width = grid.states.shape[1]
    if not (layout.headed or layout.labelled):
        return Layout(layout.argument, grid, 0, width, 0, width) if grid.height == width == (size or width) else layout
    side = layout.width if layout.headed else layout.height
    fits = layout.top + side <= grid.height and layout.left + side <= width
    if layout.headed != layout.labelled and fits and 1 < min(layout.height, layout.width) == side - 1:
        return replace(
            layout, bottom=max(layout.bottom, layout.top + side), right=max(layout.right, layout.left + side)
        )
    return layout


def words_as_numbers(kind: AsPairs, data: Data, body: Grid) -> Grid:
    """The body with each keyword's number in its place. `data` gets them too."""
    filled = (body.states != BLANK) & (body.states != MISSING)
    known: dict[str, int] = {}
    for row, column in np.argwhere(filled).tolist():
        cell = body.cell((row, column))
        if not (isinstance(cell, str) and cell in known):
            known[cell] = read_keyword(cell, kind.words, data.at(row, column), kind.listed)
        data.values[row, column] = known[cell]
    return Grid(data.values, np.where(filled, np.uint8(NUMBER), body.states), body.cells)
