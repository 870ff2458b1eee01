"""The front page: the finding, the totals, the charts, and the grades."""

from xlcredit.templates.analyst.migration.layout import COUNT, PD, RATE
from xlcredit.templates.analyst.migration.results import HORIZONS
from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.charts import Axis, Chart
from xlcredit.templates.kit.frame import Frame, flagged
from xlcredit.templates.kit.grade_chart import GradeSeries, grade_chart
from xlcredit.templates.kit.lists import counted
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable, only_if

WIDTHS = (22, *[13] * 11)
CURVES, LONG_HORIZON = 6, 5
_FLAGGED = "SUMPRODUCT(ISNUMBER(migration_p)*(migration_p<amber_below))"
_shown = only_if("usable=1")


def _share(counts: str) -> str:
    return f"SUM({counts})/SUM(cohort_years)"


def _findings(page: Page) -> None:
    def percent(counts: str) -> str:
        return f'FIXED(100*{_share(counts)},1)&"%"'

    moves = (
        f'"In a year, "&{percent("cohort_counts_default")}&" of obligors default, "&{percent("downgrades")}&'
        f'" are downgraded and "&{percent("upgrades")}&" are upgraded. "'
    )
    tests = f'{_FLAGGED}&" of "&COUNT(migration_p)&" migration tests are amber or red."'
    short = '"No obligor was observed from one 31 December to the next, so there is only the duration matrix."'
    finding = f"IF(usable=0,stop_reason,IF(SUM(cohort_years)>0,{moves}&{tests},{short}))"
    page.define("finding", page.cell(page.row, 1))
    flagged(page, "Finding", finding, f"{_FLAGGED}>0", lines=2)
    grades = counted("(state_count-1)", "grade")
    ends = f'{grades}&", from "&INDEX(state_name,1)&" (best) to "&INDEX(state_name,state_count-1)'
    default = '". Default is "&INDEX(duration_states,state_count)'
    bands = '". Bands are at "&100*band_level&"%. Curves and thresholds are by the "&projection_method&" method."'
    page.line("Covers", _shown(f"{ends}&{default}&{bands}"))


def draw(frame: Frame, room: int) -> list[Chart]:
    def of(column: str) -> str:
        return f"N(INDEX({column},{{at}}))"

    series = [
        GradeSeries("Duration", of("duration_matrix_default"), 0),
        GradeSeries("Cohort", of("cohort_matrix_default"), 1, "points"),
        GradeSeries("Its upper band", of("cohort_upper_default"), None, "dashes"),
        GradeSeries("Its lower band", of("cohort_lower_default"), None, "dashes"),
    ]
    pds = grade_chart(frame.book, "One-year PD by grade", "state_name", "usable*(state_count-1)", room - 1, series)
    note = f"The curves that the Summary draws: up to {CURVES} grades, spread evenly from the best to the worst."
    page = frame.book.page("Curves drawn", "Curves drawn", note, (12, *[14] * CURVES))
    years = range(HORIZONS + 1)
    columns = [Column("year", "Years", [*years])]
    for curve in range(CURVES):
        grade = f"(1+ROUND(MIN({curve},state_count-2)*MAX((state_count-2)/{CURVES - 1},1),0))"
        name = Formula(f'IF(usable*state_count>{curve + 1},INDEX(state_name,{grade})," ")')
        points = [Formula(f"IF(usable=1,N(INDEX(pd_curves,{grade},{{year}})),0)") if year else 0 for year in years]
        columns.append(Column(f"c{curve}", name, points, PD))
    table = page.table(columns)
    lines = charts.series_of(table, "year", {key: f"={table.cell(key, -1)}" for key in table.keys[1:]})
    axes = Axis("Years", 0, HORIZONS, step=1), Axis("Probability of default", 0, None, "0%")
    return [pds, Chart("Cumulative PD", *axes, lines)]


def write_report(frame: Frame, grades: PlacedTable, charted: list[Chart]) -> None:
    purpose = "How ratings move in a year, and the PDs that follow."
    also = {
        "usable>scale_listed": '"The order of the grades is from their names. "',
        "borrowed_rows>0": '"Grades that no cohort held, whose curves are by duration: "&borrowed_rows&". "',
    }
    page = frame.report("Rating migration", purpose, WIDTHS, also, _findings)
    _totals(page)
    charts.across(page, *charted)
    _by_grade(page, grades)


def _totals(page: Page) -> None:
    of_cohorts = only_if("usable*SUM(cohort_years)>0")

    def bandwidth(side: str) -> Column:
        call = f'XC_MIGRATION_TEST(counts_table,"{side}_bandwidth")'
        return Column(side, f"{side.title()} bandwidth", of_cohorts(call), styles.decimals(4))

    page.table(
        [
            Column("label", "Overall", ["All grades"], styles.TEXT | styles.STRONG),
            Column("start", "First day", _shown("window_start"), styles.DATE),
            Column("end", "Last day", _shown("window_end"), styles.DATE),
            Column("held", "Years held", _shown("SUM(duration_years)"), COUNT),
            Column("defaults", "All defaults", _shown("SUM(duration_counts_default)"), COUNT),
            Column("years", "Obligor-years in cohorts", _shown("SUM(cohort_years)"), COUNT),
            Column("defaulted", "Defaulted", of_cohorts(_share("cohort_counts_default")), RATE),
            Column("down", "Downgraded", of_cohorts(_share("downgrades")), RATE),
            Column("up", "Upgraded", of_cohorts(_share("upgrades")), RATE),
            bandwidth("upper"),
            bandwidth("lower"),
        ]
    )


def _by_grade(page: Page, grades: PlacedTable) -> None:
    def column(key: str, header: str, formula: str, look: styles.Style) -> Column:
        return Column(key, header, Array(f'IF(state_at<usable*state_count,{formula},"")'), look)

    def moved(counts: str, header: str) -> Column:
        return column(counts, header, f'IFERROR({counts}/cohort_years,"")', RATE)

    def band(method: str) -> list[Column]:
        headers = {"matrix": f"{method.title()} PD", "lower": "Lower", "upper": "Upper"}
        return [
            column(
                method + part,
                header,
                f"{method}_{part}_default",
                PD | (styles.STRONG if part == "matrix" else styles.QUIET),
            )
            for part, header in headers.items()
        ]

    page.note(
        "The bandwidths are the ECB's: the length of downgrades (upper) and of upgrades (lower), where 1 is the "
        "longest possible. A PD of 0 is drawn at the chart's foot. The matrices are on Cohort and Duration."
    )
    page.table(
        [
            column("name", "Grade", "state_name", styles.TEXT),
            column("years", "Obligor-years", "cohort_years", COUNT),
            column("defaults", "Defaults", "cohort_counts_default", COUNT),
            *band("cohort"),
            *band("duration"),
            moved("downgrades", "Downgraded"),
            moved("upgrades", "Upgraded"),
            column("long", f"{LONG_HORIZON}-year PD", f"INDEX(pd_curves,0,{LONG_HORIZON})", PD),
        ],
        grades.rows,
        filled="name",
    )
