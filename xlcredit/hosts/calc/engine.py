"""Recalculating a workbook in a private LibreOffice Calc."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from xlcredit.engine.addin import display_name
from xlcredit.engine.report import Evaluation, Finding, Progress
from xlcredit.engine.schedule import cut_short, outgrown
from xlcredit.files.access import FileError, write_file
from xlcredit.files.xlsx.address import Position, qualified
from xlcredit.files.xlsx.model import FormulaKind, Sheet, StoredFormula, Value, Workbook
from xlcredit.files.xlsx.package import Package
from xlcredit.files.xlsx.store import sheet_with_values
from xlcredit.hosts.calc.inside.names import LITERAL
from xlcredit.hosts.calc.reasons import CallRecord, cell_error, explain_errors, outermost_call
from xlcredit.hosts.calc.session import Session, private_calc
from xlcredit.hosts.calc.sources import Dependencies

_CALL = re.compile(rf"((?:\[\d+\]!)?[\w.]+)\s*\(|{LITERAL}")
_PROTECTION = re.compile(rb"<(?:\w+:)?sheetProtection\b[^<>]*/>")
_UNEVALUATED = {
    522: "circular reference",
    525: "Calc does not know a name in it",
    **dict.fromkeys((501, 505, 507, 508, 509, 510, 511, 512, 514, 516, 517, 518, 520), "Calc cannot read it"),
    **dict.fromkeys((529, 530, 531), "it needs a macro or an add-in that Calc does not have"),
    538: "an array in it is too large for Calc",
    540: "it needs a link to be updated",
}

Cells = dict[Position, tuple[str, Any]]
"""A sheet's formula cells as Calc gives them: the formula, and the value or [error code]."""


def evaluate(path: Path, book: Workbook, progress: Progress) -> Evaluation:
    """An `Engine` for the workbook at `path`, once that is given."""
    progress("starting LibreOffice", 0, 1)
    with private_calc() as calc:
        return evaluate_in(calc, path, book, progress)


def evaluate_in(calc: Session, path: Path, book: Workbook, progress: Progress) -> Evaluation:
    links = Dependencies(book)
    copy = calc.folder / "book.xlsx"
    _write_bare_copy(Package(path), book, copy)
    progress("calculating in Calc", 0, 1)
    calc.order("open", str(copy), True)
    made = [CallRecord(*call) for call in calc.order("calculate")]
    # XC_MESSAGES lists what the others have said, so it goes again, last.
    _trace(calc, links, [formula for formula, sources in links.of.items() if "XC_MESSAGES" in sources.calls])
    cells = {title: placed(blocks) for title, blocks in calc.order("read").items()}
    progress("finding the cells behind errors and warnings", 0, 1)
    calls = _trace(calc, links, _worth_tracing(links, made))
    failure = calc.order("failure")
    calc.order("close")
    if failure:  # IFERROR may have turned it into a number
        raise FileError(f"Calc could not finish {path}: {failure}")
    return _evaluation(book, links, cells, calls)


def _write_bare_copy(package: Package, book: Workbook, target: Path) -> None:
    """Leave out stored results, which could pass for new ones, macros, and protection, which locks array formulas."""
    parts = {part: b"" for kind, part in package.related(book.part).values() if kind == "vbaProject"}
    for sheet in book.sheets:
        if computed := [place for formula in sheet.formulas for place in formula.area.positions()]:
            with package.reading(f"sheet {sheet.name!r}"):
                parts[sheet.part] = _PROTECTION.sub(b"", sheet_with_values(package, sheet, dict.fromkeys(computed)))
    write_file(target, package.rewritten(parts), overwrite=True)


def placed(blocks: Iterable[Any]) -> Cells:
    """Lay out one sheet of the order `read`."""
    return {
        (row, column): cell
        for top, left, formulas, values in blocks
        for row, pair in enumerate(zip(formulas, values, strict=True), top)
        for column, cell in enumerate(zip(*pair, strict=True), left)
    }


def _worth_tracing(links: Dependencies, made: Iterable[CallRecord]) -> list[StoredFormula]:
    """The formulas that may be behind a message, or whose cells may not fit their result."""
    complaining, shapes = set(), defaultdict(set)
    for call in made:
        shapes[call.name].add((call.rows, call.columns))
        if call.errors or call.warnings:
            complaining.add(call.name)
    return [
        formula
        for formula, sources in links.of.items()
        if sources.calls & complaining or shapes[sources.outermost] - {formula.area.shape}
    ]


def _trace(calc: Session, links: Dependencies, formulas: list[StoredFormula]) -> dict[StoredFormula, list[CallRecord]]:
    traced = calc.order("trace", [(links.of[formula].sheet.name, *formula.area[:2]) for formula in formulas])
    return {
        formula: [CallRecord(*call) for call in calls if call[0] in links.of[formula].calls]
        for formula, calls in zip(formulas, traced, strict=True)
    }


def _evaluation(
    book: Workbook, links: Dependencies, cells: Mapping[str, Cells], calls: Mapping[StoredFormula, list[CallRecord]]
) -> Evaluation:
    outcome = Evaluation({sheet.name: {} for sheet in book.sheets})
    _find_unevaluated(outcome, links, cells, calls)
    for formula, sources in links.of.items():
        if formula in outcome.unevaluated:
            continue
        sheet, made = sources.sheet, calls.get(formula, [])
        values = {place: _value(cells[sheet.name][place][1], sheet, place) for place in formula.area.positions()}
        if result := outermost_call(made, sources):
            top, left = formula.area[:2]
            if _overflows(formula, result):
                outcome.notes.append(Finding(sheet.name, str(formula.area), cut_short(result.rows, result.columns)))
            if formula.kind is FormulaKind.DYNAMIC:  # a spill that has shrunk leaves blanks
                values |= {p: None for p in values if p[0] - top >= result.rows or p[1] - left >= result.columns}
        outcome.values[sheet.name].update(values)
        if sources.calls:
            outcome.calls[formula] = sources.calls
        warnings = dict.fromkeys(f"{display_name(call.name)}: {text}" for call in made for text in call.warnings)
        outcome.warnings += [Finding(sheet.name, str(formula.area), text) for text in warnings]
    explain_errors(outcome.values, links, calls)
    outcome.volatile = set(links.fed_by(formula for formula, sources in links.of.items() if sources.volatile))
    outcome.downstream = set(links.fed_by(outcome.calls))
    if any(formula.kind is FormulaKind.DYNAMIC and not sources.outermost for formula, sources in links.of.items()):
        outcome.notes.append(
            Finding("", "", "Calc does not spill: each dynamic array keeps the size it was saved with")
        )
    return outcome


def _overflows(formula: StoredFormula, result: CallRecord) -> bool:
    return result.rows > formula.area.shape[0] or result.columns > formula.area.shape[1]


def _value(given: Any, sheet: Sheet, place: Position) -> Value:
    if isinstance(given, list):
        return cell_error(given[0])
    if isinstance(sheet.values.get(place), bool) and given in (0.0, 1.0):  # in Calc only a format tells TRUE from 1
        return bool(given)
    return given


def _find_unevaluated(
    outcome: Evaluation,
    links: Dependencies,
    cells: Mapping[str, Cells],
    calls: Mapping[StoredFormula, list[CallRecord]],
) -> None:
    """Give up what Calc could not compute, and all that reads it, as IFERROR may have hidden the gap."""
    obstacles = {}
    for formula, sources in links.of.items():
        result = outermost_call(calls.get(formula, []), sources)
        if result and formula.kind is FormulaKind.DYNAMIC and _overflows(formula, result):
            obstacles[formula] = outgrown(result.rows, result.columns)
        elif obstacle := _obstacle(formula, cells.get(sources.sheet.name, {})):
            obstacles[formula] = obstacle
    # An error code passes to the formulas that read it; an unknown function is a cause in itself.
    sure = [formula for formula, obstacle in obstacles.items() if obstacle not in _UNEVALUATED.values()]
    causes = links.fed_by(sure)
    causes = links.fed_by(formula for formula in obstacles if formula not in causes) | causes
    for formula, cause in causes.items():
        label = qualified(links.of[cause].sheet.name, str(cause.area))
        outcome.unevaluated[formula] = (
            obstacles[formula] if cause is formula else f"it depends on {label}, which was not evaluated"
        )


def _obstacle(formula: StoredFormula, cells: Cells) -> str:
    if not all(place in cells for place in formula.area.positions()):
        return "Calc did not load it"
    text, value = cells[formula.area[:2]]
    # Calc writes every function that it knows in capitals, and others in lower case or behind their link.
    if unknown := next((name for name in _CALL.findall(text) if name != name.upper() or "!" in name), ""):
        return f"Calc has no function {unknown.upper().removeprefix('_XLFN.').removeprefix('_XLWS.')}"
    return _UNEVALUATED.get(value[0], "") if isinstance(value, list) else ""
