"""Cohorts: a row for each year and grade, or for each obligor and year. Scored loans need no grade."""

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.tables.fields import candidates
from xlcredit.tables.reading import Reading, as_listed
from xlcredit.tables.table import DataTable
from xlcredit.tables.vocabulary import NAME
from xlcredit.text.dates import could_be_serials, date_text, serials
from xlcredit.text.gaps import DASH
from xlcredit.text.labels import Unreadable, repeats

_FEWEST_ROWS = 4  # so few may add up by chance


def read_cohorts(table: DataTable) -> Reading:
    """The rows, oldest period first."""
    if "obligors" in table:  # a printed count of 0 is a dash
        table.cells.columns[table.positions["defaults"]] = table.cells_of("defaults").reworded(DASH, "0")
    defaults = table.numbers("defaults")
    groups = [table.text(name, blanks=True) for name in ("year", "grade") if name in table]
    if "obligors" in table:
        obligors = table.numbers("obligors")
        table.refuse(defaults > obligors, "defaults", "is more than the row's obligors")
        for labels in groups:
            _refuse_pooled_rows(table, np.array(labels), obligors, defaults)
    else:
        obligors, fix = np.ones(len(table)), f"for a count of obligors, {table.choices.how_to_name('obligors')}"
        table.refuse(defaults > 1, "defaults", f"is more than the one obligor that a row stands for; {fix}")
        if "grade" in table and not repeats(zip(*groups, strict=True)).any():  # each row may be a whole grade
            for at in table.unmatched:
                counts, is_id = table.unchecked(at).values, candidates(NAME, [table.header[at]], table.choices)
                if not is_id and (counts % 1 == 0).all() and counts.max() > len(table):
                    raise table.error(at, f"it may count each grade's obligors; {fix}, or else remove it")
    if "year" in table:  # a pivot table gives each year only once
        table.text("year")
    _require_ranking(table)
    if "pd" in table:  # they were never at risk, and would flatter every test
        in_default = (table.numbers("pd", blanks=True) == 1) & (defaults == obligors)
        table.cells.drop(in_default & ~in_default.all(), "in default from the start, with a PD of 1")
    reading = as_listed(table)
    if "year" in table:
        if could_be_serials(days := table.cells_of("year").numbers):
            reading.columns["year"] = [date_text(day) for day in np.floor(days).tolist()]
        order = _oldest_first(list(reading.columns["year"]))
        reading.columns = {name: [column[row] for row in order] for name, column in reading.columns.items()}
    return reading


def _refuse_pooled_rows(table: DataTable, labels: np.ndarray, obligors: Floats, defaults: Floats) -> None:
    """Under any name, a year or a grade that has as many obligors and defaults as all the others is their total."""
    pooled = labels == labels[obligors.argmax()]
    is_sum = all(counts[pooled].sum() == counts[~pooled].sum() > 0 for counts in (obligors, defaults))
    if is_sum and len(table) > _FEWEST_ROWS and len(set(labels)) > 2:
        table.refuse(pooled, "obligors", "is the sum of other rows; remove totals and subtotals")


def _require_ranking(table: DataTable) -> None:
    """Every row has a grade or, where none has, whichever of a score and a PD the table gives."""
    if "grade" in table:
        table.groups("grade")
    elif given := [name for name in ("score", "pd") if name in table]:
        for name in given:
            table.numbers(name)
    else:
        raise table.cells.error(f"has no column for grade, score or pd; {table.choices.how_to_name('grade')}")


def _oldest_first(periods: list[str]) -> list[int]:
    """The rows by period. Periods that are neither dates nor numbers keep the order of their first rows."""
    distinct = list(dict.fromkeys(periods))
    try:
        times = [*map(float, distinct)] if all(map(str.isdecimal, distinct)) else serials(distinct, "year").tolist()
    except Unreadable:
        return list(range(len(periods)))
    time_of = dict(zip(distinct, times, strict=True))
    return sorted(range(len(periods)), key=lambda row: time_of[periods[row]])
