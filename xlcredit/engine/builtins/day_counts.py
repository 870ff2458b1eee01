"""Spans of days: year fractions, working days, coupon periods and discount paper."""

import calendar
import math
import re
from collections.abc import Callable

import numpy as np

from xlcredit.engine.builtins.dates import date_parts, end_of_month, months_later, serial_of, to_second
from xlcredit.engine.builtins.registry import builtin, require, toolpak_number
from xlcredit.engine.values import Failure, RangeArgument, Unevaluable, to_number
from xlcredit.files.xlsx.model import Value
from xlcredit.text.date_system import epoch

Date = tuple[int, int, int]

US_30, ACTUAL, ACTUAL_360, ACTUAL_365, EUROPEAN_30 = range(5)


def basis_of(number: float) -> int:
    require(0 <= number < 5)
    return int(number)


def _ends_february(date: Date) -> bool:
    return date[1] == 2 and date[2] >= 28 + calendar.isleap(date[0])


def _thirties(start: Date, end: Date, first_day: int, last_day: int) -> int:
    return 360 * (end[0] - start[0]) + 30 * (end[1] - start[1]) + last_day - first_day


def _days_30_360(start: Date, end: Date, basis: int) -> int:
    """The count of the financial functions, which at the end of February is not that of DAYS360."""
    first, last = min(start[2], 30), end[2]
    if basis == EUROPEAN_30 or first == 30:
        last = min(last, 30)
    elif _ends_february(start):
        first, last = 30, 30 if _ends_february(end) else last
    return _thirties(start, end, first, last)


@builtin("DAYS360", "nnb")
def _days_360(since: float, until: float, european: bool = False) -> int:
    start, end = date_parts(to_second(since)), date_parts(to_second(until))
    first = 30 if _ends_february(start) and not european else min(start[2], 30)
    return _thirties(start, end, first, min(end[2], 30) if european or first == 30 else end[2])


def _actual_year(start: Date, end: Date) -> float:
    """Up to a year, it has 366 days if it holds a leap day or lies in a leap year. Beyond, it is the years' mean."""
    years = range(start[0], end[0] + 1)
    if len(years) == 1 or end > (start[0] + 1, *start[1:]):
        return 365 + calendar.leapdays(years.start, years.stop) / len(years)
    return 365 + any(calendar.isleap(year) and start <= (year, 2, 29) <= end for year in years)


def days_between(since: int, until: int, basis: int) -> int:
    start, end = date_parts(since), date_parts(until)
    return _days_30_360(start, end, basis) if basis in (US_30, EUROPEAN_30) else until - since


def year_length(since: int, until: int, basis: int) -> float:
    if basis == ACTUAL:
        return _actual_year(date_parts(since), date_parts(until))
    return 365 if basis == ACTUAL_365 else 360


@builtin("YEARFRAC", "kkk")
def year_fraction(since: float, until: float, basis: float = US_30) -> float:
    since, until = sorted((math.floor(since), math.floor(until)))
    return days_between(since, until, basis_of(basis)) / year_length(since, until, basis_of(basis))


@builtin("DATEDIF", "nns")
def _date_difference(since: float, until: float, unit: str) -> int:
    start, end = date_parts(since), date_parts(until)
    require(start <= end)
    months = 12 * (end[0] - start[0]) + end[1] - start[1] - (end[2] < start[2])
    counts = {
        "D": math.floor(until) - math.floor(since),
        "M": months,
        "Y": months // 12,
        "YM": months % 12,
        "MD": math.floor(until) - serial_of(start[0], start[1] + months, start[2]),
        "YD": math.floor(until) - serial_of(start[0] + months // 12, *start[1:]),
    }
    require(unit.upper() in counts)
    if unit.upper() == "YD" and months >= 12:
        in_first_year = serial_of(start[0] + (end[1:] < start[1:]), *end[1:]) - math.floor(since)
        if in_first_year != counts["YD"]:
            raise Unevaluable('spreadsheet programs differ on whether DATEDIF with "YD" counts a leap day here')
    return counts[unit.upper()]


def _day(serial: float) -> np.datetime64:
    date_parts(serial)  # refuses a date out of range
    return np.datetime64(epoch(), "D") + np.timedelta64(math.floor(serial), "D")


def _holidays(block: RangeArgument | None) -> list[np.datetime64]:
    if block is None:
        return []
    return [_day(toolpak_number(value)) for value in block.flat if value is not None]


def _working_week(weekend: Value) -> list[bool]:
    """From Monday. A weekend is Excel's code for it, or seven digits such as "0000011"."""
    if isinstance(weekend, str):
        if not re.fullmatch("[01]{7}", weekend):
            raise Failure("#VALUE!", "a weekend given as text must be seven digits, each 0 or 1")
        return [digit == "0" for digit in weekend]
    code = int(to_number(weekend))
    require(1 <= code <= 7 or 11 <= code <= 17)
    days_off = {(code + 4) % 7, (code + 5) % 7} if code <= 7 else {(code - 12) % 7}
    return [day not in days_off for day in range(7)]


@builtin("NETWORKDAYS.INTL", "kkvr", defaults=True)
def _working_days(since: float, until: float, weekend: Value = 1.0, holidays: RangeArgument | None = None) -> int:
    start, end, week = _day(since), _day(until), _working_week(weekend)
    after = max(start, end) + np.timedelta64(1, "D")
    count = int(np.busday_count(min(start, end), after, week, _holidays(holidays))) if any(week) else 0
    return count if start <= end else -count


@builtin("WORKDAY.INTL", "kkvr", defaults=True)
def _working_day(since: float, days: float, weekend: Value = 1.0, holidays: RangeArgument | None = None) -> int:
    start, count, week = _day(since), int(days), _working_week(weekend)
    date_parts(since + count)
    if days < 0 and days != count:
        raise Unevaluable("spreadsheet programs differ on a negative fraction of days in WORKDAY; round it")
    end = np.busday_offset(start, count, "backward" if count > 0 else "forward", week, _holidays(holidays))
    serial = math.floor(since) + (int((end - start).astype(int)) if count else 0)
    date_parts(serial)
    return serial


builtin("NETWORKDAYS", "kkr")(lambda since, until, holidays=None: _working_days(since, until, 1.0, holidays))
builtin("WORKDAY", "kkr")(lambda since, days, holidays=None: _working_day(since, days, 1.0, holidays))


class Coupons:
    """The coupon period that holds a settlement date. Coupons run back from maturity, and keep to a month's end."""

    def __init__(self, settlement: float, maturity: float, frequency: float, basis: float) -> None:
        self.settlement, self.basis = math.floor(settlement), basis_of(basis)
        self.frequency, maturity = int(frequency), math.floor(maturity)
        require(self.settlement < maturity and self.frequency in (1, 2, 4))
        move = end_of_month if end_of_month(maturity, 0) == maturity else months_later
        start, end, step = date_parts(settlement), date_parts(maturity), 12 // self.frequency
        self.left = (12 * (end[0] - start[0]) + end[1] - start[1]) // step
        self.left += move(maturity, -step * self.left) > self.settlement
        self.previous, self.next = (move(maturity, -step * back) for back in (self.left, self.left - 1))

    def length(self) -> float:
        if self.basis == ACTUAL:
            return self.next - self.previous
        return (365 if self.basis == ACTUAL_365 else 360) / self.frequency

    def elapsed(self) -> int:
        return days_between(self.previous, self.settlement, self.basis)

    def remaining(self) -> float:
        """On the US basis it is the rest of the period, whose two ends count as the 30th if they end a month."""
        if self.basis != US_30:
            return days_between(self.settlement, self.next, self.basis)
        start, end = date_parts(self.previous), date_parts(self.next)
        first, last = (30 if _ends_february(date) else min(date[2], 30) for date in (start, end))
        return _thirties(start, end, first, last) - self.elapsed()


def _of_coupons(name: str, read: Callable[[Coupons], float]) -> None:
    @builtin(name, "kkkk")
    def function(settlement: float, maturity: float, frequency: float, basis: float = US_30) -> float:
        return read(Coupons(settlement, maturity, frequency, basis))


_of_coupons("COUPPCD", lambda coupons: coupons.previous)
_of_coupons("COUPNCD", lambda coupons: coupons.next)
_of_coupons("COUPNUM", lambda coupons: coupons.left)
_of_coupons("COUPDAYS", Coupons.length)
_of_coupons("COUPDAYBS", Coupons.elapsed)
_of_coupons("COUPDAYSNC", Coupons.remaining)


def _of_discount_paper(name: str, formula: Callable[[float, float, float], float]) -> None:
    @builtin(name, "kkkkk")
    def function(settlement: float, maturity: float, quote: float, redemption: float, basis: float = US_30) -> float:
        require(math.floor(settlement) < math.floor(maturity) and min(quote, redemption) > 0)
        return formula(quote, redemption, year_fraction(settlement, maturity, basis))


_of_discount_paper("DISC", lambda price, redemption, years: (1 - price / redemption) / years)
_of_discount_paper("YIELDDISC", lambda price, redemption, years: (redemption / price - 1) / years)
_of_discount_paper("PRICEDISC", lambda rate, redemption, years: redemption * (1 - rate * years))
_of_discount_paper("INTRATE", lambda invested, redemption, years: (redemption / invested - 1) / years)
_of_discount_paper(
    "RECEIVED", lambda invested, rate, years: invested / (1 - rate * years) if rate * years < 1 else math.nan
)
