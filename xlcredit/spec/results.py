"""What a model returns, beyond a plain number, text or array (a flat array is a column).

An array of objects may mix numbers, text, booleans, "" where a cell does not apply, and an `InputError` where one
case failed. NaN and infinity never reach a user: they become errors.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats
from xlcredit.spec.definition import MAIN
from xlcredit.spec.problems import InputError
from xlcredit.text.labels import Labels


@dataclass(frozen=True, eq=False)
class Labelled:
    """An array under an optional header row and beside an optional label column."""

    values: np.ndarray
    labels: Labels | None = None
    header: Labels | None = None
    corner: str = ""


class ByRow(NamedTuple):
    """A result, or one item of a table, that a sheet shows bare and Python puts on the labels of its rows."""

    values: Any
    labels: Labels | None = None
    name: str = MAIN


@dataclass(frozen=True, eq=False)
class Table:
    """A row per case. `columns` has the labels that the function declares; one value serves for every row."""

    columns: Mapping[str, Any]
    labels: Labels | None = None
    parts: Mapping[str, Callable[[], Any]] = field(default_factory=dict)
    """Results of another shape, worked out only when asked for."""
    main: Callable[[], Any] | None = None
    """For a function that has parts but no columns: what it gives without an item."""
    part_labels: Mapping[str, Labels | None] = field(default_factory=dict)
    """The labels of the rows of parts that a sheet shows bare. Python's index, and failing `labels` the item label."""


def blank_where(values: Floats, blank: Bools, reason: InputError | str = "") -> np.ndarray:
    """`values`, with empty cells where they do not apply, or with the error that says why they have no value."""
    if not blank.any():
        return values
    cells = values.astype(object)
    cells[blank] = reason
    return cells


def with_errors(values: np.ndarray, errors: Mapping[int, InputError]) -> np.ndarray:
    """`values`, with each of these rows given over to its error."""
    cells = values.astype(object) if errors else values
    for row, error in errors.items():
        cells[row] = error
    return cells
