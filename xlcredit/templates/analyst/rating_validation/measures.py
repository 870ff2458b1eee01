"""Each grade's figures, how well the grades rank, and how their defaults move together."""

from xlcredit.templates.analyst.rating_validation.cohorts import COUNT, RATE
from xlcredit.templates.analyst.rating_validation.tallies import YearsByGrade
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.lists import place_of
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable, only_if

SHARE = styles.decimals(4)
FEWEST_YEARS = 3  # for a correlation


def grades_sheet(frame: Frame, room: int) -> PlacedTable:
    note = (
        "Over all years, from the lowest PD to the highest; deciles from the safest scores to the riskiest. The last "
        "two columns are the ROC curve: the shares that lie in this grade or a riskier one."
    )
    page = frame.book.page("Grades", "Grades", note, (7, 9, 18, *[12] * 9))
    ranked = place_of("{grade_number}", "found_order", largest=False)
    place = Array(f'IF({{grade_number}}<=all_listed*COUNT(found_order),{ranked},"")')
    per_grade = only_if("ISNUMBER({grade_place})")

    def found(key: str, header: str, look: styles.Style, source: str = "") -> Column:
        return Column(f"grade_{key}", header, per_grade(f"INDEX(found_{source or key},{{grade_place}})"), look)

    def from_here(counts: str) -> Formula:
        riskier = "(grade_order>=N({grade_order}))*ISNUMBER({grade_order})"
        return Formula(f"IF(SUM({counts})>0,SUMPRODUCT({riskier},{counts})/SUM({counts}),0)")

    table = page.table(
        [
            Column("grade_number", "No.", list(range(1, room + 1))),
            Column("grade_place", "On Lists", [place] * room),
            found("name", "Grade", styles.TEXT, "grade"),
            found("order", "Ranked by", {}),
            found("obligors", "Obligor-years", COUNT),
            found("defaults", "Defaults", COUNT),
            Column("grade_survivors", "Survivors", per_grade("{grade_obligors}-{grade_defaults}"), COUNT),
            found("expected", "Expected defaults", styles.decimals(2)),
            found("pd", "PD", RATE),
            Column("grade_observed", "Observed", per_grade("{grade_defaults}/{grade_obligors}"), RATE),
            Column("roc_x", "Survivors from here", from_here("grade_survivors"), SHARE),
            Column("roc_y", "Defaults from here", from_here("grade_defaults"), SHARE),
        ],
        filled="grade_name",
    )
    page.define_columns(table)
    return table


def discrimination_sheet(frame: Frame) -> PlacedTable:
    """Define `auc` and the like, and return the ends of the ROC's diagonal."""
    note = (
        "Over all years. Grades are ranked by their mean PD, and loans without grades by their own scores. The "
        "standard error is DeLong's, which takes obligor-years as independent. It needs two defaults and two survivors."
    )
    page = frame.book.page("Discrimination", "Discrimination", note, (58, 18, 30))

    def by_grade(item: str) -> str:
        return f'XC_AUC(grade_order,grade_defaults,"{item}",grade_obligors,development_auc)'

    def by_row(item: str) -> str:
        return f'XC_AUC(row_risk,cohorts_defaults,"{item}",cohorts_obligors,development_auc)'

    def measure(item: str) -> str:
        return f"IF(graded=1,{by_grade(item)},{by_row(item)})"

    figures = {
        "auc": ("AUC", measure("auc")),
        "auc_error": ("Its standard error", measure("std_error")),
        "auc_p": ("p-value that it has not fallen since development", measure("p_value")),
        "accuracy_ratio": ("Accuracy ratio", measure("accuracy_ratio")),
        "ks_gap": ("Kolmogorov-Smirnov gap", measure("ks")),
        "grade_auc": ("AUC of the grades or deciles", by_grade("auc")),
        "row_auc": ("AUC of each row's own score, or else its PD", f'IFERROR({by_row("auc")},"")'),
    }
    values = [Array(f'IF(SUM(grade_defaults)*SUM(grade_survivors)>0,{text},"")') for _, text in figures.values()]
    labels = [label for label, _ in figures.values()]
    table = page.table([Column("label", "Measure", labels, styles.TEXT), Column("value", "Value", values, SHARE)])
    for index, name in enumerate(figures):
        page.define(name, table.cell("value", index))
    return page.table([Column("label", "A random ranking", ["From", "To"], styles.TEXT), Column("at", "Share", [0, 1])])


def correlation_sheet(frame: Frame, grades: PlacedTable, counts: list[YearsByGrade]) -> PlacedTable:
    note = (
        f"From how each grade's default rate moves between years. It needs {FEWEST_YEARS} years, and says little "
        "with few defaults. Moment estimates may be negative."
    )
    page = frame.book.page("Correlation", "Cohort correlation", note, (22, 22, 22, 22))

    def fitted(item: str, header: str) -> Column:
        cells = []
        for at in range(grades.rows):
            obligors, defaults = (one.of_grade(at) for one in counts[:2])
            call = f'XC_COHORT_FIT({obligors},{defaults},"{item}")'
            cells.append(Formula(f'IF(COUNTIF({obligors},">1")>={FEWEST_YEARS},{call},"")'))
        return Column(item, header, cells, SHARE)

    return page.table(
        [
            Column("name", "Grade", Array("grade_name"), styles.TEXT),
            fitted("default_corr", "Default correlation, by moments"),
            fitted("asset_corr", "Asset correlation, by moments"),
            fitted("ml_asset_corr", "Asset correlation, by likelihood"),
        ],
        filled="name",
    )
