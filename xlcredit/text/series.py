"""Where the series stand in a table: under a header of several rows, and in blocks with their own dates."""

import re
from bisect import bisect
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.text.dates import are_dates, is_date_text, means_dates, means_periods, run_like_serials, spell_dates
from xlcredit.text.labels import Label, Unreadable, label_key, repeats
from xlcredit.text.numbers import CURRENCY_CODES, stands_for_number
from xlcredit.text.securities import (
    Quoted,
    field_named,
    field_of_code,
    levels_of_fields,
    pick_series,
    split_code,
    split_headers,
)
from xlcredit.text.words import header_phrase

HEAD_ROWS = 40
"""How many of a table's first rows `find_series` needs."""

_NAMING = re.compile(
    r"(?:(?:company|security|series|short) )?name|tickers?|symbols?|security|instrument|ric|stock|company"
)
_DESCRIBING = re.compile(
    r"(?:\w+ )?(?:code|currency|id)|ccy|curr|isin|sedol|cusip|mnemonic|fields?|attributes?|price|datatype|type|units?"
    r"|multiplier|exchange|country|sector|source|description|frequency|period|periodicity|from|to|as of"
    r"|(?:start|end|base)(?: date)?"
)
_CALENDAR = re.compile(r"year|quarter|month|week|day|weekday|day of week|realtime (?:start|end)")
_ROW_NUMBER = re.compile(r"|unnamed 0.*|level 0|(?:price )?ticker(?: price)?|index|row(?: n[or])?|no|nr|obs|id|t")

Row = Sequence[Label]
"""Cells that hold a number are floats, and blank ones are empty text."""


@dataclass(frozen=True)
class SeriesColumn:
    """Columns count from 0."""

    name: Label
    column: int
    dates: int | None
    """The column of this series' own dates."""


@dataclass(frozen=True)
class SeriesLayout:
    """Columns that are neither a series nor its dates are not to be read."""

    first_row: int
    """The first row of data, from 0. All above it is titles and headers."""
    series: list[SeriesColumn]
    titles: list[str]
    """Each column's header in one piece, for messages and for `serials`."""
    securities: int | None
    """A column that says whose each row is, as where several securities are stacked."""


def find_series(
    head: Sequence[Row], serial_columns: Collection[int] | None = None, empty: Collection[int] = ()
) -> SeriesLayout:
    """Read the first rows of a table of series. They must be of one length.

    `serial_columns` are those that `run_like_serials` from top to bottom; by default the head is taken for the whole.
    The `empty` ones are no series, so that a security's next best close is taken.
    """
    columns = list(zip(*head, strict=True))
    if serial_columns is None:
        serial_columns = [at for at, cells in enumerate(columns) if run_like_serials(_last_numbers(cells))]
    dated = _date_columns(head, columns, serial_columns)
    first_row = _first_dated_row(head, dated) if dated else _first_undated_row(head)
    header = [row for row in head[:first_row] if any(cell != "" for cell in row)]
    titles = [" ".join(dict.fromkeys(_text(row[at]) for row in header if row[at] != "")) for at in range(len(columns))]
    for at, row in dated.items():
        titles[at] = "" if row is None else str(head[row][at])

    others = [at for at in range(len(columns)) if at not in dated]
    leading = min(dated, default=0)
    counters = [at for at in others if header and _counts_rows(titles[at], columns[at][first_row:], at < leading)]
    named = (at for at in others if at not in counters and _NAMING.fullmatch(header_phrase(titles[at])))
    securities = next(named, None) if dated else None
    spacers = [at - 1 for at in dated if at and not any(cell != "" for cell in columns[at - 1][first_row:])]
    calendar = [at for at in others if dated and _CALENDAR.fullmatch(header_phrase(titles[at]))]
    calendar = [at for at in calendar if not (_last_numbers(columns[at]) % 1).any()]  # DAY is a ticker too
    worded = [at for at in others if dated and _describes([titles[at]]) and all(map(_is_word, columns[at][first_row:]))]
    aside = {securities, *counters, *calendar, *worded, *(at for at in spacers if not titles[at])}
    own_dates = _own_dates([at for at in others if at not in aside], sorted(dated), titles)
    return SeriesLayout(first_row, _name_series(header, own_dates, empty), titles, securities)


def _text(cell: Label) -> str:
    return cell if isinstance(cell, str) else label_key(cell)


def _last_numbers(cells: Row) -> Floats:
    """The numbers below the last text."""
    start = max((row + 1 for row, cell in enumerate(cells) if isinstance(cell, str) and _is_word(cell)), default=0)
    return np.array([cell for cell in cells[start:] if not isinstance(cell, str)])


def _is_word(cell: Label) -> bool:
    return isinstance(cell, str) and cell != "" and not stands_for_number(cell)


def _describes(row: Row) -> bool:
    """Whether a row is led by a word such as Code or Currency."""
    phrase = header_phrase(next((cell for cell in row if cell != ""), ""))
    return bool(_DESCRIBING.fullmatch(phrase) or _NAMING.fullmatch(phrase))


def _date_columns(head: Sequence[Row], columns: Sequence[Row], serial: Collection[int]) -> dict[int, int | None]:
    """The columns of dates, each with the row of the header that says so, if one does."""
    found: dict[int, int | None] = {}
    # The values of Start date and End date stand in a column of prices.
    settings = {at for at, row in enumerate(head) if all(cell == "" for cell in row[2:]) and _describes(row)}
    for at, cells in enumerate(columns):
        starts = (row for row, cell in enumerate(cells) if not isinstance(cell, str) or is_date_text(cell))
        start = next((row for row in starts if row not in settings), len(cells))
        said = max((row for row in range(start) if means_dates(cells[row]) or means_periods(cells[row])), default=None)
        if said is None and at and at not in serial and (start == len(cells) or not isinstance(cells[start], str)):
            continue  # plain numbers, as nearly all columns are
        below = cells[start if said is None else said + 1 :]
        body = [cell for cell in below if not isinstance(cell, str) or _is_word(cell)]
        if said is not None or (body and isinstance(body[0], str)):
            if are_dates(body, "" if said is None else cells[said]) and (at == 0 or _could_be_days(body)):
                found[at] = said
        elif at == 0:
            if at in serial or (len(body) > 2 and spell_dates(_last_numbers(cells))):
                found[at] = None
        elif at in serial and found and _starts_block(columns, at, min(found), start):
            found[at] = None
    return found


def _could_be_days(cells: Row) -> bool:
    return all(isinstance(cell, str) or cell >= 1800 for cell in cells)


def _starts_block(columns: Sequence[Row], at: int, first: int, start: int) -> bool:
    """Whether serials under no header of dates are a block's own: they stand apart, or repeat the first's."""
    if at + 1 == len(columns):
        return False
    names_next = set(columns[at + 1][:start]) == {""} != set(columns[at + 1])  # whose header stands over the dates
    apart = set(columns[at - 1]) == {""} or set(columns[at][:start]) == {""} or names_next
    return apart or len(set(columns[at][start:]).intersection(columns[first][start:]) - {""}) > 2


def _first_dated_row(head: Sequence[Row], dated: dict[int, int | None]) -> int:
    """The first row that holds a date, or numbers that are neither codes nor tickers such as 7203."""
    below = max((row + 1 for row in dated.values() if row is not None), default=0)
    for at, row in enumerate(head[below:], below):
        days = [row[column] for column in dated]
        if any(not isinstance(day, str) or is_date_text(day) for day in days) and not (_describes(row) and 0 in dated):
            return at
        numbers = [cell for cell in row if not isinstance(cell, str)]
        could_be_tickers = not any(days) and (at == 0 or not any(number % 1 for number in numbers))
        if numbers and not _describes(row) and not could_be_tickers:
            return at
    return len(head)


def _first_undated_row(head: Sequence[Row]) -> int:
    """The first row that holds a number, or as many markers as words: among names, NA is a name too."""
    for at, row in enumerate(head):
        filled = [cell for cell in row if cell != ""]
        if filled and (2 * sum(map(_is_word, filled)) <= len(filled) or not all(isinstance(c, str) for c in filled)):
            return at
    return len(head)


def _counts_rows(title: str, cells: Row, before_dates: bool) -> bool:
    """Whether a column is a row index. Before the dates it may have been sorted or filtered, as pandas saves it."""
    if not (_ROW_NUMBER.fullmatch(header_phrase(title)) or means_periods(title)):
        return False
    numbers = np.array([cell for cell in cells if not isinstance(cell, str)])
    if numbers.size < 3 or (numbers % 1).any():
        return False
    return before_dates or (numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all()))


def _own_dates(values: Sequence[int], dated: Sequence[int], titles: Sequence[str]) -> dict[int, int | None]:
    """Each column of values with its dates: the nearest on its left, or on its right where every block ends in them."""
    if not dated or not values:
        return dict.fromkeys(values)
    runs: dict[int, list[int]] = {}
    for at in dated:  # of several side by side, as Year and Date, the first that says date
        runs.setdefault(bisect(values, at), []).append(at)
    chosen = [min(run, key=lambda at: not means_dates(titles[at])) for run in runs.values()]
    trailing = values[0] < chosen[0] and values[-1] < chosen[-1]
    return {at: chosen[max(bisect(chosen, at) - (not trailing), 0)] for at in values}


def _name_series(header: Sequence[Row], own_dates: dict[int, int | None], empty: Collection[int]) -> list[SeriesColumn]:
    """Choose and name the series, by the row of fields and the row that best tells the columns apart."""
    levels = [(row, cells) for row in header if any(cells := _over_values(row, own_dates))]
    if not levels:
        return [SeriesColumn("", at, dates) for at, dates in own_dates.items()]
    order = [cells for _, cells in levels]
    of_fields = [order[at] for at in levels_of_fields(order)] if len(levels) > 1 else []
    of_fields = of_fields or [cells for row, cells in levels if header_phrase(row[0]) in ("field", "datatype")]
    others = [(row, cells) for row, cells in levels if cells not in of_fields] or levels[-1:]
    _, names = max(others, key=lambda level: _fitness_as_names(level[0], level[1], own_dates))
    if of_fields and names not in of_fields:
        fields = max(of_fields, key=lambda cells: sum(map(bool, map(field_named, cells))))
        if order.index(names) < order.index(fields):
            names = _fill_merged(names)
        else:
            fields = _fill_merged(fields)
        quoted = [Quoted(name, field_of_code(field)) for name, field in zip(names, fields, strict=True)]
    else:
        names = _told_apart(names, [cells for row, cells in others if not _describes(row)])
        codes = [[split_code(cell) for cell in cells] for _, cells in levels]
        coded = next((row for row in codes if 2 * sum(map(bool, row)) > len(row)), [None] * len(names))
        quoted = [code or split for code, split in zip(coded, split_headers(names), strict=True)]
    columns, series = list(own_dates), []
    for dates in dict.fromkeys(own_dates.values()):
        block = [place for place, at in enumerate(columns) if own_dates[at] == dates and at not in empty]
        kept = [block[place] for place in pick_series([quoted[place] for place in block], dated=dates is not None)]
        series += [SeriesColumn(names[place], columns[place], dates) for place in kept]
    return series


def _over_values(row: Row, own_dates: dict[int, int | None]) -> list[Label]:
    """A header row's cells over the columns of values. A block's name may stand over its dates, as Bloomberg's does."""
    cells = []
    for at, dates in own_dates.items():
        over_dates = row[at - 1] if dates == at - 1 else ""
        is_name = not (means_dates(over_dates) or means_periods(over_dates) or _describes([over_dates]))
        cells.append(over_dates if row[at] == "" and is_name else row[at])
    return cells


def _fitness_as_names(row: Row, cells: Row, own_dates: dict[int, int | None]) -> tuple[bool, int, bool]:
    corner = row[next(iter(own_dates.values())) or 0]
    naming = bool(_NAMING.fullmatch(header_phrase(corner)))
    currencies = all(header_phrase(cell) in CURRENCY_CODES for cell in cells if cell != "")
    describing = (currencies or _describes([corner])) and not naming and not means_dates(corner)
    return not describing, len(set(cells) - {""}), naming or means_dates(corner)


def _fill_merged(cells: Row) -> list[Label]:
    """A merged cell holds its text in its first column only."""
    filled = list(cells[:1])
    for cell in cells[1:]:
        filled.append(filled[-1] if cell == "" else cell)
    return filled


def _told_apart(names: list[Label], levels: Sequence[list[Label]]) -> list[Label]:
    """Names that repeat, joined with another level's that tell them apart."""
    if len(set(names)) < len(names):
        for upper, lower in pairwise(levels):
            joined = [f"{_text(a)} {_text(b)}".strip() for a, b in zip(_fill_merged(upper), lower, strict=True)]
            if len(set(joined)) == len(names):
                return list(joined)
    return names


def join_dates(blocks: Sequence[Floats]) -> tuple[Floats, list[Ints]]:
    """All the blocks' dates, oldest first, and where each block's rows fall among them.

    Times of day count only where some block has several rows for one day. A date that stands twice in one block is
    `Unreadable`, with its row counted through the blocks.
    """
    by_day = [np.floor(days) for days in blocks]
    for ticks in (by_day, *([np.round(days * per_day) for days in blocks] for per_day in (86_400, 86_400e3)), blocks):
        if all(np.unique(own).size == own.size for own in ticks):
            every, firsts = np.unique(np.concatenate(ticks), return_index=True)
            days = every if ticks is by_day else np.concatenate(blocks)[firsts]
            return days, [np.searchsorted(every, own) for own in ticks]
    rows = [(block, day) for block, days in enumerate(blocks) for day in days.tolist()]
    raise Unreadable("has a date twice", int(repeats(rows).argmax()))
