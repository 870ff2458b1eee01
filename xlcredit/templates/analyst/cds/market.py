"""The date and the rate curve under which CDS quotes are read."""

import datetime
from dataclasses import replace

import numpy as np

from xlcredit.tables import kinds
from xlcredit.tables.rates import DECIMALS_BELOW
from xlcredit.tables.reading import Reading
from xlcredit.tables.upfronts import POINTS_UPFRONT, QUOTED
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.blocks import Block, Entry
from xlcredit.templates.kit.frame import Frame, guarded, padded
from xlcredit.templates.kit.inputs import Between, Fact, Input, OneOf
from xlcredit.templates.kit.lists import counted
from xlcredit.templates.kit.tables import Array, Column
from xlcredit.templates.kit.verdicts import Comparison, check
from xlcredit.text.date_system import epoch

_RATE_ROOM = 30
_TODAY = "The quotes have no date, so the day of filling was taken. "
_DATE_NOTE = "Gives standard dates and accrual. Blank is plain years, or the quotes' date if one is needed."
ANY_DAY = Between(20_000, 80_000, whole=True)
QUOTE_DATE = 'IF(LEN(trade_date)>0,trade_date,IF(COUNT(cds_quoted_on_read)>0,MAX(cds_quoted_on_read),""))'
TRADE_DATE = Fact("trade_date", "Trade date", "", "date", ANY_DAY)
_CONVENTIONS = [
    Input(
        "interest_rate", "Interest rate", 0.03, "a year", Between(-0.1, 0.5), "Continuous. Used while Rates is empty."
    ),
    Fact("rate_day_count", "OIS day count", "act/360", "", OneOf(("act/360", "act/365")), "act/365 for GBP and JPY."),
    Fact("swap_frequency", "Swap coupons a year", 2, "payments", Between(1, 2, whole=True), "30/360; 1 for EUR."),
    Fact("quote_coupon", "Coupon of quoted spreads", 100, "bp", Between(0, 2500), "Where a name gives none."),
]


def _rates_as_typed(rates: Reading) -> Reading:
    """High rates get their percent sign, since as decimals they would be in doubt."""
    if np.abs(rates.columns["rate"]).max() < DECIMALS_BELOW:
        return rates
    return replace(rates, columns=rates.columns | {"rate": [f"{100 * one:.12g}%" for one in rates.columns["rate"]]})


RATES = Block(
    "rates",
    "Rates",
    "A row per OIS quote, such as 5Y and 3.6%. An instrument may also be a deposit or a swap.",
    kinds.RATES,
    [Entry("tenor", "Tenor"), Entry("rate", "Rate", {"num_format": "0.000%"}), Entry("instrument", "Instrument")],
    _RATE_ROOM,
    fewest=0,
    most=200,
    rules={
        "OIS and swaps make different curves. Keep one kind": (
            'COUNTIF(rates_instrument_read,"swap")*COUNTIF(rates_instrument_read,"ois")'
        )
    },
    as_typed=_rates_as_typed,
)


def market_inputs(frame: Frame, note: str = _DATE_NOTE, always: bool = False) -> list[Input]:
    """The trade date, under this note, and then the terms on which rates and quotes are read."""
    return [_trade_date(frame, note, always), *_CONVENTIONS]


def _trade_date(frame: Frame, note: str, always: bool) -> Input:
    """The date that came with the files. Quotes that need one, and have none, are taken as today's."""
    for stated in (one.stated["as_of"] for one in frame.data.values() if "as_of" in one.stated):
        return replace(TRADE_DATE, value=stated, note=note)
    quotes = frame.data.get("cds", Reading({})).columns
    needed = always or "rates" in frame.data or bool({QUOTED, POINTS_UPFRONT} & {*quotes.get("kind", ())})
    if quotes and needed and "quoted_on" not in quotes:
        return replace(TRADE_DATE, value=(datetime.date.today() - epoch().date()).days, note=_TODAY)
    return replace(TRADE_DATE, note=note)


def date_defaults(market: list[Input]) -> dict[str, str]:
    """For the report's line of defaults."""
    trade_date = market[0]
    others = "SUMPRODUCT(ISNUMBER(cds_quoted_on)*(cds_quoted_on<>as_of))"
    names = counted(others, "name was", "names were")
    flags = {f"AND(LEN(as_of)>0,{others}>0)": f'{names}&" quoted on another day than the trade date. "'}
    if trade_date.note == _TODAY:
        flags[f"trade_date={trade_date.value}"] = f'"{_TODAY}"'
    return flags


def date_words(day: str) -> str:
    """TEXT's codes for dates depend on the language."""
    return f'YEAR({day})&"-"&TEXT(MONTH({day}),"00")&"-"&TEXT(DAY({day}),"00")'


def zero_curve_sheet(frame: Frame, room: int, needed: str) -> Comparison:
    """Define `as_of`, which is empty text where no date is given or `needed`, and `zero_curve`."""
    note = "From the quotes on the Rates sheet, as in the ISDA standard model, or else flat at the interest rate."
    page = frame.book.page("Zero rates", "Zero rates", note, (20, 20, 60))
    day = guarded(f'IF(LEN(trade_date)+{needed}>0,{QUOTE_DATE},"")')
    page.named_cell("As of", "as_of", Array(day), styles.DATE)
    page.row += 1
    instruments = 'IF(LEN(rates_tenor)=0,"",IF(LEN(rates_instrument)=0,"ois",rates_instrument))'
    options = 'IF(COUNTIF(rates_instrument,"swap")>0,"frequency="&swap_frequency,"day_count="&rate_day_count)'
    built = f'XC_RATE_CURVE(as_of,rates_tenor,rates_rate,{instruments},"",{options})'
    flat = "{{1,0;30,0}}+{{0,1;0,1}}*interest_rate"
    table = page.table(
        [
            Column("years", "Years", padded(f"IF(rates_rows>0,{built},{flat})", room, 2), styles.decimals(4)),
            Column("rate", "Zero rate", None, {"num_format": "0.0000%"}),
        ],
        room,
    )
    page.define("zero_curve", table.range("years", through="rate"))
    found = guarded(f"COUNT({table.range('rate')})")
    return check("Every rate quote has its zero rate", "IF(rates_rows>0,rates_rows,2)", found)
