"""From a staged loan tape, a transition matrix and three weighted scenarios to PD curves and expected credit loss."""

from xlcredit.templates.analyst.lifetime_loss import workings
from xlcredit.templates.analyst.lifetime_loss.data import LOANS, MATRIX, check_data, sample_loans, sample_matrix
from xlcredit.templates.analyst.lifetime_loss.workings import GRADE, SCENARIO_YEARS, SCENARIOS
from xlcredit.templates.analyst.tape.groups import Measure, Ratio, Summed, groups_sheet, top_groups, under_whole_book
from xlcredit.templates.analyst.tape.terms import MONEY, PERCENT, RATE, SHORT_MONEY, amount, facts, opening, percent
from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.frame import Frame, default_taken, guarded
from xlcredit.templates.kit.inputs import Between, Fact, Input, OneOf
from xlcredit.templates.kit.lists import zeroed
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check

__all__ = ["BLOCKS", "check_data", "lay_out"]

BLOCKS = [LOANS, MATRIX]
GRADES_SHOWN, EXACT = 10, 1e-9
INPUTS = [
    Input(
        "cycle_rho", "Asset correlation", 0.12, "correlation", Between(0, 0.99), "How far the cycle moves the matrix."
    ),
    Input("periods_a_year", "Periods a year", 12, "count", Between(1, 365, whole=True)),
    Input("timing", "Losses fall at", "end", "of a period", OneOf(("end", "mid"))),
    Fact("default_maturity", "Maturity", 2.5, "years", Between(0.01, 100), "Of loans with none, or past it."),
]

_EXPOSURE, _ECL = Summed("ead", "Exposure", "loans_ead"), Summed("ecl", "Weighted ECL", "loan_ecl")
_BY_SCENARIO = [Summed(key, f"{key.title()} ECL", f"{key}_ecl") for key in SCENARIOS]
_MEASURES: list[Measure] = [
    Summed("loans", "Loans"),
    _EXPOSURE,
    Ratio("Share of exposure", _EXPOSURE, None, PERCENT),
    *_BY_SCENARIO,
    _ECL,
    Ratio("Coverage", _ECL, _EXPOSURE, RATE),
]


def lay_out(frame: Frame) -> None:
    frame.inputs({"The report": facts(frame), "The calculation": INPUTS}, LOANS)
    scenarios = workings.scenarios_sheet(frame)
    loans, matrix = frame.paste(LOANS, sample_loans), frame.paste(MATRIX, sample_matrix)
    workings.curves_sheet(frame, scenarios, matrix.room)
    grades = groups_sheet(frame, GRADE, _MEASURES, matrix.room + 2)
    workings.by_loan_sheet(frame, loans.room)
    curve = workings.book_curve_sheet(frame, matrix.room)
    frame.checks(_checks(grades))
    purpose = (
        "Expected credit loss (ECL), with the stages as the tape gives them. It is a calculation, and claims no "
        "compliance with IFRS 9."
    )
    page = frame.report("Expected credit loss", purpose, also=_defaults(scenarios), findings=opening(_finding()))
    _by_stage(page)
    _by_scenario(page, scenarios)
    shown = GRADES_SHOWN if loans.is_sample else min(len(set(loans.cells.columns["rating"])) + 1, matrix.room + 1)
    by_grade = top_groups(page, "By grade", grades, _MEASURES, shown)
    charts.across(page, *_charts(curve, by_grade))


def _finding() -> str:
    def share(stage: int) -> str:
        return percent(f"SUMIF(loans_stage,{stage},loan_ecl)/MAX(SUM(loan_ecl),1E-300)", 0)

    moved = "SUMIF(loans_stage,1,loan_life)-SUMIF(loans_stage,1,loan_year)"
    return (
        f'"Expected credit loss is "&{amount("SUM(loan_ecl)")}&", or "&{percent("SUM(loan_ecl)/SUM(loans_ead)", 2)}&'
        f'" of exposure. Stage 2 makes "&{share(2)}&" of it, and stage 3 "&{share(3)}&". It is "&'
        f'{amount("SUM(upside_ecl)")}&" in the upside and "&{amount("SUM(downside_ecl)")}&'
        f'" in the downside. Moving all of stage 1 to stage 2 would add "&{amount(f"({moved})")}&"."'
    )


def _defaults(scenarios: PlacedTable) -> dict[str, str]:
    lacking = '(COUNTIF(loans_stage,"<3")-COUNTIFS(loans_stage,"<3",loan_given_years,">0"))'  # stage 3 needs none
    shipped = [
        f"{scenarios.cell(column, at)}={value:g}"
        for at, (weight, path) in enumerate(SCENARIOS.values())
        for column, value in zip(scenarios.keys[1:], (weight, *path), strict=False)
    ]
    return {
        **default_taken('"Maturity "&default_maturity', lacking, "loans"),
        f"AND({','.join(shipped)})": '"The scenarios are illustrative, as shipped. "',
    }


def _checks(grades: PlacedTable) -> list[Comparison]:
    def same(label: str, expected: str, ours: str) -> Comparison:
        return check(label, expected, Array(ours), f"{EXACT}*ABS({expected})", 2)

    undiscounted = 'XC_ECL(base_curves,loans_ead,1,0,1,loans_stage,loan_grade,"ecl")'
    first_year = "SUMPRODUCT(grade_exposure,INDEX(base_pds,0,1))+SUMIF(loans_stage,3,loans_ead)"
    shorter = f"SUM(({zeroed('loan_life')}<{zeroed('loan_year')})*1)"
    return [
        check("Loans with an ECL", "loans_rows", "COUNT(loan_ecl)"),
        same("The grades add up to the book's ECL", "SUM(loan_ecl)", f"SUM({grades.range('ecl')})"),
        same(
            "Stage 3 is exposure x LGD",
            "SUMPRODUCT((loans_stage=3)*1,loans_ead,loans_lgd)",
            "SUMIF(loans_stage,3,loan_ecl)",
        ),
        same("A year's defaults: the curves by grade against XC_ECL", first_year, f"IF(ready=1,SUM({undiscounted}),0)"),
        check("Loans whose lifetime ECL is below that of 12 months", 0, Array(shorter)),
    ]


def _by_stage(page: Page) -> None:
    def sums(measure: Summed) -> list[Formula]:
        return [Formula(guarded(measure.total("loans_stage", stage))) for stage in ('">0"', "1", "2", "3")]

    labels = ["Stage 1: 12 months", "Stage 2: lifetime", "Stage 3: in default"]
    page.table(under_whole_book("By stage", labels, _MEASURES, sums))


def _by_scenario(page: Page, scenarios: PlacedTable) -> None:
    def copied(key: str, header: str, style: styles.Style) -> Column:
        cells = (scenarios.cell(key, at) for at in range(scenarios.rows))
        return Column(key, header, [Formula(f'IF(LEN({cell})>0,{cell},"")') for cell in cells], style)

    years = [copied(f"z{year}", f"z in year {year}", styles.decimals(2)) for year in range(1, SCENARIO_YEARS + 1)]
    page.table(
        [
            copied("name", "By scenario", styles.TEXT),
            copied("weight", "Weight", {"num_format": "0%"}),
            *years,
            Column("ecl", "ECL", [Formula(guarded(f"SUM({key}_ecl)")) for key in SCENARIOS], MONEY | styles.STRONG),
            Column("coverage", "Coverage", Formula('IF(SUM(loans_ead)>0,{ecl}/SUM(loans_ead),"")'), RATE),
        ]
    )


def _charts(curve: PlacedTable, by_grade: PlacedTable) -> list[Chart]:
    colours = dict(zip(SCENARIOS, (2, 0, 1), strict=True))
    lines = [Series(key.title(), curve.range("year"), curve.range(key), colours[key]) for key in SCENARIOS]
    bars = Series("Weighted ECL", by_grade.range("label", 1), by_grade.range("ecl", 1), 0, "bars")
    years = Axis("Years", 0, workings.CHART_YEARS, step=1)
    return [
        Chart("PD curve of the performing book", years, Axis("Cumulative PD", 0, number_format="0%"), lines),
        Chart("Weighted ECL by grade", Axis("Grade"), Axis("ECL", 0, number_format=SHORT_MONEY), [bars]),
    ]
