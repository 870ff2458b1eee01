"""From price histories to returns on common dates."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats, Ints
from xlcredit.models.series.dates import row_dates
from xlcredit.models.series.observations import check_unread_dates
from xlcredit.models.series.row_order import require_oldest_first
from xlcredit.spec import (
    NA,
    VALUE,
    AsData,
    AsKeyword,
    Data,
    Default,
    InputError,
    Labelled,
    invalid,
    require,
    warn,
    worksheet_function,
)
from xlcredit.spec.values import join_rows, take_labels
from xlcredit.text.date_system import EPOCH, epoch_offset
from xlcredit.text.dates import date_text, is_date_text, is_period
from xlcredit.text.labels import Labels

_MONDAY = 2  # the serial of one, in the 1900 system
_MOST_STEPS = 10


def _days_of(data: Data, purpose: str) -> Floats:
    days = row_dates(data)
    if days is None:
        raise invalid(data.argument, f'needs a first column of dates {purpose}; head it "date"', VALUE)
    return days


def _date_labels(data: Data, days: Floats) -> Labels:
    """Dates as serials. Periods, which have no day of their own, stay as they were written."""
    return data.labels if data.labels and all(map(is_period, data.labels)) else tuple(days.tolist())


def _clock(prices: Data, days: Floats | None) -> Floats | Ints:
    """What counts the steps between rows: their dates, less weekends if none trades, or else their places."""
    if days is None or days.size < 2 or np.median(np.diff(days)) < 0.9:  # within a day, the night is no gap
        return np.arange(len(prices)) if prices.places is None else prices.places
    weeks, weekdays = np.divmod(days.astype(np.int64) + epoch_offset() - _MONDAY, 7)
    return 5 * weeks + weekdays if (weekdays < 5).all() else days


def _usual_step(clock: Floats | Ints) -> float:
    return max(np.quantile(np.abs(np.diff(clock)), 0.5, method="lower"), 1)


def _unstretched(clock: Floats | Ints) -> Bools:
    """Which steps are at most ten times the usual one."""
    return np.abs(np.diff(clock)) <= _MOST_STEPS * _usual_step(clock)


def _periods(days: Floats, frequency: str) -> Ints:
    """Each date's week or month, as consecutive numbers."""
    whole = days.astype(np.int64) + epoch_offset()
    if frequency == "weekly":
        return (whole - _MONDAY) // 7
    return (np.datetime64(EPOCH) + whole.astype("timedelta64[D]")).astype("datetime64[M]").astype(np.int64)


@worksheet_function()
def returns(
    prices: Annotated[Data, AsData()],
    frequency: Annotated[str, AsKeyword({word: word for word in ("daily", "weekly", "monthly")}), Default("daily")],
    kind: Annotated[str, AsKeyword({word: word for word in ("log", "simple", "min", "last")}), Default("log")],
) -> Labelled:
    """Returns, or each period's lowest or last level, from prices. The result runs oldest first.

    Dates may be in any order, and come out as the serial of each period's last date. Periods such as Q4 2024 order
    the rows too, and stay as they are. Without dates the rows are taken as oldest first, and are refused where their
    labels or numbering show another order (Day 10, Day 9; t-1, t-2; 250, 249). A row with a gap is left out, so that
    every series' next return spans the same days. A return is left out where gaps stretch it past ten usual steps: the
    usual step is the median one, and weekends count only if the data hold some.

    Args:
        prices: A series per column, after an optional column of dates: serials, or text such as 2024-12-31.
            Vendors' layouts are read as they come, and of a security's fields only the close.
        frequency: daily (row to row), weekly (Monday to Sunday) or monthly. The last two need dates, and are
            refused where most returns would skip a period, as weekly ones of monthly prices would.
        kind: log or simple, for returns; min or last, for the period's lowest or last level.

    Formula: ln(P / P0), or P / P0 - 1, where P and P0 are the last prices of a period and of the one before. Returns
        drop the first period; min and last keep it. A period at either end may be incomplete.
    Source: The usual definitions of returns. Bikas (2006) uses weekly minima.
    Limits: Returns need prices above 0. Text such as 03/04/2024 is read in the order of day and month that suits the
        whole column, and refused if both do.
    Example: =XC_RETURNS({"date","Acme";"2024-01-31",100;"2024-02-15",104;"2024-02-29",110;"2024-03-28",99}, "monthly")
    """
    check_unread_dates(prices)
    if len(prices.header or ()) > 2 and all(map(is_date_text, prices.header or ())):
        raise invalid("prices", "has its dates along the top", VALUE, fix="turn it round with TRANSPOSE")
    as_returns = kind in ("log", "simple")
    if as_returns:
        require(prices.values > 0.0, "prices", "must be above 0 to have a return")
    days = row_dates(prices) if frequency == "daily" else _days_of(prices, f"for {frequency} periods")
    if days is not None:
        join_rows([prices], [days])  # which refuses a date that stands twice
        order = np.argsort(days)
        prices, days = prices.take(order), days[order]
        prices = replace(prices, labels=_date_labels(prices, days), label_header=prices.label_header or "date")
    else:
        require_oldest_first(prices, as_returns)
        if prices.labels is not None:
            warn("prices: the labels were not read as dates, so the rows were taken as oldest first")
    if days is None or frequency == "daily":
        starts, clock = np.arange(len(prices)), _clock(prices, days)
    else:
        clock, starts = np.unique(_periods(days, frequency), return_index=True)
        if as_returns and (skips := np.diff(clock) > 1).any():
            ends = " to ".join(map(date_text, days[starts[skips.argmax() + 1] - 1 :][:2]))
            if _usual_step(clock) > 1:
                problem = f"has too few dates for {frequency} returns: most would span several periods, as from {ends}"
                raise invalid("prices", problem, VALUE, fix='use a longer period, or "daily" for row to row')
            warn(f"skips whole periods, first from {ends}, so some returns span more than one", about="prices")

    lasts = np.append(starts[1:], len(prices)) - 1
    values = np.minimum.reduceat(prices.values, starts) if kind == "min" else prices.values[lasts]
    if as_returns:
        if len(lasts) < 2:
            unit = "rows, with each series running down a column" if frequency == "daily" else f"{frequency} periods"
            raise invalid("prices", f"must cover at least two {unit}; got one")
        if not (kept := _unstretched(clock)).all():
            row = int(lasts[kept.argmin() + 1])
            first = prices.place(row).strip(" ()") if days is None else date_text(days[row])
            problem = f"has gaps of over {_MOST_STEPS} usual steps, first before {first}"
            warn(f"{problem}; returns across them were left out ({np.count_nonzero(~kept):,})", about="prices")
        ratios, lasts = (values[1:] / values[:-1])[kept], lasts[1:][kept]  # a difference of logs would break ties
        values = np.log(ratios) if kind == "log" else ratios - 1.0
    return Labelled(values, take_labels(prices.labels, lasts), prices.header, prices.label_header)


@worksheet_function()
def align(first: Annotated[Data, AsData()], second: Annotated[Data, AsData()]) -> Labelled:
    """Two dated tables side by side, on the dates that both have, oldest first.

    Align prices and then take returns, so that the returns span the same days where holidays differ.

    Args:
        first: A column of dates in any order, then a series per column. A row with a blank or #N/A is left out.
        second: Another such table.

    Formula: The inner join on the date. Times of day count only where a table has several rows for one day.
    Source: The usual treatment of markets whose holidays differ.
    Limits: No date may stand twice in a table. Dates come out as serials.
    Example: =XC_ALIGN({"date","Acme";45293,100;45294,101;45295,103}, {"date","Birch";45295,52;45293,50})
    """
    check_unread_dates(first)
    check_unread_dates(second)
    own_days = [_days_of(table, "to be aligned by") for table in (first, second)]
    days, (ours, theirs) = join_rows([first, second], own_days)
    common, in_first, in_second = np.intersect1d(ours, theirs, return_indices=True)
    if not common.size:
        spans = (f"{date_text(dates.min())} to {date_text(dates.max())}" for dates in own_days)
        raise InputError("first ({}) and second ({}) have no date in common".format(*spans), NA)
    first, second = first.take(in_first), second.take(in_second)
    header = None
    if first.header or second.header:
        header = tuple(name for table in (first, second) for name in table.header or ("",) * table.values.shape[1])
    values = np.hstack((first.values, second.values))
    return Labelled(values, _date_labels(first, days[common]), header, first.label_header or "date")
