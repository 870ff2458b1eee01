"""Figure 6: each series' t distribution."""

from dataclasses import replace

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import COMPARISON_WIDTHS, compare
from xlcredit.templates.papers.mashal import dow
from xlcredit.templates.papers.mashal.paper import FIGURE_6
from xlcredit.templates.papers.mashal.prices import FREQUENCIES, SERIES, prices_page, returns_of

PLACES = {"m": 6, "H": 0, "dof": 1}


def _std_errors(frequency: str) -> dict[str, str]:
    """From the expected information of m, the log of the scale and the dof (Lange, Little and Taylor, 1989)."""
    h, v, n = f"{{{frequency} H}}", f"{{{frequency} dof}}", f"{frequency}_count"
    # A quarter of trigamma(v/2) - trigamma((v+1)/2): two terms of its alternating series, and Boole's sum of the rest.
    trigammas = f"1/{v}^2-1/({v}+1)^2+(1/({v}+2)^2+1/({v}+2)^3-1/({v}+2)^5+3/({v}+2)^7)/2"
    of_dof, of_scale = f"({trigammas}-({v}+5)/(2*{v}*({v}+1)*({v}+3)))", f"(2*{v}/({v}+3))"
    shared = f"(2/(({v}+1)*({v}+3)))^2"
    return {
        "m": f"SQRT(({v}+3)/(({v}+1)*{h}*{n}))",
        "H": f"2*{h}/SQRT({n}*({of_scale}-{shared}/{of_dof}))",
        "dof": f"1/SQRT({n}*({of_dof}-{shared}/{of_scale}))",
    }


def _fits_sheet(book: Book) -> PlacedTable:
    note = (
        "Each series' t distribution of highest likelihood: (x - m) times the root of H is standard t. The standard "
        "errors are from the expected information."
    )
    page = prices_page(book, "Margins", "t margins", note, (18, *[11] * 12))
    names = [Formula(f"INDEX(prices_headers,1,{n + 1})") for n in range(SERIES)]
    columns = [Column("name", "Series", names, styles.TEXT)]
    for frequency in FREQUENCIES:
        found = Array(f'XC_T_FIT({returns_of(frequency, 1, SERIES)},{{{{"location","precision","dof"}}}})', 3)
        columns += [
            Column(f"{frequency} {key}", f"{key}, {frequency}", found if key == "m" else None, styles.decimals(places))
            for key, places in PLACES.items()
        ]
        columns += [
            Column(
                f"{frequency} {key} error",
                f"Error of {key}",
                Formula(f'IFERROR({text},"")'),
                styles.decimals(PLACES[key]) | styles.QUIET,
            )
            for key, text in _std_errors(frequency).items()
        ]
    return page.table(columns, SERIES)


def margin_sheets(book: Book) -> PlacedTable:
    fits = _fits_sheet(book)
    note = (
        f"A ticker takes the series of its name or, if there is none, of its position. {dow.RULE} A dof is judged by "
        "the error of 1 / dof."
    )
    page = prices_page(
        book, "Figure 6", "t margins of the Dow Jones stocks", note, (28, *COMPARISON_WIDTHS[1:-2], 2, 10)
    )
    page.cite("E4", "E5")
    keys = [f"{frequency} {key}" for frequency in FREQUENCIES for key in PLACES]
    rows = []
    for position, (ticker, figures) in enumerate(FIGURE_6.items(), start=1):
        series = Formula(f'IFERROR(MATCH("{ticker}",prices_headers,0),{position})')
        for key, figure in zip(keys, figures, strict=True):
            ours, error = (f"INDEX({fits.range(column)},{{at}})" for column in (key, f"{key} error"))
            if key.endswith("dof"):  # whose likelihood is symmetric in 1 / dof, and far from it in the dof
                error += "*{expected}/{ours}"
            rows.append(replace(dow.estimate(f"{ticker}, {key}", figure, ours, error), at=series))
    return compare(page, "Estimate", rows, "Series", 0)
