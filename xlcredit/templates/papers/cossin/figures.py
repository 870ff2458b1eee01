"""Figures 5 to 18: the likelihood against degrees of freedom, for each margin and network that the paper draws."""

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, largest_gap
from xlcredit.templates.papers.cossin.economy import log_likelihood, row_sample
from xlcredit.templates.papers.cossin.experiment import DOFS, GAIN

SCENARIOS = 500
SHOWN_DOFS = (5, 8, 12, 20, 30, 50, 100)
# By chart: figure, network, firms, margin, mean, options.
CASES: dict[str, list[tuple[int, str, int, str, float | None, str | None]]] = {
    "Exponential margins": [
        (5, "triangular", 2, "exponential", 1, None),
        (6, "triangular", 2, "exponential", 5, None),
        (7, "triangular", 2, "exponential", 20, None),
        (8, "triangular", 3, "exponential", 1, None),
        (9, "triangular", 4, "exponential", 1, None),
    ],
    "Uniform margins": [
        (10, "triangular", 2, "uniform", 0.5, None),
        (10, "triangular", 3, "uniform", 0.5, None),
        (10, "triangular", 4, "uniform", 0.5, None),
        (11, "triangular", 2, "uniform", 7.5, "low=5; high=10"),
    ],
    "Gamma, quadratic and cubic margins": [
        (12, "triangular", 2, "gamma", 1, "shape=2"),
        (13, "triangular", 3, "gamma", 1, "shape=2"),
        (14, "triangular", 4, "gamma", 1, "shape=2"),
        (15, "triangular", 4, "quadratic", 1, None),
        (16, "triangular", 4, "cubic", 1, None),
    ],
    "Series and star networks": [
        (17, "series", 10, "exponential", 1, None),
        (18, "star", 12, "exponential", None, None),
    ],
}


def figures_sheet(book: Book, profile: PlacedTable) -> Comparison:
    note = (
        "The paper says that its curves all fall. These are the same cases with the right density, as the gain in "
        "log-likelihood over the Gaussian at each number of degrees of freedom. The scenarios, the gamma's shape and "
        "the firms of Figures 15 and 17 are our choice. A common scale or shift changes no rank, so some curves "
        "coincide."
    )
    widths = (8, 12, 8, 11, 13, 8, 16, 11, *[9] * len(SHOWN_DOFS))
    page = book.page("Figures", "Figures 5 to 18: likelihood against degrees of freedom", note, widths)
    figures, networks, firms, margins, means, options = zip(
        *(c for cases in CASES.values() for c in cases), strict=True
    )
    sample = row_sample(margin="{margin}", mean="{mean}", options='&"; "&{options}')
    keys = [f"dof{dof}" for dof in SHOWN_DOFS]
    rows = len(figures)
    header = page.planned(rows, (*"abcdefgh", *keys)).range(keys[0], -1, 0, through=keys[-1])
    gains = Array(f"TRANSPOSE({log_likelihood(sample, header)})-{{gaussian}}", len(keys))
    one = styles.decimals(1)
    table = page.table(
        [
            Column("figure", "Figure", figures, styles.TEXT),
            Column("network", "Network", networks, styles.TEXT),
            Column("firms", "Firms", firms),
            Column("scenarios", "Scenarios", [SCENARIOS] * rows),
            Column("margin", "Margin", margins, styles.TEXT),
            Column("mean", "Mean", means),
            Column("options", "Options", options, styles.TEXT),
            Column("gaussian", "Gaussian\nlog-lik.", [Array(log_likelihood(sample, '"gaussian"'))] * rows, one),
            *(
                Column(key, Formula(profile.cell("dof", DOFS.index(dof))), None if i else [gains] * rows, one)
                for i, (key, dof) in enumerate(zip(keys, SHOWN_DOFS, strict=True))
            ),
        ]
    )
    page.cite("E3", "E12")

    def curve(index: int) -> str:
        return table.range(keys[0], index, index + 1, through=keys[-1])

    drawn, start = [], 0
    for title, cases in CASES.items():
        series = [
            Series(f"Fig. {figure}, {size} firms", header, curve(start + i), i)
            for i, (figure, _, size, *_) in enumerate(cases)
        ]
        drawn.append(Chart(title, Axis("Degrees of freedom", 0, SHOWN_DOFS[-1]), Axis(GAIN), series))
        start += len(cases)
    charts.across(page, *drawn[:2])
    charts.across(page, *drawn[2:])
    return largest_gap("Figures 5 and 7: largest gap between them", f"{curve(0)}-{curve(2)}", 1e-9)
