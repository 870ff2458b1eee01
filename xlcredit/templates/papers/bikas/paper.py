"""What the paper prints, and where it is wrong. The long tables are in `figures/`, as text that keeps its zeros."""

import csv
from dataclasses import replace
from pathlib import Path

from xlcredit.templates.kit.page import Errata
from xlcredit.templates.kit.verdicts import Comparison, printed

SECTOR_PDS = {
    "Chemicals": 0.020149,
    "Resources": 0.120278,
    "Construction": 0.008907,
    "Health": 0.039659,
    "Retail": 0.00417,
    "Utilities": 8.32e-16,
    "Technology": 0.083204,
    "Industrials": 0.150824,
    "Food": 0.037431,
    "Media": 0.029773,
    "Travel": 0.019654,
    "Financials": 0.137235,
    "Telecom": 0.003478,
    "OilGas": 0.075781,
    "Insurance": 0.841259,
}
SECTORS = list(SECTOR_PDS)
SAFE_SECTOR, TINY = "Utilities", {"num_format": "0.00E+00"}  # whose PD and bounds need this style
FIGURE_WIDTHS = (46, 2, 14, 17, 15, 12, 12, 17, 8)

ERRATA: Errata = {
    "E1": (
        "Tables 1 to 5",
        "Kendall's tau is computed with pi = 3.14: 0.4939 and 0.1283, for 0.4936 and 0.1282. The Clayton portfolios "
        "inherit the error. With 3.14, the Slips sheet gets every one of these figures back.",
    ),
    "E2": (
        "Table 6, D to F",
        "With three sectors, one sector's own variance is left out of the sum. So sigma and UL are too low, and the "
        "effect of correlation is overstated: sigma rises by 18% and 34%, as with two sectors, not by 26% and 48%.",
    ),
    "E3": (
        "Section V.e",
        "The text calls portfolios F and G Gumbel; the tables say Clayton, and are right. The row headed default "
        "variance holds sigma squared (0.25) for the sectors of tables 1 to 5, and sigma everywhere else.",
    ),
    "E4": (
        "Default correlations",
        "A PD of 8.32E-16 holds every default correlation of Utilities within 0.0000005 of 0, under any copula. So "
        "-0.035 with Retail and 0.031 with Travel are impossible. Insurance with Health and with Industrials is above "
        "its upper bound too, but by less than the last printed digit.",
    ),
    "E5": (
        "Kendall's tau",
        "Health-Utilities, 0.438, has very likely lost its minus sign. The Clayton table leaves that cell blank, as "
        "for a negative tau, and the tau matrix is valid only with -0.438. Its correlations sin(pi tau / 2) are "
        "invalid either way, and need repair before any simulation. This workbook keeps the printed sign.",
    ),
    "E6": (
        "Gumbel and Clayton tails",
        "22 cells do not follow from the printed tau. Some are displaced: Food-Media holds Food-Travel's value, and "
        "Telecom-OilGas holds Technology-OilGas's. Where both tables disagree alike, as for Chemicals-Telecom or "
        "Technology-Travel, the tau may be the misprint. The corrected values take tau as printed.",
    ),
    "E7": (
        "Appendix, ND2",
        "The five-point rule loses its accuracy where credit risk needs it: by up to 1.2% at a PD of 1E-4, and 7% at "
        "1E-8. xlcredit's ND2_ returns the right value.",
    ),
    "E8": (
        "Appendix, tsc",
        "The listing swaps the arguments of Excel's ATAN2 and reads a variable that is never set. It can return a "
        "negative probability: -0.1183 for 0.0267 at (-1, -2, 0.3, 4). xlcredit's tsc returns the right value.",
    ),
    "E9": ("Section V.e", "The text's UL of 452,760 is table 1's 0.45276 million, cut short and padded with a zero."),
    "E10": (
        "Section V.c",
        "The last four diagrams use Gumbel's formula at tau = -0.3. With theta below 1 it is no copula: it gives two "
        "PDs of 0.9 a joint PD of 0.771, when at least 0.8 is certain. xlcredit refuses that tau.",
    ),
    "E11": (
        "Equations 9 to 12",
        "The formulas take defaults to be Poisson, and their correlation is that of the sectors' default rates. The "
        "paper puts in the correlation of default events, and the tables here follow it. XC_PORTFOLIO_UL is the "
        "formula for events; the Chain sheet shows both.",
    ),
    "E12": (
        "Section V.a",
        "The copulas are fitted to the levels of the weekly minima. Levels that share a trend have a high tau whatever "
        "their dependence. The Copulas sheet sets that tau beside the tau of the weekly changes.",
    ),
    "E13": (
        "Other formulas",
        "Equation 6 holds only for independent defaults. Equation 10 gives UL squared. Equation 35 lacks "
        "sqrt(1 - R^2) in its constant, and equation 39 needs R in place of R^2. Clayton's generator is t^-theta - 1.",
    ),
}


def figures(name: str) -> list[dict[str, str]]:
    """Return the rows of a printed table. A `corrected` value was computed independently of xlcredit."""
    with (Path(__file__).with_name("figures") / f"{name}.csv").open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def last_digit(figure: str) -> float:
    """Return one unit of a figure's last digit."""
    return float(f"1e-{len(figure.partition('.')[2])}")


def cut(label: str, figure: str, ours: str) -> Comparison:
    """Hold a formula to a figure within one unit of its last digit: the paper rounds some and cuts others short."""
    return replace(printed(label, figure, ours), tolerance=last_digit(figure))


def exact(label: str, figure: str, ours: str) -> Comparison:
    """Hold a formula to a figure that needed no rounding, such as 2 or 0.1."""
    return replace(printed(label, figure, ours), tolerance=1e-9)
