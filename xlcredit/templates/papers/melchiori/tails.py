"""Appendix D: tail dependence at finite u."""

from xlcredit.templates.kit import charts
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.tables import PlacedTable
from xlcredit.templates.kit.verdicts import compare, erratum, printed
from xlcredit.templates.papers.melchiori.paper import TAILS

COPULAS = {"Gumbel": ("theta_gumbel", 0), "Gaussian": ("rho_kendall", 3)}  # parameter, and colour as on other charts
MISROUNDED = {("Gaussian", 0.999), ("Gaussian", 0.001)}


def tail_sheets(book: Book) -> Chart:
    """Add a sheet for each tail, and return the upper one's chart."""
    upper = _tail_sheet(
        book,
        "upper",
        "The ratio (1 - 2u + C(u,u)) / (1 - u) is the chance that one variable exceeds u, given that the other does.",
        "Gumbel's upper tail stays; the Gaussian's fades",
        Axis("u", 0.99, 1, "0.000", step=0.002),
    )
    _tail_sheet(
        book,
        "lower",
        "The ratio C(u,u) / u is the chance that one variable is below u, given that the other is.",
        "Both lower tails fade",
        Axis("u", 0, 0.01, "0.000", step=0.002),
    )
    return upper


def _tail_sheet(book: Book, side: str, note: str, finding: str, axis: Axis) -> Chart:
    page = book.page(f"{side.title()} tail", f"{side.title()} tail dependence (Appendix D)", note)
    ratios, joints = [], []
    for copula, (param, _) in COPULAS.items():
        label, ratio = f"{copula}, tail ratio", f'XC_COPULA_TAIL("{side}",{param},"{copula.lower()}","",{{at}})'
        joint = f'XC_COPULA_CDF({{at}},{{at}},{param},"{copula.lower()}")'
        for u, printed_joint, printed_ratio in TAILS[side, copula]:
            joints.append(printed(f"{copula}, C(u,u)", printed_joint, joint, u))
            if (copula, u) in MISROUNDED:
                ratios.append(erratum(label, printed_ratio, ratio, "0.1296085877", "E4", u))
            else:
                ratios.append(printed(label, printed_ratio, ratio, u))
    table = compare(page, "Quantity", ratios + joints, at="u")
    page.cite("E4")
    chart = Chart(finding, axis, Axis("Tail ratio", 0, None, "0.00"), _series(table, len(ratios) // len(COPULAS)))
    charts.beside(page, chart, height=400)
    return chart


def _series(table: PlacedTable, points: int) -> list[Series]:
    series = []
    for position, (copula, (_, colour)) in enumerate(COPULAS.items()):
        u, ours, paper = (
            table.range(key, position * points, (position + 1) * points) for key in ("at", "ours", "expected")
        )
        series += [Series(copula, u, ours, colour), Series(f"{copula}, published", u, paper, colour, "points")]
    return series
