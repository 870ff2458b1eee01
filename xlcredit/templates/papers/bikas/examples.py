"""The figures in the paper's text."""

from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.verdicts import compare, erratum, needs_data, printed
from xlcredit.templates.papers.bikas.paper import FIGURE_WIDTHS, cut, exact
from xlcredit.templates.papers.bikas.portfolios import QUANTITIES, Portfolios

# The table, column and quantity that the text quotes, its figure and, if that is wrong, the right one and why.
QUOTED = [
    ("1", "Sector A", "ul", "320156", None),
    ("2", "Sector A", "ul", "640312", None),
    ("1", "Portfolio C", "ul", "452760", ("452769.2569", "E9")),
    ("1", "Portfolio D", "ul", "455020", None),
    ("1", "Portfolio F", "ul", "456454", ("456452.7481", "E1")),
    ("1", "Portfolio F", "sigma", "0.457", None),
    ("2", "Portfolio C", "sigma", "0.37267", None),
    ("6", "Portfolio B", "sigma_rise", "0.095", None),
    ("6", "Portfolio B", "ul_rise", "0.002", None),
    ("6", "Portfolio C", "sigma_rise", "0.183", None),
    ("6", "Portfolio C", "ul_rise", "0.004", None),
    ("6", "Portfolio E", "sigma_rise", "0.265", ("0.1832159566", "E2")),
    ("6", "Portfolio E", "ul_rise", "0.004", None),
    ("6", "Portfolio F", "sigma_rise", "0.483", ("0.3416407865", "E2")),
    ("6", "Portfolio F", "ul_rise", "0.0098", None),
]


def examples_sheet(book: Book, portfolios: Portfolios) -> None:
    note = "The calculations in sections II and V. The share of Gaussian pairs is that of the Copulas sheet."
    page = book.page("Examples", "Figures in the text", note, FIGURE_WIDTHS)
    rows = [
        exact("Highest default correlation, PDs of 0.2", "1", 'XC_DEFAULT_CORR_BOUNDS(high_pd,high_pd,"upper")'),
        exact("Lowest default correlation, PDs of 0.2", "-0.25", 'XC_DEFAULT_CORR_BOUNDS(high_pd,high_pd,"lower")'),
        exact("Lowest default correlation, PDs of 0.5", "-1", "XC_DEFAULT_CORR_FROM_JOINT(0.5,0.5,0)"),
        exact("Default correlation, PDs 0.1 and 0.9, rho = -1", "-1", "XC_DEFAULT_CORR(low_pd,1-low_pd,-1)"),
        exact("Joint PD, PDs 0.1 and 0.2, rho = 1", "0.1", "XC_JOINT_PD(low_pd,high_pd,1)"),
        printed("Asset correlation at tau = 0.5", "0.7", "XC_COPULA_PARAM(positive_tau)"),
        printed("Asset correlation at tau = -0.3", "-0.45", "XC_COPULA_PARAM(negative_tau)"),
    ]
    for number, column, quantity, figure, correction in QUOTED:
        label = f"Table {number}, {column}, {QUANTITIES[quantity]}"
        ours = portfolios.workings[number].value((number, column), quantity)
        rows.append(erratum(label, figure, ours, *correction) if correction else cut(label, figure, ours))
    rows.append(needs_data("Share of pairs that choose the Gaussian", "0.9", "gaussian_share"))
    compare(page, "Figure", rows)
    page.cite("E1", "E2", "E9")
