"""The tables that the book takes, and its synthetic sample."""

from dataclasses import replace

import numpy as np

from xlcredit.tables import kinds
from xlcredit.tables.quotes import BP
from xlcredit.tables.reading import Reading
from xlcredit.tables.upfronts import PAR, POINTS_UPFRONT, QUOTED
from xlcredit.templates.analyst.cds.quotes import quotes_block
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.blocks import Block, Entry
from xlcredit.text.dates import serials

MONEY = styles.decimals(0)

TRADES = Block(
    "trades",
    "Trades",
    "A row per trade. Side is Buy or Sell, of protection; with no such column, a negative notional is sold. A maturity "
    "is a date, or a tenor from the day traded. A trade with any text under Fault is not marked: mend it, "
    "then clear that.",
    kinds.TRADES,
    [
        Entry("id", "Trade ID"),
        Entry("name", "Name", width=26),
        Entry("side", "Side", width=9),
        Entry("notional", "Notional", styles.decimals(0), width=16),
        Entry("coupon", "Coupon (bp)", in_bp=True),
        Entry("maturity", "Maturity"),
        Entry("traded", "Traded on"),
        Entry("currency", "Currency", width=11),
        Entry("fault", "Fault", width=50),
    ],
    room=300,
    fewest=0,
    most=20_000,
)
QUOTES = replace(quotes_block(150, most=2_000, needs_date="1", rules={}, tenors=11), fewest=1)
HOLIDAYS = Block(
    "holidays",
    "Holidays",
    "Weekdays that are no business days. They move coupon dates and the settlement.",
    kinds.HOLIDAYS,
    [Entry("date", "Holiday")],
    room=200,
    fewest=0,
    most=10_000,
)

_SAMPLE_DATE = "2026-11-12"
_SAMPLE_QUOTES = {  # at 1Y, 3Y, 5Y, 7Y and 10Y, in bp of spread or of notional
    "Synthetic Autos": (QUOTED, 100, 0.4, (62, 118, 171, 204, 226)),
    "Synthetic Bank": (PAR, np.nan, 0.4, (24, 41, 58, 71, 82)),
    "Synthetic Chemicals": (PAR, np.nan, 0.4, (19, 38, 64, 86, 103)),
    "Synthetic Energy": (QUOTED, 100, 0.4, (33, 61, 94, 119, 138)),
    "Synthetic Foods": (PAR, np.nan, 0.4, (11, 22, 35, 48, 59)),
    "Synthetic Mining": (QUOTED, 500, 0.4, (145, 248, 336, 381, 402)),
    "Synthetic Retail": (POINTS_UPFRONT, 500, 0.3, (425, 1250, 1875, np.nan, np.nan)),
    "Synthetic Telecom": (PAR, np.nan, 0.4, (28, 53, 81, 104, 121)),
}
_SAMPLE_TRADES = [  # name, millions bought, coupon in bp, maturity
    ("Autos", 15, 100, "2031-12-20"),
    ("Autos", -10, 100, "2029-12-20"),
    ("Bank", -25, 100, "2031-06-20"),
    ("Chemicals", 10, 100, "2033-12-20"),
    ("Energy", -20, 100, "2031-12-20"),
    ("Energy", 12, 100, "2036-12-20"),
    ("Foods", -15, 100, "2028-06-20"),
    ("Mining", 5, 500, "2031-12-20"),
    ("Mining", -8, 500, "2027-12-20"),
    ("Retail", 4, 500, "2029-12-20"),
    ("Telecom", -10, 100, "2030-12-20"),
    ("Telecom", 6, 100, "2033-06-20"),
]
_SAMPLE_RATES = {
    "1M": 3.92,
    "3M": 3.88,
    "6M": 3.8,
    "1Y": 3.68,
    "2Y": 3.55,
    "3Y": 3.52,
    "5Y": 3.58,
    "10Y": 3.81,
    "30Y": 4,
}


def sample_quotes() -> Reading:
    kinds_, coupons, recoveries, curves = zip(*_SAMPLE_QUOTES.values(), strict=True)
    columns = {"name": [*_SAMPLE_QUOTES], "recovery": recoveries, "kind": kinds_, "coupon": np.array(coupons) / BP}
    series = dict(zip(("1Y", "3Y", "5Y", "7Y", "10Y"), np.transpose(curves) / BP, strict=True))
    return Reading({**columns, "quoted_on": serials([_SAMPLE_DATE] * len(curves))}, series)


def sample_trades() -> Reading:
    names, millions, coupons, maturities = zip(*_SAMPLE_TRADES, strict=True)
    return Reading(
        {
            "id": [f"T{at + 101}" for at in range(len(names))],
            "name": [f"Synthetic {name}" for name in names],
            "side": ["Buy" if size > 0 else "Sell" for size in millions],
            "notional": 1e6 * np.abs(millions),
            "coupon": np.array(coupons) / BP,
            "maturity": serials(maturities),
            "currency": ["USD"] * len(names),
        }
    )


def sample_rates() -> Reading:
    return Reading({"tenor": [*_SAMPLE_RATES], "rate": [round(rate / 100, 6) for rate in _SAMPLE_RATES.values()]})
