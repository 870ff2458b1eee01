"""The three scenarios, their PD curves, and each loan's expected credit loss (ECL) under them."""

from xlcredit.templates.analyst.lifetime_loss.data import REPAYMENTS
from xlcredit.templates.analyst.tape.groups import Grouping
from xlcredit.templates.analyst.tape.terms import MONEY, RATE, YEARS, each_loan, given_years
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame, padded
from xlcredit.templates.kit.inputs import INPUT_TAB, Between, accept
from xlcredit.templates.kit.lists import position_of, zeroed
from xlcredit.templates.kit.matrices import overlay, whole
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable, items

SCENARIOS = {"upside": (0.2, (1.0, 0.7, 0.3)), "base": (0.5, (0.0, 0.0, 0.0)), "downside": (0.3, (-1.5, -1.0, -0.5))}
"""Each one's weight, and its factor in the first years."""
SCENARIO_YEARS, CURVE_YEARS, CHART_YEARS = 5, 30, 10
GRADE = Grouping("grade", "Grade", "loan_grade", rank_by="loan_grade_order")


def scenarios_sheet(frame: Frame) -> PlacedTable:
    note = (
        "Each scenario's weight, and the cycle's factor z in its first years, in standard deviations. A negative "
        "z is a bad year: -1.28 is the worst in 10. z = 0 is the median year, which is milder than the average. Later "
        "years use the matrix as it is. XC_CYCLE gives the z of a forecast default rate. Fill the yellow cells from "
        "the left."
    )
    page = frame.book.page("Scenarios", "Scenarios", note, (20, *[15] * (SCENARIO_YEARS + 1)))
    paths = [[*path, *[None] * (SCENARIO_YEARS - len(path))] for _, path in SCENARIOS.values()]
    years = [
        Column(f"z{year}", f"z in year {year}", [path[year - 1] for path in paths], styles.INPUT | styles.decimals(2))
        for year in range(1, SCENARIO_YEARS + 1)
    ]
    weights = Column(
        "weight", "Weight", [weight for weight, _ in SCENARIOS.values()], styles.INPUT | {"num_format": "0%"}
    )
    table = page.table([Column("name", "Scenario", [key.title() for key in SCENARIOS], styles.TEXT), weights, *years])
    accept(page, table.range("weight"), "scenario_weights", Between(0, 1))
    accept(page, table.range("z1", through=years[-1].key), "scenario_z", Between(-6, 6))
    page.sheet.set_tab_color(INPUT_TAB)
    return table


def curves_sheet(frame: Frame, scenarios: PlacedTable, room: int) -> None:
    note = (
        f"Each grade's cumulative PD in each scenario. Past {CURVE_YEARS} years, the last year's hazard rate continues."
    )
    page = frame.book.page("PD curves", "PD curves", note, (12, *[8] * CURVE_YEARS))
    horizons = "{" + ",".join(map(str, range(1, CURVE_YEARS + 1))) + "}"
    for at, key in enumerate(SCENARIOS):
        page.heading(key.title())
        path = scenarios.onward("z1", at, at + 1)
        curve = f'IF(matrix_usable=1,XC_PD_CURVE(matrix_table,{horizons},{path},cycle_rho),"")'
        table = page.table([Column(str(year), "", None) for year in range(CURVE_YEARS + 1)], room)
        overlay(page, table, "0", f"XC_PAD({curve},{room + 1},{CURVE_YEARS + 1})", [styles.TEXT, *[RATE] * CURVE_YEARS])
        page.define(f"{key}_curves", whole(table))
        page.define(f"{key}_pds", table.range("1", through=str(CURVE_YEARS)))
    page.define("curve_labels", table.range("0"))
    page.frozen_columns = 1


def book_curve_sheet(frame: Frame, room: int) -> PlacedTable:
    """Return the performing book's cumulative PD in each scenario."""
    note = "The performing loans' cumulative PD, weighted by today's exposure."
    page = frame.book.page("Book curve", "The book's PD curve", note, (14, 22, 22, 22))

    def column(key: str) -> Column:
        mean = f"IFERROR(SUMPRODUCT(grade_exposure,INDEX({key}_pds,0,{{year}}))/SUM(grade_exposure),0)"
        return Column(key, key.title(), [0, *[Formula(mean)] * CHART_YEARS], RATE)

    curve = page.table([Column("year", "Year", range(CHART_YEARS + 1)), *map(column, SCENARIOS)])
    exposure = 'IF(LEN({grade})>0,SUMIF(loan_grade_order,{row},loans_ead),"")'
    grades = page.table(
        [
            Column("row", "Row", range(1, room + 1)),
            Column("grade", "Grade", Array('curve_labels&""'), styles.TEXT),
            Column("exposure", "Performing exposure", Formula(exposure), MONEY),
        ]
    )
    page.define("curve_grades", grades.range("grade"))
    page.define("grade_exposure", grades.range("exposure"))
    return curve


def _ecl(key: str) -> str:
    """XC_ECL has one way of repayment for a call, so each call gets the exposure of its own loans."""
    loans = f"loans_lgd,loans_rate,loan_years,loans_stage,loan_grade,{items('ecl_12m', 'ecl_lifetime')}"
    calls = []
    for repayment in REPAYMENTS:
        own = f'(loans_repayment="{repayment}")'
        options = f'"frequency="&periods_a_year&"; timing="&timing&"; repayment={repayment}"'
        call = f"XC_ECL({key}_curves,{each_loan(f'loans_ead*{own}').text},{loans},{options})"
        calls.append(f'IF(COUNTIF(loans_repayment,"{repayment}")>0,{call},0)')
    return "+".join(calls)


def _weighted(column: str) -> str:
    return "+".join(f"INDEX(scenario_weights,{at})*{key}_{column}" for at, key in enumerate(SCENARIOS, 1))


def by_loan_sheet(frame: Frame, room: int) -> None:
    note = "Stage 1 takes the loss of 12 months, stage 2 that of the whole life, and stage 3 exposure x LGD."
    page = frame.book.page("By loan", "ECL by loan", note, (26, 12, 10, *[13] * 16))
    years = f"IF({zeroed('loan_given_years')}>0,loan_given_years,default_maturity)"
    order = f"IF(loans_stage=3,ROWS(curve_grades)+1,{position_of('loans_rating', 'curve_grades')})"
    columns = [
        Column("loan_names", "Name", each_loan("loans_name"), styles.TEXT),
        Column("loan_ids", "Loan", each_loan("loans_loan"), styles.TEXT),
        Column("loan_grade", "Grade", each_loan('IF(loans_stage=3,"Stage 3",loans_rating)'), styles.TEXT),
        Column("loan_ecl", "Weighted ECL", each_loan(_weighted("ecl")), MONEY | styles.STRONG),
    ]
    for key in SCENARIOS:
        by_stage = each_loan(f"IF(loans_stage=1,{key}_year,{key}_life)")
        columns.append(Column(f"{key}_ecl", f"{key.title()} ECL", by_stage, MONEY))
    columns += [
        Column("loan_year", "Weighted, 12 months", each_loan(_weighted("year")), MONEY),
        Column("loan_life", "Weighted, lifetime", each_loan(_weighted("life")), MONEY),
    ]
    for key in SCENARIOS:
        columns += [
            Column(f"{key}_year", f"{key.title()}, 12 months", padded(_ecl(key), room, 2), MONEY),
            Column(f"{key}_life", f"{key.title()}, lifetime", None, MONEY),
        ]
    columns += [
        Column("loan_given_years", "Years left, if given", each_loan(given_years()), YEARS),
        Column("loan_years", "Years left", each_loan(years), YEARS),
        Column("loan_grade_order", "Row of its curve", each_loan(order), styles.decimals(0)),
        GRADE.code_column(),
    ]
    page.define_columns(page.table(columns, room))
    page.printed_rows, page.frozen_columns = 40, 1
