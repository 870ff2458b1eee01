"""Series, as vendors save them: under several rows of headers, in blocks with their own dates, or stacked."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.spec import show
from xlcredit.tables.cells import Cell, CellColumn, Day, TableCells, as_shown, matching
from xlcredit.tables.extra_rows import SUMMARY
from xlcredit.tables.fields import Choices, Field, candidates
from xlcredit.tables.reading import Reading, Values
from xlcredit.tables.rows import check_shape
from xlcredit.tables.table import DataTable
from xlcredit.tables.vocabulary import DATE
from xlcredit.text.labels import Label, first_repeat, listed, repeats
from xlcredit.text.numbers import parse_number
from xlcredit.text.securities import field_named
from xlcredit.text.series import HEAD_ROWS, SeriesLayout, find_series, join_dates
from xlcredit.text.words import header_phrase

_STATISTICS = rf"{SUMMARY}|(?:min|max|minimum|maximum|st\.? ?dev|std|count|highest|lowest|change)\b.*"


class _History(NamedTuple):
    name: str
    days: Floats
    values: Floats


def read_series(sources: Sequence[TableCells], like: Field, choices: Choices, *, dated: bool) -> Reading:
    """All the series of these tables, joined on their dates, oldest first. Undated ones keep their complete rows."""
    found, notes = [], []
    for cells in sources:
        table, layout = _under_header(cells, choices, dated)
        found += _histories(table, layout, like, dated, alone=len(sources) == 1)
        table.note_unused()
        notes += [f"{cells.source}: {note}" if len(sources) > 1 else note for note in table.notes]
    names = [one.name for one in found]
    if (twice := first_repeat(names)) is not None:
        raise sources[0].error(f"has two series called {show(names[twice])}; rename or remove one")
    days, places = join_dates([one.days for one in found])
    check_shape("the joined table", days.size, len(found))
    grid = np.full((len(found), days.size), np.nan)
    for row, one, own in zip(grid, found, places, strict=True):
        row[own] = one.values
    if not dated and (gaps := np.isnan(grid).any(axis=0)).any():
        notes.append(f"incomplete rows were left out: {gaps.sum():,}")
        grid = grid[:, ~gaps]
    columns: dict[str, Values] = {"date": days} if dated else {}
    matched = [f"{len(names):,} series: {listed(names, 8)}"]
    source = ", ".join(cells.source for cells in sources)
    return Reading(columns, dict(zip(names, grid, strict=True)), source=source, matched=matched, notes=notes)


def _label(cell: Cell) -> Label:
    if isinstance(cell, str):
        return cell if (number := parse_number(cell)) is None else number
    return as_shown(cell) if isinstance(cell, Day) else cell


def _has_digits(column: CellColumn) -> bool:
    return bool(column.typed.any() or matching(column.texts, r".*\d.*").any())


def _under_header(cells: TableCells, choices: Choices, dated: bool) -> tuple[DataTable, SeriesLayout]:
    if any(cells.header):  # as Parquet's is
        top = [list(cells.header)]
    else:
        top = []
        cells.drop(~np.any([column.filled for column in cells.columns], axis=0))
    rows = zip(*(column[:HEAD_ROWS].cells() for column in cells.columns), strict=True)
    head: list[list[Label]] = [*top, *([_label(cell) for cell in row] for row in rows)]  # type: ignore[list-item]
    if (chosen := choices.columns.get("date")) is not None:
        named = ((row, at) for row in head for rank in candidates(DATE, [*map(str, row)], choices) for at in rank)
        if not (place := next(named, None)):
            raise cells.error(f"has no column {show(chosen)} to use; {choices.how_to_name('date')}")
        head[max(find_series(head).first_row - 1, 0)][place[1]] = "date"
    empty = {at for at, one in enumerate(cells.columns) if not (_has_digits(one[:HEAD_ROWS]) or _has_digits(one))}
    layout = find_series(head, None if dated else (), empty)
    cells.header = layout.titles
    cells.drop(np.arange(len(cells.lines)) < layout.first_row - len(top))
    if dates := {one.dates for one in layout.series if one.dates is not None}:
        cells.drop(matching(cells.columns[min(dates)].texts, _STATISTICS), "a total or an average")
        events = [matching(column.texts, r"[\d.:/]+ ?(?:dividend|stock splits?)") for column in cells.columns[:3]]
        cells.drop(np.any(events, axis=0), "a dividend or a split")
        first = cells.columns[min(dates)].texts
        # What holds no figure beside its first cell, and no date in it, is a footnote or the header again.
        if (wordy := matching(first, r"(?s)\D+|.*\pL{4}.*[\s:].*\pL{4}.*")).any():
            figures = [one.typed | matching(one.texts, r"[^\pL]*\d[^\pL]*|\pL{3} ?[\d.,]+") for one in cells.columns]
            for row in np.flatnonzero(wordy & matching(first, "dates?")).tolist():
                again = [_label(column[row : row + 1].cells()[0]) for column in cells.columns]
                if again not in head[: layout.first_row]:
                    raise cells.error("a header with other names starts; put the tables side by side", cells.place(row))
            cells.drop(wordy & ~np.any(figures, axis=0), "a comment or footnote")
    return DataTable(cells, (), choices), layout


def _histories(table: DataTable, layout: SeriesLayout, like: Field, dated: bool, alone: bool) -> list[_History]:
    cells = table.cells
    read = {one: table.unchecked(one.column, like) for one in layout.series}
    series = [one for one, numbers in read.items() if not np.isnan(numbers.values).all() or numbers.in_doubt.any()]
    if not series:
        raise cells.error("has no column of numbers under its header")
    if dated and series[0].dates is None:
        raise cells.error(f"has no column of dates; {table.choices.how_to_name('date')}")
    owners = None if layout.securities is None else np.array(table.groups(layout.securities))
    days_in: dict[int | None, Floats] = {None: np.arange(len(table), dtype=float)}
    found = []
    for number, one in enumerate(series, 1):
        if one.name == "" and any(other.name != "" for other in series):
            raise cells.error(
                "it holds numbers but has no header; name the series, or remove it", f"column {one.column + 1}"
            )
        if one.dates is not None and one.dates not in days_in:
            days_in[one.dates] = table.dates(one.dates, blanks=True)  # a short block is padded, as with #N/A
        days, values = days_in[one.dates], table.numbers(one.column, blanks=True, like=like)
        table.refuse(np.isnan(days) & ~np.isnan(values), one.column, "has no date beside it; fill that in")
        name = table.series_name(one.column, as_shown(one.name)) or f"Series {number}"
        if not alone and len(series) == 1 and (header_phrase(one.name) in ("", "value") or field_named(one.name)):
            name = PurePath(cells.source).stem
        for owner in [name] if owners is None else dict.fromkeys(owners.tolist()):
            rows = ~np.isnan(days) & (True if owners is None else owners == owner)
            if (twice := repeats(days[rows].tolist())).any():
                place = cells.place(np.flatnonzero(rows)[twice.argmax()])
                raise cells.error("a date is there twice; keep one row for each", place)
            title = owner if owners is None or len(series) == 1 else f"{owner} {name}"
            found.append(_History(title, days[rows], values[rows]))
    return found
