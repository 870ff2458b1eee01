"""The discount curve of the ISDA model, from OIS, deposit and swap quotes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.models.derivatives.calendars import (
    MAX_YEARS,
    Days,
    add_business_days,
    add_months,
    calendar_of,
    day_of_month,
    days_of,
    month_number,
    serials_of,
    years_between,
)
from xlcredit.models.derivatives.curves import INTEREST_RATE, MAX_TENORS
from xlcredit.models.derivatives.standard.contracts import TradeDate
from xlcredit.spec import (
    POSITIVE,
    YEARS,
    AsKeyword,
    AsNames,
    AsNumber,
    AsOptions,
    AsVector,
    Default,
    Item,
    Labelled,
    Names,
    Table,
    Vector,
    invalid,
    require,
    whole,
    worksheet_function,
)

DayCount = Callable[[Days, Days], Floats]

_MAX_LOG_STEP = 50.0  # of the discount factor, from one quote to the next


def _actual_360(starts: Days, ends: Days) -> Floats:
    return (ends - starts).astype(np.float64) / 360.0


def _thirty_360(starts: Days, ends: Days) -> Floats:
    """The bond basis."""
    first = np.minimum(day_of_month(starts), 30)
    last = np.where(first == 30, np.minimum(day_of_month(ends), 30), day_of_month(ends))
    return (30.0 * (month_number(ends) - month_number(starts)) + last - first) / 360.0


@dataclass(frozen=True)
class _FixedLeg:
    day_count: DayCount
    months: int | None
    """Between payments; None for a single one."""


_KINDS = {"ois": _FixedLeg(_actual_360, 12), "deposit": _FixedLeg(_actual_360, None), "swap": _FixedLeg(_thirty_360, 6)}


@dataclass(frozen=True)
class RateCurveOptions:
    day_count: Annotated[
        DayCount | None,
        AsKeyword({"act/360": _actual_360, "act/365": years_between, "30/360": _thirty_360}),
        Default(None),
        "Of the fixed legs: by default act/360 for OIS, and 30/360 for swaps. Deposits are always act/360.",
    ]
    frequency: Annotated[
        int | None,
        AsKeyword({str(count): count for count in (1, 2, 3, 4, 6, 12)}),
        Default(None),
        "Fixed payments a year: by default 1 for OIS, and 2 for swaps.",
    ]
    spot_days: Annotated[int, AsNumber(whole(0, 10)), Default(2), "Weekdays from the trade date to the quotes' start."]

    def applied_to(self, leg: _FixedLeg) -> _FixedLeg:
        if leg.months is None:
            return leg
        return _FixedLeg(self.day_count or leg.day_count, 12 // self.frequency if self.frequency else leg.months)


def _payments(spot: Days, years: float, leg: _FixedLeg) -> tuple[Days, Floats]:
    """A quote's payment dates, counted back from its end, and their year fractions."""
    months = round(12.0 * years)
    end = add_months(spot, np.array(months)) if abs(12.0 * years - months) < 1e-9 else spot + round(365.0 * years)
    steps = np.arange(0, max(months, 1), leg.months or max(months, 1))[::-1]
    dates = np.busday_offset(add_months(end, -steps), 0, "modifiedfollowing")
    return dates, leg.day_count(np.append(spot, dates[:-1]), dates)


def _next_total(times: list[float], totals: list[float], due: Floats, coupons: Floats) -> float | None:
    """Minus the log of the last discount factor, at which these coupons and the principal are worth 1."""
    from scipy.optimize import brentq

    def gap(total: float) -> float:
        factors = np.exp(-np.interp(due, [*times, due[-1]], [*totals, total]))
        return float((coupons * factors).sum() + factors[-1] - 1.0)

    low, high = totals[-1] - _MAX_LOG_STEP, totals[-1] + _MAX_LOG_STEP
    return float(brentq(gap, low, high, xtol=1e-16, rtol=1e-15)) if gap(low) > 0.0 > gap(high) else None


@worksheet_function(parts={"discount": POSITIVE})
def rate_curve(
    trade_date: TradeDate,
    tenors: Annotated[Vector, AsVector(YEARS, group="quotes")],
    quotes: Annotated[Vector, AsVector(INTEREST_RATE, group="quotes")],
    kinds: Annotated[Names, AsNames(group="quotes"), Default("ois")],
    item: Item,
    options: Annotated[RateCurveOptions, AsOptions()],
) -> Table:
    """The ISDA model's rate curve from market quotes: two columns of times and zero rates, to give as rate.

    The defaults are those of USD and EUR OIS. For GBP and JPY set day_count=act/365, and for the former EUR swaps
    frequency=1. The part discount gives dates and discount factors.

    Args:
        tenors: Rising tenors, such as 1W, 6M and 5Y.
        quotes: The quoted rates, as decimals.
        kinds: ois, deposit or swap: one for all, or one per quote.
        options: Settings such as "day_count=act/365".

    Formula: Quotes start at spot, and their dates move by modified following, with weekends only. Each is worth par:
        quote x the sum of fraction x P + P(end) = 1. ln P is linear in time between the quotes' ends, and the first
        forward rate reaches back to the trade date. Time is days / 365.
    Source: The ISDA CDS Standard Model.
    Limits: Up to 200 quotes and 100 years.
    Example: =XC_RATE_CURVE("2026-11-12", {"6M";"1Y";"5Y"}, {0.039;0.038;0.036})
    """
    tenors.require_at_most(MAX_TENORS, "entries")
    require(tenors.values <= MAX_YEARS, "tenors", f"must be at most {MAX_YEARS} years")
    today = days_of(trade_date)
    spot = add_business_days(today, options.spot_days, calendar_of(None))
    legs = (options.applied_to(leg) for leg in kinds.choose(_KINDS))
    payments = [_payments(spot, years, leg) for years, leg in zip(tenors.values.tolist(), legs, strict=True)]
    ends = np.array([dates[-1] for dates, _ in payments])
    require(ends > np.append(spot, ends[:-1]), "tenors", "must end after the tenor before it, and after spot")
    times, totals = [0.0], [0.0]
    for row, (dates, fractions) in enumerate(payments):
        due = years_between(spot, dates)
        if (total := _next_total(times, totals, due, quotes.values[row] * fractions)) is None:
            raise invalid(quotes.at(row), "has no discount factor after the earlier quotes", value=quotes.values[row])
        times, totals = [*times, due[-1]], [*totals, total]
    years = years_between(today, ends)
    logs = np.array(totals[1:]) + totals[1] / times[1] * years_between(today, spot)
    discounts = Labelled(np.exp(-logs)[:, None], tuple(serials_of(ends).tolist()), ("discount",), "date")
    return Table({}, parts={"discount": lambda: discounts}, main=lambda: np.column_stack((years, logs / years)))
