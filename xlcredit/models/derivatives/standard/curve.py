"""The hazards table from standard quotes."""

from typing import Annotated

import numpy as np

from xlcredit.models.derivatives.calendars import calendar_of, days_of, maturity_dates
from xlcredit.models.derivatives.curves import Rate, refuse_percentages
from xlcredit.models.derivatives.legs import COUPON
from xlcredit.models.derivatives.quoted_curves import QuotedCurves
from xlcredit.models.derivatives.standard.contracts import Holidays, StandardContracts, TradeDate
from xlcredit.models.derivatives.standard.market import QUOTE_KINDS, Market, QuoteKind, QuoteRecoveries, Quotes, Tenors
from xlcredit.spec import (
    NA,
    NON_NEGATIVE,
    AsNames,
    AsVector,
    Default,
    Labelled,
    Names,
    Vector,
    invalid,
    worksheet_function,
)


@worksheet_function(result=NON_NEGATIVE)
def cds_curve(
    trade_date: TradeDate,
    tenors: Tenors,
    quotes: Quotes,
    rate: Rate,
    recovery: QuoteRecoveries,
    kind: Annotated[Names, AsNames(group="names"), Default("par")],
    coupon: Annotated[Vector | None, AsVector(COUPON, group="names", row_errors=True), Default(None)],
    holidays: Holidays,
) -> Labelled:
    """Hazard rates that reprice standard CDS quotes: the hazards table, headed in days from the trade date.

    Give it to XC_INDEX, or to any function with the option trade_date. A blank quote is skipped: the next quoted
    tenor's rate covers it. A quote that no hazard rate reprices spoils its own name's row, and the reason names it.

    Args:
        quotes: Decimals, a row per name and a column per tenor. Under a header of names, or for one name, the tenors
            may run down.
        kind: par, quoted or upfront: one for all, or one per name.
        coupon: The running premium behind quoted spreads and upfronts: one for all, or one per name.

    Formula: Tenor by tenor, the hazard rate at which the standard contract has its quote. Each quoted spread first
        becomes an upfront, by XC_CDS_UPFRONT. The knots are at the maturities of XC_CDS_MATURITY.
    Source: The ISDA CDS Standard Model.
    Limits: Quotes reprice to 1e-12 of notional. Otherwise as for XC_HAZARDS.
    Example: =XC_CDS_CURVE("2026-11-12", {"1Y","3Y","5Y"}, {0.006,0.009,0.012}, 0.04, 0.4)
    """
    curves, kinds, today = QuotedCurves(quotes), np.array(kind.choose(QUOTE_KINDS)), days_of(trade_date)
    refuse_percentages(quotes, rows=kinds != QuoteKind.UPFRONT)
    curves.spoil_errors(recovery)
    if coupon is not None:
        curves.spoil_errors(coupon, kinds != QuoteKind.PAR)
    elif (kinds != QuoteKind.PAR).any():
        raise invalid("coupon", "is blank, and must be given with quoted spreads and upfronts", NA)
    maturities = maturity_dates(today, tenors.values, "tenors")
    contracts = StandardContracts.of(today, maturities, rate, calendar_of(holidays))
    coupons = np.zeros(len(quotes)) if coupon is None else coupon.values
    rates = Market.of(contracts, curves.values, kinds, coupons, 1.0 - recovery.values).hazards(curves)
    rates[list(curves.failures)] = np.nan
    header = tuple(f"{days}D" for days in (maturities - today).astype(np.int64).tolist())
    return Labelled(curves.table(rates), quotes.labels or recovery.labels, header)
