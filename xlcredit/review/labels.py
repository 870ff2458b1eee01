"""The formulas that could give a frozen number the label of another input, such as "VaR at " & confidence."""

from collections import defaultdict
from collections.abc import Collection
from functools import cache

from xlcredit.engine.grid import Range
from xlcredit.files.xlsx.address import Area
from xlcredit.files.xlsx.model import Sheet, StoredFormula, Workbook
from xlcredit.hosts.calc.sources import AreaIndex
from xlcredit.review.formula_text import builds_text, may_repeat_a_cell
from xlcredit.review.recompute import Recomputed


def labels_of(book: Workbook, work: Recomputed, frozen: Collection[StoredFormula]) -> list[StoredFormula]:
    """Return the formulas that write into text, or repeat, something that a frozen formula was computed from.

    A front page that reports on other sheets is read as one statement, so there any formula that follows it counts.
    """
    areas: dict[Sheet, list[Area]] = defaultdict(list)
    for read in _upstream(book, work, frozen):
        areas[read.sheet].append(read.area)
    inputs = {sheet: AreaIndex(found) for sheet, found in areas.items()}
    is_input = cache(lambda read: read.sheet in inputs and bool(inputs[read.sheet].meeting(read.area)))
    readers = [f for f, sources in work.links.of.items() if f not in frozen and any(map(is_input, sources.ranges))]
    builds, repeats, values = cache(builds_text), cache(may_repeat_a_cell), work.evaluation.values

    def gives_text(formula: StoredFormula) -> bool:
        return isinstance(values[work.links.of[formula].sheet.name].get(formula.area[:2]), str)

    report = book.front if inputs.keys() - {book.front} else None
    labels = [
        formula
        for formula in work.links.fed_by(readers)
        if work.links.of[formula].sheet is report or (builds(formula.text) and gives_text(formula))
    ]
    return labels + [formula for formula in readers if repeats(formula.text)]


def _upstream(book: Workbook, work: Recomputed, formulas: Collection[StoredFormula]) -> set[Range]:
    """Every range that the formulas read, however indirectly."""
    indexes = {sheet: AreaIndex(formula.area for formula in sheet.formulas) for sheet in book.sheets}
    found: set[Range] = set()
    seen, waiting = set(formulas), list(formulas)
    while waiting:
        for read in set(work.links.of[waiting.pop()].ranges) - found:
            found.add(read)
            numbers = indexes[read.sheet].meeting(read.area) if read.sheet in indexes else []
            new = {read.sheet.formulas[number] for number in numbers} - seen
            seen |= new
            waiting += new
    return found
