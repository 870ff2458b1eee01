"""Drawing from the Gumbel copula by the paper's algorithm."""

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.tables import Array, Column
from xlcredit.templates.kit.verdicts import STANDARD_ERRORS, Comparison, check, largest_gap

DRAWS = 500
ACCURACY = 1e-9  # what the copula functions promise


def sampling_sheet(book: Book) -> list[Comparison]:
    note = (
        "Two independent uniforms s and q give t, the inverse of K at q, and then the pair (u, v). "
        "They come from the seed on the Inputs sheet, so the draws change only when it does."
    )
    page = book.page("Sampling", "Sampling from the Gumbel copula", note, widths=(8, *[13] * 7))
    six = styles.decimals(6)
    draws = page.table(
        [
            Column("draw", "Draw", range(1, DRAWS + 1), styles.QUIET),
            Column("s", "s", Array('XC_COPULA_SAMPLE(ROWS({draw:all}),0,"gaussian","",2,random_seed)', 2), six),
            Column("q", "q", None),
            Column("t", "t", Array("KCg_Inv(theta_gumbel,{q:all})"), six),
            Column("u", "u", Array("GumbelCopula(theta_gumbel,{s:all},{q:all})", 2), six),
            Column("v", "v", None),
            Column("x", "Normal of u", Array("NORMSINV({u:all})"), six),
            Column("y", "Normal of v", Array("NORMSINV({v:all})"), six),
        ]
    )
    page.printed_rows = draws.top + 40
    u, v, t, x, y = (draws.range(key) for key in "uvtxy")
    charts.beside(
        page,
        Chart(
            "Gumbel pairs crowd into the upper corner",
            Axis("u", 0, 1),
            Axis("v", 0, 1),
            [Series("Draws", u, v, 0, "cloud")],
        ),
        Chart(
            "The same pairs with normal margins",
            Axis("Normal of u", -4, 4),
            Axis("Normal of v", -4, 4),
            [Series("Draws", x, y, 0, "cloud")],
        ),
        height=420,
    )
    gaps = f'XC_COPULA_CDF({u},{v},theta_gumbel,"gumbel")-{t}'
    return [
        largest_gap("Sampling: largest gap between C(u,v) and t", gaps, ACCURACY),
        check(
            "Sampling: share of pairs below both medians",
            'XC_COPULA_CDF(0.5,0.5,theta_gumbel,"gumbel")',
            f"SUMPRODUCT(({u}<=0.5)*({v}<=0.5))/ROWS({u})",
            f"{STANDARD_ERRORS}*SQRT({{expected}}*(1-{{expected}})/ROWS({u}))",
            4,
        ),
    ]
