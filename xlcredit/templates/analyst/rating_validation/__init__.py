"""From grades or scores, PDs and defaults to tests of calibration, discrimination and stability."""

from xlcredit.templates.analyst.rating_validation import backtests, measures, report, tallies
from xlcredit.templates.analyst.rating_validation.cohorts import COHORTS, COUNT, RATE, SCALE, distinct, sample
from xlcredit.templates.analyst.rating_validation.stability import stability_sheet
from xlcredit.templates.analyst.rating_validation.tallies import DECILES, YearsByGrade
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.inputs import Between, Input, OneOf, accept, inputs
from xlcredit.templates.kit.lights import LIGHTS
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Column, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check

BLOCKS = [COHORTS]

GRADE_ROOM, YEAR_ROOM, SCALE_ROOM, SPARE = 22, 30, 30, 3
TESTS = ("correlated", "binomial", "jeffreys")
INPUTS = {
    "Backtest": [
        Input("test_name", "Second test", TESTS[0], "", OneOf(TESTS), "It stands beside Jeffreys' test."),
        Input("test_rho", "Asset correlation", 0.05, "correlation", Between(0, 1), "A higher one forgives more."),
        *LIGHTS,
    ],
    "Prudent PDs": [
        Input("few_defaults", "Few defaults are under", 20, "defaults", Between(0, 1e9, whole=True), "Over all years."),
        Input("prudent_level", "Confidence level", 0.9, "probability", Between(0.5, 0.9999)),
    ],
    "Scores": [Input("higher_score", "A higher score is", "riskier", "", OneOf(("riskier", "safer")))],
}
_DEVELOPMENT_AUC = Input("development_auc", "AUC", "", "", Between(0, 1), "Optional. Today's AUC is tested against it.")


def lay_out(frame: Frame) -> None:
    page = frame.inputs(INPUTS, COHORTS)
    cohorts = frame.paste(COHORTS, sample)
    grade_room = (distinct(cohorts.cells, "grade") if "grade" in cohorts.cells.columns else DECILES) + SPARE
    year_room = distinct(cohorts.cells, "year") + SPARE
    if cohorts.is_sample:
        grade_room, year_room = GRADE_ROOM, YEAR_ROOM
    inputs(page, "At development", [_DEVELOPMENT_AUC])
    _scale(page)
    _development(page, grade_room)
    tallies.rows_sheet(frame, cohorts.room)
    years = tallies.lists_sheet(frame, grade_room, year_room)
    grades = measures.grades_sheet(frame, grade_room + 1)  # a spare row keeps the ROC's point (0, 0)
    counts = tallies.counts_sheet(frame, years, grades)
    tests = backtests.by_grade_sheet(frame, grades, counts)
    backtests.by_year_sheet(frame, years, counts)
    by_cohort = backtests.by_cohort_sheet(frame, counts, grade_room * year_room)
    diagonal = measures.discrimination_sheet(frame)
    stability_sheet(frame, grades, counts[0])
    correlations = measures.correlation_sheet(frame, grades, counts)
    charted = report.draw(frame, grades, diagonal)
    frame.checks(_checks(grades, counts, by_cohort))
    outgrown = f"there is room for {grade_room} grades and {year_room} years, and the data has more. "
    report.write_report(
        frame, f"{outgrown}For more room, run xlcredit new with --data.", grades, tests, correlations, charted
    )


def _scale(page: Page) -> None:
    page.heading("Master scale")
    page.note("For rows without a PD. As shipped these are round, illustrative figures. Replace the yellow cells.")
    spare = [None] * (SCALE_ROOM - len(SCALE))
    grades = Column("grade", "Grade", [*SCALE, *spare], styles.INPUT | styles.TEXT)
    table = page.table([grades, Column("pd", "PD", [*SCALE.values(), *spare], styles.INPUT | RATE)])
    page.define("scale_grade", table.range("grade"))
    accept(page, table.range("pd"), "scale_pd", Between(0, 1))


def _development(page: Page, room: int) -> None:
    page.heading("Development sample")
    page.note("Optional: its obligors by grade. Without them, stability is against the first year.")
    grades = Column("grade", "Grade", [None] * room, styles.INPUT | styles.TEXT)
    table = page.table([grades, Column("obligors", "Obligors", [None] * room, styles.INPUT | COUNT)])
    page.define("development_grade", table.range("grade"))
    accept(page, table.range("obligors"), "development_obligors", Between(0, 1e9, whole=True))


def _checks(grades: PlacedTable, counts: list[YearsByGrade], by_cohort: PlacedTable) -> list[Comparison]:
    x, y = ((grades.range(key, 0, grades.rows - 1), grades.range(key, 1)) for key in ("roc_x", "roc_y"))
    area = f"IF(ISNUMBER(grade_auc),SUMPRODUCT({x[0]}-{x[1]},{y[0]}+{y[1]})/2,0)"
    by_grade, tested = "SUMPRODUCT(grade_pd,grade_obligors)", f"COUNT({by_cohort.range('jeffreys')})"
    return [
        check("Every obligor has its year and grade", "SUM(cohorts_obligors)", f"SUM({counts[0].cells})"),
        check("So has every default", "SUM(cohorts_defaults)", f"SUM({by_cohort.range('defaults')})"),
        check("Expected defaults: by grade against by row", "SUM(row_expected)", by_grade, 1e-2, 2),
        check("Every cohort with a PD has a p-value", f'has_pd*COUNTIF({counts[0].cells},">0")', tested),
        check("AUC: the area under the curve against the ranks", "N(grade_auc)", area, 1e-9, 9),
    ]
