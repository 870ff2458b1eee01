"""The hybrid model of section 2.1.2: a probit of default on a structural PD and accounting ratios."""

from random import Random
from statistics import NormalDist

import xlcredit
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.inputs import INPUT_TAB, Between, accept
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check, largest_gap

FIRMS, SEED = 500, 212
TRUE_COEFFICIENTS = {"Intercept": -1.3, "Structural PD": 2.0, "Profit margin": -5.0, "Cash / assets": -3.0}
ACCURACY = 1e-6
TWO, FOUR = styles.decimals(2), styles.decimals(4)

# Header, and the range that the sample is drawn from.
_DRAWN = {
    "ratio": ("Assets / debt", 1.1, 3.0),
    "vol": ("Asset volatility", 0.15, 0.45),
    "drift": ("Drift of the ratio", -0.05, 0.1),
    "margin": ("Profit margin", -0.1, 0.2),
    "cash": ("Cash / assets", 0.0, 0.25),
}


def synthetic_firms() -> dict[str, list[float]]:
    random = Random(SEED)
    firms = {
        key: [round(low + (high - low) * random.random(), 2) for _ in range(FIRMS)]
        for key, (_, low, high) in _DRAWN.items()
    }
    pds = xlcredit.pd_barrier(firms["ratio"], 1, firms["vol"], firms["drift"], 1)
    intercept, on_pd, on_margin, on_cash = TRUE_COEFFICIENTS.values()
    indices = [
        intercept + on_pd * pd + on_margin * margin + on_cash * cash
        for pd, margin, cash in zip(pds, firms["margin"], firms["cash"], strict=True)
    ]
    return firms | {"failed": [int(random.random() < NormalDist().cdf(index)) for index in indices]}


def hybrid_sheets(book: Book) -> list[Comparison]:
    note = (
        "The Bank of England's model, which the thesis describes and gives no figures for. A firm's first-passage PD "
        "(equation 2.9) and its accounting ratios are the terms of a probit on whether it failed. The firms are "
        "SYNTHETIC, drawn from the true coefficients on the right."
    )
    page = book.page("Hybrid", "The hybrid model of section 2.1.2", note, (38, *[16] * 4))
    fitted = 'XC_PD_MODEL(hybrid_terms,hybrid_failed,"probit","",{{"coefficient","std_error","p_value"}})'
    fit = page.table(
        [
            Column("term", "Term", [*TRUE_COEFFICIENTS], styles.TEXT),
            Column("coefficient", "Coefficient", Array(fitted, 3), FOUR),
            Column("error", "Standard error", None, FOUR),
            Column("p", "p-value", None, {"num_format": "[<0.001]0.0E+00;0.0000"}),
            Column("true", "True value", [*TRUE_COEFFICIENTS.values()], TWO | styles.QUIET),
        ]
    )
    models = {"Structural PD alone": "hybrid_structural", "Hybrid PD, on the firms that fitted it": "hybrid_pd"}
    page.table(
        [
            Column("model", "How well it ranks the firms", [*models], styles.TEXT),
            Column("auc", "AUC", [Formula(f'XC_AUC({pds},hybrid_failed,"auc")') for pds in models.values()], FOUR),
            Column("mean", "Mean PD", [Formula(f"AVERAGE({pds})") for pds in models.values()], FOUR),
            Column("rate", "Default rate", Formula("AVERAGE(hybrid_failed)"), FOUR),
        ]
    )
    _firms_sheet(book)
    return _checks(fit)


def _firms_sheet(book: Book) -> None:
    note = "No firm here is real. A firm fails in the structural model when its assets first fall to its debt."
    page = book.long_page("Hybrid firms", "SYNTHETIC firms of the hybrid model", note, [13] * 8)
    firms = synthetic_firms()
    given = {key: Column(key, header, firms[key], styles.INPUT | TWO) for key, (header, *_) in _DRAWN.items()}
    structural = Array("XC_PD_BARRIER({ratio:all},1,{vol:all},{drift:all},1)")
    table = page.table(
        [
            *(given[key] for key in ("ratio", "vol", "drift")),
            Column("structural", "Structural PD", structural, FOUR),
            *(given[key] for key in ("margin", "cash")),
            Column("failed", "Failed within a year (1 = yes)", firms["failed"], styles.INPUT),
            Column("pd", "Hybrid PD", Array('XC_PD_MODEL(hybrid_terms,hybrid_failed,"probit","","pd")'), FOUR),
        ]
    )
    page.define("hybrid_terms", table.range("structural", through="cash"))
    page.define_columns(table, "hybrid_", ("structural", "pd"))
    accept(page, table.range("failed"), "hybrid_failed", Between(0, 1, whole=True))
    page.sheet.set_tab_color(INPUT_TAB)


def _checks(fit: PlacedTable) -> list[Comparison]:
    index = f"({fit.cell('coefficient')}+MMULT(hybrid_terms,{fit.range('coefficient', 1)}))"
    residuals = f"(hybrid_failed-hybrid_pd)*EXP(-({index}^2)/2)/SQRT(2*PI())/hybrid_pd/(1-hybrid_pd)"
    gradient = f"MAX(ABS(SUM({residuals})),ABS(MMULT(TRANSPOSE({residuals}),hybrid_terms)))"
    return [
        largest_gap("Hybrid: PDs from the coefficients, largest gap", f"NORMSDIST({index})-hybrid_pd", ACCURACY),
        check("Hybrid: the likelihood's gradient is 0, largest term", 0, Array(gradient), ACCURACY, 10),
    ]
