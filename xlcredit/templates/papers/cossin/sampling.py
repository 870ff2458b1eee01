"""Drawing from a t copula by the inverse of h, as in the appendix."""

from itertools import combinations

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check, largest_gap

DRAWS = 1000
FIRMS = range(1, 5)
PAIRS = list(combinations(FIRMS, 2))
STANDARD_ERRORS = 5  # so that no seed fails by chance
FOUR = styles.decimals(4)


def sampling_sheet(book: Book) -> list[Comparison]:
    note = (
        "Independent uniforms w become a draw u from a t copula with one correlation for all pairs. Firm i starts from "
        "its own w and applies the inverse of h given each earlier w, from level i - 1 down to 1. The draw x keeps "
        "the first level's correlation and dof at every level, and so has another copula."
    )
    page = book.page("Sampling", "Sampling from the t copula by the inverse of h", note, widths=(9, *[11] * 12))
    levels = page.table(
        [
            Column("level", "Level", FIRMS[:-1], styles.TEXT),
            Column("rho", "Partial\ncorrelation", Formula("copula_rho/(1+({level}-1)*copula_rho)"), FOUR),
            Column("dof", "Dof", Formula("sampling_dof+{level}-1")),
        ]
    )
    taus_row = page.keep_rows(len(PAIRS) + 2)
    page.cite("E2")

    def drawn(firm: int, corrected: bool) -> Array:
        text = f"{{w{firm}:all}}"
        for level in range(firm - 1, 0, -1):
            rho, dof = (levels.cell(key, level - 1 if corrected else 0) for key in ("rho", "dof"))
            text = f'XC_COPULA_HINV({text},{{w{level}:all}},{rho},"t",{dof})'
        return Array(text)

    uniforms = Array(f'XC_COPULA_SAMPLE(ROWS({{draw:all}}),0,"gaussian","",{len(FIRMS)},random_seed)', len(FIRMS))
    draws = page.table(
        [
            Column("draw", "Draw", range(1, DRAWS + 1), styles.TEXT | styles.QUIET),
            *(Column(f"w{firm}", f"w{firm}", uniforms if firm == 1 else None, FOUR) for firm in FIRMS),
            *(Column(f"u{firm}", f"u{firm}", drawn(firm, True), FOUR) for firm in FIRMS),
            *(Column(f"x{firm}", f"x{firm}", drawn(firm, False), FOUR) for firm in FIRMS),
        ]
    )
    end, page.row, page.printed_rows = page.row, taus_row, draws.top + 20

    def taus_of(letter: str) -> list[Formula]:
        return [Formula(f"K_tau({draws.range(f'{letter}{i}')},{draws.range(f'{letter}{j}')})") for i, j in PAIRS]

    taus = page.table(
        [
            Column("pair", "Pair", [f"{i} and {j}" for i, j in PAIRS], styles.TEXT),
            Column("true", "Kendall's\ntau", Formula('XC_COPULA_TAU(copula_rho,"t")'), FOUR),
            Column("u", "Of u", taus_of("u"), FOUR),
            Column("x", "Of x", taus_of("x"), FOUR),
        ]
    )
    page.row = end
    bars = {"true": "Wanted", "u": "Corrected, u", "x": "One level throughout, x"}
    series = charts.series_of(taus, "pair", bars, "bars")
    cloud = Series("Draws", draws.range("u3"), draws.range("u4"), 0, "cloud")
    charts.beside(
        page,
        Chart("Every pair should have the same tau", Axis("Firms"), Axis("Kendall's tau", number_format="0.0"), series),
        Chart("Corrected draws of the last pair", Axis("u3", 0, 1), Axis("u4", 0, 1), [cloud]),
        height=390,
    )
    return _checks(draws, taus)


def _checks(draws: PlacedTable, taus: PlacedTable) -> list[Comparison]:
    # Given the first two scores of a t with one correlation, the third is a t with two more degrees of freedom.
    a, b, c = (f"_xlfn.T.INV({draws.cell(f'u{firm}')},sampling_dof)" for firm in (1, 2, 3))
    centre = f"copula_rho/(1+copula_rho)*({a}+{b})"
    distance = f"({a}^2+{b}^2-2*copula_rho*{a}*{b})/(1-copula_rho^2)"
    variance = f"(sampling_dof+{distance})/(sampling_dof+2)*(1-2*copula_rho^2/(1+copula_rho))"
    conditional = f"STUDNT(sampling_dof+2,({c}-{centre})/SQRT({variance}))"
    gaps = f"{taus.range('u')}-{taus.range('true')}"
    tolerance = f"{STANDARD_ERRORS}*SQRT(4/9/ROWS({draws.range('draw')}))"
    return [
        check("Sampling: first w3, from the conditional t of u3", draws.cell("w3"), conditional, 1e-7, 8),
        largest_gap(f"Sampling: largest gap in tau, within {STANDARD_ERRORS} standard errors", gaps, tolerance, 4),
    ]
