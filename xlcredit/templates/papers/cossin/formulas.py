"""The paper's formulas as printed and as corrected, on small cases of our own."""

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check, compare, largest_gap
from xlcredit.templates.papers.cossin.economy import BANKRUPTCY_PREMIUM
from xlcredit.templates.papers.cossin.table import square_rows

ACCURACY = 1e-9
SIX = styles.decimals(6)


def formulas_sheet(book: Book) -> list[Comparison]:
    note = "The paper works no examples. These show what its slips do, and the Checks sheet holds them to account."
    page = book.page("Formulas", "The formulas, printed and corrected", note, widths=(32, *[15] * 7, 8))
    checks = [*_revenue(page), *_density(page), *_inverse(page)]
    page.heading("Table 1 where firms equal scenarios")
    page.note(
        "These printed values need no draws. They are what a two-sample test gives at a distance of exactly 1, the "
        "largest there is, and are the same for the triangular and the series network (E7, E9)."
    )
    compare(page, "Kolmogorov's tail at a distance of 1", square_rows(), at="Scenarios", at_places=0)
    return checks


def _gap(label: str, table: PlacedTable, first: str, second: str) -> Comparison:
    return largest_gap(label, f"{table.range(first)}-{table.range(second)}", ACCURACY)


def _revenue(page: Page) -> list[Comparison]:
    def total(kind: str, options: str) -> Array:
        links = f'XC_NETWORK("{kind}",ROWS({{v:all}}),link_weight)'
        return Array(f'TRANSPOSE(XC_NETWORK_REVENUE({links},TRANSPOSE({{v:all}}),"{options}"))')

    def by_hand(paid: str) -> Formula:
        return Formula(f"{{v}}+link_weight*{paid}")

    page.heading("Total revenue")
    table = page.table(
        [
            Column("firm", "Firm", [f"Firm {i}" for i in range(1, 5)], styles.TEXT),
            Column("v", "Production", [1, 2, 0.5, 1.5], SIX),
            Column("printed", "Triangular\nby (2.11)", total("triangular", "pass_through=false"), SIX),
            Column("hand", "(2.11) by\narithmetic", by_hand("(SUM({v:upto})-{v})"), SIX),
            Column("model", "Triangular\nby (2.1)", total("triangular", "pass_through=true"), SIX),
            Column("balance", "(2.1) by\narithmetic", by_hand("(SUM({model:upto})-{model})"), SIX),
            Column("series", "Series\nby (2.12)", total("series", "pass_through=true"), SIX),
        ]
    )
    page.cite("E5")
    return [
        _gap("Revenue: largest gap from (2.11)", table, "printed", "hand"),
        _gap("Revenue: largest gap from (2.1)", table, "model", "balance"),
        *_spreads(page, table.range("series")),
    ]


def _spreads(page: Page, revenues: str) -> list[Comparison]:
    page.heading("The credit spread of each firm in the series")
    premium = Formula("XC_NETWORK_PREMIUM(debt_principal,{revenue},debt_maturity)")
    direct = Formula("LN(debt_principal/({revenue}*debt_maturity*debt_slope))/debt_maturity-interest_rate")
    table = page.table(
        [
            Column("firm", "Firm", [f"Firm {i}" for i in range(1, 5)], styles.TEXT),
            Column("revenue", "Total\nrevenue", Array(revenues), SIX),
            Column("counterparty", "Counterparty\npremium (2.8)", premium, SIX),
            Column("bankruptcy", "Bankruptcy\npremium (2.9)", Formula(BANKRUPTCY_PREMIUM), SIX),
            Column("spread", "Total spread\n(2.10)", Formula("{counterparty}+{bankruptcy}"), SIX | styles.STRONG),
            Column("direct", "Spread\nby (2.7)", direct, SIX),
        ]
    )
    page.note("Phi, the slope of the debt's value in its maturity, has no formula in the paper, so it is an input.")
    return [_gap("Spread: largest gap of the two premiums' sum from (2.7)", table, "spread", "direct")]


def _density(page: Page) -> list[Comparison]:
    """With every firm at the same u and one correlation, the matrix's determinant and inverse have closed forms."""

    def log_density(size: str) -> Formula:
        constant = f"GAMMALN(({{dof}}+{size})/2)+({size}-1)*GAMMALN({{dof}}/2)-{size}*GAMMALN(({{dof}}+1)/2)"
        spread = "(1+({m}-1)*{rho})"
        determinant = f"(({{m}}-1)*LN(1-{{rho}})+LN{spread})/2"
        joint = f"({{dof}}+{size})/2*LN(1+{{m}}*{{z}}^2/{spread}/{{dof}})"
        return Formula(f"{constant}-{determinant}-{joint}+{{m}}*({{dof}}+1)/2*LN(1+{{z}}^2/{{dof}})")

    page.heading("Logarithm of the t copula's density, with every firm at u")
    firms = [2, 3, 5, 10]
    table = page.table(
        [
            Column("m", "Firms", firms, styles.TEXT),
            Column("u", "u", [0.1] * len(firms)),
            Column("rho", "Correlation", Formula("copula_rho")),
            Column("dof", "Dof", [4] * len(firms)),
            Column("z", "t quantile", Formula("_xlfn.T.INV({u},{dof})"), SIX),
            Column("printed", "By (3.2)", log_density("2"), SIX),
            Column("right", "Corrected", log_density("{m}"), SIX),
        ]
    )
    page.cite("E3")
    u, rho, dof = (table.cell(key) for key in ("u", "rho", "dof"))
    pair = f'LN(XC_COPULA_PDF({u},{u},{rho},"t",{dof}))'
    return [check("Density: (3.2) is right for two firms", table.cell("printed"), pair, ACCURACY, 10)]


def _inverse(page: Page) -> list[Comparison]:
    def h(u: str) -> Formula:
        return Formula(f'XC_COPULA_H({u},{{u2}},{{rho}},"t",{{dof}})')

    given = "_xlfn.T.INV({u2},{dof})"
    scale = f"SQRT(({{dof}}+{given}^2)*(1-{{rho}}^2)/({{dof}}+1))"
    as_printed = Formula(f"STUDNT({{dof}},_xlfn.T.INV({{u1}},{{dof}})*{scale}+{{rho}}*{given})")
    page.heading("The inverse of h, which h must take back to u1")
    table = page.table(
        [
            Column("u1", "u1", [0.3, 0.05, 0.95], styles.TEXT),
            Column("u2", "u2", [0.7, 0.1, 0.2]),
            Column("rho", "Correlation", [0.5, 0.5, -0.3]),
            Column("dof", "Dof", [4, 3, 10]),
            Column("printed", "By (A.7)", as_printed, SIX),
            Column("lost", "h of that", h("{printed}"), SIX),
            Column("right", "Corrected", Formula('XC_COPULA_HINV({u1},{u2},{rho},"t",{dof})'), SIX),
            Column("back", "h of that", h("{right}"), SIX),
        ]
    )
    page.cite("E1")
    return [_gap("Inverse of h: largest gap from u1 on the way back", table, "back", "u1")]
