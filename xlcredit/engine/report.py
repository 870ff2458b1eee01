"""What an engine hands back, and the report that is made of it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

from xlcredit.files.xlsx.address import Position, qualified
from xlcredit.files.xlsx.model import StoredFormula, Value, Workbook

Progress = Callable[[str, int, int], None]
"""Receives what is being done, how many steps are finished, and how many there are."""


@dataclass(frozen=True)
class Finding:
    """Something to tell about some cells, or, with an empty `sheet`, about the whole workbook."""

    sheet: str
    cells: str
    message: str

    def __str__(self) -> str:
        return f"{qualified(self.sheet, self.cells)}: {self.message}" if self.sheet else self.message


@dataclass
class Evaluation:
    """An engine's results. `values` holds every cell of every formula that was evaluated, by sheet name."""

    values: dict[str, dict[Position, Value]] = field(default_factory=dict)
    unevaluated: dict[StoredFormula, str] = field(default_factory=dict)
    calls: dict[StoredFormula, set[str]] = field(default_factory=dict)  # our functions that each formula called
    volatile: set[StoredFormula] = field(default_factory=set)  # random or clock-dependent, or fed by such a formula
    downstream: set[StoredFormula] = field(default_factory=set)  # fed by one of our functions
    warnings: list[Finding] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)

    def warnings_by_place(self) -> dict[tuple[str, str], list[str]]:
        """By sheet and cells. Any other place has an empty list."""
        messages = defaultdict(list)
        for warning in self.warnings:
            messages[warning.sheet, warning.cells].append(warning.message)
        return messages


Engine = Callable[[Workbook, Progress], Evaluation]


@dataclass
class Report:
    """The outcome of a recalculation.

    `values[sheet]["B7"]` is a float, str, bool or CellError. It holds typed cells as well as computed ones; blank
    cells and those of `unevaluated` formulas are absent.
    """

    formulas: int
    values: dict[str, dict[str, Value]]
    errors: list[Finding]
    unevaluated: list[Finding]
    differences: list[Finding]
    warnings: list[Finding]
    notes: list[Finding]
