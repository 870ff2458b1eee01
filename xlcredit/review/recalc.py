"""Recalculating a workbook into a copy."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path

from xlcredit.engine.addin import display_name
from xlcredit.engine.report import Engine, Evaluation, Finding, Progress, Report
from xlcredit.engine.schedule import evaluate
from xlcredit.files.access import check_output, check_size, writing
from xlcredit.files.xlsx.address import Area, Position, address, qualified
from xlcredit.files.xlsx.charts import refresh_charts
from xlcredit.files.xlsx.model import CellError, Sheet, StoredFormula, Value, Workbook
from xlcredit.files.xlsx.package import MAX_UNPACKED_BYTES, Package
from xlcredit.files.xlsx.reader import read_workbook
from xlcredit.files.xlsx.store import number_text, sheet_with_values, workbook_calculating_on_load

RELATIVE_TOLERANCE = 1e-9
ROUNDING_NOISE = 1e-14  # between a stored 0 and a computed residue, or the reverse


def recalculate(
    book: Path, out: Path, *, overwrite: bool = False, progress: Progress | None = None, engine: Engine = evaluate
) -> Report:
    """Recalculate `book` and write a copy with the new values to `out`. A bad file raises FileError."""
    tell = progress or (lambda *_: None)
    tell("reading", 0, 1)
    package = Package(book)
    workbook = read_workbook(package)
    check_copy_name(book, out)
    with writing(out, overwrite=overwrite) as stream:  # opened first, so that a bad `out` fails before the long work
        evaluation = engine(workbook, tell)
        tell("writing", 0, 1)
        package.write(stream, changed_parts(package, workbook, evaluation))
    return report_of(workbook, evaluation)


def check_copy_name(book: Path, out: Path) -> None:
    suffixes = [".xlsx", ".xlsm"]
    check_output(out, [book.suffix.lower()] if book.suffix.lower() in suffixes else suffixes, book)


def changed_parts(package: Package, workbook: Workbook, evaluation: Evaluation) -> dict[str, bytes]:
    # Each cell gets its own copy of a text that, until now, a million of them may share.
    texts = (value for values in evaluation.values.values() for value in values.values() if isinstance(value, str))
    check_size(package.path, "gives results whose text is", sum(map(len, texts)), MAX_UNPACKED_BYTES)
    parts = {}
    for sheet in workbook.sheets:
        values = evaluation.values.setdefault(sheet.name, {})
        for formula in sheet.formulas:
            if formula in evaluation.unevaluated:  # an old value would pass for a current one
                values.update(dict.fromkeys(formula.area.positions()))
        if values:
            with package.reading(f"sheet {sheet.name!r}"):
                parts[sheet.part] = sheet_with_values(package, sheet, values)
    if evaluation.unevaluated:
        parts[workbook.part] = workbook_calculating_on_load(package, workbook)
    charts, stale = refresh_charts(package, workbook, evaluation.values)
    evaluation.notes += [
        Finding("", "", f"a chart keeps its old picture of {source} until a spreadsheet program opens the copy")
        for source in stale
    ]
    return parts | charts


def report_of(workbook: Workbook, evaluation: Evaluation) -> Report:
    count = sum(len(sheet.formulas) for sheet in workbook.sheets)
    notes = [Finding("", "", note) for note in _notes(workbook, evaluation)]
    report = Report(count, {}, [], [], [], evaluation.warnings, notes + evaluation.notes)
    for sheet in workbook.sheets:
        computed = evaluation.values[sheet.name]
        cells = sheet.values | computed
        report.values[sheet.name] = {address(*place): value for place, value in cells.items() if value is not None}
        report.errors += _errors(sheet, cells, computed)
        for formula in sheet.formulas:
            if formula in evaluation.unevaluated:
                report.unevaluated.append(Finding(sheet.name, str(formula.area), evaluation.unevaluated[formula]))
            elif formula not in evaluation.calls and formula not in evaluation.volatile:
                report.differences += _difference(sheet, formula, computed, formula in evaluation.downstream)
    if report.differences and not workbook.was_calculated():
        report.differences = []
        report.notes.append(Finding("", "", "the stored results were all 0 or empty, so changes are not listed"))
    return report


def _notes(workbook: Workbook, evaluation: Evaluation) -> Iterator[str]:
    legacy = sorted(
        {display_name(name) for names in evaluation.calls.values() for name in names if not name.startswith("XC_")}
    )
    if workbook.has_macros and legacy:
        yield (
            f"the workbook has macros and calls {', '.join(legacy)}: the copy holds xlcredit's values, "
            "but Excel uses the workbook's own VBA function where one has the same name"
        )
    if workbook.has_pivot_tables:
        yield "pivot tables are not refreshed"
    if count := len(evaluation.volatile):
        yield f"formulas that follow random draws or the clock, and so change on every run: {count:,}"


def _errors(sheet: Sheet, cells: Mapping[Position, Value], computed: Mapping[Position, Value]) -> list[Finding]:
    """List the error cells, joining those above one another that have the same cause."""
    runs: list[tuple[Area, str]] = []
    places = [place for place, value in cells.items() if isinstance(value, CellError)]
    for row, column in sorted(places, key=lambda place: place[::-1]):
        error = cells[row, column]
        assert isinstance(error, CellError)
        if (row, column) not in computed:
            message = f"{error.name} typed or pasted as a value"
        elif error.origin in ("", qualified(sheet.name, address(row, column))):
            message = f"{error.name} {error.reason}".strip()
        else:
            message = f"{error.name} from {error.origin}" + (f": {error.reason}" if error.reason else "")
        if runs and runs[-1][1] == message and runs[-1][0][2:] == (row - 1, column):
            runs[-1] = runs[-1][0]._replace(bottom=row), message
        else:
            runs.append((Area(row, column, row, column), message))
    return [Finding(sheet.name, str(area), message) for area, message in sorted(runs)]


def _difference(
    sheet: Sheet, formula: StoredFormula, computed: Mapping[Position, Value], downstream: bool
) -> list[Finding]:
    changed = [
        place
        for place in formula.area.positions()
        if place in sheet.values and not _agree(sheet.values[place], computed[place])
    ]
    if not changed:
        return []
    first = changed[0]
    message = f"stored {_shown(sheet.values[first])}, now {_shown(computed[first])}"
    if formula.area.size > 1:
        message += f" in {address(*first)} ({len(changed):,} of {formula.area.size:,} cells differ)"
    if downstream:
        message += "; it reads xlcredit's results"
    return [Finding(sheet.name, str(formula.area), message)]


def _agree(stored: Value, value: Value) -> bool:
    if isinstance(stored, float) and isinstance(value, float):
        noise = ROUNDING_NOISE if 0.0 in (stored, value) else 0.0
        return math.isclose(stored, value, rel_tol=RELATIVE_TOLERANCE, abs_tol=noise)
    return stored == value or (stored == "" and value is None)


def _shown(value: Value) -> str:
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, str):
        return f'"{value}"'
    return "blank" if value is None else str(value).upper()
