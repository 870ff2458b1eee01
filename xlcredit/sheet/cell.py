"""What one cell holds, and reading it as a number, a keyword or text."""

import datetime
import math
import numbers
from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from xlcredit.sheet.errors import split_error
from xlcredit.spec import (
    DATE,
    NA,
    NUM,
    VALUE,
    YEARS,
    Argument,
    AsKeyword,
    AsNumber,
    Domain,
    InputError,
    Place,
    invalid,
    show,
)
from xlcredit.text.date_system import epoch
from xlcredit.text.dates import date_text, is_period, serials
from xlcredit.text.gaps import is_gap, is_placeholder
from xlcredit.text.labels import Unreadable
from xlcredit.text.numbers import currency_of, parse_number, stands_for_number, states_unit, two_readings
from xlcredit.text.tenors import parse_tenor
from xlcredit.text.words import keyword_key

NUMBER, BLANK, TEXT, BOOLEAN, MISSING, ERROR, GARBLED, OVERHANG = range(8)
"""MISSING is #N/A; GARBLED was meant as a number but is none; OVERHANG lies past the end of a shorter range."""

PAST_THE_END = object()


def classify(cell: Any) -> tuple[int, float]:
    """A cell's state, and its number if it has one."""
    if type(cell) is float:
        return (NUMBER, cell) if math.isfinite(cell) else (GARBLED, math.nan)
    if cell is None:
        return BLANK, math.nan
    if error := split_error(cell):
        return (MISSING if error[0] == NA else ERROR), math.nan
    if isinstance(cell, str):
        return _classify_text(cell)
    if isinstance(cell, (bool, np.bool_)):
        return BOOLEAN, float(cell)
    if isinstance(cell, (numbers.Real, Decimal)):
        try:
            return classify(float(cell))
        except (OverflowError, TypeError, ValueError):
            return GARBLED, math.nan
    if isinstance(cell, datetime.datetime):
        return classify((cell.replace(tzinfo=None) - epoch()) / datetime.timedelta(days=1))
    if isinstance(cell, datetime.date):
        return NUMBER, float((cell - epoch().date()).days)
    return (OVERHANG if cell is PAST_THE_END else GARBLED), math.nan


@lru_cache(maxsize=4096)  # every recalculation brings the same headers
def _classify_text(text: str) -> tuple[int, float]:
    stripped = text.strip()
    if not stripped:
        return BLANK, math.nan
    if stripped[0].isalpha() and not currency_of(stripped[:3]):  # most labels, which need no pattern of numbers
        return (GARBLED if is_gap(text) or is_placeholder(text) else TEXT), math.nan
    if stripped != text and split_error(stripped):
        return classify(stripped)
    if (number := parse_number(text)) is not None:
        return NUMBER, number
    return (GARBLED if stands_for_number(text) else TEXT), math.nan


def refusal(cell: Any, who: Place | str, wanted: str = "a number") -> InputError:
    """Why this cell will not do. `who` is the argument and the place in it."""
    if error := split_error(cell.strip() if isinstance(cell, str) else cell):
        name, reason = error
        return InputError("holds an error value" + (f" ({reason})" if reason else ""), name, about=who, inherited=True)
    if cell is PAST_THE_END:
        return invalid(who, "lies past the end of its range, which is shorter than another", NA)
    if classify(cell)[0] == BLANK:
        return invalid(who, f"is blank, and must be {wanted}", NA)
    if wanted == "a number" and isinstance(cell, str) and (readings := two_readings(cell)):
        return invalid(who, f"is the text {show(cell)}, which could mean {' or '.join(readings)}", VALUE)
    fix = "a blank is None; in pandas, use dropna or fillna" if isinstance(cell, float) and math.isnan(cell) else ""
    return invalid(who, f"must be {wanted}", VALUE, value=cell, fix=fix)


def read_number(cell: Any, domain: Domain, who: Place | str) -> float:
    """The number in a cell, which must lie in `domain`."""
    state, number = classify(cell)
    if domain.dates:
        return _read_date(cell, domain, who)
    if state == TEXT and domain.years:
        if (years := parse_tenor(str(cell))) is None:
            raise refusal(cell, who, "a number of years, or a tenor such as 5Y")
        state, number = NUMBER, years
    if state != NUMBER and not (state == BOOLEAN and domain.takes_booleans):
        raise refusal(cell, who)
    if not domain.holds(number):
        raise invalid(who, domain.rule, NUM, value=number, fix=domain.slip(number) if domain.slip else "")
    if abs(number) > domain.bare_limit and not has_unit(cell):
        raise _unit_slip(number, domain, who)
    return number


def date_or_tenor(text: str, domain: Domain) -> float | None:
    """The serial of text that can mean only one day or, if the domain takes them, a tenor's years."""
    if domain.years and (years := parse_tenor(text)) is not None:
        return years if 0 < years <= YEARS.high else None
    try:
        day = math.nan if is_period(text) else serials([text])[0] // 1
    except Unreadable:
        return None
    return float(day) if DATE.holds(day) else None


def _read_date(cell: Any, domain: Domain, who: Place | str) -> float:
    state, number = classify(cell)
    wanted = "a date, or a tenor such as 5Y" if domain.years else "a date"
    if state == TEXT:
        if (found := date_or_tenor(str(cell), domain)) is None:
            raise invalid(who, f"must be {wanted}", VALUE, value=cell, fix="write a date as 2026-12-31")
        return found
    if state != NUMBER:
        raise refusal(cell, who, wanted)
    if domain.years and 0 < number <= YEARS.high:
        raise invalid(who, f"must be {wanted}", VALUE, value=number, fix=f"for {number:g} years enter {number:g}Y")
    if not DATE.holds(number // 1):
        raise invalid(who, f"must be a date from {date_text(DATE.low)} to {date_text(DATE.high)}", value=number)
    return number // 1


def has_unit(cell: Any) -> bool:
    """Whether a cell is text such as 600% or 120bp."""
    return isinstance(cell, str) and states_unit(cell)


def _unit_slip(number: float, domain: Domain, who: Place | str) -> InputError:
    problem = f"is above {domain.bare_limit:,.15g} in size, so it is likely to be in another unit"
    meant = (domain.slip and domain.slip(number)) or f"for {number:g}% enter {number / 100:g}"
    if abs(number) < 1000:
        meant += f'; if {100 * number:g}% is meant, enter the text "{100 * number:g}%"'
    return invalid(who, problem, NUM, value=number, fix=meant)


def read_keyword(cell: Any, choices: Mapping[str, Any], who: Place | str, listed: str = "") -> Any:
    """The value that the word in a cell stands for."""
    key = keyword_key(cell) if isinstance(cell, str) else show(cell).lower()
    if key in choices:
        return choices[key]
    raise refusal(cell, who, f"one of {listed or ', '.join(choices)}")


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def read_cell(argument: Argument, cell: Any, who: Place | str, earlier: Mapping[str, Any]) -> Any:
    """One cell of a number, keyword or text argument. `earlier` holds the arguments already read."""
    kind = argument.kind
    if isinstance(kind, AsNumber) and kind.used_when:
        keyword, uses = kind.used_when
        if uses(earlier[keyword]):
            return read_number(cell, kind.domain, who)
        if classify(cell)[0] in (MISSING, ERROR):
            raise refusal(cell, who)
        return None
    if argument.optional and is_blank(cell):
        cell = argument.default
        if cell is None:
            return None
    if isinstance(kind, AsNumber):
        number = read_number(cell, kind.domain, who)
        return int(number) if kind.domain.whole and not kind.each else number
    if isinstance(kind, AsKeyword):
        return read_keyword(cell, kind.choices, who, kind.listed)
    if isinstance(cell, str) and classify(cell)[0] in (TEXT, NUMBER, GARBLED):
        return cell.strip()
    raise refusal(cell, who, "text")
