"""Figures 2 and 4: the dependence of asset returns beside that of equity returns."""

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.inputs import Between, accept
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula
from xlcredit.templates.kit.verdicts import COMPARISON_WIDTHS, compare, needs_data
from xlcredit.templates.papers.mashal.paper import CORRELATION_GAPS, FIGURE_2, FIGURE_4
from xlcredit.templates.papers.mashal.prices import SERIES, prices_page, returns_of, returns_sheet

DEBT_MULTIPLE = 2
KINDS = {"assets": "asset", "equity": "daily"}  # and the name of their returns


def asset_sheets(book: Book, room: int) -> None:
    note = (
        "The paper fits KMV's asset and equity values, for the Dow Jones and for 20 high-yield names (Figure 3). "
        "Those are not public. Here the Prices sheet is the equity, and Merton's model gives the assets from it and "
        "the assumed debts below. The figures are not meant to agree, but the finding can: both have about the same "
        "dependence."
    )
    widths = (36, 14, *COMPARISON_WIDTHS[2:-2], 2, 2)
    page = prices_page(book, "Figures 2 and 4", "Degrees of freedom of asset and equity returns", note, widths)
    for heading, figure in (("Figure 2", FIGURE_2), ("Figure 4", FIGURE_4)):
        rows = [
            needs_data(f"{name}, {kind}", dof, f'XC_COPULA_FIT({returns_of(source, *span)},"t","tau","dof")')
            for name, (span, *dofs) in figure.items()
            for (kind, source), dof in zip(KINDS.items(), dofs, strict=True)
        ]
        compare(page, heading, rows)
    _correlation_gaps(page)
    page.printed_rows = page.row + 4
    _debts(page)
    equity = "INDEX(prices_table,1,1):INDEX(prices_cells,prices_rows,prices_series)"
    assets = f'XC_ASSET_FIT({equity},TRANSPOSE(debts),interest_rate,debt_maturity,"duan","series")'
    note = "Of the assets that XC_ASSET_FIT infers from the Prices sheet and the debts of Figures 2 and 4."
    returns_sheet(book, "asset", "Assets", note, f"XC_RETURNS({assets})", room - 1)


def _correlation_gaps(page: Page) -> None:
    def gaps(series: int) -> str:
        asset, equity = (f'SIN(PI()/2*XC_CORR({returns_of(one, 1, series)},"kendall"))' for one in KINDS.values())
        return f"ABS({asset}-{equity})"

    labels, figures, ours = [], [], []
    for name, (series, largest, mean) in CORRELATION_GAPS.items():
        labels += [f"{name}, largest", f"{name}, mean"]
        figures += [largest, mean]
        ours += [Array(f"MAX({gaps(series)})"), Array(f"SUM({gaps(series)})/{series * (series - 1)}")]
    page.table(
        [
            Column("label", "Gap between the two correlations", labels, styles.TEXT),
            Column("printed", "In the text", figures, styles.decimals(3)),
            Column("ours", "On the Prices sheet", ours, styles.decimals(4)),
        ]
    )


def _debts(page: Page) -> None:
    debt = Formula('IFERROR({multiple}*AVERAGE(INDEX(prices_cells,0,ROWS({name:upto}))),"")')
    table = page.table(
        [
            Column("name", "Series", [Formula(f"INDEX(prices_headers,1,{n + 1})") for n in range(SERIES)], styles.TEXT),
            Column("multiple", "Debt over mean price", [DEBT_MULTIPLE] * SERIES, styles.INPUT | styles.decimals(2)),
            Column("debt", "Debt per share", debt, styles.decimals(2)),
        ]
    )
    accept(page, table.range("multiple"), "debt_multiples", Between(0.01, 100))
    page.define("debts", table.range("debt"))
