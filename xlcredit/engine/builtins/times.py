"""Times of day, and days and weeks of the year."""

import math
from datetime import date

from xlcredit.engine.builtins.dates import date_parts, serial_of, to_second
from xlcredit.engine.builtins.registry import builtin, require
from xlcredit.engine.date_text import SECONDS_PER_DAY
from xlcredit.text.date_system import epoch_offset

_FIRST_WEEKDAY = {1: 6, 2: 0} | {11 + day: day for day in range(7)}  # by Excel's code, with Monday as 0


@builtin("TIME", "nnn")
def _time(hours: float, minutes: float, seconds: float) -> float:
    total = 3600 * int(hours) + 60 * int(minutes) + int(seconds)
    require(total >= 0 and max(hours, minutes, seconds) < 32_768)
    return total % SECONDS_PER_DAY / SECONDS_PER_DAY


def _seconds(serial: float) -> int:
    date_parts(serial)  # refuses a date out of range
    return math.floor(serial % 1 * SECONDS_PER_DAY + 0.5) % SECONDS_PER_DAY


builtin("HOUR", "n")(lambda serial: _seconds(serial) // 3600)
builtin("MINUTE", "n")(lambda serial: _seconds(serial) // 60 % 60)
builtin("SECOND", "n")(lambda serial: _seconds(serial) % 60)


def days_since_monday(serial: float) -> int:
    date_parts(serial)
    return (math.floor(serial) + epoch_offset() - 2) % 7


@builtin("WEEKDAY", "nn")
def _weekday(serial: float, code: float = 1.0) -> int:
    serial = to_second(serial)
    if int(code) == 3:
        return days_since_monday(serial)
    require(int(code) in _FIRST_WEEKDAY)
    return (days_since_monday(serial) - _FIRST_WEEKDAY[int(code)]) % 7 + 1


@builtin("ISOWEEKNUM", "n")
def _iso_week(serial: float) -> int:
    year, month, day = date_parts(serial)
    if year == 1900:  # whose calendar in Excel is not the true one
        return (math.floor(serial) + 5) // 7 or 52
    return date(year, month, day).isocalendar().week


@builtin("WEEKNUM", "kk", defaults=True)
def _week(serial: float, code: float = 1.0) -> int:
    if int(code) == 21:
        return _iso_week(serial)
    require(int(code) in _FIRST_WEEKDAY)
    new_year = serial_of(date_parts(serial)[0], 1, 1)
    return (math.floor(serial) - new_year + _weekday(new_year, code) - 1) // 7 + 1
