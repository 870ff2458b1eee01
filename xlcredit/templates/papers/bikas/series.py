"""The chain's series: daily equity, the assets that it implies, and their weekly minima."""

from xlcredit.tables import kinds
from xlcredit.tables.reading import Reading
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.blocks import Block, Entry, Wide
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.matrices import overlay, whole
from xlcredit.templates.kit.page import PRINTED_ROWS, Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.papers.bikas.assumptions import LEVELS
from xlcredit.templates.papers.bikas.synthetic import DAYS, SAMPLE, market_values

ROOM, WEEKS_ROOM = 780, 170
NAMES = list(SAMPLE)
MONEY = {"num_format": "#,##0.00"}
TWO_BLOCKS = (13, *[12] * len(NAMES)) * 2
EQUITY = Block(
    "equity",
    "Data",
    f"Dates, and six sectors' daily market value of equity. The paper does not give its data, so the sample has {DAYS} "
    "days. With your own, enter the debts on the Chain sheet in the same unit and order.",
    kinds.MARKET_VALUES,
    [Entry("date", "date")],
    ROOM,
    fewest=10,
    series=Wide(len(NAMES), len(NAMES), len(NAMES), MONEY, NAMES),
)


def chain_page(book: Book, name: str, title: str, note: str, widths: tuple[float, ...]) -> Page:
    """Start a sheet whose banner says whether its figures come from synthetic data."""
    page = book.page(name, title, note, widths)
    page.banner(Formula("equity_status"))
    return page


def with_dates(table: PlacedTable, date: str = "date", prefix: str = "") -> str:
    """Return a reference to a block of dates and series, with its header."""
    return table.range(date, -1, through=prefix + NAMES[-1])


def series_sheets(frame: Frame) -> tuple[PlacedTable, PlacedTable]:
    """Return the daily and weekly tables. A sector's name is the key of its assets; its other series has a prefix."""
    pasted = frame.paste(EQUITY, _sample)
    for number, key in enumerate(pasted.area.keys, start=1):
        frame.book.summary.define(f"equity_{number}", pasted.area.range(key))
    daily = _assets_sheet(frame.book, pasted.table)
    return daily, _minima_sheet(frame.book, daily)


def _sample() -> Reading:
    series = market_values()
    return Reading({"date": series.pop("date")}, series)


def _assets_sheet(book: Book, data: PlacedTable) -> PlacedTable:
    note = (
        "On the left, the complete rows of equity, oldest first. On the right, the assets that solve Merton's two "
        "equations on each day, given the equity's volatility and the default point."
    )
    page = chain_page(book, "Assets", "Step 1: from equity to assets", note, TWO_BLOCKS)
    _head_blocks(page, "Equity", "Assets")
    columns = [Column(key, key, None) for key in ("day", *(f"equity {name}" for name in NAMES))]
    columns.append(Column("date", "date", Array("{day:all}"), styles.DATE))
    for number, name in enumerate(NAMES, start=1):
        firm = f"{{equity {name}:all}},INDEX(equity_vols,{number}),INDEX(default_points,{number})"
        solve = f'XC_MERTON_SOLVE({firm},risk_free_rate,horizon_years,"","","assets")'
        columns.append(Column(name, name, Array(f"XC_PAD({solve},{ROOM},1)"), MONEY))
    table = page.table(columns, rows=ROOM)
    _dated(page, table, "day", f'XC_RETURNS({whole(data)},"daily","last")', MONEY)
    return table


def _minima_sheet(book: Book, daily: PlacedTable) -> PlacedTable:
    note = (
        "On the left, each week's lowest assets, which is what a default at a barrier depends on. On the right, what "
        "the copulas are fitted to: those levels, or their log changes, as the Inputs sheet says."
    )
    page = chain_page(book, "Minima", "Step 2: weekly minima", note, TWO_BLOCKS)
    _head_blocks(page, "Lowest assets", "What is fitted")
    keys = ("date", *NAMES, "week", *(f"fitted {name}" for name in NAMES))
    table = page.table([Column(key, key, None) for key in keys], rows=WEEKS_ROOM)
    _dated(page, table, "date", f'XC_RETURNS({with_dates(daily)},"weekly","min")', MONEY)
    kind = f'IF(copula_basis="{LEVELS}","last","log")'
    _dated(page, table, "week", f'XC_RETURNS({with_dates(table)},"daily",{kind})', styles.decimals(4))
    return table


def _head_blocks(page: Page, left: str, right: str) -> None:
    page.put(page.row, len(NAMES) + 1, right, styles.HEADING | {"valign": "bottom"})
    page.heading(left)
    page.printed_rows = PRINTED_ROWS


def _dated(page: Page, table: PlacedTable, first: str, formula: str, look: styles.Style) -> None:
    overlay(
        page, table, first, f"XC_PAD({formula},{table.rows + 1},{len(NAMES) + 1})", [styles.DATE, *[look] * len(NAMES)]
    )
