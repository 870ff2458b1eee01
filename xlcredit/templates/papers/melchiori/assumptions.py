"""The inputs, and the small examples in the paper's text."""

from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.inputs import Between, Input, OneOf, inputs_page
from xlcredit.templates.kit.tables import Formula, PlacedTable
from xlcredit.templates.kit.verdicts import compare, erratum, printed

CORRELATION = Between(0, 1)
GRID_SUM, WEIGHTED = "grid sum", "weighted"

DEPENDENCE = [
    Input("observations", "Observations", 1000, "pairs", Between(2, 1_000_000, whole=True), "Only ten are printed."),
    Input(
        "concordance",
        "Concordant less discordant pairs",
        228_948,
        "pairs of pairs",
        Between(0, 1e12, whole=True),
        "Not printed: the one count that gives Gumbel's and Clayton's theta.",
    ),
    Input(
        "theta_gumbel",
        "Gumbel theta",
        1.84623,
        "theta",
        Between(1, 100),
        "As printed, and as the paper goes on to use it.",
    ),
    Input("theta_clayton", "Clayton theta", 1.69245, "theta", Between(0, 100), "As printed."),
    Input("theta_frank", "Frank theta", 5.02757, "theta", Between(0, 100), "As printed, though slightly wrong (E1)."),
    Input("rho_pearson", "Gaussian correlation for prices", 0.629, "correlation", CORRELATION, "Pearson's (E11)."),
    Input("rho_kendall", "Gaussian correlation for tails", 0.65937, "correlation", CORRELATION, "From tau."),
    Input(
        "distance_rule",
        "Distance that chooses the copula",
        GRID_SUM,
        "choice",
        OneOf((GRID_SUM, WEIGHTED)),
        "The paper's totals are grid sums; its formula is weighted (E3).",
    ),
]
CONTRACT = [
    Input("basket_names", "Names in the basket", 2, "names", Between(2, 100, whole=True)),
    Input("hazard_rate", "Hazard rate of each name", 0.1, "a year", Between(0.0001, 5), "0.1 is 10%."),
    Input("interest_rate", "Interest rate", 0.1, "a year", Between(0, 0.5), "Compounded continuously."),
    Input("maturity_years", "Maturity", 2, "years", Between(0.01, 50)),
]
SIMULATION = [
    Input("trials", "Trials", 30_000, "paths", Between(1000, 1_000_000, whole=True), "As in the paper."),
    Input(
        "random_seed", "Seed", 1, "whole number", Between(1, 1_000_000, whole=True), "Another seed gives other draws."
    ),
]


def inputs_sheet(book: Book) -> None:
    note = (
        "The paper's assumptions. Other values move the results away from the printed ones, so verdicts turn to FAIL."
    )
    inputs_page(book, note, {"Dependence": DEPENDENCE, "First-to-default contract": CONTRACT, "Simulation": SIMULATION})


def examples_sheet(book: Book) -> PlacedTable:
    note = "The small calculations in the text. STUDNT with 0 degrees of freedom is the normal distribution."
    page = book.page("Examples", "Worked examples", note)
    normal, std_error = "STUDNT(0,{at})", "{at}/SQRT(observations)"
    gumbel_tail = 'XC_COPULA_TAIL("upper",{at},"gumbel")'
    rows = [
        printed("Normal distribution, (1.14)", "0.804172", normal, 0.856617),
        printed("Normal distribution, (1.15)", "0.271105", normal, -0.609474),
        erratum("Normal distribution, after (1.17)", "0.0804172", normal, "0.804172", "E5", 0.856617),
        printed("Correlation from tau, Appendix D", "0.65937", 'XC_COPULA_PARAM({at},"gaussian")', 0.45835),
        printed("Gumbel upper tail dependence, (1.54)", "0.5444", gumbel_tail, Formula("theta_gumbel")),
        printed("Standard error of the mean, series 1", "0.032", std_error, 1.021),
        printed("Standard error of the mean, series 2", "0.032", std_error, 1.008),
    ]
    table = compare(page, "Example", rows, at="Argument", at_places=6)
    page.cite("E5")
    return table
