"""The Data sheet, and the statistics that the paper gives of its own, unpublished, data."""

from dataclasses import replace
from random import Random
from statistics import NormalDist

import xlcredit
from xlcredit.tables import kinds
from xlcredit.tables.reading import Reading
from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.blocks import Block, Wide
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.lists import places
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check, compare, needs_data, printed, simulated
from xlcredit.templates.papers.melchiori.paper import BIN_EDGES, FREQUENCIES

ROOM, SAMPLE_ROWS, SAMPLE_THETA, SAMPLE_SEED = 3000, 1000, 1.84623, 2003
SERIES = (1, 2)

BIN_WIDTH = 0.5

# The printed figure of each series.
AVERAGES, DEVIATIONS = ("0.035", "0.073"), ("1.021", "1.008")
# Label, formula, the printed figures, the observation's rank, and a note.
ORDER_STATISTICS = [
    ("Maximum", "MAX({})", ("3.234", "2.662"), "observations", ""),
    ("Minimum", "MIN({})", ("-3.247", "-2.788"), "1", ""),
    ("5% quantile", "PERCENTILE({},0.05)", ("-1.675", "-1.658"), "0.05*observations", "E6"),
]


DATA = Block(
    "data",
    "Data",
    f"Two series. The paper's are not public, so the sample has {SAMPLE_ROWS:,} pairs from a Gumbel copula with normal "
    "margins. Incomplete rows are left out. The result is on the Data fit sheet.",
    kinds.OBSERVATIONS,
    [],
    ROOM,
    fewest=10,
    series=Wide(2, 2, 2, headers=[f"Series {n}" for n in SERIES]),
)


def data_sheets(frame: Frame) -> None:
    pasted = frame.paste(DATA, lambda: Reading({}, _synthetic_pairs()))
    note = f"Up to {SAMPLE_ROWS:,} of the pairs, evenly spread. With fewer, the points repeat."
    page = frame.book.long_page("Data chart", "The data", note, (15, 15, 3, 76))
    columns = []
    for n in SERIES:
        page.define(f"data_{n}", pasted.area.range(f"s{n - 1}"))
        page.define(f"series_{n}", pasted.table.range(f"s{n - 1}"))
        every = f"INDEX(series_{n},1):INDEX(series_{n},{SAMPLE_ROWS})"
        row = f"1+INT(({places(every)}-1)*data_rows/{SAMPLE_ROWS})"
        columns.append(Column(f"s{n}", f"Series {n}", Array(f"LOOKUP({row},{places(f'series_{n}')},series_{n})")))
    table = page.table(columns, SAMPLE_ROWS)
    cloud = Series("Data", table.range("s1"), table.range("s2"), 0, "cloud")
    charts.within(page, Chart("The data", Axis("Series 1"), Axis("Series 2"), [cloud]), table.top, 3, height=480)


def statistics_sheet(book: Book) -> list[Comparison]:
    note = (
        "The paper's data is not public, but its thetas give tau, and its histograms give the averages and deviations "
        "to within the error of grouping. For the rest, the xlcredit column describes the Data sheet and is not meant "
        "to agree. The uniforms and the histograms standardise that data first, so that any units will do."
    )
    page = book.page("Statistics", "Statistics of the data", note)
    page.banner(Formula("data_status"))
    compare(page, "From the paper's other figures", _from_printed_figures())
    page.note(
        "A bin's observations are taken at its middle, and the deviation has Sheppard's correction. The standard "
        "error is that of spreading them evenly over the bin. Ranks, and so tau, are the same for the uniforms."
    )
    rows = [
        needs_data(f"{label}, series {n}", figures[n - 1], formula.format(f"series_{n}"), code)
        for label, formula, figures, _, code in ORDER_STATISTICS
        for n in SERIES
    ]
    uniforms = ",".join(f'IF(ISNUMBER(series_{n}),NORMSDIST((series_{n}-mean_{n})/deviation_{n}),"")' for n in SERIES)
    rows += [
        needs_data("Pearson's correlation of the series", "0.629", "CORREL(series_1,series_2)"),
        needs_data("Pearson's correlation of the uniforms", "0.655", Array(f"CORREL({uniforms})")),
    ]
    compare(page, "On the Data sheet", rows)
    page.cite("E6", "E10")
    for n in SERIES:
        look = styles.TEXT | styles.decimals(5)
        page.line(f"Data sheet: average {n}", Formula(f"AVERAGE(series_{n})"), look, f"mean_{n}")
        page.line(f"Data sheet: standard deviation {n}", Formula(f"STDEV(series_{n})"), look, f"deviation_{n}")
    page.heading("Histograms, per 1,000 observations")
    bins = _histograms(page)
    page.define("bin_edges", bins.range("edge", 0, len(BIN_EDGES)))
    for n in SERIES:
        page.define(f"bin_counts_{n}", bins.range(f"paper_{n}", 0, len(BIN_EDGES)))
    for n in SERIES:
        bars = [
            Series("Published", bins.range("edge"), bins.range(f"paper_{n}"), None, "bars"),
            Series("Data sheet", bins.range("edge"), bins.range(f"ours_{n}"), 0, "bars"),
        ]
        charts.beside(page, Chart(f"Series {n}", Axis("Upper edge of the bin"), Axis("Per 1,000"), bars), height=380)
    return [
        _in_its_bin(label, figures[n - 1], rank, n) for label, _, figures, rank, _ in ORDER_STATISTICS for n in SERIES
    ]


def _from_printed_figures() -> list[Comparison]:
    middles, error = f"(bin_edges-{BIN_WIDTH}/2)", f"{BIN_WIDTH}/SQRT(12*observations)"
    rows = []
    for n, average, deviation in zip(SERIES, AVERAGES, DEVIATIONS, strict=True):
        mean = f"SUMPRODUCT(bin_counts_{n},{middles})/observations"
        variance = f"SUMPRODUCT(bin_counts_{n},({middles}-{mean})^2)/(observations-1)"
        rows += [
            simulated(f"Average, series {n}", average, mean, error),
            simulated(f"Standard deviation, series {n}", deviation, f"SQRT({variance}-{BIN_WIDTH}^2/12)", error),
        ]
    for scale, family in (("series", "gumbel"), ("uniforms", "clayton")):
        tau = printed(f"Kendall's tau of the {scale}", "0.458", f'XC_COPULA_TAU(theta_{family},"{family}")')
        rows.append(replace(tau, note=family.title()))
    return rows


def _in_its_bin(label: str, figure: str, rank: str, n: int) -> Comparison:
    below, upto = (f"SUMPRODUCT(bin_counts_{n}*(bin_edges{reach}<{figure}))" for reach in ("", f"-{BIN_WIDTH}"))
    inside = f"IF(AND({below}<{rank},{upto}>={rank}),1,0)"
    return check(f"{label}, series {n}: in its bin of the histogram (1 = yes)", 1, inside)


def _synthetic_pairs() -> dict[str, list[float]]:
    random = Random(SAMPLE_SEED)  # whose stream Python keeps the same from version to version
    first, levels = ([random.random() for _ in range(SAMPLE_ROWS)] for _ in SERIES)
    second = xlcredit.copula_hinv(levels, first, SAMPLE_THETA, copula="gumbel")
    return {
        f"Series {n}": [round(NormalDist().inv_cdf(u), 6) for u in uniforms]
        for n, uniforms in zip(SERIES, (first, second), strict=True)
    }


def _histograms(page: Page) -> PlacedTable:
    columns = [Column("edge", "Upper edge, in standard deviations", [*BIN_EDGES, "more"], styles.TEXT)]
    for n in SERIES:
        upto, before = (
            f'COUNTIF(series_{n},"<="&(mean_{n}+deviation_{n}*{edge}))' for edge in ("{edge}", "{edge:above}")
        )
        counts = [upto, *[f"({upto}-{before})"] * (len(BIN_EDGES) - 1), f"(COUNT(series_{n})-{before})"]
        shares = [Formula(f"1000*{count}/COUNT(series_{n})") for count in counts]
        columns += [
            Column(f"paper_{n}", f"Series {n}\npublished", [*FREQUENCIES[n - 1], 0]),
            Column(f"ours_{n}", f"Series {n}\nData sheet", shares, styles.decimals(0)),
        ]
    return page.table(columns)
