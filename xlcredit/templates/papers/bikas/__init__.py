"""Bikas (2006), "Estimation of Greek sectors' default correlations"."""

from xlcredit.templates.kit import charts
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.errata import list_errata
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.summary import Headline, headlines, introduce, roll_up
from xlcredit.templates.kit.tables import Formula
from xlcredit.templates.kit.verdicts import compare
from xlcredit.templates.papers.bikas import (
    appendix,
    assumptions,
    chain,
    correlations,
    examples,
    portfolios,
    sectors,
    sensitivity,
    series,
    tails,
)
from xlcredit.templates.papers.bikas.paper import ERRATA, figures


def lay_out(book: Book) -> None:
    book.errata = ERRATA
    assumptions.inputs_sheet(book)
    printed_sectors = sectors.sectors_sheet(book)
    loans = portfolios.portfolio_sheets(book)
    examples.examples_sheet(book, loans)
    tails.tail_sheets(book, printed_sectors)
    from_tau, matrix_checks = sectors.matrices_sheet(book, printed_sectors)
    compared = correlations.correlation_sheet(book, from_tau, correlations.implied_sheet(book, printed_sectors))
    bound_checks = correlations.bounds_sheet(book, printed_sectors, compared)
    clayton_chart, curve_checks = sensitivity.sensitivity_sheets(book)
    frame = Frame(book)
    daily, weekly = series.series_sheets(frame)
    chain_checks = chain.chain_sheets(book, daily, weekly)
    appendix.appendix_sheet(book)
    note = "The workbook held against itself, and against figures that were computed independently of xlcredit."
    page = book.page("Checks", "Live checks", note, widths=(68, 2, 18, 18, 18, 12, 12, 2, 2))
    compare(page, "The 15 sectors", [*matrix_checks, *bound_checks])
    compare(page, "The charts", curve_checks)
    compare(page, "The chain", [*frame.usable(), *chain_checks])
    frame.data_checks()
    list_errata(book)

    introduce(
        book.summary,
        "Default correlations of Greek sectors",
        "The paper's figures, recomputed by live xlcredit formulas and set beside the printed ones. It does not give "
        "its data, so its method, from equity to default correlation, runs on the Data sheet and ends on Chain.",
        "Panagiotis Bikas (2006), Estimation of Greek sectors' default correlations, working paper.",
    )
    roll_up(book.summary, book.pages)
    pairs = [tails.pair_name(row) for row in figures("pairs")]
    headlines(
        book.summary,
        [
            Headline("Default correlation, Gaussian at 0.7", *loans.find("1", "Portfolio D", "corr"), 4),
            Headline("Default correlation, Clayton at its tau", *loans.find("1", "Portfolio F", "corr"), 2),
            Headline("UL in millions, independent", *loans.find("1", "Portfolio C", "ul"), 5),
            Headline("UL in millions, Clayton", *loans.find("1", "Portfolio F", "ul"), 5),
            Headline("Rise in sigma with three sectors", *loans.find("6", "Portfolio F", "sigma_rise"), 4),
            *(
                Headline(f"{pair} correlation", compared, pairs.index(pair), 3)
                for pair in ("Resources-Health", "Retail-Utilities")
            ),
        ],
    )
    book.summary.banner(Formula(f'IF({chain.USABLE},"On the Data sheet: "&equity_status,chain_status)'))
    charts.beside(book.summary, clayton_chart, loans.chart, height=420)
