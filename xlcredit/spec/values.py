"""What a model receives for a range. Every array is a fresh, contiguous one."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats, Ints
from xlcredit.spec.problems import NUM, VALUE, InputError, Place, invalid
from xlcredit.text.dates import could_be_serials, date_text, is_date_text, serials
from xlcredit.text.labels import Label, Labels, Unreadable, first_repeat, label_key, show
from xlcredit.text.series import join_dates
from xlcredit.text.words import keyword_key

Choice = TypeVar("Choice")


def show_label(label: Label) -> str:
    """A label as a message quotes it. Dates have become serials by now, and nobody knows a day by its serial."""
    if isinstance(label, str) or not could_be_serials(np.array([label])):
        return show(label)
    return f"{show(label)} (as a date, {date_text(label)})"


def index_labels(labels: Labels, argument: str) -> dict[str, int]:
    """The position of each label, by its key. A label that stands twice is refused."""
    if (twice := first_repeat(labels)) is not None:
        shown = show_label(labels[twice])
        raise invalid(argument, f"has the label {shown} more than once, so it cannot be matched", VALUE)
    return {label_key(label): position for position, label in enumerate(labels)}


def label_order(wanted: Labels, first: str, offered: Labels, second: str) -> Ints:
    """Where each of the labels of `first` stands among those of `second`. A label that only one has is refused."""
    if wanted == offered or list(map(label_key, wanted)) == list(map(label_key, offered)):
        return np.arange(len(wanted))
    if any(map(is_date_text, (*wanted[:1], *offered[:1]))):  # which may be spelt in two ways
        with suppress(Unreadable):
            wanted, offered = tuple(serials(wanted, "year").tolist()), tuple(serials(offered, "year").tolist())
    firsts, seconds = index_labels(wanted, first), index_labels(offered, second)
    for has, labels, lacks, known in ((first, wanted, second, seconds), (second, offered, first, firsts)):
        for label in labels:
            if label_key(label) not in known:
                raise invalid(has, f"has {show_label(label)}, which {lacks} lacks", VALUE)
    return np.array([seconds[key] for key in firsts])


def read_dates(labels: Labels, argument: str, header: str = "") -> Floats:
    """Each label as a serial. A column that is not all dates, or could be read in two ways, is refused."""
    try:
        return serials(labels, header)
    except Unreadable as problem:
        raise invalid(argument, str(problem), VALUE) from None


def join_rows(tables: Sequence["Rows"], days: Sequence[Floats]) -> tuple[Floats, list[Ints]]:
    """All the tables' dates, oldest first, and where each one's rows fall among them. None may have a date twice."""
    try:
        return join_dates(days)
    except Unreadable as repeat:
        every = [(table, own, row) for table, own in zip(tables, days, strict=True) for row in range(len(own))]
        table, own, second = every[repeat.row or 0]
        first = int((own == own[second]).argmax())
        rows = "" if table.places is None else f", in rows {table.places[first]} and {table.places[second]}"
        raise invalid(table.argument, f"has the date {date_text(own[first])} twice{rows}", VALUE) from None


def uneven_cells(matrix: Floats) -> Bools:
    """Where a square matrix differs from its transpose by more than rounding."""
    return np.abs(matrix - matrix.T) > 1e-10 * np.maximum(1.0, np.abs(matrix))


def take_labels(labels: Labels | None, order: Ints) -> Labels | None:
    """These of the labels, if there are any."""
    return None if labels is None else tuple(labels[i] for i in order.tolist())


@dataclass(frozen=True, eq=False, kw_only=True)
class Rows:
    """The base of values that hold a row for each name or observation."""

    argument: str
    values: np.ndarray
    labels: Labels | None = None
    places: Ints | None = None
    """Where each row stood in the range, from 1; None for a lone cell."""
    across: bool = False
    """Whether the rows were laid out as columns."""
    span: range = range(1, 2)
    """The places of the rows as given, from just below any header, whether or not they were left out."""
    errors: np.ndarray | None = None
    """For a kind with `row_errors`: each row's `InputError`, or None. Such a row's values are NaN."""
    with_units: tuple[float, ...] = ()
    """The numbers that were given as text such as 150%, and so are no slip of units."""

    @property
    def row_errors(self) -> dict[int, InputError]:
        return {} if self.errors is None else {row: error for row, error in enumerate(self.errors) if error}

    def __len__(self) -> int:
        return len(self.values)

    def require_at_most(self, most: int, things: str) -> None:
        """Refuse more rows than a function's limit."""
        if len(self) > most:
            raise invalid(self.argument, f"may have at most {most:,} {things}; got {len(self):,}")

    def take(self, order: Ints) -> Self:
        """These rows, in this order."""
        places = None if self.places is None else self.places[order]
        labels, errors = take_labels(self.labels, order), None if self.errors is None else self.errors[order]
        return replace(self, values=self.values[order], labels=labels, places=places, errors=errors)

    def repeat(self, count: int) -> Self:
        """A lone row, `count` times over."""
        places = None if self.places is None else self.places.repeat(count)
        return replace(self, values=self.values.repeat(count, axis=0), labels=None, places=places)

    def place(self, row: int, column: int = 0) -> str:
        """An element's position, to follow the argument's name in a message."""
        if self.places is None:
            return ""
        parts = [f"{'column' if self.across else 'row'} {self.places[row]}"]
        if self.labels is not None and isinstance(self.labels[row], str) and self.labels[row]:
            parts.append(show(self.labels[row]))
        return f" ({', '.join(parts + self._column_place(column))})"

    def at(self, row: int, column: int = 0) -> Place:
        """An element, as the subject of a message."""
        position: tuple[int, ...] = () if self.places is None else (int(self.places[row]),)
        if position and self.values.ndim == 2 and self.values.shape[1] > 1:
            columns = getattr(self, "column_places", None)
            position += (column + 1 if columns is None else int(columns[column]),)
        return Place(self.argument, position, self.place(row, column))

    def _column_place(self, column: int) -> list[str]:
        return []


@dataclass(frozen=True, eq=False, kw_only=True)
class Vector(Rows):
    """A number for each name."""

    values: Floats
    header: str | None = None
    single: bool = False
    """Whether one number was given, though it may since have been repeated for the whole group."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Data(Rows):
    """An observation per row and a series per column."""

    values: Floats
    header: Labels | None = None
    label_header: str = ""
    """The header cell above the labels."""
    column_places: Ints | None = None

    def take_columns(self, order: Ints) -> Self:
        """These columns, in this order."""
        places = None if self.column_places is None else self.column_places[order]
        values = np.ascontiguousarray(self.values[:, order])
        return replace(self, values=values, header=take_labels(self.header, order), column_places=places)

    def series_name(self, column: int) -> str:
        """A column as a message names it."""
        line = "row" if self.across else "column"
        if self.header is not None and self.header[column] != "":
            return f"{line} {show(self.header[column])}"
        return f"{line} {column + 1 if self.column_places is None else self.column_places[column]}"

    def _column_place(self, column: int) -> list[str]:
        return [self.series_name(column)] if self.values.shape[1] > 1 else []


@dataclass(frozen=True, eq=False, kw_only=True)
class Matrix(Data):
    """A square range whose rows and columns describe the same names, in the same order."""

    def take(self, order: Ints) -> Self:
        return super().take(order).take_columns(order)


@dataclass(frozen=True, eq=False, kw_only=True)
class TermStructure(Data):
    """A row per curve and a column per time. A flat curve has one column and no times."""

    times: Floats | None = None
    dated: bool = False
    """Whether the times are date serials, and the values discount factors."""
    single: bool = False
    """Whether one unlabelled curve was given, though it may since have been repeated for the whole group."""


def _as_named(label: Label) -> Label:
    """A code such as 01 is a number among names, so it must be one among the labels that they refer to."""
    return float(label) if isinstance(label, str) and re.fullmatch(r"[+-]?\d+(\.\d+)?", label) else label


def name_key(label: Label) -> str:
    """What a name and the label that it refers to have in common."""
    return label_key(_as_named(label))


@dataclass(frozen=True, eq=False, kw_only=True)
class Names(Rows):
    """A name, or a position from 1, for each row; `values` holds objects, or floats if all are numbers."""

    def choose(self, choices: Mapping[str, Choice]) -> list[Choice]:
        """What each row stands for, where the names are keywords."""
        keys = [keyword_key(str(name)) for name in self.values]
        if unknown := [row for row, key in enumerate(keys) if key not in choices]:
            problem = f"must be one of {', '.join(choices)}"
            raise invalid(self.at(unknown[0]), problem, VALUE, value=self.values[unknown[0]])
        return [choices[key] for key in keys]

    def positions(self, labels: Labels | None, count: int, target: str) -> Ints:
        """Each row's position, from 0, among the `count` entries of the argument `target`.

        Numbers that are all among its labels are codes, not positions.
        """
        labels = labels and tuple(map(_as_named, labels))
        spelling, spellings = self._spellings()
        coded = labels is not None and set(map(label_key, spellings)) <= set(map(label_key, labels))
        by_position = not coded and all(isinstance(name, float) for name in spellings)
        if labels is None and not by_position:
            raise InputError(f"{self.argument} holds names, so {target} needs labels to match them with", VALUE)
        known = (
            {show(i + 1): i for i in range(count)} if by_position or labels is None else index_labels(labels, target)
        )
        found = np.array([known.get(label_key(name), -1) for name in spellings], dtype=np.int64)[spelling]
        if (found < 0).any():
            row = int(found.argmin())
            rule = f"a position from 1 to {count} in" if by_position else "one of the labels of"
            reason = f"{self.argument}{self.place(row)} must be {rule} {target}; got {show(self.values[row])}"
            raise InputError(reason, NUM if by_position else VALUE)
        return found

    def groups(self) -> tuple[Ints, Labels]:
        """Each row's group, from 0, and the groups' names in order of first appearance."""
        seen: dict[str, tuple[int, Label]] = {}
        spelling, spellings = self._spellings()
        codes = [seen.setdefault(label_key(name), (len(seen), name))[0] for name in spellings]
        return np.array(codes, dtype=np.int64)[spelling], tuple(name for _, name in seen.values())

    def _spellings(self) -> tuple[Ints, Labels]:
        """Each row's place among the different values, so that a million rows of ten names need ten look-ups."""
        if self.values.dtype != object:
            numbers = np.unique(self.values)
            ranks, firsts = numbers.searchsorted(self.values), np.full(numbers.size, len(self))
            np.minimum.at(firsts, ranks, np.arange(len(self)))
            order = firsts.argsort()
            return order.argsort()[ranks], tuple(numbers[order].tolist())
        names = self.values.tolist()
        places = {name: place for place, name in enumerate(dict.fromkeys(names))}
        return np.fromiter(map(places.__getitem__, names), np.int64, len(names)), tuple(places)


@dataclass(frozen=True, eq=False, kw_only=True)
class Codes(Rows):
    """For each row, a position in `names`. Rows that name the same thing, however it is spelt, have the same one."""

    values: Ints
    names: Sequence[Label]

    def name(self, row: int) -> Label:
        name = self.names[self.values[row]]
        return name.strip() if isinstance(name, str) else float(name)
