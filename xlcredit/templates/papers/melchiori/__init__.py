"""Melchiori (2003), "Which Archimedean Copula is the right one?"."""

from xlcredit.templates.kit import charts
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.errata import list_errata
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.summary import Headline, headlines, introduce, roll_up
from xlcredit.templates.kit.tables import Formula
from xlcredit.templates.kit.verdicts import compare
from xlcredit.templates.papers.melchiori import assumptions, choice, data, pricing, sampling, tails
from xlcredit.templates.papers.melchiori.paper import ERRATA


def lay_out(book: Book) -> None:
    book.errata = ERRATA
    assumptions.inputs_sheet(book)
    thetas = choice.theta_sheet(book)
    fit = choice.paper_fit_sheet(book)
    choice.k_sheet(book, fit)
    distances = choice.distance_sheet(book, fit)
    sampling_checks = sampling.sampling_sheet(book)
    prices, pricing_checks = pricing.pricing_sheet(book)
    tail_chart = tails.tail_sheets(book)
    examples = assumptions.examples_sheet(book)
    frame = Frame(book)
    data.data_sheets(frame)
    choice.data_fit_sheet(book)
    statistics_checks = data.statistics_sheet(book)
    note = "The workbook held against itself. By chance alone, a rare seed fails a check of three standard errors."
    page = book.page("Checks", "Live checks", note, widths=(58, 2, 16, 16, 16, 12, 12, 2, 2))
    compare(
        page, "Check", [*choice.checks(fit), *sampling_checks, *pricing_checks, *statistics_checks, *frame.usable()]
    )
    frame.data_checks()
    list_errata(book)

    introduce(
        book.summary,
        "Which Archimedean copula is the right one?",
        "The paper's figures, recomputed by live xlcredit formulas and set beside the printed ones. Change the Inputs "
        "sheet and everything follows. Paste two series into the Data sheet to choose a copula for them.",
        "Mario R. Melchiori (2003), Credit Derivative Models, YieldCurve.com.",
    )
    roll_up(book.summary, book.pages)
    headlines(
        book.summary,
        [
            *(Headline(f"{family} theta", thetas, index, 5) for index, family in enumerate(choice.FAMILIES)),
            Headline("Gumbel distance (the smallest)", distances, 0, 3),
            Headline("First to default, independent", prices, 4, 3),
            Headline("First to default, Gaussian", prices, 2, 3),
            Headline("First to default, Gumbel", prices, 3, 3),
            Headline("Gumbel upper tail dependence", examples, 4, 4),
        ],
    )
    words = 'IF(data_usable=1,data_status&" Best fit: "&data_choice&".",data_status)'
    book.summary.banner(Formula(words))
    charts.beside(book.summary, fit.gap_chart, tail_chart, height=366)
