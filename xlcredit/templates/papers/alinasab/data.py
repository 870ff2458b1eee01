"""The assumptions, and the synthetic firms that stand in for the thesis's."""

from collections.abc import Mapping, Sequence
from random import Random

from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.firms import WEEK, Firm, histories, weekdays
from xlcredit.templates.kit.inputs import INPUT_TAB, Between, Input, OneOf, accept, inputs_page
from xlcredit.templates.kit.matrices import spanning
from xlcredit.templates.kit.page import PRINTED_ROWS, Page
from xlcredit.templates.kit.tables import Array, Column, PlacedTable
from xlcredit.templates.papers.alinasab.paper import MIGRATION, SECTORS

DAYS, WEEKS = 200, 190  # the thesis's windows
RATE, MATURITY, SEED = 0.0534, 1, 2010
LAST_FRIDAY = 37617  # 27 December 2002
CODES = dict(zip(SECTORS, ("IT", "IND", "HC", "EN", "CS", "FIN", "CD", "TEL", "UT", "MAT"), strict=True))
BARRIER_SHARES = ((0.64, 0.78), (0.48, 0.64), (0.25, 0.48))  # of the assets, for a sector's three firms
FIRMS = len(SECTORS) * len(BARRIER_SHARES)
POSITIVE = Between(1e-9, 1e15)
DATE = styles.TEXT | styles.DATE


def inputs_sheet(book: Book) -> None:
    note = "The first table drives the chain on the synthetic firms, and the second the Migration sheet."
    measures, ratings = OneOf(("risk-neutral", "physical")), OneOf(tuple(MIGRATION))
    floor = "Also keeps PDs this far below 1. The thesis's value."
    proxy = "A sector's proxy has the highest weight among its firms at or above this PD."
    chain = [
        Input("interest_rate", "Risk-free rate", RATE, "a year", Between(0.001, 0.5), "The thesis's median."),
        Input("debt_maturity", "Maturity of the debt", MATURITY, "years", Between(0.1, 30), "Our choice."),
        Input("pd_horizon", "Horizon of the PDs", 1, "years", Between(0.1, 30)),
        Input("pd_measure", "Measure", "risk-neutral", "", measures, "The thesis's PDs are risk-neutral."),
        Input("pd_floor", "Lowest PD", 0.0001, "probability", Between(1e-12, 0.1), floor),
        Input("proxy_pd", "Lowest PD of a proxy firm", 0.1, "probability", Between(0, 1), proxy),
    ]
    rated = [
        Input("first_rating", "Rating of the first", "Ba", "", ratings),
        Input("second_rating", "Rating of the second", "B", "", ratings),
        Input("pair_corr", "Their asset correlation", 0.3, "correlation", Between(-1, 1), "Our choice."),
    ]
    inputs_page(book, note, {"The chain": chain, "Two rated firms": rated})


def synthetic_firms() -> list[Firm]:
    random = Random(SEED)

    def drawn(low: float, high: float) -> float:
        return round(low + (high - low) * random.random(), 2)

    firms = []
    for sector, code in CODES.items():
        for number, shares in enumerate(BARRIER_SHARES, start=1):
            assets = round(100 * drawn(2, 30))
            barrier = round(assets * drawn(*shares))
            debt = round(barrier * drawn(0.8, 1.2))
            firms.append(Firm(f"{code} {number}", sector, assets, debt, barrier, drawn(0.25, 0.45), drawn(0.1, 0.9)))
    return firms


def data_sheets(book: Book) -> None:
    firms, days = synthetic_firms(), WEEKS * WEEK + 1
    levels, dates = histories(firms, days, RATE, MATURITY, SEED), weekdays(LAST_FRIDAY, days)
    _firms_sheet(book, firms)

    note = f"The last {DAYS} daily market values, in millions, as the thesis takes. They feed the Fit sheet."
    page = book.page("Daily", "SYNTHETIC daily market values", note, (12, *[9] * FIRMS))
    daily = _prices(page, "daily_values", dates[-DAYS:], {firm.name: levels[firm.name][-DAYS:] for firm in firms})
    page.define("daily_equity", daily.range("date", -1, through=firms[-1].name))
    page.define("daily_names", daily.range(firms[0].name, -1, 0, through=firms[-1].name))

    widths = (12, *[9] * FIRMS, *[13] * len(SECTORS))
    note = "Friday's market values of the same firms, in the same order, and then the ten sector indices."
    page = book.page("Weekly", "SYNTHETIC weekly market values and indices", note, widths)
    weekly = _prices(page, "weekly_values", dates[::WEEK], {name: values[::WEEK] for name, values in levels.items()})

    note = f"The {WEEKS} weekly log returns from which the weights and the correlations of the indices are taken."
    page = book.long_page("Returns", "Weekly returns of the SYNTHETIC data", note, widths, frozen=1)
    logs = spanning(
        Array("XC_RETURNS(weekly_values)", len(levels)), {name: name for name in levels}, styles.decimals(4)
    )
    returns = page.table([Column("date", "date", Array(weekly.range("date", 1)), DATE), *logs], WEEKS)
    page.define("firm_returns", returns.range(firms[0].name, through=firms[-1].name))
    page.define("index_returns", returns.range(SECTORS[0], -1, through=SECTORS[-1]))
    page.define("index_body", returns.range(SECTORS[0], through=SECTORS[-1]))


def _firms_sheet(book: Book, firms: Sequence[Firm]) -> None:
    note = (
        "No firm here is real. Each one's assets were simulated from the true values on the right, which the fit "
        f"never sees, and its equity priced as a down-and-out call at a rate of {RATE:.2%} and a maturity of "
        f"{MATURITY} year. The weights are higher than most of the thesis's, so that their effect shows."
    )
    page = book.page("Firms", "SYNTHETIC firms", note, (10, 26, 13, 13, 13, 13, 13))
    whole, two = styles.QUIET | styles.decimals(0), styles.QUIET | styles.decimals(2)
    table = page.table(
        [
            Column("name", "Firm", [firm.name for firm in firms], styles.TEXT),
            Column("sector", "Sector", [firm.sector for firm in firms], styles.TEXT | styles.INPUT),
            Column("debt", "Debt,\nmillions", [firm.debt for firm in firms], styles.INPUT | styles.decimals(0)),
            Column("assets", "True\nassets", [firm.assets for firm in firms], whole),
            Column("barrier", "True\nbarrier", [firm.barrier for firm in firms], whole),
            Column("vol", "True\nvolatility", [firm.vol for firm in firms], two),
            Column("weight", "True\nweight", [firm.weight for firm in firms], two),
        ]
    )
    accept(page, table.range("sector"), "listed_sector", OneOf(tuple(SECTORS)))
    accept(page, table.range("debt"), "listed_debt", POSITIVE)
    page.define("listed_name", table.range("name"))
    page.define_columns(table, "true_", ("assets", "barrier", "vol", "weight"))
    page.sheet.set_tab_color(INPUT_TAB)


def _prices(page: Page, name: str, dates: Sequence[int], levels: Mapping[str, Sequence[float]]) -> PlacedTable:
    look = styles.INPUT | styles.decimals(1)
    table = page.table([Column("date", "date", dates, DATE), *(Column(key, key, levels[key], look) for key in levels)])
    accept(page, table.onward(table.keys[1]), name, POSITIVE)
    page.sheet.set_tab_color(INPUT_TAB)
    page.printed_rows, page.frozen_columns = PRINTED_ROWS, 1
    return table
