"""The price sheet, with its synthetic sample, and the returns taken from it."""

import math
from random import Random

from xlcredit.tables import kinds
from xlcredit.tables.reading import Reading
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.blocks import Block, Entry, Wide
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.firms import weekdays
from xlcredit.templates.kit.frame import padded
from xlcredit.templates.kit.page import PRINTED_ROWS, Page
from xlcredit.templates.kit.tables import Formula
from xlcredit.templates.kit.verdicts import COMPARISON_WIDTHS
from xlcredit.templates.papers.mashal.paper import FIGURE_6

SERIES = len(FIGURE_6)
FREQUENCIES = ("daily", "monthly")
ROOM, FEWEST_DAYS, MOST_DAYS = 700, 250, 10_000
FEWEST_DAYS_A_MONTH = 15  # sizes the monthly returns' room
SAMPLE_DAYS, SAMPLE_DOF, SAMPLE_CORR, SAMPLE_SEED = 651, 8, 0.3, 2003
LAST_FRIDAY = 36889  # 29 December 2000
WIDTHS = (12, *[9] * SERIES)

PRICES = Block(
    "prices",
    "Prices",
    f"Dates and {SERIES} series of daily prices, which baskets take by position. The paper's are not public, so the "
    f"shipped ones are synthetic: t returns with {SAMPLE_DOF} degrees of freedom and a correlation of {SAMPLE_CORR}. "
    "For a longer history, run: xlcredit new mashal --data FILE.",
    kinds.PRICES,
    [Entry("date", "date", width=12)],
    ROOM,
    FEWEST_DAYS,
    MOST_DAYS,
    Wide(SERIES, SERIES, SERIES, styles.decimals(2)),
)


def synthetic_prices() -> Reading:
    """Draw prices whose daily log returns are multivariate t, with one correlation."""
    random = Random(SAMPLE_SEED)  # whose random() Python keeps the same from version to version

    def exponential() -> float:
        return -math.log(1 - random.random())

    def normal() -> float:
        return math.sqrt(2 * exponential()) * math.cos(math.tau * random.random())

    scales = [0.011 + 0.008 * random.random() for _ in range(SERIES)]
    days = [[20 + 60 * random.random() for _ in scales]]
    for _ in range(SAMPLE_DAYS - 1):
        chi_square = 2 * sum(exponential() for _ in range(SAMPLE_DOF // 2))
        stretch, market = math.sqrt(SAMPLE_DOF / chi_square), math.sqrt(SAMPLE_CORR) * normal()
        moves = [scale * stretch * (market + math.sqrt(1 - SAMPLE_CORR) * normal()) for scale in scales]
        days.append([price * math.exp(move) for price, move in zip(days[-1], moves, strict=True)])
    series = {f"Synth {at + 1}": [round(day[at], 6) for day in days] for at in range(SERIES)}
    return Reading({"date": weekdays(LAST_FRIDAY, SAMPLE_DAYS)}, series)


def prices_page(book: Book, name: str, title: str, note: str, widths: tuple[float, ...] = COMPARISON_WIDTHS) -> Page:
    """Start a sheet whose banner says whether its figures come from synthetic prices."""
    page = book.page(name, title, note, widths)
    page.banner(Formula("prices_status"))
    return page


def return_sheets(book: Book, room: int) -> None:
    for frequency, rows in zip(FREQUENCIES, (room - 1, room // FEWEST_DAYS_A_MONTH), strict=True):
        returns = f'XC_RETURNS(prices_table,"{frequency}")'
        returns_sheet(book, frequency, frequency.capitalize(), "From the Prices sheet, oldest first.", returns, rows)


def returns_sheet(book: Book, kind: str, name: str, note: str, formula: str, rows: int) -> None:
    """Write dated returns, and define `kind` with _returns and with _count."""
    page = prices_page(book, name, f"{kind.capitalize()} log returns", note, WIDTHS)
    table = page.planned(rows, [str(at) for at in range(SERIES + 1)], after=1)
    page.line("Rows", Formula(f"COUNT({table.range('0')})"), name=f"{kind}_count")
    looks = [styles.TEXT | styles.DATE, *[styles.decimals(4)] * SERIES]
    page.listing(table, padded(formula, rows + 1, SERIES + 1).text, looks)
    page.define(f"{kind}_returns", table.range("1", through=str(SERIES)))
    page.printed_rows = PRINTED_ROWS


def returns_of(frequency: str, first: int | str, last: int | str) -> str:
    """Refer to the filled rows of some adjoining series, so that the empty room costs a call nothing."""
    return f"INDEX({frequency}_returns,1,{first}):INDEX({frequency}_returns,{frequency}_count,{last})"
