"""Cohorts: a row for each year and grade, or for each obligor and year. Scored loans need no grade."""

import numpy as np

from xlcredit.tables.reading import Reading, as_listed
from xlcredit.tables.table import DataTable
from xlcredit.text.dates import could_be_serials, date_text, serials
from xlcredit.text.labels import Unreadable


def read_cohorts(table: DataTable) -> Reading:
    """The rows, oldest period first."""
    defaults = table.numbers("defaults")
    if "obligors" in table:
        obligors = table.numbers("obligors")
        table.refuse(defaults > obligors, "defaults", "is more than the row's obligors")
    else:
        obligors, fix = np.ones(len(table)), f"for a count of obligors, {table.choices.how_to_name('obligors')}"
        table.refuse(defaults > 1, "defaults", f"is more than the one obligor that a row stands for; {fix}")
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
