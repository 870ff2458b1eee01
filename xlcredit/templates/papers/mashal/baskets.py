"""Figures 9 and 11: default correlation, and nth-to-default baskets."""

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import MATCH, Comparison, check, compare, erratum
from xlcredit.templates.papers.mashal.judging import COPULAS, RULE, WIDTHS, difference, judged
from xlcredit.templates.papers.mashal.paper import FIGURE_11

STEPS = 20
CORRELATIONS = {0: "low_corr", 0.2: "middle_corr", 0.5: "high_corr"}
ORDINALS = {1: "1st", 2: "2nd", 3: "3rd"}
MISPRINTED, CORRECTED = ((0.2, 3), "t"), "0.333"
ERROR_OF_AN_ERROR = 0.1  # the share by which a simulation's own standard error may miss the exact one
ACCURACY = 1e-6  # relative: what XC_NTD promises


def correlation_sheet(book: Book) -> tuple[Chart, list[Comparison]]:
    note = (
        "Two names with the same hazard rate, to maturity. The paper draws these curves and prints no numbers. "
        "A t copula makes defaults correlated even where asset returns are not."
    )
    page = book.page("Figure 9", "Default correlation against asset correlation", note, (20, 17, 17, 17))
    page.line(
        "PD to maturity", Formula("1-EXP(-hazard_rate*maturity_years)"), styles.TEXT | styles.decimals(6), "pair_pd"
    )
    curves: dict[str, tuple[str | Formula, str]] = {
        "Normal": ("Normal", '"gaussian"'),
        "First t": (Formula('"First t: "&mild_dof&" dof"'), '"t",mild_dof'),
        "Second t": (Formula('"Second t: "&heavy_dof&" dof"'), '"t",heavy_dof'),
    }
    grid = [step / STEPS for step in range(STEPS + 1)]
    columns = [Column("rho", "Asset correlation", grid, styles.TEXT | styles.decimals(2))]
    for key, (header, copula) in curves.items():
        columns.append(
            Column(key, header, Array(f"XC_DEFAULT_CORR(pair_pd,pair_pd,{{rho:all}},{copula})"), styles.decimals(6))
        )
    table = page.table(columns)
    chart = Chart(
        "Figure 9: fat tails raise default correlation",
        Axis("Asset correlation", 0, 1, "0%"),
        Axis("Default correlation", 0, 1, "0%"),
        charts.series_of(table, "rho", {key: f"={table.cell(key, -1)}" for key in curves}),
    )
    charts.beside(page, chart, height=460)
    return chart, [
        check("Figure 9: independent names are uncorrelated", 0, table.cell("Normal"), 1e-12, 10),
        check("Figure 9: names in lockstep have correlation 1", 1, table.cell("Second t", STEPS), 1e-12, 10),
    ]


def basket_sheet(book: Book) -> tuple[PlacedTable, list[Comparison]]:
    note = f"Expected discounted loss per unit of notional, by quadrature. The paper simulates it. {RULE}"
    page = book.page("Figure 11", "nth-to-default baskets", note, WIDTHS)
    page.cite("E1", "E3")
    model = _model(page)
    losses, errors, differences = [], [], []
    for at, (case, figures) in enumerate(FIGURE_11.items()):
        name = f"{ORDINALS[case[1]]} to default at {case[0]:.0%}"
        values, shares = (tuple(model.cell(key, 2 * at + side) for side in (0, 1)) for key in ("loss", "share"))
        for side, copula in enumerate(COPULAS):
            label, figure, percent = f"{name}, {copula}", figures[2 + side], f"100*{shares[side]}"
            losses.append(judged(label, figures[side], values[side], f"{values[side]}*{shares[side]}"))
            if (case, copula) == MISPRINTED:
                errors.append(erratum(label, figure, percent, CORRECTED, "E3"))
            else:
                room, words = Formula(f"{ERROR_OF_AN_ERROR}*{{ours}}"), f"{ERROR_OF_AN_ERROR:.0%}"
                errors.append(Comparison(MATCH, label, float(figure), Formula(percent), 3, room, note=words))
        differences.append(difference(name, figures[4], values, shares))
    table = compare(page, "Expected discounted loss", losses, "Standard error", 6)
    compare(page, "t over normal, percent", differences, "Standard error", 2)
    compare(page, "Standard error, percent of the loss", errors)

    first = "basket_names*hazard_rate"
    closed = f"(1-basket_recovery)*{first}/(interest_rate+{first})*(1-EXP(-maturity_years*(interest_rate+{first})))"
    independent = _protection("1", "0", '"gaussian"')
    label = "Figure 11: independent first default, against its closed form"
    return table, [check(label, closed, independent, f"{ACCURACY:f}*{{expected}}", 10)]


def _protection(order: str, rho: str, copula: str, rate: str = "interest_rate", options: str = "") -> str:
    contract = f"{order},hazard_rate,maturity_years,{rate},basket_recovery"
    return f'XC_NTD({contract},{rho},{copula},pricing_dof,"protection","{options}names="&basket_names)'


def _model(page: Page) -> PlacedTable:
    cases = [(rho, order, copula) for rho, order in FIGURE_11 for copula in COPULAS]
    this, six = ("{order}", "{rho}", "{copula}"), styles.decimals(6)
    # A payoff's square is 1 - recovery times the payoff discounted at twice the rate.
    square = Formula(f"(1-basket_recovery)*{_protection(*this, '2*interest_rate')}")
    late = Formula(_protection(*this, options="frequency=1; settle=period; "))
    return page.table(
        [
            Column("copula", "Copula", [copula for *_, copula in cases], styles.TEXT),
            Column(
                "rho", "Asset\ncorrelation", [Formula(CORRELATIONS[rho]) for rho, *_ in cases], {"num_format": "0%"}
            ),
            Column("order", "Default\nnumber", [order for _, order, _ in cases]),
            Column("loss", "Loss, paid\nat default", Formula(_protection(*this)), six),
            Column("late", "If paid at\nyear ends", late, six | styles.QUIET),
            Column("square", "Mean square\nof one path", square, six),
            Column(
                "share",
                "Relative\nerror",
                Formula("SQRT(({square}-{loss}^2)/basket_paths)/{loss}"),
                {"num_format": "0.000%"},
            ),
        ]
    )
