"""From a loan tape to capital by model, Basel's risk-weighted assets and where the risk lies, with two stresses."""

from xlcredit.models.bank.rwa import RULES
from xlcredit.tables.loans import pds_with_scale
from xlcredit.templates.analyst.portfolio import models, report, workings
from xlcredit.templates.analyst.portfolio.loans import CORRELATIONS, LOANS, MATURITY, SCALE, loans_block, sample
from xlcredit.templates.analyst.portfolio.models import BASE, LEVELS, MODELS, STRESSED
from xlcredit.templates.analyst.portfolio.shock import SHOCKED, shock_inputs, shock_sheet
from xlcredit.templates.analyst.tape.groups import Grouping, groups_sheet, top_groups
from xlcredit.templates.analyst.tape.terms import check_as_of, facts, opening
from xlcredit.templates.kit import charts
from xlcredit.templates.kit.frame import Data, Frame, Pasted, default_taken
from xlcredit.templates.kit.inputs import Between, Fact, Input, OneOf
from xlcredit.templates.kit.tables import PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check

BLOCKS = [LOANS, SCALE, CORRELATIONS]

STANDARD_ERRORS, EXACT = 5, 1e-6
GROUP_ROOM, MOST_GROUPS, MOST_SHOWN, BANDS = 40, 200, 10, 8
INPUTS = {
    "Models": [
        Input("confidence", "Confidence level", 0.999, "probability", Between(0.5, 0.99999)),
        Input("sector_corr", "Sector correlation", 0.6, "correlation", Between(0, 1), "Unless a matrix is given."),
        Input("t_dof", "t dof", 8, "degrees", Between(1, 1000), "Fewer make joint defaults likelier."),
        Input("pd_volatility", "PD volatility", 1, "times the PD", Between(0, 10), "For CreditRisk+."),
    ],
    "Basel": [
        Input("basel_rules", "Basel floors", "basel3", "", OneOf(tuple(RULES)), "On PD and LGD, as in XC_RWA."),
        Fact("pd_floor", "Further PD floor", 0, "probability", Between(0, 1), "If your supervisor's is higher."),
        MATURITY,
    ],
    "Stress": [
        Input("pd_multiple", "PD multiple", 1.5, "times", Between(0.01, 100), "Each stressed value is capped at 1."),
        Input("lgd_rise", "LGD rise", 0.1, "added", Between(0, 1)),
        Input("rho_rise", "Correlation rise", 0.05, "added", Between(0, 1)),
    ],
    "Simulation": [
        Input("paths", "Paths", 100_000, "count", Between(10_000, 10_000_000, whole=True)),
        Input("seed", "Seed", 1, "", Between(1, 1_000_000, whole=True)),
    ],
}


def check_data(data: Data) -> None:
    pds_with_scale(data["loans"], data.get("scale"))
    check_as_of(data["loans"])


def lay_out(frame: Frame) -> None:
    shocks = shock_inputs(frame.inputs({"The report": facts(frame), **INPUTS}, LOANS))
    loans, scale, correlations = (
        frame.paste(loans_block(frame.data), sample),
        frame.paste(SCALE),
        frame.paste(CORRELATIONS),
    )
    frame.book.summary.define("scale_pds", scale.table.range("rating", through="pd"))
    results = models.models_sheet(frame)
    sizes = {workings.SECTOR: _count(loans, "sector"), workings.GRADE: _count(loans, "rating") or BANDS}
    sizes[workings.ASSET_CLASS] = _count(loans, "asset_class")
    groups = {
        grouping: groups_sheet(frame, grouping, [*report.MEASURES, SHOCKED], min(size + GROUP_ROOM, MOST_GROUPS))
        for grouping, size in sizes.items()
    }
    shock_sheet(frame, shocks, groups[workings.SECTOR])
    workings.borrowers_sheet(frame, loans.room)
    workings.by_loan_sheet(frame, loans.room)
    workings.factors_sheet(frame, correlations)
    ranking = workings.ranking_sheet(frame)
    quantiles, histogram = models.distribution_sheet(frame)
    frame.checks(_checks(results, quantiles), f"Two seeds must agree within {STANDARD_ERRORS} standard errors.")

    purpose = "One-year default losses. Capital is VaR less expected loss, and loans in default add none."
    also = default_taken('"Maturity "&default_maturity', "(loans_rows*ready-COUNT(loan_given_years))", "loans")
    page = frame.report(
        "Portfolio loss and capital", purpose, also=also, findings=opening(report.finding(results, ranking))
    )
    report.book_table(page, results)
    report.capital_table(page, results)
    charts.across(page, *report.loss_charts(quantiles, histogram))

    def by_group(grouping: Grouping, most: int) -> None:
        shown = most if loans.is_sample else min(max(sizes[grouping], 1), 2 * most)
        top_groups(page, f"By {grouping.header.lower()}", groups[grouping], report.MEASURES, shown)

    by_group(workings.ASSET_CLASS, 4)
    page.break_page()
    by_group(workings.SECTOR, MOST_SHOWN)
    by_group(workings.GRADE, MOST_SHOWN)
    report.borrower_tables(page, ranking)


def _count(loans: Pasted, key: str) -> int:
    return len(set(loans.cells.columns.get(key, ())))


def _checks(results: report.Results, quantiles: PlacedTable) -> list[Comparison]:
    def same(label: str, expected: str, ours: str, margin: str = "") -> Comparison:
        return check(label, expected, ours, f"{EXACT}*ABS({expected}){margin}", 2)

    base = results[BASE]
    rows = [
        same("The loans' parts add up to ES", base.cell("es"), "SUM(loan_es)"),
        same("The loans' parts add up to capital", base.cell("capital"), "SUM(loan_capital)"),
        same("The borrowers' parts add up to stressed ES", results[STRESSED].cell("es"), "SUM(stressed_es)"),
        same("The borrowers hold the loans' exposure", "SUM(loans_ead)", "SUM(borrower_exposure)"),
        same("Expected loss by loan", "SUMPRODUCT(loan_borrower_pd,loans_ead,loans_lgd)", "SUM(loan_expected)"),
        check("Loans with a risk weight", "loans_rows", "COUNT(base_rwa)"),
        check("Loans with a loss in the sector shock", "loans_rows", "COUNT(loan_shocked)"),
    ]
    for case, table in results.items():
        direct = f"SUMPRODUCT({case.key}_pd,borrower_ead,{case.key}_lgd)"
        for model in (models.MAIN, models.RISK_PLUS):
            label = f"{case.label} expected loss: {model} against the plain sum"
            rows.append(same(label, direct, table.cell("expected_loss", MODELS.index(model))))
        errors = f"SUMSQ({table.cell('es_error')},{quantiles.cell(f'{case.key}_error', len(LEVELS))})"
        other = quantiles.cell(f"{case.key}_es", len(LEVELS))
        rows.append(
            same(f"{case.label} ES: another seed", table.cell("es"), other, f"+{STANDARD_ERRORS}*SQRT({errors})")
        )
    return rows
