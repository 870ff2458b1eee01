"""The appendix's code: its quadrature constants, and the functions that replace its listings."""

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.tables import Column
from xlcredit.templates.kit.verdicts import check, compare
from xlcredit.templates.papers.bikas.paper import FIGURE_WIDTHS, last_digit

WEIGHTS = ("0.24840615", "0.39233107", "0.21141819", "0.03324666", "0.00082485334")
NODES = ("0.10024215", "0.48281397", "1.0609498", "1.7797294", "2.6697604")
# By one-dimensional quadrature, independently of xlcredit.
VALUES = {
    "ND2_(-1,0.5,0.3)": "0.1332561354",
    "ND2_(2.5,2.5,0.99)": "0.9928057299",
    "BVTL(5,-1,-2,0.3)": "0.0229077491",
    "tsc(-1,-2,0.3,4)": "0.0267110826",
    "tsc(0.5,1.5,-0.4,5)": "0.5979425415",
}


def appendix_sheet(book: Book) -> None:
    note = (
        "The ten constants of ND2 are right if they integrate x^k exp(-x^2) over x > 0 for k from 0 to 9, to within "
        "what their last digits allow. The listings' functions are held to independent quadrature."
    )
    page = book.page("Appendix", "The appendix's code", note, FIGURE_WIDTHS)
    rule = page.table(
        [
            Column("label", "Drezner's rule, as printed", [f"Point {n + 1}" for n in range(len(NODES))], styles.TEXT),
            Column("at", "", [None] * len(NODES)),
            Column("weight", "Weight", [float(one) for one in WEIGHTS], {"num_format": "0.00000000###"}),
            Column("node", "Node", [float(one) for one in NODES], {"num_format": "0.0000000#"}),
        ]
    )
    moments = [
        check(
            f"Moment {power}",
            f"EXP(GAMMALN({(power + 1) / 2}))/2",
            f"SUMPRODUCT({rule.range('weight')}*{rule.range('node')}^{power})",
            _rounding_effect(power),
            9,
        )
        for power in range(2 * len(NODES))
    ]
    compare(page, "The constants", moments)
    compare(page, "The functions", [check(call, float(value), call, 5e-11, 10) for call, value in VALUES.items()])
    page.cite("E7", "E8")


def _rounding_effect(power: int) -> float:
    """Return how far one unit in each constant's last digit can move a moment."""
    return sum(
        last_digit(weight) * float(node) ** power
        + float(weight) * power * float(node) ** (power - 1) * last_digit(node)
        for weight, node in zip(WEIGHTS, NODES, strict=True)
    )
