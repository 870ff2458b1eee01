"""The first-to-default prices: closed form, quadrature and simulation."""

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import STANDARD_ERRORS, Comparison, check, compare, printed, simulated

ACCURACY = 1e-6  # relative: what XC_FTD promises
SIMULATE = '&"; method=simulate; paths="&trials&"; seed="&random_seed'

# Label, copula, parameter, and the paper's simulated price.
CASES: list[tuple[str, str, float | Formula, str]] = [
    ("Independent", "gaussian", 0, "0.302"),
    ("Perfectly correlated", "gaussian", 1, "0.165"),
    ("Gaussian", "gaussian", Formula("rho_pearson"), "0.249"),
    ("Gumbel", "gumbel", Formula("theta_gumbel"), "0.255"),
    ("Gaussian at the same tau (E11)", "gaussian", Formula("rho_kendall"), ""),
    ("Survival Gumbel (E12)", "survival gumbel", Formula("theta_gumbel"), ""),
    ("Clayton", "clayton", Formula("theta_clayton"), ""),
    ("Frank", "frank", Formula("theta_frank"), ""),
]
# With a closed form, (1.33): the hazard rate of the first default, and the paper's price.
CLOSED_FORMS = [("basket_names*hazard_rate", "0.301"), ("hazard_rate", "0.165")]
CURVES = ("Gumbel", "Clayton", "Frank", "Gaussian")


def pricing_sheet(book: Book) -> tuple[PlacedTable, list[Comparison]]:
    note = (
        "The contract pays 1 at the first default, if that comes before maturity. The paper simulates its prices, so "
        "each is held to the exact price within three standard errors of that many trials."
    )
    page = book.page("First to default", "First-to-default prices", note, widths=(31, 17, 12, 14, 13, 13, 13, 12, 8))
    page.heading("Three routes to the price")
    model = _routes(page)
    rows = [
        simulated(f"{label}, simulated", figure, model.cell("exact", index), model.cell("error", index))
        for index, (label, _, _, figure) in enumerate(CASES)
        if figure
    ]
    checks = []
    for index, (_, figure) in enumerate(CLOSED_FORMS):
        label, closed, exact = CASES[index][0], model.cell("closed", index), model.cell("exact", index)
        rows.append(printed(f"{label}, analytic", figure, exact))
        tolerance = f"{ACCURACY:f}*{{expected}}"
        checks.append(check(f"{label}: quadrature against closed form", closed, exact, tolerance, 10))
    for index, (label, *_) in enumerate(CASES):
        exact, drawn, error = (model.cell(key, index) for key in ("exact", "drawn", "error"))
        tolerance = f"{STANDARD_ERRORS}*{error}"
        checks.append(check(f"{label}: simulation against quadrature", exact, drawn, tolerance, 5))
    page.heading("Against the paper")
    prices = compare(page, "Price", rows)
    page.cite("E11", "E12")
    page.heading("The price as dependence grows (not in the paper)")
    _curves(page)
    return prices, checks


def _price(param: str, copula: str, rate: str = "interest_rate", options: str = "") -> str:
    return f'XC_FTD(hazard_rate,maturity_years,{rate},{param},{copula},"",0,"names="&basket_names{options})'


def _routes(page: Page) -> PlacedTable:
    unknown = [None] * (len(CASES) - len(CLOSED_FORMS))
    closed = Formula("{first}/(interest_rate+{first})*(1-EXP(-maturity_years*(interest_rate+{first})))")
    six = styles.decimals(6)
    # A payoff's square is the payoff discounted at twice the rate, which gives the variance of one trial.
    variance = f"{_price('{param}', '{copula}', '2*interest_rate')}-{{exact}}^2"
    return page.table(
        [
            Column("label", "Case", [case[0] for case in CASES], styles.TEXT),
            Column("copula", "Copula", [case[1] for case in CASES]),
            Column("param", "Parameter", [case[2] for case in CASES]),
            Column("first", "Hazard rate\nof the first", [*(Formula(rate) for rate, _ in CLOSED_FORMS), *unknown]),
            Column("closed", "Closed form", [*[closed] * len(CLOSED_FORMS), *unknown], six),
            Column("exact", "Quadrature", Formula(_price("{param}", "{copula}")), six),
            Column("drawn", "Simulation", Formula(_price("{param}", "{copula}", options=SIMULATE)), six),
            Column("error", "Standard\nerror", Formula(f"SQRT(({variance})/trials)"), six),
        ]
    )


def _curves(page: Page) -> None:
    columns = [Column("tau", "Kendall's tau", [step / 10 for step in range(10)], styles.TEXT | styles.decimals(1))]
    for name in CURVES:
        price = _price(f'XC_COPULA_PARAM({{tau}},"{name}")', f'"{name}"')
        columns.append(Column(name, name, Formula(price), styles.decimals(6)))
    table = page.table(columns)
    series = charts.series_of(table, "tau", {name: name for name in CURVES})
    axes = Axis("Kendall's tau", 0, 0.9, "0.0"), Axis("Price", number_format="0.00")
    charts.beside(page, Chart("At the same tau, the copula moves the price", *axes, series), height=440)
