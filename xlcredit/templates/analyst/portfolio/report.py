"""The portfolio report: the finding and the capital on its first page, and where the risk lies on its second."""

from collections.abc import Mapping, Sequence

from xlcredit.models.bank.rwa import CAPITAL_RATIO
from xlcredit.templates.analyst.portfolio.models import BASE, BASEL, CASES, LEVELS, MODELS, STRESSED, Scenario
from xlcredit.templates.analyst.portfolio.shock import EXPECTED, EXPOSURE
from xlcredit.templates.analyst.tape.groups import Measure, Ratio, Summed
from xlcredit.templates.analyst.tape.terms import FINE_PERCENT, MONEY, PERCENT, RATE, SHORT_MONEY, amount, percent
from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.frame import guarded
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Column, Formula, PlacedTable

Results = Mapping[Scenario, PlacedTable]

_RWA, _CAPITAL = Summed("rwa", "RWA", "base_rwa"), Summed("capital", "Economic capital", "loan_capital")
MEASURES: list[Measure] = [
    Summed("loans", "Loans"),
    EXPOSURE,
    Ratio("Share of exposure", EXPOSURE, None, PERCENT),
    EXPECTED,
    _RWA,
    Ratio("Risk weight", _RWA, EXPOSURE, PERCENT),
    _CAPITAL,
    Ratio("Share of capital", _CAPITAL, None, PERCENT),
]
_DEFAULTED_SHOWN = 5


def finding(results: Results, ranking: PlacedTable) -> str:
    capital, basel = results[BASE].cell("capital"), results[BASE].cell("capital", MODELS.index(BASEL))
    largest = ranking.cell("es")
    shocked = 'IF(COUNT(shock_z)>1,"the chosen sectors",INDEX(shocked_sectors,1))'
    share = percent(f"INDEX(borrower_es,{largest})/SUM(borrower_es)", 0)
    return (
        f'"Economic capital at "&ROUND(100*confidence,3)&"% is "&{amount(capital)}&", or "&'
        f'{percent(f"{capital}/SUM(loans_ead)")}&" of exposure. Basel capital is "&{amount(basel)}&'
        f'", on risk-weighted assets of "&{amount("SUM(base_rwa)")}&". The largest contributor, "&'
        f'LEFT(INDEX(borrower_name,{largest}),40)&", makes "&{share}&" of the tail loss. A shock to "&{shocked}&'
        f'" takes expected loss from "&{amount("SUM(loan_expected)")}&" to "&{amount("SUM(loan_shocked)")}&"."'
    )


def book_table(page: Page, results: Results) -> None:
    def split(key: str, header: str, flags: str, column: str = "") -> Column:
        total = f'SUMIF({flags},"{{}}",{column})' if column else f'COUNTIF({flags},"{{}}")'
        cells = [Formula(guarded(total.format(test))) for test in ("<1", "=1", "<=1")]
        return Column(key, header, cells, looks(MONEY))

    def looks(style: styles.Style) -> list[styles.Style]:
        return [style, style, style | styles.TOTAL]

    page.table(
        [
            Column("label", "The book", ["Performing", "In default", "Totals"], looks(styles.TEXT)),
            split("loans", "Loans", "loan_borrower_pd"),
            split("ead", "Exposure", "loan_borrower_pd", "loans_ead"),
            split("borrowers", "Borrowers", "borrower_pd"),
            split("expected", "Expected loss", "borrower_pd", "borrower_expected"),
            Column("rate", "Of exposure", Formula('IF(N({ead})>0,{expected}/{ead},"")'), looks(RATE)),
            split("rwa", "RWA", "loan_borrower_pd", "base_rwa"),
            Column("basel", "Basel capital", Formula(guarded(f"{CAPITAL_RATIO}*{{rwa}}")), looks(MONEY)),
            split("capital", "Economic capital", "borrower_pd", "borrower_capital"),
        ]
    )
    figures = {
        "Level": ("confidence", {"num_format": "0.0##%"}),
        "Effective borrowers": ("SUM(borrower_ead)^2/SUMSQ(borrower_ead)", {"num_format": "#,##0.0"}),
        "Largest 10, of exposure": ("SUM(largest_exposures)/SUM(borrower_ead)", PERCENT),
        "Expected loss": (results[BASE].cell("expected_loss"), MONEY),
        "The same, stressed": (results[STRESSED].cell("expected_loss"), MONEY),
        "The same, in the sector shock": ("SUMPRODUCT(shocked_pd,base_net)", MONEY),
        "Std error of main VaR": (results[BASE].cell("var_error"), MONEY),
        "Std error of main ES": (results[BASE].cell("es_error"), MONEY),
    }
    columns = [Column(header, header, [Formula(guarded(text))], look) for header, (text, look) in figures.items()]
    page.table([Column("label", "What the models see", ["Performing borrowers"], styles.TEXT), *columns])


def capital_table(page: Page, results: Results) -> None:
    def column(case: Scenario, key: str, header: str) -> Column:
        cells = [results[case].cell(key, index) for index in range(len(MODELS))]
        look = MONEY | (styles.STRONG if key == "capital" else {})
        return Column(f"{case.key}_{key}", header, [Formula(f'IF(ISNUMBER({one}),{one},"")') for one in cells], look)

    share = 'IF(ISNUMBER({base_capital}),{base_capital}/SUM(loans_ead),"")'
    rise = 'IF(N({base_capital})>0,IF(ISNUMBER({stressed_capital}),{stressed_capital}/{base_capital}-1,""),"")'
    page.table(
        [
            Column("model", "Capital by model", MODELS, styles.TEXT),
            *(column(BASE, key, header) for key, header in (("var", "VaR"), ("es", "ES"), ("capital", "Capital"))),
            Column("share", "Of exposure", Formula(share), RATE),
            column(STRESSED, "var", "Stressed VaR"),
            column(STRESSED, "es", "Stressed ES"),
            column(STRESSED, "capital", "Stressed capital"),
            Column("rise", "Change", Formula(rise), {"num_format": "+0%;-0%;0%"}),
        ]
    )


def loss_charts(quantiles: PlacedTable, histogram: PlacedTable) -> list[Chart]:
    loss, last = Axis("Loss", 0, number_format=SHORT_MONEY), len(LEVELS)
    bins = charts.series_of(histogram, "edge", {case.key: case.label for case in CASES})
    tails = [
        Series(case.label, quantiles.range(f"{case.key}_var", 0, last), quantiles.range("beyond", 0, last), at)
        for at, case in enumerate(CASES)
    ]
    return [
        Chart("Loss distribution, main model", loss, Axis("Chance of each bin", 0, number_format="0%"), bins),
        Chart("Its tail", loss, Axis("Chance of a larger loss", 1e-4, 1, "0.00%", log=True), tails),
    ]


def _listed(places: Sequence[str], column: str, header: str, look: styles.Style) -> Column:
    return Column(column, header, [Formula(f'IF(ISNUMBER({at}),INDEX({column},{at}),"")') for at in places], look)


def _who(places: Sequence[str], title: str) -> list[Column]:
    return [
        _listed(places, "borrower_name", title, styles.TEXT),
        _listed(places, "borrower_sector", "Sector", styles.TEXT | {"shrink": True}),
        _listed(places, "borrower_pd", "PD", FINE_PERCENT),
        _listed(places, "borrower_exposure", "Exposure", MONEY),
        _listed(places, "borrower_expected", "Expected loss", MONEY),
    ]


def _share_of(column: str, whole: str, header: str) -> Column:
    return Column("share", header, Formula(f'IF(N({{{column}}})>0,{{{column}}}/SUM({whole}),"")'), PERCENT)


def borrower_tables(page: Page, ranking: PlacedTable) -> None:
    places = [ranking.cell("es", at) for at in range(ranking.rows)]
    page.table(
        [
            *_who(places, "Top contributors, main model"),
            _listed(places, "borrower_capital", "Economic capital", MONEY),
            _listed(places, "borrower_es", "ES", MONEY | styles.STRONG),
            _share_of("borrower_es", "borrower_es", "Share of ES"),
            _listed(places, "stressed_es", "Stressed ES", MONEY),
        ],
        filled="borrower_name",
    )
    largest = page.table(_by_size(ranking, "ead", "Largest performing borrowers", ranking.rows), filled="borrower_name")
    page.define("largest_exposures", largest.range("borrower_exposure"))
    page.table(_by_size(ranking, "lost", "Largest in default", _DEFAULTED_SHOWN), filled="borrower_name")


def _by_size(ranking: PlacedTable, key: str, title: str, count: int) -> list[Column]:
    places = [ranking.cell(key, at) for at in range(count)]
    return [
        *_who(places, title),
        _listed(places, "borrower_capital", "Economic capital", MONEY),
        _listed(places, "base_lgd", "LGD", PERCENT),
        _share_of("borrower_exposure", "loans_ead", "Share of exposure"),
        _listed(places, "borrower_loans", "Loans", MONEY),
    ]
