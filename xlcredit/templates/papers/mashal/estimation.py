"""Figures 1, 5 and 7: the paper's estimates, beside the same methods on the price sheet."""

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import COMPARISON_WIDTHS, Comparison, check, compare, needs_data
from xlcredit.templates.papers.mashal import dow
from xlcredit.templates.papers.mashal.paper import FIGURE_6, FIGURE_7
from xlcredit.templates.papers.mashal.prices import FREQUENCIES, SERIES, prices_page, returns_of

FITS = [(margins, frequency) for margins in ("t", "empirical") for frequency in FREQUENCIES]  # as Figure 7's columns
PORTFOLIOS = [*FIGURE_7, (1, SERIES)]
STEP = 1.25  # the ratio between the dofs at which the likelihood's curvature is taken
NULL_DOFS = range(3, 41)
TAIL = (0.002, 0.004, 0.007, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.3, 0.4)
ELSEWHERE = "The xlcredit column describes the Prices sheet, and is meant to agree only if that holds the paper's data."


def fits_sheet(book: Book) -> PlacedTable:
    note = (
        "The correlations are sin(pi tau / 2) of Kendall's tau, and the degrees of freedom then have the highest "
        "likelihood from 2 to 1,000. A value of 1,000 means that the normal copula fits best. Monthly fits "
        "need some years of prices. The standard errors, which only the paper's sample needs, are from the curvature "
        "of the likelihood with empirical margins."
    )
    page = prices_page(book, "Fits", "The t copula's degrees of freedom", note, (16, 8, 8, 84, *[12] * 6))
    dow.write_test(page)
    others = [None] * (len(PORTFOLIOS) - len(FIGURE_7))
    names = [*(f"Basket {at + 1}" for at in range(len(FIGURE_7))), f"All {SERIES}"]
    members = [
        Formula('&", "&'.join(f"INDEX(prices_headers,1,{n})" for n in range(first, last + 1)))
        for first, last in FIGURE_7
    ]
    columns = [
        Column("name", "Portfolio", names, styles.TEXT),
        Column("first", "First\nseries", [first for first, _ in PORTFOLIOS]),
        Column("last", "Last\nseries", [last for _, last in PORTFOLIOS]),
        Column("members", "On the Prices sheet", [*members, *others], styles.TEXT | {"font_size": 9}),
    ]
    for margins, frequency in FITS:
        option = ',"margins=t"' * (margins == "t")
        fit = Formula(f'XC_COPULA_FIT({returns_of(frequency, "{first}", "{last}")},"t","tau","dof"{option})')
        cells = (
            [fit] * len(PORTFOLIOS)
            if (margins, frequency) == ("empirical", "daily")
            else [*[fit] * len(FIGURE_7), *others]
        )
        header = f"{margins} margins, {frequency}"
        columns.append(Column(f"{margins} {frequency}", header, cells, styles.decimals(2)))
    for frequency in FREQUENCIES:
        errors = [*[_std_error(frequency)] * len(FIGURE_7), *others]
        columns.append(
            Column(f"error {frequency}", f"Std. error, {frequency}", errors, styles.decimals(2) | styles.QUIET)
        )
    table = page.table(columns)
    page.cite("E6", "E8")
    return table


def _std_error(frequency: str) -> Array:
    dof = f"{{empirical {frequency}}}"
    nearby = f'XC_DOF_TEST({returns_of(frequency, "{first}", "{last}")},{dof}*{STEP}^{{{{-1;0;1}}}},"loglik","gamma=1")'
    return Array(f'IF({dow.IS_DOW},IFERROR({dof}*LN({STEP})/SQRT(SUM({{{{-1;2;-1}}}}*{nearby})),0),"")')


def _fitted(fits: PlacedTable, span: tuple[int, int], key: str = "empirical daily") -> Formula:
    return Formula(fits.cell(key, PORTFOLIOS.index(span)))


def likelihood_ratio_sheet(book: Book, fits: PlacedTable) -> Comparison:
    note = (
        f"All {SERIES} daily series, with empirical margins. Degrees of freedom whose statistic lies above a line are "
        f"rejected at that level. {ELSEWHERE}"
    )
    page = prices_page(book, "Figure 1", "Which degrees of freedom does the data reject?", note)
    kept = "IF(ISNUMBER(null_dofs)*(null_statistics<=first_line),null_dofs)"
    rows = [
        needs_data("Lowest dof not rejected (first line)", "10", Array(f"MIN({kept})"), "E10"),
        needs_data("Highest dof not rejected", "16", Array(f"MAX({kept})"), "E10"),
    ]
    compare(page, "In the text", rows)
    page.note(f"Of the whole numbers from {NULL_DOFS[0]} to {NULL_DOFS[-1]}; 0 if all of them are rejected.")
    page.cite("E10")
    items = '{{"loglik","statistic","p_value"}}'
    test = Array(f'XC_DOF_TEST({returns_of("daily", 1, SERIES)},{{dof:all}},{items},"gamma="&test_gamma)', 3)
    two, lines = styles.decimals(2), ("first", "second")
    table = page.table(
        [
            Column("dof", "Null hypothesis: dof", [*NULL_DOFS, "gaussian"], styles.TEXT),
            Column("loglik", "Log\nlikelihood", test, two),
            Column("statistic", "Statistic", None, two),
            Column("p", "p-value", None, {"num_format": "0.00E+00"}),
            *(
                Column(n, f"{n.capitalize()} line", Formula(f"(1+test_gamma)*NORMSINV((1-{n}_level)/2)^2"), two)
                for n in lines
            ),
        ]
    )
    page.define("null_dofs", table.range("dof"))
    page.define("null_statistics", table.range("statistic"))
    page.define("first_line", table.cell("first"))
    page.define("gaussian_p", table.cell("p", len(NULL_DOFS)))
    x, statistic, first, second = (table.range(key, 0, len(NULL_DOFS)) for key in ("dof", "statistic", *lines))
    series = [
        Series("Statistic", x, statistic, 0),
        Series("First line", x, first, 1, "dashes"),
        Series("Second line", x, second, 5, "dashes"),
    ]
    axes = Axis("Degrees of freedom", 0, NULL_DOFS[-1]), Axis("Likelihood ratio statistic", 0, 100)
    charts.beside(page, Chart("Figure 1, on the Prices sheet", *axes, series), height=440)
    _calibrated_beside(page, table)

    best = f"INDEX(null_dofs,MATCH(MAX({table.range('loglik', 0, len(NULL_DOFS))}),{table.range('loglik')},0))"
    fitted = f"MEDIAN({NULL_DOFS[0]},{_fitted(fits, (1, SERIES)).text},{NULL_DOFS[-1]})"
    return check("Figure 1: the best whole dof lies next to the fitted one", fitted, best, 1, 2)


def _calibrated_beside(page: Page, tests: PlacedTable) -> None:
    """The ends of the paper's range, and the Gaussian."""
    dofs: list[float | str] = [10, 16, "gaussian"]
    rows = [NULL_DOFS.index(10), NULL_DOFS.index(16), len(NULL_DOFS)]
    ours = Array(f'XC_DOF_TEST({returns_of("daily", 1, SERIES)},{{dof:all}},"p_value")')
    look = {"num_format": "0.00E+00"}
    page.table(
        [
            Column("dof", "Null hypothesis: dof", dofs, styles.TEXT),
            Column("paper", "p-value\nwith gamma", [Formula(tests.cell("p", row)) for row in rows], look),
            Column("ours", "p-value\nby default", ours, look),
        ]
    )
    page.note("Without gamma, the p-value is calibrated on samples from the null, and rejects at the stated rate.")


def quantile_sheet(book: Book) -> None:
    note = (
        "The quantiles of one series' daily returns, against those of a normal and a t distribution with the same "
        "mean and standard deviation. The better one lies along the diagonal. The paper draws Boeing."
    )
    page = prices_page(book, "Figure 5", "Quantiles of daily returns", note, (20, 16, 16, 16))
    returns, shown = returns_of("daily", "plotted_series", "plotted_series"), styles.TEXT | styles.decimals(5)
    page.line("Series", Formula("INDEX(prices_headers,1,plotted_series)"))
    page.line("Mean", Formula(f"AVERAGE({returns})"), shown, "plotted_mean")
    page.line("Standard deviation", Formula(f"STDEV({returns})"), shown, "plotted_deviation")
    t = "SQRT(1-2/plotted_dof)*SIGN({level}-0.5)*TINV(2*MIN({level},1-{level}),plotted_dof)"
    levels, four = [*TAIL, *(round(1 - level, 3) for level in reversed(TAIL))], styles.decimals(4)
    table = page.table(
        [
            Column("level", "Probability", levels, styles.TEXT | styles.decimals(3)),
            Column("data", "Returns", Formula(f"PERCENTILE({returns},{{level}})"), four),
            Column("Normal", "Normal", Formula("plotted_mean+plotted_deviation*NORMSINV({level})"), four),
            Column("t", "t", Formula(f"plotted_mean+plotted_deviation*{t}"), four),
        ]
    )
    data = table.range("data")
    series = charts.series_of(table, "data", {"Normal": "Normal", "t": "t"}, "points")
    series.append(Series("Diagonal", data, data, None, "dashes"))
    x, y = (Axis(f"Quantile of the {what}", number_format="0%") for what in ("returns", "distribution"))
    charts.beside(page, Chart("Figure 5, on the Prices sheet", x, y, series), height=480)


def basket_dof_sheet(book: Book, fits: PlacedTable) -> PlacedTable:
    note = f"The paper prints whole numbers. The Fits sheet lists the series that each basket took. {dow.RULE}"
    page = prices_page(book, "Figure 7", "Degrees of freedom of baskets", note, (*COMPARISON_WIDTHS[:-2], 2, 2))
    rows = [
        dow.estimate(
            f"Basket {number}, {margins} margins, {frequency}",
            dofs[at],
            _fitted(fits, span, f"{margins} {frequency}").text,
            _fitted(fits, span, f"error {frequency}").text,
        )
        for at, (margins, frequency) in enumerate(FITS)
        for number, (span, dofs) in enumerate(FIGURE_7.items(), start=1)
    ]
    table = compare(page, "Degrees of freedom", rows)
    counts = zip(FREQUENCIES, ("2526", "119"), strict=True)
    compare(page, "Sample", [dow.estimate(f"Returns, {one}", n, f"{one}_count") for one, n in counts])
    page.cite("E9")
    for number, (first, last) in enumerate(FIGURE_7, start=1):
        page.line(f"The paper's basket {number}", ", ".join([*FIGURE_6][first - 1 : last]))
    return table
