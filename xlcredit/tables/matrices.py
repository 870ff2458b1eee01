"""A matrix with labels down its side and along its top: of sectors' correlations, or of rating transitions."""

import numpy as np

from xlcredit.tables.cells import matching
from xlcredit.tables.reading import Reading, Values
from xlcredit.tables.table import DataTable
from xlcredit.text.gaps import GAP
from xlcredit.text.states import is_total


def read_matrix(table: DataTable) -> Reading:
    """A series for each label along the top, each like the kind's one field."""
    like = next(iter(table.fields.values()))
    read = {at: table.unchecked(at, like) for at in table.cells.filled}
    texts = [at for at, one in read.items() if np.isnan(one.values).all() and not (one.missing | one.in_doubt).all()]
    labels = _label_column(table, [min(read), *texts])
    columns = [at for at in read if at != labels and at not in texts]
    if len({table.header[at] for at in columns} - {""}) < len(columns):
        raise table.cells.error("must have a different label over each column of numbers")
    series: dict[str, Values] = {table.header[at]: table.numbers(at, blanks=True, like=like) for at in columns}
    return Reading({"name": table.groups(labels)}, series)


def _label_column(table: DataTable, candidates: list[int]) -> int:
    """The one that repeats most of the header."""
    repeated = {at: len({*table.cells_of(at).shown()} & {*table.header} - {""}) for at in candidates}
    labels = max(candidates, key=repeated.__getitem__)
    if 2 * repeated[labels] <= len(table) and (table.unchecked(labels).values % 1 > 0.0).any():
        raise table.error(labels, "it holds fractions where the rows' labels belong; put those in the first column")
    return labels


def read_transitions(table: DataTable) -> Reading:
    """A blank or a dash is 0, and totals are left out. A marker such as #N/A is a failed lookup, and no zero."""
    labels = table.cells_of(first := table.cells.filled[0]).shown()
    has_values = np.any([column.filled for column in table.cells.columns[first + 1 :]], axis=0)
    captions = ~has_values & ~np.isin(labels, table.header)  # such as One-year
    table.cells.drop(captions | np.array([*map(is_total, labels)]), "a caption or a total")
    if not len(table):
        raise table.cells.error("has no rating with numbers beside it")
    reading = read_matrix(table)
    reading.series = {state: shares for state, shares in reading.series.items() if not is_total(state)}
    for at in map(table.header.index, reading.series):
        table.refuse(matching(table.cells_of(at).texts, f"{GAP}|nan"), at, "is not a number; if it means 0, write 0")
    reading.series = {state: np.nan_to_num(shares) for state, shares in reading.series.items()}
    return reading
