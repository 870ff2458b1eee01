"""Mashal, Naldi and Zeevi, "Extreme events and multi-name credit derivatives"."""

from xlcredit.templates.kit import charts
from xlcredit.templates.kit.errata import list_errata
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.summary import Headline, headlines, introduce, roll_up
from xlcredit.templates.kit.tables import Formula
from xlcredit.templates.papers.mashal import assets, assumptions, baskets, estimation, margins, prices, tranches
from xlcredit.templates.papers.mashal.paper import ERRATA

BLOCKS = [prices.PRICES]


def lay_out(frame: Frame) -> None:
    book = frame.book
    book.errata = ERRATA
    assumptions.inputs_sheet(book)
    correlation_chart, correlation_checks = baskets.correlation_sheet(book)
    losses, basket_checks = baskets.basket_sheet(book)
    layers, values, value_chart, value_checks = tranches.value_sheet(book)
    shortfalls, risk_checks = tranches.risk_sheet(book, layers)
    tranches.pool_sheet(book)
    pasted = frame.paste(prices.PRICES, prices.synthetic_prices)
    prices.return_sheets(book, pasted.room)
    fits = estimation.fits_sheet(book)
    fit_check = estimation.likelihood_ratio_sheet(book, fits)
    assets.asset_sheets(book, pasted.room)
    estimation.quantile_sheet(book)
    fitted_margins = margins.margin_sheets(book)
    dofs = estimation.basket_dof_sheet(book, fits)
    checks = [*correlation_checks, *basket_checks, *value_checks, *risk_checks, fit_check]
    frame.checks(checks, "By chance alone, a rare seed fails a check of three standard errors.")
    list_errata(book)

    introduce(
        book.summary,
        "Extreme events and multi-name credit derivatives",
        "The paper simulates baskets and tranches under the normal and the t copula. Here live xlcredit formulas price "
        "them exactly, beside the printed figures. Its estimation runs on the Prices sheet, which takes your data.",
        "Roy Mashal, Marco Naldi and Assaf Zeevi, Lehman Brothers and Columbia University.",
    )
    roll_up(book.summary, book.pages)
    headlines(
        book.summary,
        [
            Headline("1st to default at 20%, normal", losses, 6, 4),
            Headline("1st to default at 20%, t", losses, 7, 4),
            Headline("2nd to default at 20%, normal", losses, 8, 4),
            Headline("2nd to default at 20%, t", losses, 9, 4),
            Headline("Senior tranche's value, normal", values, 8, 0),
            Headline("Senior tranche's value, t", values, 9, 0),
            Headline("Senior tranche's ES, normal", shortfalls, 8, 0),
            Headline("Senior tranche's ES, t", shortfalls, 9, 0),
            Headline("Boeing's daily dof", fitted_margins, 20, 1),
            Headline("Basket 1's daily dof, t margins", dofs, 0, 0),
        ],
    )
    book.summary.banner(Formula('prices_status&" "&dow_status'))
    frame.cautions(book.summary)
    charts.beside(book.summary, correlation_chart, value_chart, height=366)
