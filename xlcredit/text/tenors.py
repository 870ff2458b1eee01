"""Tenors such as 6M and 5Y, read and written."""

import math
import re
from functools import lru_cache

from xlcredit.text.labels import show
from xlcredit.text.words import tidy_text

_TENOR = re.compile(r"(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)[ _-]?(d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?)")
_INSIDE = re.compile(rf"(?<![\d.,]){_TENOR.pattern}(?![a-z\d])")
_THOUSANDS_OF_DAYS = re.compile(r"^([1-9]\d?),(?=\d{3}[ -]?d)")  # 1,825 days is five years, not two days
_BESIDE_A_TENOR = re.compile(
    r"(?:cds|par|spreads?|mid|quote[sd]?|upfronts?|in|bps?|basis|points?|pct|percent|decimal|senior|eur|usd|[\W_])*"
)
_UNITS = {"y": (1, 1.0), "q": (1, 4.0), "m": (1, 12.0), "w": (7, 365.0), "d": (1, 365.0)}  # each is a / b years
_UNITS_IN_HEADERS = {
    "y": r"year|jahr|/ ?(?:12|36[05])|(?<![a-z])yr?s?\b",  # days/365 is years
    "q": r"quarters",
    "m": r"month|monate|mois|(?<![a-z])m(?:o|th)?s?\b",
    "w": r"week|wochen",
    "d": r"day|\btage|jours",
}


def time_unit(header: str) -> str:
    """The letter of the unit of time that a header states, or empty text."""
    return next((unit for unit, words in _UNITS_IN_HEADERS.items() if re.search(words, header.lower())), "")


def in_years(count: float, unit: str) -> float:
    parts, per_year = _UNITS[unit]
    return count * parts / per_year


@lru_cache(maxsize=256)
def parse_tenor(text: str) -> float | None:
    """The years in text such as 6M or 5Y, or None."""
    match = _TENOR.fullmatch(_THOUSANDS_OF_DAYS.sub(r"\1", tidy_text(text)))
    years = in_years(float(match[1].replace(",", ".")), match[2][0]) if match else math.inf
    return years if math.isfinite(years) else None


def tenor_inside(text: str) -> float | None:
    """The years of the one tenor in a label such as spread_5y, or None."""
    found = [match[0] for match in _INSIDE.finditer(tidy_text(text))]
    return parse_tenor(found[0]) if len(found) == 1 else None


def quoted_tenor(header: str) -> float | None:
    """The same, if the header says no more than that it is a spread's: Spread5y, but not Recovery5y."""
    return tenor_inside(header) if says_only_quotes(header) else None


def says_only_quotes(header: str) -> bool:
    """Whether a header such as Par spread (bp) or CDS 5Y names nobody."""
    return bool(_BESIDE_A_TENOR.fullmatch(_INSIDE.sub("", tidy_text(header))))


def tenor_label(years: float) -> str:
    """The simplest text that reads back as exactly this time."""
    for unit in "ymd":
        if in_years(count := round(years / in_years(1, unit)), unit) == years:
            return f"{count}{unit.upper()}"
    return f"{show(years)}Y"
