"""Alinasab (2010), "Estimation of default correlation in a loan portfolio of Canadian public firms"."""

from xlcredit.templates.kit import charts
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.errata import list_errata
from xlcredit.templates.kit.summary import Headline, headlines, introduce, roll_up
from xlcredit.templates.kit.verdicts import compare
from xlcredit.templates.papers.alinasab import chain, cohorts, data, datawave, formulas, hybrid, migration, results
from xlcredit.templates.papers.alinasab.paper import ERRATA


def lay_out(book: Book) -> None:
    book.errata = ERRATA
    data.inputs_sheet(book)
    migration.migration_sheet(book)
    example, example_chart = datawave.datawave_sheet(book)
    data.data_sheets(book)
    fit = chain.fit_sheet(book)
    checks = [*chain.fit_checks(fit), *chain.matrix_sheets(book), *chain.sectors_sheet(book)]
    means, means_chart = results.sector_means_sheet(book, results.weights_sheet(book, fit))
    joint = results.statistics_sheet(book, fit)
    results.examples_sheet(book)
    formulas.formulas_sheet(book)
    checks += [*hybrid.hybrid_sheets(book), *cohorts.cohorts_sheet(book)]
    page = book.page("Checks", "Live checks", "The chain held against itself.", (62, 2, 16, 16, 16, 12, 12, 2, 2))
    compare(page, "Check", checks)
    list_errata(book)

    introduce(
        book.summary,
        "Default correlation of Canadian public firms",
        "The thesis's method, from market values to sector averages, runs live on 30 SYNTHETIC firms, as its data is "
        "not public. Its printed default correlations are not valid targets: many are impossible, and the sheets "
        "show why.",
        "Soodeh Alinasab (2010), Estimation of default correlation in a loan portfolio of Canadian public firms, "
        "M.Sc. thesis, HEC Montréal.",
    )
    roll_up(book.summary, book.pages)
    headlines(
        book.summary,
        [
            Headline("Datawave, Burntsand: least joint PD", example, 0, 4),
            Headline("Datawave, Dalsa: greatest joint PD", example, 1, 4),
            Headline("Datawave, Burntsand: equation 3.12", example, 3, 2),
            Headline("Datawave, Dalsa: equation 3.12", example, 4, 2),
            Headline("Greatest median joint PD, 2002", joint, 0, 4),
            Headline("Greatest mean within IT, 2002", means, 0, 4),
        ],
    )
    charts.beside(book.summary, example_chart, means_chart, height=346)
