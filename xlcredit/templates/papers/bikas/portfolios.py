"""Section V.e: the six tables of loan portfolios, and the two slips in them."""

from collections.abc import Sequence
from dataclasses import dataclass

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Content, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check, compare, erratum
from xlcredit.templates.papers.bikas.paper import FIGURE_WIDTHS, cut, exact, figures, last_digit

Case = tuple[str, str]
"""A table's number and one of its columns."""

# What sets the table apart, then sector A's exposure and PD, and sector B's PD.
PAIRED = {
    "1": ("equal sectors", "small_exposure", "low_pd", "low_pd"),
    "2": ("A is larger", "large_exposure", "low_pd", "low_pd"),
    "3": ("A is riskier", "small_exposure", "high_pd", "low_pd"),
    "4": ("A is larger and riskier", "large_exposure", "high_pd", "low_pd"),
    "5": ("A is larger, B is riskier", "large_exposure", "low_pd", "high_pd"),
}
DEPENDENCE = {
    "Portfolio C": ("gaussian", "0"),
    "Portfolio D": ("gaussian", "strong_rho"),
    "Portfolio E": ("gaussian", "weak_rho"),
    "Portfolio F": ("clayton", "strong_rho"),
    "Portfolio G": ("clayton", "weak_rho"),
}
SPLIT = "6"
SPLITS = {"ABC": (2, "small_exposure"), "DEF": (3, "small_exposure"), "GHK": (2, "middle_exposure")}
SPLIT_CORRELATIONS = ("0", "weak_corr", "strong_corr")
QUANTITIES = {
    "exposure": "exposure",
    "pd": "PD",
    "sigma": "sigma",
    "el": "EL",
    "ul_squared": "UL squared",
    "ul": "UL",
    "tau": "Kendall's tau",
    "joint": "joint PD",
    "corr": "default correlation",
    "sigma_rise": "rise in sigma",
    "ul_rise": "rise in UL",
}
AMOUNTS = ("exposure", "el", "ul_squared", "ul")
WORKING_WIDTHS = (24, 12, 12, 9, 9, 11, 12, 11, 11, 11, 12, 12, 12, 11)
MONEY, RATIO = styles.decimals(0), styles.decimals(6)
RESULTS = '{{"expected_loss","unexpected_loss","relative_vol"}}'


@dataclass(frozen=True)
class Workings:
    """A table with a row per case."""

    table: PlacedTable
    cases: Sequence[Case]

    def value(self, case: Case, quantity: str) -> str:
        """Return the formula of a printed quantity, in euros."""
        index = self.cases.index(case)
        if quantity == "exposure":
            return f"SUM({self.table.range('exposure_a', index, index + 1, through='exposure_b')})"
        if quantity == "pd":
            return f"{self.value(case, 'el')}/{self.value(case, 'exposure')}"
        if quantity == "ul_squared":
            return f"{self.value(case, 'ul')}^2"
        return self.table.cell(quantity, index)

    def as_printed(self, case: Case, quantity: str) -> str:
        """Return it in the table's own unit."""
        in_millions = case[0] in PAIRED and quantity in AMOUNTS
        return self.value(case, quantity) + ("/10^6" if in_millions else "")


@dataclass(frozen=True)
class Portfolios:
    """The workings and comparisons of each table, by its number."""

    workings: dict[str, Workings]
    compared: dict[str, PlacedTable]
    chart: Chart

    def find(self, number: str, column: str, quantity: str) -> tuple[PlacedTable, int]:
        rows = [(row["column"], row["quantity"]) for row in _rows(number)]
        return self.compared[number], rows.index((column, quantity))


def portfolio_sheets(book: Book) -> Portfolios:
    note = (
        "The workings of tables 1 to 6, in euros. A copula turns two PDs into a default correlation, and XC_SECTOR_UL "
        "turns that into expected loss (EL), unexpected loss (UL) and sigma, the relative volatility of the default "
        "rate. Clayton takes the tau of the asset correlation."
    )
    page = book.page("Portfolios", "Loan portfolios", note, WORKING_WIDTHS)
    cases = [(number, column) for number in PAIRED for column in ("Sector A", "Sector B", *DEPENDENCE)]
    paired = _two_sectors(page, cases, "XC_COPULA_TAU({rho})")
    workings = dict.fromkeys(PAIRED, paired) | {SPLIT: _diversification(page)}
    page.cite("E11")
    compared = {number: _table_sheet(book, number, workings[number]) for number in workings}
    _slips_sheet(book, workings[SPLIT])
    first = cases.index(("1", "Portfolio C"))
    names, sigmas = (paired.table.range(key, first, first + len(DEPENDENCE)) for key in ("label", "sigma"))
    title = "Clayton (F, G) adds more risk than Gaussian (D, E)"
    bars = [Series("Sigma", names, sigmas, 0, "bars")]
    return Portfolios(workings, compared, Chart(title, Axis("Portfolio"), Axis("Sigma", 0, None, "0.0"), bars))


def _rows(number: str) -> list[dict[str, str]]:
    return [row for row in figures("portfolios") if row["table"] == number]


def _label(row: dict[str, str]) -> str:
    return f"{row['column']}, {QUANTITIES[row['quantity']]}"


def _two_sectors(page: Page, cases: Sequence[Case], tau: str) -> Workings:
    def holding(position: int, absent_from: str) -> list[Content]:
        names = [(*PAIRED[number][1:], "small_exposure")[position] for number, _ in cases]
        return [None if case[1] == absent_from else Formula(name) for case, name in zip(cases, names, strict=True)]

    def joined(formula: str) -> list[Content]:
        return [Formula(formula) if column in DEPENDENCE else None for _, column in cases]

    losses = {
        "Sector A": "{pd_a},{exposure_a},1,sector_sigma,0",
        "Sector B": "{pd_b},{exposure_b},1,sector_sigma,0",
    }
    both = "{pd_a}:{pd_b},{exposure_a}:{exposure_b},{{1,2}},sector_sigma,{corr}"
    dependence = [DEPENDENCE.get(column) for _, column in cases]
    table = page.table(
        [
            Column("label", "Table and column", [f"{number}: {column}" for number, column in cases], styles.TEXT),
            Column("exposure_a", "Exposure A", holding(0, "Sector B"), MONEY),
            Column("exposure_b", "Exposure B", holding(3, "Sector A"), MONEY),
            Column("pd_a", "PD A", holding(1, "Sector B")),
            Column("pd_b", "PD B", holding(2, "Sector A")),
            Column("copula", "Copula", [one[0] if one else None for one in dependence], styles.CENTRED),
            Column("rho", "Asset correlation", [Formula(one[1]) if one else None for one in dependence]),
            Column("tau", "Kendall's tau", joined(tau), RATIO),
            Column(
                "param",
                "Copula's param",
                joined('IF({copula}="gaussian",{rho},XC_COPULA_PARAM({tau},{copula}))'),
                RATIO,
            ),
            Column("joint", "Joint PD", joined("XC_JOINT_PD({pd_a},{pd_b},{param},{copula})"), RATIO),
            Column("corr", "Default correlation", joined("XC_DEFAULT_CORR({pd_a},{pd_b},{param},{copula})"), RATIO),
            *_losses([losses.get(column, both) for _, column in cases]),
        ]
    )
    return Workings(table, cases)


def _losses(arguments: Sequence[str]) -> list[Column]:
    return [
        Column("el", "EL", [Array(f"XC_SECTOR_UL({one},{RESULTS})", 3) for one in arguments], MONEY),
        Column("ul", "UL", None, MONEY),
        Column("sigma", "Sigma", None, RATIO),
    ]


def _diversification(page: Page) -> Workings:
    rows = [("Sector A", 1, "small_exposure", "0", 0)]
    for letters, (sectors, exposure) in SPLITS.items():
        independent = len(rows)
        rows += [
            (f"Portfolio {letter}", sectors, exposure, corr, independent)
            for letter, corr in zip(letters, SPLIT_CORRELATIONS, strict=True)
        ]
    names, counts, exposures, correlations, baselines = zip(*rows, strict=True)
    positions = [",".join(map(str, range(1, count + 1))) for count in counts]

    def rise(key: str) -> list[Content]:
        return [
            Formula(f"{{{key}}}/INDEX({{{key}:all}},{baseline + 1})-1") if baseline < index else None
            for index, baseline in enumerate(baselines)
        ]

    table = page.table(
        [
            Column("label", "Table and column", [f"{SPLIT}: {name}" for name in names], styles.TEXT),
            Column("each", "Exposure per sector", [Formula(name) for name in exposures], MONEY),
            Column("corr", "Default correlation", [Formula(name) for name in correlations]),
            Column("rate", "PD", Formula("low_pd")),
            Column("sectors", "Sectors", counts),
            *_losses([f"{{rate}},{{each}},{{{{{one}}}}},sector_sigma,{{corr}}" for one in positions]),
            Column("sigma_rise", "Rise in sigma", rise("sigma"), RATIO),
            Column("ul_rise", "Rise in UL", rise("ul"), RATIO),
        ]
    )
    return Workings(table, [(SPLIT, name) for name in names])


def _table_sheet(book: Book, number: str, workings: Workings) -> PlacedTable:
    if number == SPLIT:
        title, code = "two sectors or three", "E2"
        note = "In euros. A rise is over the same portfolio without correlation: the paper's underestimation."
    else:
        title, code = PAIRED[number][0], "E1"
        note = "In millions. C is independent, D and E are Gaussian, and F and G are Clayton."
    note += " The paper cuts some figures short, so a match is within one unit of the last digit."
    page = book.page(f"Table {number}", f"Table {number}: {title}", note, FIGURE_WIDTHS)
    table = compare(page, "Figure", [_comparison(row, workings, code) for row in _rows(number)])
    page.cite(code, "E3")
    return table


def _comparison(row: dict[str, str], workings: Workings, code: str) -> Comparison:
    quantity, figure = row["quantity"], row["printed"]
    label, ours = _label(row), workings.as_printed((row["table"], row["column"]), quantity)
    if row["corrected"]:
        return erratum(label, figure, ours, row["corrected"], code)
    independent = row["column"] == "Portfolio C" and quantity in ("tau", "joint", "corr")
    if independent or quantity in ("exposure", "el") or (quantity == "pd" and figure in ("0.1", "0.15")):
        return exact(label, figure, ours)
    return cut(label, figure, ours)


def _slips_sheet(book: Book, split: Workings) -> None:
    note = (
        "Evidence for E1 and E2: making each slip on purpose gives back the printed figures. No result depends on it."
    )
    page = book.page("Slip workings", "Tables 1 to 5 with pi = 3.14", note, WORKING_WIDTHS)
    wrong = [row for number in PAIRED for row in _rows(number) if row["corrected"]]
    slipped = _two_sectors(
        page, list(dict.fromkeys((row["table"], row["column"]) for row in wrong)), "2*ASIN({rho})/paper_pi"
    )
    page = book.page("Slips", "The printed figures, from the slips that made them", note, FIGURE_WIDTHS)
    rows = [
        _explained(row, slipped.as_printed((row["table"], row["column"]), row["quantity"]), last_digit(row["printed"]))
        for row in wrong
    ]
    compare(page, "With pi = 3.14", rows)
    rows = []
    for row in _rows(SPLIT):
        if row["corrected"] and row["quantity"] in ("sigma", "ul"):
            el, ul, sigma, sectors = (
                split.value((SPLIT, row["column"]), key) for key in ("el", "ul", "sigma", "sectors")
            )
            short = {
                "sigma": (f"SQRT({sigma}^2-(sector_sigma/{sectors})^2)", 1e-6),
                "ul": (f"SQRT({ul}^2-(sector_sigma*{el}/{sectors})^2)", 0.1),
            }
            rows.append(_explained(row, *short[row["quantity"]]))
    compare(page, "Without one sector's own variance", rows)
    page.cite("E1", "E2")


def _explained(row: dict[str, str], formula: str, tolerance: float) -> Comparison:
    places = len(row["printed"].partition(".")[2])
    return check(f"Table {row['table']}, {_label(row)}", float(row["printed"]), formula, tolerance, places + 1)
