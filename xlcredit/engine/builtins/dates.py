"""Dates, in either of a workbook's two date systems."""

import math
import re
from datetime import date, datetime, timedelta

from xlcredit.engine.builtins.registry import builtin, require
from xlcredit.engine.date_text import SECONDS_PER_DAY, parse_moment
from xlcredit.engine.grid import VOLATILE
from xlcredit.engine.scope import Scope
from xlcredit.engine.values import Failure, Unevaluable
from xlcredit.text.date_system import EPOCH, epoch_offset

_DAY_ZERO = EPOCH.toordinal()  # right from 1 March 1900 on: Excel counts a 29 February 1900
_MARCH_1900 = 61
_ALLOWANCE = 2.0**-22  # DATE takes a number this close below a whole one for that one


def date_parts(serial: float) -> tuple[int, int, int]:
    require(serial >= 0)
    day = math.floor(serial) + epoch_offset()
    if day < _MARCH_1900:
        return (1900, 1, day) if day <= 31 else (1900, 2, day - 31)
    return date.fromordinal(_DAY_ZERO + day).timetuple()[:3]


def to_second(serial: float) -> float:
    """The older date functions round the time first, so the last half second of a day belongs to the next."""
    return math.floor(serial * SECONDS_PER_DAY + 0.5) / SECONDS_PER_DAY if serial > 0 else serial


def serial_of(year: int, month: int, day: int) -> int:
    years, month = divmod(month - 1, 12)
    first = date(year + years, month + 1, 1).toordinal() - _DAY_ZERO
    serial = first - (first < _MARCH_1900) + day - 1 - epoch_offset()
    date_parts(serial)  # refuses a date out of range
    return serial


builtin("YEAR", "n")(lambda serial: date_parts(to_second(serial))[0])
builtin("MONTH", "n")(lambda serial: date_parts(to_second(serial))[1])
builtin("DAY", "n")(lambda serial: date_parts(to_second(serial))[2])


@builtin("DAYS", "nn")
def _days(end: float, start: float) -> int:
    date_parts(end)  # refuses a date out of range
    date_parts(start)
    return math.floor(end) - math.floor(start)


@builtin("DATE", "nnn")
def _date(year: float, month: float, day: float) -> int:
    year, month, day = (math.floor(part + _ALLOWANCE) for part in (year, month, day))
    require(0 <= year <= 9999)
    return serial_of(year + (1900 if year < 1900 else 0), month, day)


@builtin("EOMONTH", "kk")
def end_of_month(serial: float, months: float) -> int:
    year, month, _ = date_parts(serial)
    return serial_of(year, month + int(months) + 1, 0)


@builtin("EDATE", "kk")
def months_later(serial: float, months: float) -> int:
    year, month, day = date_parts(serial)
    return min(serial_of(year, month + int(months), day), end_of_month(serial, months))


def _moment(text: str) -> float:
    try:
        serial = parse_moment(text)
    except ValueError:
        serial = None
    else:
        if serial is None and re.search(r"\d", text) and not re.fullmatch(r"\d+", text):
            raise Unevaluable(f'it reads the text "{text}" as a date, which depends on regional settings')
    if serial is None:
        raise Failure("#VALUE!", f'"{text}" is not a date or a time')
    return serial


builtin("DATEVALUE", "s")(lambda text: math.floor(_moment(text)))
builtin("TIMEVALUE", "s")(lambda text: _moment(text) % 1)


@builtin("NOW", "", scoped=True)
def _now(scope: Scope) -> float:
    scope.run.marks |= VOLATILE
    return (scope.run.once(datetime.now) - EPOCH) / timedelta(days=1) - epoch_offset()


builtin("TODAY", "", scoped=True)(lambda scope: math.floor(_now(scope)))
