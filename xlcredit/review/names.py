"""The defined names that call our functions, and the constants that can stand in for them."""

from dataclasses import dataclass, replace

from xlcredit.files.xlsx.address import Area, qualified
from xlcredit.files.xlsx.model import CellError, FormulaKind, Sheet, StoredFormula, Value, Workbook
from xlcredit.files.xlsx.store import number_text
from xlcredit.review.formula_text import depends_on_place, functions_in, own_functions_in
from xlcredit.review.recompute import Recomputed, name_text

Key = tuple[str, str]  # as in Workbook.names

SPILL_REFERENCE = "ANCHORARRAY"  # how a file stores A1#
_PROBE_SHEET = "<names>"
_ROWS, _COLUMNS = 400, 50
_LONGEST_FORMULA, _LONGEST_TEXT = 8_192, 255  # Excel's limits


@dataclass(frozen=True)
class FrozenName:
    constant: str | None  # None if it has no one value, or too many
    stands_in: bool  # whether formulas that use the name give the same result with the constant
    remarks: list[str]


class NameProbes:
    """A scratch sheet with two formulas for each such name: its value, and whether it is a reference."""

    def __init__(self, book: Workbook) -> None:
        self._sheet = Sheet(_PROBE_SHEET, "")
        self._probes: dict[Key, tuple[StoredFormula, StoredFormula]] = {}
        for (scope, name), text in book.names.items():
            if own_functions_in(text) or SPILL_REFERENCE in functions_in(text):
                top = 1 + len(self._probes) * (_ROWS + 1)
                written = qualified(scope, name) if scope else name
                value = StoredFormula(written, Area(top + 1, 1, top + _ROWS, _COLUMNS), FormulaKind.DYNAMIC)
                self._probes[scope, name] = value, StoredFormula(f"ISREF({written})", Area(top, 1, top, 1))
                self._sheet.formulas += self._probes[scope, name]
        self.book = replace(book, sheets=[*book.sheets, self._sheet]) if self._probes else book

    def read(self, work: Recomputed) -> dict[Key, FrozenName]:
        """Return what each name becomes, and take the scratch sheet out of the evaluation."""
        evaluation, frozen = work.evaluation, {}
        values, warnings = evaluation.values.pop(_PROBE_SHEET, {}), evaluation.warnings_by_place()
        for key, (value, is_reference) in self._probes.items():
            if not own_functions_in(self.book.names[key]) and value not in evaluation.downstream:
                continue  # it points at a native formula's spill
            texts = [self.book.names[key], *(name_text(self.book, key[0], name) for name in work.links.of[value].names)]
            constant = None
            if not (
                value in evaluation.unevaluated or value in evaluation.volatile or any(map(depends_on_place, texts))
            ):
                top, left, bottom, right = value.area
                rows = [[values[row, column] for column in range(left, right + 1)] for row in range(top, bottom + 1)]
                constant = _constant([[cell for cell in row if cell is not None] for row in rows if row[0] is not None])
            stands_in = constant is not None and values.get(is_reference.area[:2]) is False
            frozen[key] = FrozenName(constant, stands_in, warnings[_PROBE_SHEET, str(value.area)])
        for formula in self._sheet.formulas:
            evaluation.unevaluated.pop(formula, None)
            evaluation.volatile.discard(formula)
        evaluation.warnings = [found for found in evaluation.warnings if found.sheet != _PROBE_SHEET]
        return frozen


def _constant(rows: list[list[Value]]) -> str | None:
    if any(isinstance(cell, str) and len(cell) > _LONGEST_TEXT for row in rows for cell in row):
        return None
    text = ";".join(",".join(map(_literal, row)) for row in rows)
    text = text if len(rows) == len(rows[0]) == 1 else f"{{{text}}}"
    return text if len(text) <= _LONGEST_FORMULA else None


def _literal(value: Value) -> str:
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    if isinstance(value, CellError):
        return value.name
    return (number_text(value) if isinstance(value, float) else str(value)).upper()
