"""Table 1: the printed p-values against the range of repeated runs."""

import math
from dataclasses import replace

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import (
    CONSISTENT,
    DIFFERS,
    ERRATUM,
    FAIL,
    NEEDS_DATA,
    Comparison,
    colour_verdicts,
    printed,
)
from xlcredit.templates.papers.cossin.economy import MOST_RUNS, P_VALUE, row_runs
from xlcredit.templates.papers.cossin.paper import FIRST_KS, SCENARIOS, SECOND_KS

SINGULAR, NOT_RUN = "singular", "not run"
ROWS = [(*case, n, p) for case, values in FIRST_KS.items() for n, p in zip(SCENARIOS, values, strict=True)]


def _runs_sheet(book: Book) -> PlacedTable:
    note = "The p-value of each run, with exponential margins. A row of Table 1 has a line for each of its two tests."
    page = book.long_page("Runs", "Repeated runs of Table 1", note, (12, 8, 11, 9, *[9] * MOST_RUNS), frozen=4)
    lines = [(*row[:3], test) for row in ROWS for test in ("first", "second")]
    networks, firms, scenarios, tests = zip(*lines, strict=True)
    table = page.table(
        [
            Column("network", "Network", networks, styles.TEXT),
            Column("firms", "Firms", firms),
            Column("scenarios", "Scenarios", scenarios),
            Column("test", "Test", tests, styles.TEXT),
            *(Column(str(run), f"Run {run}", None) for run in range(1, MOST_RUNS + 1)),
        ]
    )
    found = f'IF({{firms}}>={{scenarios}},"{SINGULAR}",IF({{firms}}>largest_rerun,"{NOT_RUN}",TRANSPOSE({row_runs()})))'
    for index in range(0, table.rows, 2):
        both = Array(table.resolve(Formula(f"XC_PAD({found},2,{MOST_RUNS})"), index), MOST_RUNS)
        page.put(table.top + index, table.keys.index("1"), both, styles.number(P_VALUE), rows=2)
    return table


def table_sheet(book: Book) -> tuple[PlacedTable, Chart]:
    note = (
        "The paper's draws are not public, so each p-value is held against the lowest and highest of repeated runs. "
        "By chance alone it falls outside the range of 39 runs one time in twenty, and of 5 runs one time in three. "
        "Small networks agree. Larger ones are rejected far more strongly in print than in any run. Bold marks a "
        "rejection."
    )
    page = book.page("Table 1", "Table 1: p-values of the two K-S tests", note, widths=(12, 8, 11, *[12.5] * 8))
    runs = _runs_sheet(book)

    def end(function: str, line: int) -> list[Formula]:
        def of_row(first: int) -> Formula:
            cells = runs.range("1", first + line, first + line + 1, through=str(MOST_RUNS))
            return Formula(f"IF(COUNT({cells})>0,{function}({cells}),{runs.cell('1', first)})")

        return [of_row(first) for first in range(0, runs.rows, 2)]

    def verdict(figure: str, low: str, high: str) -> Formula:
        rounding = f"0.00005*IF({figure}<0.001,{figure},1)"  # small ones are printed to five significant digits
        inside = f'IF(AND({figure}+{rounding}>={low},{figure}-{rounding}<={high}),"{CONSISTENT}","{DIFFERS}")'
        no_runs = f'IF({low}="{SINGULAR}","{ERRATUM}",IF({low}="{NOT_RUN}","{NEEDS_DATA}","{FAIL}"))'
        return Formula(f"IF(ISNUMBER({low}),{inside},{no_runs})")

    networks, firms, scenarios, p_values = zip(*ROWS, strict=True)
    table = page.table(
        [
            Column("network", "Network", networks, styles.TEXT),
            Column("firms", "Firms", firms),
            Column("scenarios", "Scenarios", scenarios),
            Column("printed", "First K-S\npublished", p_values, {"num_format": "[<0.001]0.0000E+00;0.0000"}),
            Column("low", "Lowest\nrun", end("MIN", 0), P_VALUE),
            Column("high", "Highest\nrun", end("MAX", 0), P_VALUE),
            Column("verdict", "Verdict", verdict("{printed}", "{low}", "{high}"), styles.CENTRED),
            Column("ones", "Second K-S\npublished", [SECOND_KS] * len(ROWS), P_VALUE),
            Column("second_low", "Lowest\nrun", end("MIN", 1), P_VALUE),
            Column("second_high", "Highest\nrun", end("MAX", 1), P_VALUE),
            Column("second_verdict", "Verdict", verdict("{ones}", "{second_low}", "{second_high}"), styles.CENTRED),
        ]
    )
    renamed = {"verdict": "first_verdict", "second_verdict": "verdict"}
    for half in (table, replace(table, keys=tuple(renamed.get(key, key) for key in table.keys))):
        colour_verdicts(page, half.range("verdict"), other_data=True)
        page.verdicts.append(half)
    rejected = "AND(ISNUMBER({cell}),{cell}<test_level)"
    for first, last in (("printed", "high"), ("second_low", "second_high")):
        page.highlight(table.range(first, through=last), rejected, styles.STRONG | {"bg_color": styles.PALE})
    page.cite("E7", "E8", "E9", "E10", "E13")

    def chart(title: str, network: str, size: int) -> Chart:
        start = list(FIRST_KS).index((network, size)) * len(SCENARIOS)
        x, *ys = (table.range(key, start, start + len(SCENARIOS)) for key in ("scenarios", "low", "printed"))
        names = ("Lowest run", "Published")
        series = [Series(name, x, y, colour) for colour, (name, y) in enumerate(zip(names, ys, strict=True))]
        return Chart(title, Axis("Scenarios", 0), Axis("p-value", high=1, number_format="0E+00", log=True), series)

    triangular = chart("First K-S test: triangular, 10 firms", "triangular", 10)
    page.side_row += 1  # clear of the header, which repeats on each printed page
    charts.beside(page, triangular, chart("First K-S test: star", "star", 12), height=400)
    return table, triangular


def square_rows() -> list[Comparison]:
    """With as many firms as scenarios, the printed p-value is the two-sample test's at a distance of 1."""
    kolmogorov_tail = "2*EXP(-2*(SQRT({at}/2)+0.12+0.11/SQRT({at}/2))^2)"
    rows = []
    for network, firms, scenarios, p in ROWS:
        if firms == scenarios and network == "triangular":  # the series repeats them
            power = -math.floor(math.log10(p))
            ours = f"{kolmogorov_tail}*10^{power}"
            rows.append(printed(f"First K-S p-value times 1E+{power}", f"{p * 10**power:.4f}", ours, firms))
    return rows
