"""Holding the values that a workbook stores for the papers' functions, and ours, to the right ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from xlcredit.engine.addin import display_name
from xlcredit.engine.report import Finding, Progress
from xlcredit.files.xlsx.address import address
from xlcredit.files.xlsx.model import CellError, FormulaKind, Sheet, StoredFormula, Value
from xlcredit.files.xlsx.package import Package
from xlcredit.files.xlsx.reader import read_workbook
from xlcredit.review.formula_text import as_shown, functions_in, without_modules
from xlcredit.review.macros import Macro, unchecked_macros
from xlcredit.review.recalc import RELATIVE_TOLERANCE
from xlcredit.review.recompute import Recomputed, recompute

DIFFERS, NOT_RECOMPUTED, NOT_STORED, RANDOM, AGREES = "differs", "not recomputed", "not stored", "random", "agrees"
STATUSES = (DIFFERS, NOT_RECOMPUTED, NOT_STORED, RANDOM, AGREES)  # in the report's order

_ND2_HELPERS = {"BIV1", "BIV2", "PHIZ"}  # public in Bikas's listing, so a cell can call them
_BASELESS = 3.0  # a number stands where there is none; two numbers are never over 2 apart


@dataclass(frozen=True)
class AuditedCell:
    sheet: str
    cell: str
    formula: str
    functions: tuple[str, ...]
    status: str
    stored: Value
    right: Value
    note: str

    @property
    def gap(self) -> float:
        """The difference over the larger size, which weighs a factor alike in the tail and the centre, up or down."""
        stored, right = self.stored, self.right
        if isinstance(stored, float) and isinstance(right, float):
            larger = max(abs(stored), abs(right)) or 1.0
            return abs(stored / larger - right / larger)
        if stored == right or {stored, right} == {"", None}:
            return 0.0
        return _BASELESS if isinstance(stored, float) else 1.0


@dataclass
class Audit:
    cells: list[AuditedCell]  # worst first
    knock_on: list[AuditedCell]  # native formulas whose values change in consequence, worst first
    notes: list[Finding]
    macros: list[Macro]  # those that were not checked


def audit(book: Path, progress: Progress) -> Audit:
    """Recompute each cell of `book` that calls the papers' functions or ours. A bad file raises FileError."""
    progress("reading", 0, 1)
    package = Package(book)
    workbook = read_workbook(package)
    plain = cache(without_modules)
    originals: dict[StoredFormula, StoredFormula] = {}
    for sheet in workbook.sheets:
        renamed = {replace(formula, text=plain(formula.text)): formula for formula in sheet.formulas}
        sheet.formulas = list(renamed)
        originals |= renamed
    workbook.names = {key: plain(text) for key, text in workbook.names.items()}
    work = recompute(workbook, progress)
    warnings = work.evaluation.warnings_by_place()
    named = cache(functions_in)
    result = Audit([], [], work.evaluation.notes, unchecked_macros(package, workbook))
    wrong, changed = [], {}
    for sheet in workbook.sheets:
        for formula in sheet.formulas:
            helpers = named(formula.text) & _ND2_HELPERS
            functions = sorted([*map(display_name, work.callers.get(formula, ())), *map(str.lower, helpers)])
            if functions or formula in work.evaluation.downstream:
                said = warnings[sheet.name, str(formula.area)]
                cells = list(_cells(work, sheet, formula, as_shown(originals[formula]), tuple(functions), said))
                differing = [cell for cell in cells if cell.status == DIFFERS]
                if functions:
                    result.cells += cells
                    wrong += [formula] * bool(differing)
                else:
                    changed[formula] = differing
    # A difference of near-equal values magnifies their rounding, so only what a wrong cell feeds is its consequence.
    tables = [formula for formula in changed if wrong and formula.kind is FormulaKind.DATA_TABLE]  # these name no cells
    result.knock_on = [cell for formula in work.links.fed_by(wrong + tables) for cell in changed.get(formula, ())]
    for listed in (result.cells, result.knock_on):
        listed.sort(key=lambda cell: (STATUSES.index(cell.status), -cell.gap * (cell.status in (DIFFERS, AGREES))))
    if result.cells and not workbook.was_calculated():
        result.notes.append(
            Finding("", "", "every stored result is 0 or empty: the file may never have been calculated")
        )
    return result


def _cells(
    work: Recomputed, sheet: Sheet, formula: StoredFormula, text: str, functions: tuple[str, ...], warnings: list[str]
) -> Iterator[AuditedCell]:
    evaluation = work.evaluation
    for place in formula.area.positions():
        stored, right = sheet.values.get(place), evaluation.values[sheet.name].get(place)
        cell = AuditedCell(sheet.name, address(*place), text, functions, AGREES, stored, right, "")
        if formula in evaluation.unevaluated or formula in work.held:
            reason = evaluation.unevaluated.get(formula, "it calls a helper of ND2, which xlcredit does not have")
            yield replace(cell, status=NOT_RECOMPUTED, right=None, note=reason)
        elif formula in evaluation.volatile:
            yield replace(cell, status=RANDOM, right=None, note="it follows a draw, or the clock, that is not stored")
        elif stored not in (None, "") or right not in (None, ""):  # else it is an array's padding
            reason = right.reason if isinstance(right, CellError) else ""
            note = "; ".join(filter(None, [reason, work.remarks.get(formula), *warnings]))
            status = NOT_STORED if stored is None else DIFFERS if cell.gap > RELATIVE_TOLERANCE else AGREES
            yield replace(cell, status=status, note=note)
        elif place == formula.area[:2]:
            yield cell
