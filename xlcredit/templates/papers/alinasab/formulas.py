"""The structural models of chapters 2 and 3, as printed and as corrected, on cases of our own."""

from dataclasses import replace

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check, compare

FIRMS = {
    "a": ("Assets", (100, 100, 100)),
    "f": ("Debt", (80, 60, 90)),
    "h": ("Barrier", (70, 75, 50)),
    "r": ("Rate", (0.05, 0.05, 0.035)),
    "v": ("Volatility", (0.3, 0.25, 0.4)),
    "t": ("Maturity", (1, 2, 5)),
}
CASES = ["Case 1", "Case 2", "Case 3"]
MERTON = 'XC_MERTON({a},{f},{v},{r},{t},{r},"%s")'
BARRIER = "XC_BARRIER_EQUITY({a},{f},{h},{v},{r},{t})"
# Independent values to ten digits. Those with a barrier agree with quadrature.
RESULTS = {
    "Merton equity (2.4)": (MERTON % "equity", (26.46208571, 46.14973845, 43.90124915)),
    "Merton debt (2.5)": (MERTON % "debt_value", (73.53791429, 53.85026155, 56.09875085)),
    "Merton PD (2.6)": (MERTON % "pd", (0.2234843067, 0.06046293697, 0.5532042202)),
    "Barrier equity (3.1)": (BARRIER, (25.91090299, 39.10194467, 41.1100451)),
    "Down-and-in value (3.2)": (f"{MERTON % 'equity'}-{BARRIER}", (0.5511827205, 7.04779378, 2.791204049)),
    "First-passage PD (3.4)": ("XC_PD_BARRIER({a},{h},{v},{r},{t})", (0.229853546, 0.3804577162, 0.5253014848)),
}
HORIZONS = (1, 5, 10)
# The two distances and the asset correlation, then the default correlation at each horizon by Zhou's Bessel series.
ZHOU = {
    (3, 3, 0.4): (0.04287660714, 0.2108355668, 0.2397026825),
    (2, 3, 0.4): (0.06375142993, 0.2158044486, 0.2337425712),
    (2, 2, -0.3): (-0.03856650081, -0.1657438745, -0.171141311),
}
RELATIVE_ACCURACY, ZHOU_ACCURACY = "0.000000001*ABS({expected})", 1e-8  # what the functions promise
SIX = styles.decimals(6)


def formulas_sheet(book: Book) -> None:
    note = "The thesis works no examples of its models. These fixed cases are ours, with independently computed values."
    page = book.page(
        "Formulas", "The structural models, printed and corrected", note, (38, 11, *[14] * 3, 12, 12, 4, 4)
    )
    firms = page.table(
        [
            Column("case", "Case", CASES, styles.TEXT),
            *(Column(key, header, values) for key, (header, values) in FIRMS.items()),
        ]
    )
    cells = [{key: firms.cell(key, index) for key in FIRMS} for index in range(len(CASES))]
    _slips(page, cells)
    page.cite("E3", "E4")
    rows = [
        check(f"{label}, {case.lower()}", value, formula.format_map(firm), RELATIVE_ACCURACY, 8)
        for label, (formula, values) in RESULTS.items()
        for case, firm, value in zip(CASES, cells, values, strict=True)
    ]
    compare(page, "Corrected formulas", rows)
    compare(page, "Zhou's default correlation (2.2.3)", _zhou(), at="Years", at_places=0)


def _slips(page: Page, cells: list[dict[str, str]]) -> PlacedTable:
    def each(formula: str) -> list[Formula]:
        return [Formula(formula.format_map(firm)) for firm in cells]

    s, present, power = "({v}*SQRT({t}))", "{f}*EXP(-{r}*{t})", "2*{r}/{v}^2"

    def distance(ratio: str) -> str:
        return f"((LN({ratio})+({{r}}+{{v}}^2/2)*{{t}})/{s})"

    a, b = distance("{a}/MAX({f},{h})"), distance("IF({f}>={h},{h}/({a}*{f}),{h}/{a})")
    plain = distance("{a}/{f}")
    equity = (
        f"{{a}}*NORMSDIST({a})-{present}*NORMSDIST({a}-{s})"
        f"-{{a}}*({{h}}/{{a}})^({power}+1)*NORMSDIST({b})+{present}*({{h}}/{{a}})^({power}-1)*NORMSDIST({b}-{s})"
    )
    debt = f"{{a}}*NORMSDIST({plain}-{s})+{present}*NORMSDIST(-{plain})"
    return page.table(
        [
            Column("case", "What the slips do", CASES, styles.TEXT),
            Column("debt", "Debt by\nprinted 2.5", each(debt), SIX),
            Column("right_debt", "Debt,\ncorrected", each(MERTON % "debt_value"), SIX),
            Column("equity", "Equity by\nprinted 3.1", each(equity), SIX),
            Column("right_equity", "Equity,\ncorrected", each(BARRIER), SIX),
        ]
    )


def _zhou() -> list[Comparison]:
    rows = []
    for (first, second, rho), values in ZHOU.items():
        ours = f'XC_ZHOU({first},{second},{rho},{{at}},"default_corr")'
        label = f"Distances {first} and {second}, correlation {rho}"
        rows += [
            replace(check(label, value, ours, ZHOU_ACCURACY, 8), at=years)
            for years, value in zip(HORIZONS, values, strict=True)
        ]
    return rows
