"""Cossin, Schellhorn, Song and Tungsong (2010), on why the t copula explains credit contagion better."""

from xlcredit.templates.kit import charts
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.errata import list_errata
from xlcredit.templates.kit.summary import introduce, roll_up
from xlcredit.templates.kit.tables import Formula
from xlcredit.templates.kit.verdicts import compare
from xlcredit.templates.papers.cossin import economy, experiment, figures, findings, formulas, sampling, table
from xlcredit.templates.papers.cossin.paper import ERRATA


def lay_out(book: Book) -> None:
    book.errata = ERRATA
    economy.inputs_sheet(book)
    profile, peak_chart = experiment.experiment_sheet(book)
    economy.network_sheet(book)
    printed, printed_chart = table.table_sheet(book)
    claims = findings.findings_sheet(book, printed)
    checks = [figures.figures_sheet(book, profile), *formulas.formulas_sheet(book), *sampling.sampling_sheet(book)]
    page = book.page("Checks", "Live checks", "The workbook held against itself.", (58, 2, 16, 16, 16, 12, 12, 2, 2))
    compare(page, "Check", checks)
    list_errata(book)

    introduce(
        book.summary,
        "Do networks of firms give a t copula?",
        "The paper's experiment, rerun live beside a Gaussian control. Networks do make the copula non-Gaussian, but "
        "not a t, and of Table 1 only the small networks agree with repeated runs. "
        "Choose your own network on the Inputs sheet.",
        "Cossin, Schellhorn, Song and Tungsong (2010), A Theoretical Argument Why the t-Copula Explains Credit Risk "
        "Contagion Better than the Gaussian Copula.",
    )
    roll_up(book.summary, book.pages, "printed figures and claims")
    findings.repeat_findings(book.summary, claims)
    book.summary.banner(Formula("experiment_status"))
    book.summary.fit_row(book.summary.row - 1, 2)
    charts.beside(book.summary, peak_chart, printed_chart, height=372)
