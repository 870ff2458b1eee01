"""Comparison tables: published | xlcredit | difference | verdict."""

from collections.abc import Sequence
from dataclasses import dataclass

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.styles import Style
from xlcredit.templates.kit.tables import Array, Column, Content, Formula, PlacedTable

MATCH, ERRATUM, NEEDS_DATA, OK, FAIL, PASS = "match", "erratum", "needs data", "ok", "FAIL", "PASS"
CONSISTENT, DIFFERS = "consistent", "differs"
VERDICT_STYLES = {
    MATCH: styles.GOOD,
    CONSISTENT: styles.NEAR,
    DIFFERS: styles.APART,
    ERRATUM: styles.AMENDED,
    NEEDS_DATA: styles.OPEN,
    OK: styles.GOOD,
    FAIL: styles.BAD,
}
COMPARISON_WIDTHS = (36, 12, 12, 14, 14, 12, 12, 16, 8)
STANDARD_ERRORS = 3
EXTRA_PLACES = 2  # shown beyond the printed ones

Figure = float | str | Formula
"""A number or a formula, for which its text will do."""

# Each rule asks for numbers first: a spreadsheet takes a blank for 0, and ranks any text above any number.
_WITHIN = "IF(AND(ISNUMBER({expected}),ISNUMBER({ours}),ISNUMBER({tolerance})),ABS({ours}-{expected})<={tolerance})"
_RULES = {
    MATCH: _WITHIN,
    OK: _WITHIN,
    ERRATUM: _WITHIN.replace("{expected}", "{corrected}"),
    NEEDS_DATA: "ISNUMBER({ours})",
}


@dataclass(frozen=True)
class Comparison:
    """One row. It earns `verdict` if its rule holds, and FAIL otherwise. In `ours`, `{at}` is the cell of `at`.

    `judgement` replaces that rule with a formula for the verdict. It runs only if both figures are numbers.
    """

    verdict: str
    label: str
    expected: float | Formula
    ours: float | Formula
    places: int
    tolerance: float | Formula | None = None
    at: Content = None
    corrected: str = ""
    note: str = ""
    judgement: str = ""


def printed(label: str, figure: str, ours: str, at: Content = None) -> Comparison:
    """Hold a formula to a printed figure, within half a unit of its last digit. Text keeps the trailing zeros."""
    return Comparison(MATCH, label, float(figure), Formula(ours), _places(figure), _half_unit(figure), at)


def simulated(label: str, figure: str, ours: str, std_error: str, at: Content = None) -> Comparison:
    """Hold a formula to a figure that the paper simulated, within three of that simulation's standard errors."""
    tolerance = Formula(f"{STANDARD_ERRORS}*{std_error}")
    note = f"{STANDARD_ERRORS} s.e."
    return Comparison(MATCH, label, float(figure), Formula(ours), _places(figure), tolerance, at, note=note)


def erratum(label: str, figure: str, ours: str, corrected: str, code: str, at: Content = None) -> Comparison:
    """Show a wrong printed figure, and hold the formula to the corrected one. `code` names the erratum."""
    tolerance = _half_unit(corrected)
    return Comparison(ERRATUM, label, float(figure), Formula(ours), _places(figure), tolerance, at, corrected, code)


def impossible(label: str, figure: str, most: Formula, code: str, at: Content = None) -> Comparison:
    """Show a printed figure that exceeds the most that the paper's other figures allow, by more than its rounding."""
    above = f'IF({{expected}}-{{ours}}>{{tolerance}},"{ERRATUM}","{FAIL}")'
    places, rounding = _places(figure), _half_unit(figure)
    return Comparison(ERRATUM, label, float(figure), most, places, rounding, at, note=code, judgement=above)


def needs_data(label: str, figure: str, ours: str | Formula, note: str = "", at: Content = None) -> Comparison:
    """Show a figure whose inputs are not public beside the same method on other data."""
    return Comparison(NEEDS_DATA, label, float(figure), _cell(ours), _places(figure), at=at, note=note)


def check(label: str, expected: Figure, ours: str | Formula, tolerance: Figure = 0, places: int = 0) -> Comparison:
    """Hold the workbook to itself: two routes to one number, or a count that must be zero."""
    return Comparison(OK, label, _cell(expected), _cell(ours), places, _cell(tolerance))


def largest_gap(label: str, gaps: str, tolerance: Figure, places: int = 10) -> Comparison:
    """Check that every entry of an array formula is near 0."""
    return check(label, 0, Array(f"MAX(ABS({gaps}))"), tolerance, places)


def _cell(figure: Figure) -> float | Formula:
    return Formula(figure) if isinstance(figure, str) else figure


def compare(page: Page, heading: str, rows: Sequence[Comparison], at: str = "", at_places: int = 5) -> PlacedTable:
    """Write the rows with their verdicts, which the summary will count. `at` heads the second column."""
    ours = [ours_style(row) for row in rows]
    corrected = [float(row.corrected) if row.corrected else None for row in rows]
    expected = "Expected" if all(row.verdict == OK for row in rows) else "Published"
    table = page.table(
        [
            Column("label", heading, [row.label for row in rows], styles.TEXT),
            Column("at", at, [row.at for row in rows], styles.decimals(at_places)),
            Column("expected", expected, [row.expected for row in rows], [styles.decimals(row.places) for row in rows]),
            Column("ours", "xlcredit", [row.ours for row in rows], ours),
            Column("difference", "Difference", [*map(_difference, rows)], [look | styles.QUIET for look in ours]),
            Column("verdict", "Verdict", [*map(_verdict, rows)], styles.CENTRED),
            Column(
                "tolerance",
                "Tolerance",
                [row.tolerance for row in rows],
                styles.QUIET | {"num_format": "[>=1]0.0;[>0]0.0E+00;0"},  # Calc drops an exponent of 0
            ),
            Column(
                "corrected",
                "Corrected" if any(corrected) else "",
                corrected,
                [styles.decimals(_places(row.corrected)) for row in rows],
            ),
            Column("note", "Note" if any(row.note for row in rows) else "", [row.note for row in rows], styles.CENTRED),
        ]
    )
    colour_verdicts(page, table.range("verdict"), other_data=any(row.judgement for row in rows))
    page.verdicts.append(table)
    page.checks += sum(row.verdict == OK for row in rows)
    return table


def _verdict(row: Comparison) -> Formula:
    if row.judgement:
        return Formula(f'IF(AND(ISNUMBER({{expected}}),ISNUMBER({{ours}})),{row.judgement},"{FAIL}")')
    return Formula(f'IF({_RULES[row.verdict]},"{row.verdict}","{FAIL}")')


def _difference(row: Comparison) -> Formula | None:
    """A figure from other data has no difference from the printed one that means anything."""
    if row.judgement:
        return Formula(f'IF({{verdict}}="{NEEDS_DATA}","",{{ours}}-{{expected}})')
    return None if row.verdict == NEEDS_DATA else Formula("{ours}-{expected}")


def colour_verdicts(page: Page, reference: str, other_data: bool = False) -> None:
    """`other_data` adds the two verdicts that only other data or draws can earn."""
    for verdict, style in (VERDICT_STYLES | {PASS: styles.GOOD}).items():
        if other_data or verdict not in (CONSISTENT, DIFFERS):
            page.highlight(reference, f'{{cell}}="{verdict}"', style)


def ours_style(row: Comparison) -> Style:
    return styles.decimals(row.places + (0 if row.verdict == OK else EXTRA_PLACES))


def _places(figure: str) -> int:
    return len(figure.partition(".")[2])


def _half_unit(figure: str) -> float:
    return float(f"5e-{_places(figure) + 1}")
