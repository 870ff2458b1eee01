"""The market's dates, as arrays of numpy days: months, business days and standard maturities."""

import numpy as np
import numpy.typing as npt

from xlcredit.kernels.arrays import Bools, Floats, Ints
from xlcredit.spec import DATE, Vector, invalid, require
from xlcredit.text.date_system import epoch
from xlcredit.text.dates import date_text
from xlcredit.text.tenors import tenor_label

Days = npt.NDArray[np.datetime64]

SEMIANNUAL_ROLL_START = np.datetime64("2015-12-21")
MAX_HOLIDAYS = 10_000
MAX_YEARS = 100
_ROLL_DAY = 20


def days_of(serials: Floats | float) -> Days:
    """From serials of the calling workbook."""
    return np.datetime64(epoch(), "D") + np.atleast_1d(serials).astype(np.int64)


def serials_of(days: Days) -> Floats:
    return (days - np.datetime64(epoch(), "D")).astype(np.float64)


def calendar_of(holidays: Vector | None) -> np.busdaycalendar:
    """Weekdays, less these holidays."""
    serials = np.empty(0) if holidays is None else holidays.values[~np.isnan(holidays.values)]
    if serials.size > MAX_HOLIDAYS:
        raise invalid("holidays", f"may have at most {MAX_HOLIDAYS:,} dates", value=serials.size)
    return np.busdaycalendar(holidays=days_of(serials))


def years_between(start: Days, end: Days) -> Floats:
    """Act/365, the clock of both curves."""
    return (end - start).astype(np.float64) / 365.0


def month_number(days: Days) -> Ints:
    """Months since January 1970."""
    return days.astype("datetime64[M]").astype(np.int64)


def first_of(months: Ints) -> Days:
    return months.astype("datetime64[M]").astype("datetime64[D]")


def day_of_month(days: Days) -> Ints:
    return (days - first_of(month_number(days))).astype(np.int64) + 1


def add_months(days: Days, months: Ints) -> Days:
    """The same day of the month, or the last where the month is shorter."""
    target = month_number(days) + months
    return np.minimum(first_of(target) + (day_of_month(days) - 1), first_of(target + 1) - 1)


def add_business_days(days: Days, count: int, calendar: np.busdaycalendar) -> Days:
    """So many business days later. From a Saturday, the first is Monday."""
    return np.busday_offset(days, count, "backward" if count else "forward", busdaycal=calendar)


def standard_maturity(trade_dates: Days, months: Ints, semiannual: Bools | None = None) -> Days:
    """The maturity of a tenor of whole quarters; by default under the roll in force on the trade date."""
    if semiannual is None:
        semiannual = trade_dates >= SEMIANNUAL_ROLL_START
    month = month_number(trade_dates) - (day_of_month(trade_dates) < _ROLL_DAY)
    last_roll = month - (month - 2) % np.where(semiannual, 6, 3)  # March is month 2
    return first_of(last_roll + months + 3) + (_ROLL_DAY - 1)


def check_maturities(
    trade_dates: Days, terms: Floats, semiannual: Bools | None = None
) -> tuple[Days, list[tuple[Bools, str]]]:
    """The days that `terms` stand for, each a serial or a tenor's years; and which of them meet each rule."""
    is_date = DATE.holds(terms)
    quarters = np.where(is_date, 0.0, 4.0 * terms)
    rolled = standard_maturity(trade_dates, 3 * np.rint(quarters).astype(np.int64), semiannual)
    days = np.where(is_date, days_of(terms), rolled)
    return days, [
        (np.abs(quarters - np.rint(quarters)) <= 1e-9 * quarters, "must be whole quarters, such as 3M, 18M or 5Y"),
        (days > trade_dates, "must be after the trade date"),
        (years_between(trade_dates, days) <= MAX_YEARS + 1, f"must be within {MAX_YEARS} years of the trade date"),
        (days <= days_of(DATE.high), f"must end by {date_text(DATE.high)}"),
    ]


def maturity_dates(
    trade_dates: Days, terms: Floats | float, argument: str = "maturity", semiannual: Bools | None = None
) -> Days:
    """The same days. Those that break a rule are refused."""
    days, rules = check_maturities(trade_dates, np.atleast_1d(terms), semiannual)
    for met, rule in rules:
        require(met, argument, rule)
    return days


def show_term(term: float) -> str:
    """A maturity as a message quotes it."""
    return date_text(term) if DATE.holds(term) else tenor_label(term)
