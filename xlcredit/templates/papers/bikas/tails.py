"""The appendix's four tables of lower tail dependence."""

from dataclasses import replace

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import compare, erratum, needs_data, printed
from xlcredit.templates.papers.bikas.paper import figures
from xlcredit.templates.papers.bikas.sectors import Sectors

PAIR_WIDTHS = (28, 10, 12, 12, 12, 12, 12, 17, 8)
RATIO = styles.decimals(6)
ROUNDING = 0.0005
GAUSSIAN_TABLES = {
    "gaussian_cml": ("CML", "correlations of normal scores"),
    "gaussian_pearson": ("Pearson", "Pearson's correlations"),
}


def pair_name(row: dict[str, str]) -> str:
    return f"{row['first']}-{row['second']}"


def tail_sheets(book: Book, sectors: Sectors) -> None:
    workings = _workings(book, sectors)
    _archimedean_sheet(book, workings, "gumbel", "The paper drops the sign of a negative tau.")
    _archimedean_sheet(book, workings, "clayton", "The paper leaves 13 cells blank.")
    for key in GAUSSIAN_TABLES:
        _gaussian_sheet(book, workings, key)


def _ratio(copula: str, tau: str) -> str:
    return f'XC_COPULA_TAIL("lower",XC_COPULA_PARAM({tau},"{copula}"),"{copula}","",tail_level)'


def _workings(book: Book, sectors: Sectors) -> PlacedTable:
    note = (
        "C(u,u) / u at the printed tau: the chance that one sector is below u, given that the other is. These are not "
        "limits, which are 0 for Gaussian and Gumbel. The rounding of tau can move a ratio by the effect shown. "
        "xlcredit's Clayton needs tau >= 0, so a negative tau takes the plain formula."
    )
    page = book.page("Tail workings", "Lower tail ratios", note, (28, *[14] * 6))
    pairs = figures("pairs")

    def positive(tau: str) -> str:
        return f"IF({tau}>0,{tau},0)"

    def effect(copula: str, tau: str) -> Formula:
        above, below = (_ratio(copula, positive(f"{tau}{sign}tau_rounding")) for sign in "+-")
        return Array(f"({above}-{below})/2")

    tau = "{tau:all}"
    power = f"(2*{tau}/({tau}-1))"
    opposed = f"IF(2*tail_level^{power}>1,ABS(2*tail_level^{power}-1)^(1/{power})/tail_level,0)"
    # The call stays outside the IF, as Calc would repeat it for every row.
    clayton = f"IF({tau}<0,{opposed},0)+({tau}>=0)*{_ratio('clayton', positive(tau))}"
    return page.table(
        [
            Column("label", "Pair", [pair_name(row) for row in pairs], styles.TEXT),
            Column(
                "tau", "Kendall's tau", [sectors.tau(row["first"], row["second"]) for row in pairs], styles.decimals(3)
            ),
            Column("gaussian", "Gaussian", Array(_ratio("gaussian", tau)), RATIO),
            Column("gumbel", "Gumbel, at the size of tau", Array(_ratio("gumbel", f"ABS({tau})")), RATIO),
            Column("gumbel_effect", "Effect of rounding tau", effect("gumbel", f"ABS({tau})"), RATIO | styles.QUIET),
            Column("clayton", "Clayton", Array(clayton), RATIO),
            Column("clayton_effect", "Effect of rounding tau", effect("clayton", tau), RATIO | styles.QUIET),
        ]
    )


def _archimedean_sheet(book: Book, workings: PlacedTable, copula: str, remark: str) -> None:
    name = copula.title()
    note = f"A match is within half the last printed digit, plus the effect of rounding tau. {remark}"
    page = book.page(f"{name} tails", f"Lower tail ratio of the {name} copula", note, PAIR_WIDTHS)
    rows = []
    for index, row in enumerate(figures("pairs")):
        tau, ours, effect = (workings.cell(key, index) for key in ("tau", copula, f"{copula}_effect"))
        if corrected := row[f"{copula}_corrected"]:
            rows.append(erratum(pair_name(row), row[copula], ours, corrected, "E6", Formula(tau)))
        elif row[copula]:
            comparison = printed(pair_name(row), row[copula], ours, Formula(tau))
            rows.append(replace(comparison, tolerance=Formula(f"{ROUNDING}+{effect}")))
    table = compare(page, "Pair", rows, at="Tau", at_places=3)
    page.cite("E6")
    charts.beside(page, _chart(f"{name}: the misprints lie off the curve", table), height=400)


def _gaussian_sheet(book: Book, workings: PlacedTable, key: str) -> None:
    name, source = GAUSSIAN_TABLES[key]
    note = (
        f"These need the {source} in the paper's data, which it does not print. The xlcredit column takes "
        "sin(pi tau / 2) instead, and is not meant to agree. The Copulas sheet runs the paper's method."
    )
    page = book.page(
        f"{name} tails", f"Lower tail ratio of the Gaussian copula, {name}", note, (*PAIR_WIDTHS[:6], 10, 2, 2)
    )
    rows = [
        needs_data(pair_name(row), row[key], workings.cell("gaussian", index), at=Formula(workings.cell("tau", index)))
        for index, row in enumerate(figures("pairs"))
    ]
    table = compare(page, "Pair", rows, at="Tau", at_places=3)
    charts.beside(page, _chart(f"Tau does not give the {name} table", table), height=400)


def _chart(title: str, table: PlacedTable) -> Chart:
    series = [
        Series("Published", table.range("at"), table.range("expected"), 1, "points"),
        Series("xlcredit, from tau", table.range("at"), table.range("ours"), 0, "cloud"),
    ]
    return Chart(title, Axis("Kendall's tau", -0.6, 1, "0.0", step=0.2), Axis("C(u,u) / u", 0, None, "0.0"), series)
