"""The 15 sectors: their printed PDs and taus, and their matrices with the checks on them."""

from collections.abc import Callable
from dataclasses import dataclass

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.inputs import INPUT_TAB, Between, accept
from xlcredit.templates.kit.matrices import LABEL, body, heat, labelled_matrix, plain_matrix, whole
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.styles import Style
from xlcredit.templates.kit.tables import Array, Column, Content, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check
from xlcredit.templates.papers.bikas.paper import SAFE_SECTOR, SECTOR_PDS, SECTORS, TINY, figures

WIDTHS = (15, *[max(10.5, len(name) + 2.5) for name in SECTORS])
PLAIN = styles.decimals(3)
UNSIGNED = ("Health", "Utilities")


@dataclass(frozen=True)
class Sectors:
    pds: PlacedTable
    taus: PlacedTable

    def pd(self, name: str) -> Formula:
        return Formula(self.pds.cell(name))

    def tau(self, first: str, second: str) -> Formula:
        return Formula(self.taus.cell(second, SECTORS.index(first)))


def sectors_sheet(book: Book) -> Sectors:
    note = (
        "As printed. The paper estimates them from Athens Stock Exchange indices and balance sheets that it does not "
        "give, so here they are inputs. The Chain and Copulas sheets estimate the same things from the Data sheet."
    )
    page = book.page("Sectors", "The sectors' PDs and Kendall's tau", note, WIDTHS)
    page.sheet.set_tab_color(INPUT_TAB)
    columns = [
        Column(name, name, [pd], styles.INPUT | (TINY if name == SAFE_SECTOR else {}))
        for name, pd in SECTOR_PDS.items()
    ]
    pds = page.table([Column(LABEL, "", ["One-year PD"], styles.TEXT), *columns])
    accept(page, body(pds), "sector_pds", Between(1e-300, 0.999999))
    taus = _symmetric(page, "Kendall's tau of the weekly minima", "tau", styles.INPUT | PLAIN)
    accept(page, body(taus), "sector_taus", Between(-1, 1))
    page.cite("E5")
    return Sectors(pds, taus)


def matrices_sheet(book: Book, sectors: Sectors) -> tuple[PlacedTable, list[Comparison]]:
    """Add the sheet, and return its table of default correlations from tau, and the checks on all its matrices."""
    note = (
        "The printed default correlations need the paper's fitted copulas, which it does not give. The second matrix "
        "uses the Gaussian copula at the printed tau instead: another input, so it is not meant to agree."
    )
    page = book.page("Matrices", "The 15-sector matrices", note, WIDTHS)
    published = shade(page, _symmetric(page, "Default correlation, as printed", "default_corr", PLAIN))
    formula = "XC_DEFAULT_CORR_MATRIX(sector_pds,sector_rhos)"
    ours = _computed(page, "Default correlation, Gaussian at the printed tau", formula)
    rhos = _computed(page, "Asset correlation, sin(pi tau / 2)", "XC_COPULA_PARAM(sector_taus)")
    page.define("sector_rhos", body(rhos))
    title = "The nearest valid asset correlations"
    repaired = shade(page, labelled_matrix(page, title, SECTORS, f"XC_CORR_REPAIR({whole(rhos)})", PLAIN))

    def signed(first: str, second: str) -> Formula:
        tau = sectors.tau(first, second).text
        return Formula(f"-ABS({tau})" if {first, second} == set(UNSIGNED) else tau)

    mended = shade(page, _matrix(page, "Kendall's tau, with Health-Utilities negative (E5)", signed, lambda *_: PLAIN))
    page.cite("E4", "E5")

    def valid(label: str, expected: int, arguments: str) -> Comparison:
        return check(f"{label} (1 = yes)", expected, Array(f'IF(XC_CORR_CHECK({arguments},"valid"),1,0)'))

    def smallest(label: str, matrix: str, expected: float) -> Comparison:
        found = Array(f'XC_CORR_CHECK({matrix},"","min_eigenvalue")')
        return check(f"Smallest eigenvalue of {label}", expected, found, 5e-11, 10)

    eigenvalues = {  # computed independently, to ten digits
        "tau as printed": ("sector_taus", -0.3819809659),
        "tau with the sign mended": (body(mended), 0.01978864502),
        "sin(pi tau / 2) as printed": ("sector_rhos", -0.9057807211),
        "sin(pi tau / 2) with the sign mended": (f"XC_COPULA_PARAM({body(mended)})", -0.08352402544),
        "the printed default correlations": (body(published), 0.2717654324),
    }
    return ours, [
        *(smallest(label, *case) for label, case in eigenvalues.items()),
        valid("The repaired asset correlations are valid", 1, f'{body(repaired)},""'),
        valid("The printed default correlations are possible at the printed PDs", 0, f"{body(published)},sector_pds"),
    ]


def shade(page: Page, table: PlacedTable) -> PlacedTable:
    """Colour a matrix of correlations, from orange at -1 to blue at 1."""
    heat(page, body(table), 1, ("#F0B95C", "#7DB8DE"))
    return table


def _matrix(
    page: Page, title: str, cell: Callable[[str, str], Content], look: Callable[[str, str], Style]
) -> PlacedTable:
    page.heading(title)
    columns = [
        Column(name, name, [cell(row, name) for row in SECTORS], [look(row, name) for row in SECTORS])
        for name in SECTORS
    ]
    return page.table([Column(LABEL, "", SECTORS, styles.TEXT), *columns])


def _symmetric(page: Page, title: str, key: str, look: Style) -> PlacedTable:
    """Write a printed upper triangle, and mirror it by formulas."""
    upper = {(row["first"], row["second"]): float(row[key]) for row in figures("pairs")}
    planned = page.planned(len(SECTORS), (LABEL, *SECTORS), after=1)

    def cell(row: str, column: str) -> Content:
        return 1 if row == column else upper.get((row, column), Formula(planned.cell(row, SECTORS.index(column))))

    return _matrix(page, title, cell, lambda *pair: look if pair in upper else PLAIN | styles.QUIET)


def _computed(page: Page, title: str, formula: str) -> PlacedTable:
    return shade(page, plain_matrix(page, title, SECTORS, formula, PLAIN))
