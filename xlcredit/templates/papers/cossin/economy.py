"""The inputs, the network that they choose, and the formulas that simulate and test one."""

from xlcredit.models.networks.scenarios import MARGINS
from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.inputs import Between, Input, OneOf, inputs, inputs_page, options_table
from xlcredit.templates.kit.matrices import spanning
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula

P_VALUE = {"num_format": "[<0.001]0.0E+00;0.0000"}
AS_PRINTED, TOTAL, PRODUCTION = "as printed", "total", "production"
STAR_FIRMS, SHOWN_SCENARIOS, MOST_RUNS = 12, 200, 39
BANKRUPTCY_PREMIUM = "-LN(debt_slope)/debt_maturity-interest_rate"  # (2.9)


def _count(name: str, label: str, value: int, unit: str, low: int, high: int, note: str) -> Input:
    return Input(name, label, value, unit, Between(low, high, whole=True), note)


EXPERIMENT = [
    Input("network_kind", "Network", "triangular", "choice", OneOf(("triangular", "series", "star"))),
    _count("firm_count", "Firms", 10, "firms", 2, 200, "The star always has 12."),
    _count("scenario_count", "Scenarios", 900, "scenarios", 20, 20_000, "The tests want at least ten for each firm."),
    Input("margin_law", "Margin of production revenue", "exponential", "choice", OneOf(MARGINS)),
    _count("random_seed", "Seed", 1, "whole number", 1, 1_000_000, "Redraws every sheet. No verdict rests on it."),
    Input(
        "paid_from",
        "Revenue that firms pay shares of",
        AS_PRINTED,
        "choice",
        OneOf((AS_PRINTED, TOTAL, PRODUCTION)),
        "As printed: production if triangular, otherwise total (E5).",
    ),
    Input("gamma_shape", "Shape of the gamma margin", 2, "shape", Between(0.1, 1000), "The paper gives none."),
    Input("uniform_low", "Lower end of the uniform margin", 0, "revenue", Between(0, 1000)),
    Input("uniform_width", "Width of the uniform margin", 1, "revenue", Between(0.001, 1000)),
    Input("test_level", "Level of the tests", 0.05, "probability", Between(0.0001, 0.5), "0.05 is 5%."),
]
ECONOMY = [
    Input("copula_rho", "Correlation of production", 0.5, "correlation", Between(0, 0.95), "Of its Gaussian copula."),
    Input("link_weight", "Share paid along each link", 0.5, "share", Between(0, 1), "Assumed for the star (E11)."),
    Input("middle_mean", "Mean of the star's middle firms", 5, "revenue", Between(0.01, 1000), "All others have 1."),
]
OTHERS = [
    _count("largest_rerun", "Largest network rerun in Table 1", 200, "firms", 12, 200, "12 is quicker."),
    _count("small_runs", "Runs of each row, to 12 firms", MOST_RUNS, "runs", 2, MOST_RUNS, "Their range holds 95%."),
    _count("large_runs", "Runs of each larger row", 5, "runs", 2, MOST_RUNS, "More take longer."),
    Input("debt_principal", "Principal of each firm's debt", 100, "revenue", Between(0.01, 1e12), "For premiums only."),
    Input("debt_maturity", "Maturity of the debt", 5, "years", Between(0.01, 100), "The paper gives neither."),
    Input("debt_slope", "Phi of equation (2.6)", 0.7, "number", Between(0.0001, 100), "The paper gives no value."),
    Input("interest_rate", "Risk-free rate", 0.03, "a year", Between(-0.05, 0.5), "For the bankruptcy premium."),
    Input("sampling_dof", "Degrees of freedom for Sampling", 4, "dof", Between(3, 100)),
]


def _sample(kind: str, firms: str, rows: str, weight: str, margin: str, mean: str, options: str) -> str:
    means = f'IF({kind}="star",star_means,{mean})'
    return f"XC_NETWORK_SAMPLE(XC_NETWORK({kind},{firms},{weight}),{rows},copula_rho,{margin},{means},{options})"


def chosen_sample(weight: str = "link_weight", firms: str = "firms_used", rows: str = "scenario_count") -> str:
    """The experiment's total revenue. It is drawn inside each formula, as up to 4,000,000 cells fit on no sheet."""
    return _sample("network_kind", firms, rows, weight, "margin_law", "1", "sample_options")


_ROW_OPTIONS = '"seed="&random_seed&"; pass_through="&IF({network}="triangular",0,1)'


def row_sample(weight: str = "link_weight", margin: str = '""', mean: str = "1", options: str = "") -> str:
    """Total revenue as the paper has it, for a table's row with the columns network, firms and scenarios."""
    return _sample("{network}", "{firms}", "{scenarios}", weight, margin, mean, _ROW_OPTIONS + options)


def row_runs() -> str:
    """The p-values of repeated runs of such a row, a column for each of the two tests."""
    runs, means = f"IF({{firms}}>{STAR_FIRMS},large_runs,small_runs)", 'IF({network}="star",star_means,1)'
    return (
        f'XC_NETWORK_KS(XC_NETWORK({{network}},{{firms}},link_weight),{{scenarios}},copula_rho,{runs},"",{means},'
        f'{{{{"first_p","second_p"}}}},{_ROW_OPTIONS})'
    )


def ks_test(sample: str, copula: str, item: str = '"p_value"', samples: int = 0) -> str:
    """The first test for gaussian, and the second for t, whose own draws must not be those of the sample.

    With no bootstrap samples, the p-value is the paper's.
    """
    return f'XC_COPULA_GOF({sample},"{copula}","ks",{item},"samples={samples}; seed="&(random_seed+1))'


def log_likelihood(sample: str, dofs: str) -> str:
    """gamma moves only the p-values, which go unused here, but naming it keeps the full likelihood."""
    return f'XC_DOF_TEST({sample},{dofs},"loglik","gamma=1")'


def likelihood_ratio(sample: str) -> str:
    return f'XC_DOF_TEST({sample},"gaussian","statistic","gamma=1")'


def inputs_sheet(book: Book) -> None:
    note = "Change the experiment freely: the Experiment and Network sheets follow, and no verdict moves."
    page = inputs_page(book, note, {"The experiment": EXPERIMENT})
    page.note("Every sheet uses these. Other values are not the paper's economy, so verdicts may turn to FAIL.")
    inputs(page, "The paper's economy", ECONOMY)
    inputs(page, "Other settings", OTHERS)


def network_sheet(book: Book) -> None:
    note = (
        "Each firm produces a random revenue, with a Gaussian copula, and pays shares of it along its links. "
        f"Here are the first {STAR_FIRMS} firms and {SHOWN_SCENARIOS} scenarios of the experiment."
    )
    page = book.page("Network", "The network and its scenarios", note, widths=(15, *[9] * (STAR_FIRMS + 2)))
    _settings(page)
    firms, rows = f"MIN(firms_used,{STAR_FIRMS})", f"MIN(scenario_count,{SHOWN_SCENARIOS})"

    def by_firm(result: str, height: int, places: int) -> list[Column]:
        block = Array(f"XC_PAD({result},{height},{STAR_FIRMS})", STAR_FIRMS)
        return spanning(block, {f"firm{i}": f"Firm {i}" for i in range(1, STAR_FIRMS + 1)}, styles.decimals(places))

    page.heading("Links: the share that each row's firm pays to each column's")
    links = page.table(
        [
            Column("payer", "Payer", [f"Firm {i + 1}" for i in range(STAR_FIRMS)], styles.TEXT),
            *by_firm(f"XC_NETWORK(network_kind,{firms},link_weight)", STAR_FIRMS, 2),
            Column("mean", "Mean in\nthe star", [*[1] * 7, *[Formula("middle_mean")] * 2, *[1] * 3], styles.QUIET),
        ]
    )
    page.define("star_means", links.range("mean"))
    page.highlight(links.range("firm1", through=f"firm{STAR_FIRMS}"), "N({cell})>0", styles.OPEN)
    page.cite("E5")
    page.heading("Total revenue")
    premium = "XC_NETWORK_PREMIUM(debt_principal,{firm2},debt_maturity)"
    spread = f'IF(ISNUMBER({{premium}}),{{premium}}+({BANKRUPTCY_PREMIUM}),"")'
    draws = page.table(
        [
            Column("scenario", "Scenario", range(1, SHOWN_SCENARIOS + 1), styles.TEXT | styles.QUIET),
            *by_firm(chosen_sample(firms=firms, rows=rows), SHOWN_SCENARIOS, 3),
            Column(
                "premium", "Firm 2's\npremium", Formula(f'IF(ISNUMBER({{firm2}}),{premium},"")'), styles.decimals(4)
            ),
            Column("spread", "Its total\nspread", Formula(spread), styles.decimals(4)),
        ]
    )
    page.printed_rows = draws.top + 15
    first, second, premiums = (draws.range(key) for key in ("firm1", "firm2", "premium"))
    own = "Total revenue of firm 2"
    charts.beside(
        page,
        Chart("The first two firms", Axis("Total revenue of firm 1"), Axis(own), [_cloud(first, second)]),
        Chart("The premium falls as revenue rises (E6)", Axis(own), Axis("Premium"), [_cloud(second, premiums)]),
        height=430,
    )


def _cloud(x: str, y: str) -> Series:
    return Series("Scenarios", x, y, 0, "cloud")


def _settings(page: Page) -> None:
    passes = f'IF(paid_from="{AS_PRINTED}",IF(network_kind="triangular",0,1),IF(paid_from="{TOTAL}",1,0))'
    settings = {
        "firms": f'IF(network_kind="star",{STAR_FIRMS},firm_count)',
        "pass_through": passes,
        "seed": "random_seed",
        "shape": "gamma_shape",
        "low": "uniform_low",
        "high": "uniform_low+uniform_width",
    }
    table = options_table(page, "Setting", settings)
    page.define("firms_used", table.cell("value"))
    page.define("sample_options", table.range("key", 1, through="value"))
