"""Data as vendors lay it out: several header rows, a security's fields, and blocks with their own dates."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from xlcredit.sheet.body import gaps_in, read_data
from xlcredit.sheet.cell import BLANK, NUMBER, TEXT
from xlcredit.sheet.layout import Layout, find_borders, holds_serials, holds_text, warn_of_bare_serials
from xlcredit.spec import VALUE, Data, invalid, show, warn
from xlcredit.spec.kinds import RangeKind
from xlcredit.spec.values import join_rows, read_dates
from xlcredit.text.dates import is_date_text, run_like_serials
from xlcredit.text.labels import Label, first_repeat, label_key, listed
from xlcredit.text.series import HEAD_ROWS, SeriesColumn, SeriesLayout, find_series

_MOST_LISTED = 5


def locate_series(layout: Layout, whole_rows: bool) -> Layout:
    """The series of a range, beside their labels or, if they have several columns of dates, in `blocks`.

    Where `whole_rows` are needed, a history's column of nothing but gaps, as of a failed ticker, is left out.
    """
    grid, rows = layout.grid, slice(layout.top, layout.bottom)
    if layout.height > 1 and run_like_serials(grid.numbers[layout.top, layout.left + 1 : layout.right]):
        raise invalid(layout.argument, "has its dates along the top", VALUE, fix="turn it round with TRANSPOSE")
    if layout.height < 2 or (grid.cells is None and not (grid.numbers[layout.top] >= 10_000).any()):
        return find_borders(layout)
    head = _head(layout)
    large = (grid.numbers[layout.top : layout.top + len(head), layout.left : layout.right] >= 10_000).any(axis=0)
    serial = {at for at in np.flatnonzero(large).tolist() if holds_serials(grid, rows, layout.left + at)}
    found = find_series(head, serial)
    if whole_rows and found.first_row and any(series.dates is not None for series in found.series):
        gaps = gaps_in(grid.window(layout.top + found.first_row, layout.bottom, layout.left, layout.right))
        if empty := np.flatnonzero(gaps.all(axis=0)).tolist():
            found = find_series(head, serial, empty)
    dates = list(dict.fromkeys(series.dates for series in found.series))
    if dates and dates != [None] and found.first_row < len(head):
        _refuse_summary(layout, dates[0] or 0)
    is_plain = dates in ([None], [0]) and len(found.series) + (dates == [0]) == layout.width
    if not dates or found.first_row == len(head) or (is_plain and found.first_row <= 1):
        plain = find_borders(layout)
        # Over dates, a first row names the series even where the names are numbers.
        return replace(plain, top=layout.top + 1, headed=True) if dates == [0] and found.first_row == 1 else plain

    body = replace(layout, top=layout.top + found.first_row, headed=found.first_row > 0)
    labels = _label_column(body, found)
    series = [one for one in found.series if one.column != labels]
    if not series:
        return find_borders(layout)
    _warn_of_unused(body, found, {labels, found.securities, *dates, *(one.column for one in series)})
    if labels is not None or dates == [None]:
        return _block(body, found, labels, series)
    if not all(found.titles[at or 0] for at in dates):
        warn_of_bare_serials(_block(body, found, dates[0], series))
    blocks = [_block(body, found, at, [one for one in series if one.dates == at]) for at in dates]
    owners = None if found.securities is None else _block(body, found, found.securities, []).labels
    if owners and len(set(map(label_key, owners)) - {""}) > 1:
        return replace(blocks[0], blocks=blocks, owners=owners)
    return blocks[0] if len(blocks) == 1 else replace(blocks[0], blocks=blocks)


def _head(layout: Layout) -> list[list[Label]]:
    """The first rows as the grammar takes them. Whatever is neither a number nor text is some value's stand-in."""
    head = layout.grid.window(layout.top, min(layout.top + HEAD_ROWS, layout.bottom), layout.left, layout.right)
    rows: list[list[Label]] = head.numbers.tolist()
    for row, column in np.argwhere(head.states != NUMBER).tolist():
        state, label = head.states.item(row, column), layout.label_at(layout.top + row, layout.left + column)
        is_name = isinstance(head.cell((row, column)), str) and not str(label).startswith("#")
        rows[row][column] = label if state in (TEXT, BLANK) or is_name else "#N/A"
    return rows


def _refuse_summary(layout: Layout, dates: int) -> None:
    """A last row of totals or averages under a history would pass for one more observation."""
    last, label = layout.bottom - 1, layout.label_at(layout.bottom - 1, layout.left + dates)
    states = layout.grid.states[last, layout.left : layout.right]
    if states[dates] == TEXT and isinstance(label, str) and not is_date_text(label) and (states == NUMBER).any():
        raise invalid(layout.argument, f"has {show(label)} where a date belongs", VALUE, fix="leave that row out")


def _label_column(body: Layout, found: SeriesLayout) -> int | None:
    """The column of names, in a table that lists cases and is no history."""
    if found.series[0].dates is None:
        return 0 if body.width > 1 and holds_text(body.grid, slice(body.top, body.bottom), body.left) else None
    if found.securities is not None and body.height > 1:
        owners = _block(body, found, found.securities, []).labels or ()
        return found.securities if first_repeat(owners) is None else None
    return None


def _block(body: Layout, found: SeriesLayout, labels: int | None, series: list[SeriesColumn]) -> Layout:
    """Some series and their labels, side by side in the rows where they stood."""
    labelled = labels is not None
    columns = body.left + np.array([labels] * labelled + [one.column for one in series])
    return replace(
        body,
        grid=body.grid.take_columns(columns),
        left=int(labelled),
        right=columns.size,
        labelled=labelled,
        names=("" if labels is None else found.titles[labels], *(one.name for one in series)),
        columns=columns,
    )


def _warn_of_unused(body: Layout, found: SeriesLayout, used: set[int | None]) -> None:
    filled = (body.grid.states[body.top - body.headed : body.bottom, body.left : body.right] != BLANK).any(axis=0)
    if unused := [found.titles[at] or body.left + at + 1 for at in np.flatnonzero(filled).tolist() if at not in used]:
        warn(f"has columns that are not series, and were left out: {listed(unused, _MOST_LISTED)}", about=body.argument)


def read_blocks(kind: RangeKind, layout: Layout) -> Data:
    """The blocks on all their dates, oldest first. A date that one lacks is a gap in its series."""
    blocks = []
    for block in layout.blocks:
        data = read_data(kind, block)
        for own in _by_security(data, layout.owners) if layout.owners else [data]:
            blocks.append(own.take(np.flatnonzero(~np.isnan(own.values).all(axis=1))))
    days, places = join_rows(blocks, [read_dates(one.labels or (), one.argument, one.label_header) for one in blocks])
    columns = [np.full((days.size, one.values.shape[1]), np.nan) for one in blocks]
    for column, one, rows in zip(columns, blocks, places, strict=True):
        column[rows] = one.values
    header = tuple(name for one in blocks for name in one.header or ()) or None
    return Data(
        argument=layout.argument,
        values=np.hstack(columns),
        labels=tuple(days.tolist()),
        header=header,
        label_header="date",
    )


def _by_security(data: Data, owners: tuple[Label, ...]) -> list[Data]:
    """A block for each security of a table in which they are stacked."""
    rows: dict[str, list[int]] = defaultdict(list)
    for row, owner in enumerate(owners):
        if owner != "":
            rows[label_key(owner)].append(row)
        elif not np.isnan(data.values[row]).all():
            raise invalid(data.argument + data.place(row), "does not say whose it is; fill in the name", VALUE)
    names = data.header or ()
    return [
        replace(
            data.take(np.array(own)),
            header=tuple(f"{owners[own[0]]} {name}" if len(names) > 1 else owners[own[0]] for name in names),
        )
        for own in rows.values()
    ]
