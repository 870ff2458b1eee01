"""From price histories to the ranked copulas, their tests and tail dependence, and the data beside a fitted sample."""

from xlcredit.templates.analyst.copula_fit import fits
from xlcredit.templates.analyst.copula_fit.fits import BEST, FAMILIES, FINE, POINTS, SCORE
from xlcredit.templates.analyst.copula_fit.prices import PRICES, sample
from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.frame import Frame, guarded
from xlcredit.templates.kit.inputs import Between, Input, OneOf
from xlcredit.templates.kit.page import STOP, Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check

BLOCKS = [PRICES]

WIDTHS = (36, *[15.5] * 8)
POSITION = Between(1, 500, whole=True)
INPUTS = {
    "Fit": [
        Input("frequency_used", "Returns", "daily", "", OneOf(("daily", "weekly", "monthly")), "Daily is row to row."),
        Input("criterion", "Criterion", "aic", "", OneOf(("aic", "bic")), "The score that ranks the copulas."),
        Input("first_series", "First of the pair", 1, "series number", POSITION, "The pair gets the tails and charts."),
        Input("second_series", "Second of the pair", 2, "series number", POSITION),
    ],
    "Tests": [
        Input("significance", "Significance", 0.05, "p-value", Between(0, 1)),
        Input("samples", "Bootstrap samples", 199, "count", Between(19, 100_000, whole=True), "More take longer."),
        Input("seed", "Seed", 1, "", Between(1, 1_000_000, whole=True)),
    ],
}
_COMPLETE = "SUM((MMULT(ISNUMBER(prices_cells)*1,TRANSPOSE(COLUMN(prices_cells)^0))=prices_series)*1)"


def lay_out(frame: Frame) -> None:
    frame.inputs(INPUTS, PRICES)
    prices = frame.paste(PRICES, sample)
    everything, pair = fits.fits_sheet(frame)
    tails = fits.tails_sheet(frame, pair)
    fits.returns_sheet(frame, prices)
    fits.pair_sheet(frame, prices.room)
    draws = fits.sample_sheet(frame)
    page = frame.checks(_checks(everything, pair, draws))
    page.put(page.row, 0, "Rows with every price", styles.TEXT)
    page.put(page.row, 2, Array(_COMPLETE), styles.number(styles.decimals(0)))
    page.define("complete_rows", page.cell(page.row, 2))
    page.row += 1

    page = frame.report("Copula fit", "Which copula suits the returns of all the series, and of one pair.", WIDTHS)
    names = '&" and "&'.join(f"INDEX(prices_headers,{which}_series)" for which in ("first", "second"))
    dropped = 'IF(prices_rows>complete_rows," Rows left out for a blank: "&(prices_rows-complete_rows)&".","")'
    best = f'" Best for all series: "&{everything.cell("copula")}&". Best for "&{names}&": "&best_copula&"."'
    failed = f'"{STOP}: no copula can be chosen, as when a series seldom moves. XC_MESSAGES says why."'
    page.banner(Formula(guarded(f'IFERROR(COUNT(return_dates)&" returns."&{dropped}&{best},{failed})')))
    _rankings(page, everything, pair)
    tests = fits.tests_table(page)
    advice = "The tests take returns as independent over time. Passing a K-S test says little, as it seldom rejects. "
    advice += "With thousands of returns, even the best family is often rejected."
    page.sheet.merge_range(tests.top, 5, tests.top + tests.rows - 1, len(WIDTHS) - 1, "", page.format(styles.NOTE))
    page.put(tests.top, 5, advice, styles.NOTE)
    charts.across(page, *_charts(tails, draws))


def _checks(everything: PlacedTable, pair: PlacedTable, draws: PlacedTable) -> list[Comparison]:
    loglik, tau = pair.cell("loglik"), pair.cell("tau")
    densities = Array(guarded(f"SUM(LN(XC_COPULA_PDF(pair_u,pair_v,{BEST})))"))
    drawn = guarded(f"XC_K_TAU({draws.range('u')},{draws.range('v')})")
    lost = 'IF(frequency_used="daily",complete_rows-1-COUNT(return_dates),0)'
    return [
        check("All the series have a best copula (1 = yes)", 1, f"COUNT({everything.cell('score')})"),
        check("Complete rows that gave no daily return, after the first", 0, lost),
        check("The pair's log-likelihood, summed from the density", loglik, densities, f"1E-6*(1+ABS({loglik}))", 4),
        # The variance of a sample's tau is at most 2 (1 - tau^2) / n.
        check("Kendall's tau of the fitted sample", tau, drawn, f"3*SQRT(2*(1-{tau}^2)/{POINTS})", 4),
    ]


def _rankings(page: Page, everything: PlacedTable, pair: PlacedTable) -> None:
    def column(table: PlacedTable, key: str, header: str, look: styles.Style) -> Column:
        looks = [look | styles.STRONG, *[look] * (FAMILIES - 1)]
        return Column(key, header, table.repeated(key), looks)

    def ranking(table: PlacedTable, title: str) -> list[Column]:
        behind = Formula(f'IF(ISNUMBER({{score}}),{{score}}-{table.cell("score")},"")')
        return [
            column(table, "copula", title, styles.TEXT),
            column(table, "param", "Parameter", FINE),
            column(table, "dof", "Dof", styles.decimals(2)),
            column(table, "loglik", "Log-likelihood", SCORE),
            column(table, "score", "Score", SCORE),
            Column("behind", "Behind the best", behind, SCORE),
        ]

    page.table(ranking(everything, "All series, best first"))
    more = {"tau": "Kendall's tau", "lower": "Lower tail", "upper": "Upper tail"}
    page.table([*ranking(pair, "The pair, best first"), *(column(pair, *one, FINE) for one in more.items())])


def _charts(tails: PlacedTable, draws: PlacedTable) -> list[Chart]:
    def cloud(title: str, key: str, colour: int) -> Chart:
        first, second = (Axis(f"{which}, normal score", -4, 4, step=2) for which in ("First", "Second"))
        return Chart(
            title, first, second, [Series(title, draws.range(f"{key}_x"), draws.range(f"{key}_y"), colour, "cloud")]
        )

    level = tails.range("level")
    curves = [
        Series("Data", level, tails.range("data"), 0, "cloud"),
        Series("Best fit", level, tails.range("best"), 1),
        Series("Gaussian", level, tails.range("gaussian"), None, "dashes"),
    ]
    axes = Axis("Level", 0, 1, "0%", step=0.25), Axis("Chance of both, given one", 0, None, "0%")
    return [
        cloud("The pair's data", "data", 0),
        cloud("A sample of its best fit", "fit", 1),
        Chart("Its tails", *axes, curves),
    ]
