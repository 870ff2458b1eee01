"""The thesis's result tables: what their own arithmetic can check, and the synthetic firms beside the rest."""

from dataclasses import replace

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, compare, erratum, impossible, needs_data, printed
from xlcredit.templates.papers.alinasab.chain import OTHERS, sector_mean
from xlcredit.templates.papers.alinasab.paper import COMPANIES, FIRMS_2002, SECTOR_MEANS, SECTORS, WEIGHT_KEYS, WEIGHTS

WIDTHS = (52, 14, 16, 18, 18, 12, 11, 11, 10)
WEIGHTS_YEAR, DATABASE = 2002, 1469
HALF_DIGIT = "0.000005"  # of the weights' statistics
SYNTHETIC = "synthetic"
DESCRIBED = {"Mean": "AVERAGE({})", "Median": "MEDIAN({})", "Standard deviation": "STDEV({})"}
# Figures 5.43 and 5.44 for 2002: the formula, then the figure without correlation and with it.
JOINT_2002 = {
    "mean": ("AVERAGE({})", "", "0.2462"),
    "standard deviation": ("STDEV({})", "0.1409", "0.064"),
    "median": ("MEDIAN({})", "0.00050613", ""),
    "10% quantile": ("PERCENTILE({},0.1)", "0.00000078484", ""),
}


def weights_sheet(book: Book, fit: PlacedTable) -> PlacedTable:
    note = (
        "The weights need the thesis's returns. Its statistics can still be held against each other, which shows only "
        "that they are consistent. A variance is allowed its own rounding and that of the deviation it is squared from."
    )
    page = book.page("Weights", "Sector weights of 2002, Figures 5.3 to 5.7", note, WIDTHS)
    figures = {sector: dict(zip(WEIGHT_KEYS, text.split(), strict=True)) for sector, text in WEIGHTS.items()}
    headers = {
        "mean": "Mean",
        "error": "Std. error",
        "deviation": "Std. deviation",
        "low": "Minimum",
        "high": "Maximum",
    }
    table = page.table(
        [
            Column("sector", "As printed", SECTORS, styles.TEXT),
            *(
                Column(key, header, [float(one[key]) for one in figures.values()], styles.decimals(5))
                for key, header in headers.items()
            ),
            Column("firms", "Firms\nimplied", Formula("ROUND(({deviation}/{error})^2,0)")),
        ]
    )
    rows = [printed("Firms in all sectors", "602", f"SUM({table.range('firms')})")]
    for index, (sector, one) in enumerate(figures.items()):
        deviation, low, high = (table.cell(key, index) for key in ("deviation", "low", "high"))
        rounding = Formula(f"{HALF_DIGIT}*(1+2*{deviation})")
        ours = Formula(f'AVERAGEIF({fit.range("sector")},"{sector}",{fit.range("weight")})')
        rows += [
            needs_data(f"{sector}: mean", one["mean"], ours, SYNTHETIC),
            replace(printed(f"{sector}: variance", one["variance"], f"{deviation}^2"), tolerance=rounding),
            printed(f"{sector}: range", one["range"], f"{high}-{low}"),
        ]
    compare(page, "Statistic", rows)
    return table


def sector_means_sheet(book: Book, weights: PlacedTable) -> tuple[PlacedTable, Chart]:
    note = (
        "No data could give the means of 2002. Under the normal model a default correlation is at most the asset "
        "correlation, and that at most the product of two weights. So a mean is at most the product of the sectors' "
        "printed mean weights, plus 1/firms within a sector if firms were paired with themselves. For 2002 the "
        "xlcredit column is that ceiling. The other years have no printed weights, so there it describes the "
        "SYNTHETIC firms and is not meant to agree."
    )
    page = book.page(
        "Sector means", "Mean default correlation, Figures 5.39 to 5.42", note, (56, 2, *WIDTHS[2:7], 2, 11)
    )
    page.cite("E2")
    banner_row = page.keep_rows(2)
    rows = []
    for year in sorted(SECTOR_MEANS, key=lambda year: year != WEIGHTS_YEAR):
        for first, line in enumerate(SECTOR_MEANS[year]):
            for second, figure in enumerate(line.split(), start=first):
                names = SECTORS[first], SECTORS[second]
                label = f"{year}: {', '.join(names)}"
                if year == WEIGHTS_YEAR:
                    rows.append(impossible(label, figure, _ceiling(weights, first, second), "E2"))
                else:
                    rows.append(needs_data(label, figure, sector_mean(*names), SYNTHETIC))
    table = compare(page, "Year and sectors", rows)
    ceiling, published = (table.range(key, 0, len(rows) // len(SECTOR_MEANS)) for key in ("ours", "expected"))
    end, page.row = page.row, banner_row
    count = f'SUMPRODUCT(({published}>{ceiling})*1)&" of the "&ROWS({ceiling})'
    page.banner(Formula(f'{count}&" printed means of {WEIGHTS_YEAR} are above their ceiling."'))
    page.row = end
    series = [Series("Printed", ceiling, published, 5, "points"), Series("Ceiling", ceiling, ceiling, None)]
    axes = (
        Axis("The most that the printed weights allow", 0, 0.2, "0.00"),
        Axis("Mean default correlation", 0, 0.8, "0.0"),
    )
    return table, Chart(f"The sector means of {WEIGHTS_YEAR} are above their ceiling", *axes, series)


def _ceiling(weights: PlacedTable, first: int, second: int) -> Formula:
    product = f"{weights.cell('mean', first)}*{weights.cell('mean', second)}"
    return Formula(f"{product}+1/{weights.cell('firms', first)}" if first == second else product)


def statistics_sheet(book: Book, fit: PlacedTable) -> PlacedTable:
    note = (
        "A match is worked from the thesis's other printed figures, and shows only that they are consistent. Where the "
        "firms are needed, the xlcredit column describes the SYNTHETIC ones and is not meant to agree."
    )
    page = book.page("Statistics", "PDs, barriers and joint PDs of 2002", note, WIDTHS)
    given = [label for label in FIRMS_2002 if label not in ("Standard error", "Range")]
    table = page.table(
        [
            Column("label", "Figure 5.2, as printed", given, styles.TEXT),
            Column("pd", "PD", [float(FIRMS_2002[label][0]) for label in given]),
            Column("barrier", "Barrier", [float(FIRMS_2002[label][1]) for label in given], styles.decimals(0)),
        ]
    )
    pd, barrier = ({label: table.cell(key, at) for at, label in enumerate(given)} for key in ("pd", "barrier"))
    rows = []
    for at, (name, one, ours) in enumerate((("PD", pd, "firm_pd"), ("Barrier", barrier, fit.range("barrier")))):
        error = f"{one['Standard deviation']}/SQRT({one['Count']})"
        rows += [
            printed(f"{name}: standard error", FIRMS_2002["Standard error"][at], error),
            printed(f"{name}: range", FIRMS_2002["Range"][at], f"{one['Maximum']}-{one['Minimum']}"),
            *(
                needs_data(f"{name}: {label.lower()}", FIRMS_2002[label][at], text.format(ours), SYNTHETIC)
                for label, text in DESCRIBED.items()
            ),
        ]
    compare(page, "Figure 5.2", rows)

    mean = f"{pd['Mean']}^2-{pd['Standard deviation']}^2/{pd['Count']}"
    rows = [printed("Mean", "0.0616", mean), printed("Mode", "0.00000001", f"{pd['Mode']}^2")]
    compare(page, "Figure 5.43: joint PD without correlation", rows + _of_pairs("firm_pd*TRANSPOSE(firm_pd)", 1))

    most = f"XC_JOINT_PD({pd['Median']},{pd['Maximum']},1)"
    z = f"({barrier['Mode']}-{barrier['Mean']})/{barrier['Standard deviation']}"
    rows = [
        erratum("Median, against the greatest possible", "0.2158", most, "0.0905", "E2"),
        erratum("10% quantile, against the greatest possible", "0.2", most, "0.0905", "E2"),
        replace(printed("Mode, by the faulty threshold", "0.1996", f"XC_BVN({z},{z},0)"), note="E2"),
    ]
    joint = compare(page, "Figure 5.44: joint PD with correlation", rows + _of_pairs("joint_pd", 2))
    page.cite("E2")
    return joint


def _of_pairs(matrix: str, column: int) -> list[Comparison]:
    pairs = f'IF({OTHERS.replace("<>", "<")},{matrix},"")'
    return [
        needs_data(label.capitalize(), entry[column], Array(entry[0].format(pairs)), SYNTHETIC)
        for label, entry in JOINT_2002.items()
        if entry[column]
    ]


def examples_sheet(book: Book) -> None:
    page = book.page("Examples", "Numbers in the text", "The thesis's own arithmetic, redone.", WIDTHS)
    independent = "100*XC_JOINT_PD({at}/100,1/100,0)"
    rows = [
        printed("Pairs among 100 firms (3.2)", "4950", "COMBIN({at},2)", at=100),
        erratum("Joint PD in percent: a hundredth of 0.06 (3.2)", "0.006", independent, "0.0006", "E6", at=0.06),
        printed("Defaults: the bankrupt and 18 restructured (4.1)", "130", "{at}+18", at=112),
        erratum("Observations: the defaulted and 55 more (4.1)", "436", "{at}+55", "433", "E6", at=378),
        printed("Observations for each of 130 firms (4.1)", "3.4", "{at}/130", at=436),
        erratum("Firms in 2002 (5.3.1), by Figure 4.2", "600", "{at}", "602", "E6", at=COMPANIES[2002][0]),
    ]
    compare(page, "Example", rows, at="From", at_places=2)
    page.cite("E6")
    shares = [printed(str(year), share, f"{{at}}/{DATABASE}", at=count) for year, (count, share) in COMPANIES.items()]
    compare(page, f"Figures 4.1 and 4.2: share of {DATABASE:,} companies", shares, at="Companies", at_places=0)
