"""The self-test: every function against an independent value, rolled up to one verdict."""

from xlcredit import __version__
from xlcredit.engine.report import Evaluation, Progress
from xlcredit.engine.schedule import evaluate
from xlcredit.files.xlsx.model import Workbook
from xlcredit.review.formula_text import own_functions_in
from xlcredit.review.recompute import without
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.summary import overall_verdict
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import FAIL, OK, PASS, colour_verdicts
from xlcredit.templates.self_test import bank_cases, copula_cases, credit_cases, standard_cases, textbook
from xlcredit.templates.self_test.case import Case

NOT_RUN, NO_RESULT = "NOT RUN", "no result"

_AREAS = {
    "The papers' functions": copula_cases.papers,
    "Copulas": copula_cases.copulas,
    "Series": copula_cases.series,
    "Fits": copula_cases.fits,
    "Default probability": credit_cases.firms,
    "Default correlation": credit_cases.correlations,
    "Derivatives": credit_cases.derivatives,
    "Standard CDS": standard_cases.standard_contracts,
    "Portfolios": credit_cases.portfolios,
    "A bank's book": bank_cases.bank_book,
    "Networks": credit_cases.networks,
    "Validation": credit_cases.validation,
    "Help and layout": lambda: credit_cases.utilities(__version__),
}


def lay_out(book: Book) -> None:
    areas = {area: cases() for area, cases in _AREAS.items()}
    tests = _tests(book, [case for cases in areas.values() for case in cases])
    _data(book)
    _summary(book.summary, tests, areas)


def shipping_engine(book: Workbook, progress: Progress) -> Evaluation:
    """Evaluate as a program without the add-in does, so that the file stores no result of ours."""
    calling = {formula: sheet for sheet in book.sheets for formula in sheet.formulas if own_functions_in(formula.text)}
    for formula, sheet in calling.items():
        sheet.values[formula.area[:2]] = NO_RESULT
    evaluation = evaluate(without(book, set(calling)), progress)
    for formula, sheet in calling.items():
        evaluation.values[sheet.name][formula.area[:2]] = NO_RESULT
    return evaluation


def _tests(book: Book, cases: list[Case]) -> PlacedTable:
    about = "No expected value comes from xlcredit. To see why a test has no result, enter its formula in a free cell."
    page = book.page("Tests", "Tests", about, (32, 10, 19, 19, 12, 12, 44, 76))
    calls = [case.formula.replace("{", "{{").replace("}", "}}") for case in cases]
    # A test with no result fails as soon as any other has one. Text, such as an error's reason, is no result.
    judged = f'IF(ABS({{difference}})<={{tolerance}},"{OK}","{FAIL}")'
    verdict = f'IF(ISNUMBER({{ours}}),{judged},IF(COUNT({{ours:all}})=0,"{NOT_RUN}","{FAIL}"))'
    value, small = {"num_format": "0.0000000000E+00"}, styles.QUIET | {"num_format": "0.0E+00"}
    table = page.table(
        [
            Column("function", "Function", [case.function for case in cases], styles.TEXT),
            Column("verdict", "Verdict", Formula(verdict), styles.CENTRED),
            Column("expected", "Expected", [case.expected for case in cases], value),
            Column("ours", "xlcredit", [Array(f'IFERROR({call},"{NO_RESULT}")') for call in calls], value),
            Column("difference", "Difference", Formula('IF(ISNUMBER({ours}),{ours}-{expected},"")'), small),
            Column("tolerance", "Tolerance", [case.tolerance for case in cases], small),
            Column("source", "Source of the expected value", [case.source for case in cases], styles.WRAPPED),
            Column("formula", "Formula", [case.formula for case in cases], styles.TEXT | {"shrink": True}),
        ]
    )
    _colour(page, table.range("verdict"))
    return table


def _data(book: Book) -> None:
    about = "Synthetic data for the tests that need some. The expected values hold for these numbers only."
    page = book.page("Data", "Data", about, (22, 22, 22))
    table = page.table(
        [
            Column("first_series", "First returns", textbook.FIRST.tolist(), styles.decimals(6)),
            Column("second_series", "Second returns", textbook.SECOND.tolist(), styles.decimals(6)),
            Column("equity", "Daily equity value", textbook.EQUITY.tolist(), styles.decimals(6)),
        ]
    )
    page.define_columns(table)
    page.define("returns", table.range("first_series", through="second_series"))


def _summary(page: Page, tests: PlacedTable, areas: dict[str, list[Case]]) -> None:
    page.title("Self-test of an xlcredit install")
    page.note("It calls every function, and holds each to a stored value that was worked out without xlcredit.")
    page.line("To run it", "Recalculate everything: Ctrl+Alt+F9 in Excel, or Ctrl+Shift+F9 in Calc.")
    page.line("Version of this workbook", f"xlcredit {__version__}")
    page.line("Version that answered", Array(f'IFERROR("xlcredit "&INDEX(XC_ABOUT(),1,2),"{NO_RESULT}")'))
    page.row += 1
    top = page.keep_rows(2)
    sizes = [len(cases) for cases in areas.values()]
    spans = [tests.range("verdict", sum(sizes[:index]), sum(sizes[: index + 1])) for index in range(len(sizes))]
    spans.append(tests.range("verdict"))
    looks = [{"num_format": '0;-0;"-"', "align": "center"}] * len(areas)
    looks.append(looks[0] | styles.TOTAL)
    counts = page.table(
        [
            Column("area", "Area", [*areas, "Total"], [look | styles.TEXT for look in looks]),
            Column("tests", "Tests", [*sizes, sum(sizes)], looks),
            Column("passed", OK, [Formula(f'COUNTIF({span},"{OK}")') for span in spans], looks),
            Column("waiting", NOT_RUN, [Formula(f'COUNTIF({span},"{NOT_RUN}")') for span in spans], looks),
            Column("failed", FAIL, Formula("{tests}-{passed}-{waiting}"), looks),  # so a deleted verdict fails
        ]
    )
    page.highlight(counts.range("failed"), "{cell}<>0", styles.BAD)
    total, passed, waiting = (counts.cell(key, len(areas)) for key in ("tests", "passed", "waiting"))
    verdict = f'IFERROR(IF({passed}={total},"{PASS}",IF({waiting}={total},"{NOT_RUN}","{FAIL}")),"{FAIL}")'
    advice = "No function has answered. Recalculate, or run xlcredit doctor."
    words = f'IF({waiting}={total},"{advice}",{passed}&" of "&{total}&" tests pass.")'
    _colour(page, overall_verdict(page, top, verdict, words))
    page.note(
        "A saved copy shows the verdict of the computer that last calculated it. Recalculate before you rely on it."
    )


def _colour(page: Page, reference: str) -> None:
    colour_verdicts(page, reference)
    page.highlight(reference, f'{{cell}}="{NOT_RUN}"', styles.AMENDED)
