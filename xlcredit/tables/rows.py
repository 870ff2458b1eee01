"""From rows to a table: which row is the header, and the columns under it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise, zip_longest
from statistics import median, mode

import numpy as np
import pyarrow as pa

from xlcredit.tables.cells import PADDING, Cell, CellColumn, TableCells, as_shown
from xlcredit.tables.fields import Choices, Field, TableError, named_in
from xlcredit.text.gaps import is_dash
from xlcredit.text.numbers import stands_for_number
from xlcredit.text.units import holds_only_units

MAX_CELLS, MAX_COLUMNS = 50_000_000, 16_384
HEAD_ROWS = 100
_CELLS_AT_ONCE = 4_096  # few enough rows that the garbage collector never has many to look through

Row = tuple[int, Sequence[Cell]]
"""A row's number in its file or sheet, and its cells."""


def check_shape(source: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise TableError(f"{source} is too large: it has {columns:,} columns, and the limit is {MAX_COLUMNS:,}")
    if rows * max(columns, 1) > MAX_CELLS:
        found = f"at least {rows:,} rows of {columns:,} columns"
        raise TableError(f"{source} is too large: it has {found}, and the limit is {MAX_CELLS:,} cells")


def head_of(rows: Iterable[Row]) -> list[Row]:
    """The first rows that hold anything, trimmed."""
    tidy = ((line, [cell.strip(PADDING) if isinstance(cell, str) else cell for cell in cells]) for line, cells in rows)
    return list(islice((row for row in tidy if any(cell != "" for cell in row[1])), HEAD_ROWS))


def _holds_numbers(cells: Sequence[Cell]) -> bool:
    return any(not isinstance(cell, str) or (cell != "" and stands_for_number(cell)) for cell in cells)


def _covers(found: Sequence[Field], needed: Iterable[Field]) -> bool:
    names = {wanted.name for wanted in found}
    return all(wanted.name in names or wanted.stand_in in names for wanted in needed)


def find_header(head: Sequence[Row], fields: Sequence[Field], choices: Choices) -> tuple[int, int]:
    """Which row is the header, and how many fields it names. A row of data never is, though a cell spell a field."""
    rows = [tuple(map(as_shown, cells[:MAX_COLUMNS])) for _, cells in head]
    # What stands in one column of several different rows, as N does, is a value.
    seen = Counter(cell for row in set(rows) for cell in enumerate(row))
    named = [named_in([cell * (seen[at, cell] < 3) for at, cell in enumerate(row)], fields, choices) for row in rows]
    widths = [sum(map(bool, row)) for row in rows]
    typical = median(widths[len(widths) // 2 :])
    full = [at for at, width in enumerate(widths) if width > typical / 2] or [0]
    numeric = {at: _holds_numbers(rows[at]) for at in full}
    if choices.pasted and full[:1] == [0] and not numeric[0]:  # a header of one's own, pasted under the sheet's
        below = next((at for at in full[1:] if not numeric[at] or len(named[at]) > 1), 0)
        is_header = below and any(one.kind != "group" for one in named[below])  # Currency may lead a row of codes
        if is_header and not any(numeric[at] for at in full if at < below):
            return below, len(named[below])
    needed = {wanted for wanted in fields if wanted.required}
    if complete := [at for at, found in enumerate(named) if len(needed) > 1 and _covers(found, needed)]:
        best = max(complete, key=lambda at: (at in numeric, len(named[at])))
        return best, len(named[best]) if best in numeric else 1  # so that a full one on another sheet wins
    start = next((at for at, below in pairwise(full) if numeric[at] and numeric[below]), full[-1])
    leading = [at for at in full if at < start or (at == start and not numeric[at])]
    if not any(widths[at] >= widths[start] - 1 and not numeric[at] for at in leading):
        leading.append(start)  # a header may hold numbers, such as tenors in years
    best = max(leading, key=lambda at: (len(named[at]), not numeric[at], widths[at] if named[at] else 0))
    return best, len(named[best])


def gather(
    source: str, rows: Iterator[Row], fields: Sequence[Field] | None, choices: Choices, delimiter: str | None = None
) -> TableCells:
    """The table among these rows. Without `fields` no row is the header, as series may have several."""
    cells = TableCells(source, [], [], np.zeros(0, dtype=np.int64), delimiter)
    if not (head := head_of(rows)):
        raise cells.error("is empty")
    if fields is None:
        widths = [len(row) for _, row in head]
        titled = [len(row) for at, (_, row) in enumerate(head) if not (at and delimiter and _holds_numbers(row))]
        cells.header, body = [""] * max(mode(widths), *titled), head
    else:
        at, _ = find_header(head, fields, choices)
        header, body = list(map(as_shown, head[at][1])), head[at + 1 :]
        above = list(map(as_shown, head[at - 1][1])) if at else []
        if any(above[2:]):  # a header that is merged downwards has its text in the upper row
            merged = [cell if named_in([cell], fields, choices) else "" for cell in above[: len(header)]]
            header = [name or upper for name, upper in zip_longest(header, merged, fillvalue="")]
        units = list(map(as_shown, body[0][1])) if body else []
        if units and len(units) <= len(header) and holds_only_units(units):
            body = body[1:]
        else:  # above, a lone one at the left is a title
            units = above[: len(header)] if any(above[1:]) and holds_only_units(above) else []
        header = [
            name if is_dash(unit) else f"{name} {unit}" for name, unit in zip_longest(header, units, fillvalue="")
        ]
        cells.header = [" ".join(name.split()) for name in header]
        if any(len(row) > 2 and _holds_numbers(row) for _, row in head[:at]):
            cells.notes.append(f"what stands above the header on {cells.row_word} {head[at][0]} was not read")
    _fill(cells, chain(body, rows))
    return cells


def _fill(cells: TableCells, rows: Iterator[Row]) -> None:
    width, count, short = len(cells.header), 0, []
    texts, lines = [pa.array([], pa.string())], [cells.lines]
    typed: list[Cell] = []
    while block := list(islice(rows, _CELLS_AT_ONCE // width + 1)):
        check_shape(cells.source, count := count + len(block), width)
        flat: list[Cell] = [] if cells.delimiter else typed
        for line, row in block:
            if len(row) != width:
                if cells.delimiter and _is_short(cells, line, row):
                    short.append(line)
                row = [*row[:width], *[""] * (width - len(row))]
            flat += row
        if cells.delimiter:
            texts.append(pa.array(flat, pa.string()))
        lines.append(np.array([line for line, _ in block]))
    everything, cells.lines = pa.concat_arrays(texts), np.concatenate(lines)
    del texts
    for at in range(width):
        if cells.delimiter:
            cells.columns.append(CellColumn.of_texts(everything.take(np.arange(at, count * width, width))))
        else:
            cells.columns.append(CellColumn.of_cells(typed[at::width]))
    if short:
        where = cells.places(np.searchsorted(cells.lines, short))
        cells.notes.append(f"{where}: fewer cells than the header has; the last ones were taken as the blank ones")


def _is_short(cells: TableCells, line: int, row: Sequence[Cell]) -> bool:
    """A long row is refused, since its cells may have slipped under other headers."""
    filled, width = [bool(str(cell).strip(PADDING)) for cell in row], len(cells.header)
    if not any(filled) or (str(row[0]).lstrip().startswith("#") and len(row) < width):
        return False
    named = max((at for at, name in enumerate(cells.header, 1) if name), default=0)
    if len(row) > width and any(filled[named or width :]):
        fix = f"put quotes around any value that holds {cells.delimiter!r}"
        raise TableError(f"{cells.source}, line {line:,} has {len(row)} cells, and the header has {width}; {fix}")
    return len(row) < named and sum(filled) > 1
