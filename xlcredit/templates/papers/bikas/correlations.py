"""The printed default correlations, pair by pair, and the bounds that their PDs set."""

from dataclasses import replace

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import MATCH, NEEDS_DATA, Comparison, check, compare, erratum, needs_data, printed
from xlcredit.templates.papers.bikas.paper import SAFE_SECTOR, SECTORS, TINY, figures
from xlcredit.templates.papers.bikas.sectors import Sectors
from xlcredit.templates.papers.bikas.tails import PAIR_WIDTHS, ROUNDING, pair_name

IMPOSSIBLE, MARGINAL, POSSIBLE = "impossible", "marginal", "possible"
BARELY_ABOVE = ("Health-Insurance", "Industrials-Insurance")
LAST_DIGIT, NEAR = 0.001, 0.002


def _solvable(row: dict[str, str]) -> bool:
    return float(row["gaussian_cml"]) > 0 and SAFE_SECTOR not in (row["first"], row["second"])


def implied_sheet(book: Book, sectors: Sectors) -> PlacedTable:
    note = (
        "The paper does not print its CML correlations, but it prints the Gaussian tail ratio at each. Solving that "
        "ratio gives the correlation back, and with the two PDs a default correlation. A ratio printed as 0.000 "
        "cannot be solved."
    )
    page = book.page("Implied", "Correlations from the printed tail ratios", note, (28, *[14] * 6))
    pairs = [*filter(_solvable, figures("pairs"))]
    six = styles.decimals(6)

    def solved(shift: str = "") -> str:
        return f"XC_IMPLIED_PARAM(tail_level,tail_level,({{tail:all}}{shift}-tail_level)/(1-tail_level))"

    def default_corr(rho: str) -> str:
        return f"XC_DEFAULT_CORR({{pd_a:all}},{{pd_b:all}},{rho})"

    above, below = (default_corr(solved(f"{sign}{ROUNDING}")) for sign in "+-")
    return page.table(
        [
            Column("label", "Pair", [pair_name(row) for row in pairs], styles.TEXT),
            Column("pd_a", "First PD", [sectors.pd(row["first"]) for row in pairs], six),
            Column("pd_b", "Second PD", [sectors.pd(row["second"]) for row in pairs], six),
            Column("tail", "CML tail, published", [float(row["gaussian_cml"]) for row in pairs], styles.decimals(3)),
            Column("rho", "Correlation it implies", Array(solved()), six),
            Column("corr", "Default correlation", Array(default_corr("{rho:all}")), six),
            Column("effect", "Effect of the tail's rounding", Array(f"({above}-{below})/2"), six | styles.QUIET),
        ]
    )


def _at_implied(row: dict[str, str], implied: PlacedTable, index: int) -> Comparison:
    """A pair that the Gaussian misses may have taken another copula, so it still needs data."""
    corr, rho, effect = (implied.cell(key, index) for key in ("corr", "rho", "effect"))
    return replace(
        printed(pair_name(row), row["default_corr"], corr, Formula(rho)),
        tolerance=Formula(f"MIN({LAST_DIGIT}+{effect},{NEAR})"),
        judgement=f'IF(ABS({{ours}}-{{expected}})<={{tolerance}},"{MATCH}","{NEEDS_DATA}")',
        note="E4" if pair_name(row) in BARELY_ABOVE else "",
    )


def correlation_sheet(book: Book, from_tau: PlacedTable, implied: PlacedTable) -> PlacedTable:
    note = (
        "The Gaussian copula, at the correlation that the printed tail ratio implies. A match is within one unit of "
        f"the last digit plus the effect of that ratio's rounding, and never beyond {NEAR}. The paper chose a copula "
        "for each pair and does not say which, so the other pairs need its data. Where no correlation is implied, the "
        "printed tau stands in. The PD of Utilities leaves only 0 under any copula."
    )
    page = book.page("Correlations", "The sectors' default correlations", note, (28, 12, *PAIR_WIDTHS[2:]))
    solved, rows = [*filter(_solvable, figures("pairs"))], []
    for row in figures("pairs"):
        label, figure = pair_name(row), row["default_corr"]
        ours = from_tau.cell(row["second"], SECTORS.index(row["first"]))
        if row in solved:
            rows.append(_at_implied(row, implied, solved.index(row)))
        elif SAFE_SECTOR not in (row["first"], row["second"]):
            rows.append(needs_data(label, figure, ours, "at tau"))
        elif float(figure):
            rows.append(erratum(label, figure, ours, "0.000000", "E4"))
        else:
            rows.append(printed(label, figure, ours))
    table = compare(page, "Pair", rows, at="Implied correlation", at_places=4)
    page.cite("E4")
    return table


def bounds_sheet(book: Book, sectors: Sectors, compared: PlacedTable) -> list[Comparison]:
    note = (
        "Two PDs bound their default correlation under any copula. A figure is impossible if it is outside by more "
        f"than its last digit, {LAST_DIGIT}, and marginal if by over half of that."
    )
    page = book.page("Bounds", "Which printed default correlations are possible", note, (26, *[14] * 6))
    pairs = figures("pairs")

    def looks(*keys: str) -> list[styles.Style]:
        return [TINY if SAFE_SECTOR in (row[key] for key in keys) else styles.decimals(6) for row in pairs]

    def bound(side: str) -> Column:
        formula = Formula(f'XC_DEFAULT_CORR_BOUNDS({{pd_a}},{{pd_b}},"{side}")')
        return Column(side, f"{side.title()} bound", formula, looks("first", "second"))

    excess = "MAX({lower}-{printed},{printed}-{upper})"
    finding = f'IF({excess}>{LAST_DIGIT},"{IMPOSSIBLE}",IF({excess}>{LAST_DIGIT}/2,"{MARGINAL}","{POSSIBLE}"))'
    table = page.table(
        [
            Column("label", "Pair", [pair_name(row) for row in pairs], styles.TEXT),
            Column("pd_a", "First PD", [sectors.pd(row["first"]) for row in pairs], looks("first")),
            Column("pd_b", "Second PD", [sectors.pd(row["second"]) for row in pairs], looks("second")),
            bound("lower"),
            bound("upper"),
            Column("printed", "Published", compared.repeated("expected"), styles.decimals(3)),
            Column("finding", "Finding", Formula(finding), styles.CENTRED),
        ]
    )
    page.highlight(table.range("finding"), f'{{cell}}<>"{POSSIBLE}"', styles.AMENDED)
    page.cite("E4")
    findings = table.range("finding")
    rho, verdict, ours, expected = (compared.range(key) for key in ("at", "verdict", "ours", "expected"))
    matched = f'SUMPRODUCT(ISNUMBER({rho})*({verdict}="{MATCH}"))'
    near = f"SUMPRODUCT(ISNUMBER({rho})*(ABS({ours}-{expected})<={NEAR}))"
    return [
        check("Printed default correlations that are impossible", 2, f'COUNTIF({findings},"{IMPOSSIBLE}")'),
        check("Those outside their bounds by half a digit to one", 2, f'COUNTIF({findings},"{MARGINAL}")'),
        check("Those that the implied correlations reproduce", 49, matched),
        check(f"Those that they give within {NEAR}", 50, near),
    ]
