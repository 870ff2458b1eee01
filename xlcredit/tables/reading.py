"""What a reader gives: a clean table, and how it came about."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from xlcredit.tables.table import DataTable

Values = Sequence[Any] | np.ndarray
"""A column from the top down. A blank is NaN, or empty text."""


@dataclass(eq=False)
class Reading:
    """`columns` go by their field's name, and `series` by their own. Rates are decimals, and money is whole."""

    columns: dict[str, Values]
    series: Mapping[str, Values] = field(default_factory=dict)
    companions: Mapping[str, "Reading"] = field(default_factory=dict)
    """Tables of other kinds that came in the same file, by their kind's name."""
    source: str = ""
    matched: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    omissions: list[str] = field(default_factory=list)
    """Doubts about columns that were left out, which a second reading of this table would not find."""
    stated: dict[str, float | str] = field(default_factory=dict)
    """What holds for the whole table, such as its date and its currency."""
    place: Callable[[int], str] = str
    """Where a row of a plain list stood in its file."""
    first_places: Mapping[str, str] = field(default_factory=dict)
    """Where each rating first stood in its file, in a table whose rows are not the file's."""

    def __len__(self) -> int:
        return max(map(len, (*self.columns.values(), *self.series.values())), default=0)


def as_listed(table: DataTable) -> Reading:
    """Every field that the table holds, a row for a row."""
    return Reading({name: table.column(name) for name in table.positions})
