"""Theta from tau, Kendall's function K(t), and the choice of copula: on the paper's counts, and on the Data sheet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.inputs import Between, accept
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable, only_if
from xlcredit.templates.kit.verdicts import Comparison, check, compare, erratum, printed
from xlcredit.templates.papers.melchiori.assumptions import WEIGHTED
from xlcredit.templates.papers.melchiori.paper import K_TABLE

FAMILIES = ("Gumbel", "Clayton", "Frank")
FIT_WIDTHS = (23, *[12.5] * 11)
CANNOT_FIT = "cannot fit"


@dataclass(frozen=True)
class Contest:
    """The families set against one sample: `ranking` has a row per family, and `grid` a row per t."""

    ranking: PlacedTable
    grid: PlacedTable
    gap_chart: Chart


def theta_sheet(book: Book) -> PlacedTable:
    note = "Each family's parameter from Kendall's tau. The printed tau, 0.45835, is too coarse to give five decimals."
    page = book.page("Theta", "Theta from Kendall's tau", note)
    tau = Formula("concordance/(observations*(observations-1)/2)")
    theta = "XC_COPULA_PARAM({at},{label})"
    rows = [
        printed("Gumbel", "1.84623", theta, tau),
        printed("Clayton", "1.69245", theta, Formula("{at:above}")),
        erratum("Frank", "5.02757", theta, "5.0264120844", "E1", Formula("{at:above}")),
    ]
    table = compare(page, "Copula", rows, at="Tau", at_places=7)
    page.cite("E1")
    return table


def paper_fit_sheet(book: Book) -> Contest:
    note = (
        "K(t) is the chance that C(U,V) is at most t. The paper prints how many of its pseudo-observations fall in "
        "each step of t. The family whose K lies nearest to theirs is the right one."
    )
    page = book.page("Paper fit", "The choice of copula, from the paper's counts", note, FIT_WIDTHS)
    sample = [
        Column("t", "t", [row[0] for row in K_TABLE], styles.INPUT | styles.decimals(5)),
        Column("count", "Count", [row[1] for row in K_TABLE], styles.INPUT),
        Column("sample", "Sample K", Formula("SUM({count:upto})/observations"), styles.decimals(5)),
    ]
    fit = _fit(page, "paper", [Formula(f"theta_{family.lower()}") for family in FAMILIES], sample, all_fit=True)
    accept(page, fit.grid.range("t"), "paper_grid", Between(0, 1))
    accept(page, fit.grid.range("count"), "paper_counts", Between(0, 1_000_000, whole=True))
    return fit


def data_fit_sheet(book: Book) -> None:
    note = (
        "The paper's method on the Data sheet. Gumbel and Clayton cannot fit a negative tau, and then stand aside. "
        "The nearest of three families may still fit badly: look at the charts."
    )
    page = book.page("Data fit", "The choice of copula, from the Data sheet", note, FIT_WIDTHS)
    page.banner(Formula("data_status"))
    tau = Formula('IF(data_usable=1,K_tau(series_1,series_2),"")')
    page.line("Kendall's tau (tau-a)", tau, styles.TEXT | styles.decimals(5), "data_tau")
    reachable = ["AND(data_tau>=0,data_tau<1)"] * 2 + ["ABS(data_tau)<1"]
    thetas = [
        Formula(f'IF(ISNUMBER(data_tau),IF({condition},XC_COPULA_PARAM(data_tau,{{family}}),"{CANNOT_FIT}"),"")')
        for condition in reachable
    ]
    counts = ["{sample}", *["({sample}-{sample:above})"] * (len(K_TABLE) - 1)]
    sample = [
        Column("t", "t", [Formula(f"INDEX(paper_grid,{n + 1})") for n in range(len(K_TABLE))], styles.decimals(5)),
        Column("count", "Count", [Formula(f"ROUND({share}*data_rows,0)") for share in counts]),
        Column(
            "sample",
            "Sample K",
            Array("IF(data_usable=1,XC_EMPIRICAL_K(data_cells,{t:all}),0*{t:all})"),
            styles.decimals(5),
        ),
    ]
    _fit(page, "data", thetas, sample, all_fit=False)


def k_sheet(book: Book, fit: Contest) -> None:
    page = book.page(
        "K table", "Kendall's function K(t)", "At the printed thetas, as worked out on the Paper fit sheet."
    )
    rows = [
        printed(family, figures[position], fit.grid.cell(f"k_{family}", index), Formula(fit.grid.cell("t", index)))
        for position, family in enumerate(FAMILIES)
        for index, (_, _, figures, _) in enumerate(K_TABLE)
    ]
    compare(page, "Copula", rows, at="t")


def distance_sheet(book: Book, fit: Contest) -> PlacedTable:
    note = "The paper prints each total twice, under its table and in its text. The squared gaps that they sum follow."
    page = book.page("Distances", "Distance between fitted and sample K", note)
    gumbel, clayton, frank = (fit.ranking.cell("grid_sum", index) for index in range(len(FAMILIES)))
    totals = [
        printed("Gumbel total, in the table", "0.001", gumbel),
        printed("Clayton total, in the table", "0.045", clayton),
        printed("Frank total, in the table", "0.012", frank),
        printed("Gumbel total, in the text", "0.001", gumbel),
        printed("Clayton total, in the text", "0.045", clayton),
        erratum("Frank total, in the text", "0.12", frank, "0.01248927869", "E2"),
    ]
    table = compare(page, "Quantity", totals, at="t")
    page.cite("E2", "E3")
    squares = [
        printed(
            f"{family}, squared gap",
            figures[position],
            f"{fit.grid.cell(f'gap_{family}', index)}^2",
            Formula(fit.grid.cell("t", index)),
        )
        for position, family in enumerate(FAMILIES)
        for index, (_, _, _, figures) in enumerate(K_TABLE)
        if figures
    ]
    compare(page, "Quantity", squares, at="t")
    return table


def checks(fit: Contest) -> list[Comparison]:
    return [
        check("Paper fit: the counts add up to the observations", "observations", "SUM(paper_counts)"),
        check("Paper fit: Gumbel ranks first, as the paper concludes", 1, fit.ranking.cell("rank")),
    ]


def _fit(page: Page, name: str, thetas: Sequence[Formula], sample: Sequence[Column], all_fit: bool) -> Contest:
    """Write the choice, the ranking, the charts and the grid. The result comes first, so it points down the sheet."""
    choice_row = page.keep_rows(2)
    placed = page.planned(len(FAMILIES), ("family", "theta"))
    ranking_row = page.keep_rows(len(FAMILIES) + 2)
    chart_row = charts.keep_room(page)
    grid = page.table([*sample, *_fitted_columns(placed)])
    end, page.row = page.row, ranking_row
    ranking = page.table(_ranking_columns(thetas, grid))
    page.row = choice_row
    ranks = ranking.range("rank")
    best = Formula(f'IF(COUNT({ranks})=0,"none",INDEX({ranking.range("family")},MATCH(1,{ranks},0)))')
    page.line("Best fit", best, styles.TEXT | styles.HEADING, f"{name}_choice")
    page.row = end
    k_chart, qq_chart, gap_chart = _charts(grid, all_fit)
    charts.across(page, k_chart, qq_chart, gap_chart, row=chart_row)
    return Contest(ranking, grid, gap_chart)


def _fitted_columns(ranking: PlacedTable) -> list[Column]:
    kinds = {
        "k": ("K", "XC_COPULA_K({{t}},{theta},{family})"),
        "gap": ("gap", "{{k_{name}}}-{{sample}}"),
        "quantile": ("quantile", "XC_COPULA_KINV({{sample}},{theta},{family})"),
    }
    columns = []
    for key, (header, template) in kinds.items():
        for index, name in enumerate(FAMILIES):
            theta = ranking.cell("theta", index)
            value = template.format(theta=theta, family=ranking.cell("family", index), name=name)
            formula = Formula(f'IF(ISNUMBER({theta}),{value},"")')
            columns.append(Column(f"{key}_{name}", f"{name}\n{header}", formula, styles.decimals(5)))
    return columns


def _ranking_columns(thetas: Sequence[Formula], grid: PlacedTable) -> list[Column]:
    if_fitted = only_if("ISNUMBER({theta})")
    gaps, counts = [grid.range(f"gap_{family}") for family in FAMILIES], grid.range("count")
    weighted = [if_fitted(f"SUMPRODUCT({gap},{gap},{counts})/SUM({counts})") for gap in gaps]
    distance = if_fitted(f'IF(distance_rule="{WEIGHTED}",{{weighted}},{{grid_sum}})')
    return [
        Column("family", "Copula", FAMILIES, styles.TEXT),
        Column("theta", "Theta", thetas, styles.decimals(5)),
        Column("grid_sum", "Grid sum", [if_fitted(f"SUMSQ({gap})") for gap in gaps], styles.decimals(6)),
        Column("weighted", "Weighted", weighted, styles.decimals(6)),
        Column("distance", "Distance", distance, styles.decimals(6)),
        Column("rank", "Rank", if_fitted("RANK({distance},{distance:all},1)")),
    ]


def _charts(grid: PlacedTable, all_fit: bool) -> tuple[Chart, Chart, Chart]:
    t = grid.range("t")

    def curves(key: str) -> list[Series]:
        return charts.series_of(grid, "t", {f"{key}_{name}": name for name in FAMILIES})

    def unit(title: str) -> Axis:
        return Axis(title, 0, 1, "0.0", step=0.2)

    gaps, gap_axis = curves("gap"), unit("t")
    if not all_fit:  # the line of a family that cannot fit would lie on zero, like a perfect fit
        gaps, gap_axis = [replace(one, mark="bars") for one in gaps], Axis("t", number_format="0.00", step=4)
    sample = Series("Sample", t, grid.range("sample"), None, "points")
    diagonal = Series("Perfect fit", t, t, None, "dashes")
    return (
        Chart("Fitted and sample K", unit("t"), unit("K(t)"), [*curves("k"), sample]),
        Chart("Q-Q plot", unit("Sample quantile"), unit("Fitted quantile"), [*curves("quantile"), diagonal]),
        Chart(
            "Fitted less sample K: nearest zero wins",
            gap_axis,
            Axis("Gap", number_format="0.00"),
            gaps,
        ),
    )
