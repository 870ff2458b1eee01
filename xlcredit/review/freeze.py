"""A copy of a workbook in which our calls are values, for a reader who has no add-in."""

import hashlib
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from xlcredit.engine.report import Finding, Progress
from xlcredit.files.access import FileError, writing
from xlcredit.files.xlsx.address import MAX_ROW
from xlcredit.files.xlsx.model import CellError, FormulaKind, StoredFormula, Workbook
from xlcredit.files.xlsx.package import Package
from xlcredit.files.xlsx.reader import read_workbook
from xlcredit.review.formula_text import as_shown, functions_in, own_functions_in
from xlcredit.review.labels import labels_of
from xlcredit.review.locking import lock, notice
from xlcredit.review.names import SPILL_REFERENCE, FrozenName, Key, NameProbes
from xlcredit.review.parts import Edit
from xlcredit.review.recalc import changed_parts, check_copy_name, report_of
from xlcredit.review.recompute import Recomputed, recompute, without
from xlcredit.sheet import call

LOG_SHEET = "Frozen formulas"
INCOMPLETE = "Incomplete"  # the title for where the copy falls short of the workbook
_WARNINGS = "Warnings"
_WIDTHS = (24, 18, 70, 70)
_MISSING = CellError("#N/A", "it could not be recomputed")


@dataclass
class Frozen:
    formulas: int
    names: int
    log_sheet: str
    findings: dict[str, list[Finding]]  # by title


def freeze(book: Path, out: Path, *, overwrite: bool, progress: Progress) -> Frozen:
    """Recalculate `book`, and write a copy that needs no add-in to `out`. A bad file raises FileError."""
    progress("reading", 0, 1)
    package = Package(book)
    workbook = read_workbook(package)
    check_copy_name(book, out)
    if not workbook.sheets:
        raise FileError(f"{book} has no worksheet to freeze")
    with writing(out, overwrite=overwrite) as stream:
        header = _provenance(package)
        probes = NameProbes(workbook)
        work = recompute(probes.book, progress)
        names = probes.read(work)
        replaced = _to_replace(workbook, work, names)
        progress("writing", 0, 1)
        gaps = _fill_gaps(workbook, work, replaced)
        live = without(workbook, work.held)
        with package.reading("its structure"):
            front, place, words = notice(package, workbook, work.links)
            work.evaluation.values[front.name][place] = words
            edit = Edit(package, workbook, changed_parts(package, live, work.evaluation))
            report = report_of(live, work.evaluation)
            gaps += _strip(edit, workbook, replaced)
            edit.strip_formulas(front, [place])
            lock(edit, workbook, front, place)
            spellings = edit.redefine({key: name.constant or _MISSING.name for key, name in names.items()})
            findings = {
                INCOMPLETE: gaps,
                "Error cells": report.errors,
                _WARNINGS: report.warnings,
                "Changed by recalculating": report.differences,
                "Notes": work.evaluation.notes + _notes(workbook, work, replaced, unlinked=edit.unlink_add_in()),
            }
            listed = _formula_rows(work, replaced) + _name_rows(workbook, names, spellings)
            log_sheet = _add_log(edit, header, listed, findings)
        stream.write(edit.result())
    return Frozen(len(replaced), len(names), log_sheet, findings)


def _to_replace(book: Workbook, work: Recomputed, names: dict[Key, FrozenName]) -> dict[StoredFormula, str]:
    """Return the formulas that become values, in order, each with the reason if it calls none of our functions."""
    own, named = cache(own_functions_in), cache(functions_in)
    lost = {name for (_, name), frozen in names.items() if not frozen.stands_in}
    formulas = [(formula, work.links.of[formula]) for sheet in book.sheets for formula in sheet.formulas]
    reasons = {}  # by sheet and text, since a shared formula cannot lose only some of its cells
    for formula, sources in formulas:
        if own(formula.text):
            reasons[sources.sheet, formula.text] = ""
        elif used := sorted(lost & sources.names):
            reasons[sources.sheet, formula.text] = f"it uses the name {used[0]}, for which no constant can stand"
        elif formula in work.callers and not any(name in sources.names for _, name in names):
            reasons[sources.sheet, formula.text] = "it reaches xlcredit indirectly"
    frozen = {formula for formula, sources in formulas if (sources.sheet, formula.text) in reasons}
    for formula in labels_of(book, work, frozen):
        if formula not in work.held and formula not in work.evaluation.unevaluated:
            reasons.setdefault((work.links.of[formula].sheet, formula.text), "it shows an input of a frozen result")
    for formula, sources in formulas:
        unknown = formula in work.held or formula in work.evaluation.unevaluated
        if formula.kind is FormulaKind.DATA_TABLE and (formula in work.evaluation.downstream or (frozen and unknown)):
            reasons[sources.sheet, formula.text] = "a data table cannot vary a frozen result"
    readers = [(formula, sources) for formula, sources in formulas if SPILL_REFERENCE in named(formula.text)]
    while readers:
        anchors = {
            (s.sheet, f.area[:2] * 2)
            for f, s in formulas
            if f.kind is FormulaKind.DYNAMIC and (s.sheet, f.text) in reasons
        }
        broken = {(s.sheet, f.text) for f, s in readers if any((read.sheet, read.area) in anchors for read in s.ranges)}
        if broken <= reasons.keys():
            break
        reasons = dict.fromkeys(broken, "it refers with # to an array that is now values") | reasons
    return {f: reasons[s.sheet, f.text] for f, s in formulas if (s.sheet, f.text) in reasons}


def _fill_gaps(book: Workbook, work: Recomputed, replaced: dict[StoredFormula, str]) -> list[Finding]:
    """Put #N/A where a value is due but unknown, as the old one would pass for a current one."""
    evaluation, gaps = work.evaluation, []
    for sheet in book.sheets:
        for formula in (formula for formula in sheet.formulas if formula in evaluation.unevaluated):
            outcome = "left for the spreadsheet program to compute"
            reason = evaluation.unevaluated[formula]
            if formula in replaced:
                outcome = replaced[formula] = "#N/A in the copy"
                evaluation.values[sheet.name].update(dict.fromkeys(formula.area.positions(), _MISSING))
                del evaluation.unevaluated[formula]
                evaluation.calls[formula] = set()
            gaps.append(Finding(sheet.name, str(formula.area), f"{outcome}: {reason}"))
    return gaps


def _strip(edit: Edit, book: Workbook, replaced: dict[StoredFormula, str]) -> list[Finding]:
    """Take the formulas out, and return the rules that still call our functions."""
    gaps = []
    for sheet in book.sheets:
        if places := {place for formula in sheet.formulas if formula in replaced for place in formula.area.positions()}:
            edit.strip_formulas(sheet, places)
        gaps += [
            Finding("", "", f"a conditional format or validation rule on {sheet.name!r} still calls xlcredit: {text}")
            for text in edit.rules_that_call(sheet)
        ]
    return gaps


def _notes(book: Workbook, work: Recomputed, replaced: dict[StoredFormula, str], *, unlinked: bool) -> list[Finding]:
    notes = []
    if book.has_macros:
        notes.append("macros are kept and were not run; where one has a function's name, the value is xlcredit's")
        notes.append("the sheets are protected, so a macro that writes to them will stop")
    if book.has_pivot_tables:
        notes.append("pivot tables are not refreshed")
    if work.held:
        notes.append(
            f"formulas that are random, or beyond the engine, and keep their stored values: {len(work.held):,}"
        )
    if resting := len(replaced.keys() & work.remarks.keys()):
        notes.append(f"replaced formulas that rest on those, and will not follow if they change: {resting:,}")
    if not unlinked:
        notes.append("the link to xlcredit.xlam is unused but stays, among other links; break it in Data > Edit Links")
    return [Finding("", "", note) for note in notes]


def _provenance(package: Package) -> list[list[str]]:
    versions = [
        [label, "", str(value)] for label, value in call("XC_ABOUT", []) if label not in ("python_path", "threads")
    ]
    return [
        ["Frozen copy of", "", package.path.name],
        ["Meaning", "", "The formulas below are now values, and follow no input. So the sheets are protected."],
        ["SHA-256 of the original", "", hashlib.sha256(package.content).hexdigest()],
        ["Made", "", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"],
        *versions,
    ]


def _formula_rows(work: Recomputed, replaced: dict[StoredFormula, str]) -> list[list[str]]:
    warnings = work.evaluation.warnings_by_place()
    rows = []
    for formula, reason in replaced.items():
        place = work.links.of[formula].sheet.name, str(formula.area)
        random = "one random draw" if formula in work.evaluation.volatile else ""
        remarks = [*warnings[place], reason, random, work.remarks.get(formula)]
        rows.append([*place, as_shown(formula), "; ".join(filter(None, remarks))])
    return rows


def _name_rows(book: Workbook, names: dict[Key, FrozenName], spellings: dict[Key, Key]) -> list[list[str]]:
    rows = []
    for key, name in names.items():
        sheet, spelling = spellings[key]
        now = f"now {name.constant}" if name.constant else "now #N/A, as no one constant can hold its value"
        rows.append([sheet, spelling, f"={book.names[key]}", "; ".join([*name.remarks, f"a defined name, {now}"])])
    return rows


def _add_log(edit: Edit, header: list[list[str]], listed: list[list[str]], findings: dict[str, list[Finding]]) -> str:
    rows, headings = [*header], {0}
    for title, found in findings.items():
        if found and title != _WARNINGS:  # those stand beside their formulas
            headings.add(len(rows) + 1)
            rows += [[], [title], *([one.sheet, one.cells, one.message] for one in found)]
    headings.add(len(rows) + 1)
    rows += [[], ["Sheet", "Cells or name", "Replaced formula", "Warnings and remarks"], *listed]
    if len(rows) > MAX_ROW:
        raise FileError(f"the workbook is too large: {len(listed):,} replaced formulas do not fit on one sheet")
    return edit.add_sheet(LOG_SHEET, rows, headings, _WIDTHS)
