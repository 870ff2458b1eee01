"""Numbers as people type them and as programs print them."""

import math
import re

from xlcredit.text.gaps import is_gap, is_placeholder
from xlcredit.text.words import tidy_text

_CODES = "usd eur gbp chf jpy cad aud nzd cny rmb hkd sgd sek nok dkk pln czk huf inr brl mxn zar krw"
CURRENCY_CODES = _CODES.split()
CURRENCY = rf"(?:us|[acr])?\$|[€£¥₹]|{'|'.join(CURRENCY_CODES)}"
DRESSINGS = (
    (r"""^(?:'|=")(.*?)"?$""", r"\1"),
    (rf"(?i)^([(+-]?) *(?:{CURRENCY}) *(.*\d.*)$", r"\1\2"),
    (rf"(?i)^(.*\d) *(?:{CURRENCY})(\)?)$", r"\1\2"),
    (r"^(?:\((\d.*)\)|(\d[\d.,]*)-)$", r"-\1\2"),
)
"""Replacements that strip Excel's quoting, a currency, and an accountant's brackets or trailing minus."""
LAKHS = r"[1-9]\d?(?:,\d\d)+,\d{3}"  # India's 12,34,567

_LONGEST = 400
_CODE_OF = {"€": "EUR", "EURO": "EUR", "£": "GBP", "₹": "INR", "US$": "USD", "A$": "AUD", "C$": "CAD", "R$": "BRL"}
_DRESSINGS = [(re.compile(pattern), plain) for pattern, plain in DRESSINGS]
_CURRENCY = re.compile(CURRENCY)
_SCALED = re.compile(r"([+-]?) ?([\d.,' ]*\d[.,]?)(?:e([+-]?\d{1,4}))? ?(%|bps?)?")
_POWERS = {None: 0, "%": -2, "bp": -4, "bps": -4}
_PLAIN = re.compile(r"\d*\.?\d*")
_DECIMAL_COMMA = re.compile(r"\d*,\d+")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,](\d+))?")
_IN_LAKHS = re.compile(rf"{LAKHS}(?:\.\d+)?")
_TWO_READINGS = re.compile(r"[1-9]\d{0,2},\d{3}")
_LABEL = re.compile(r"\(\d+\)|\d+-|[a-z]{3}\d+|\d{4}([./-])\d\d?\1\d\d?\.?|\d\d?([./-]) ?\d\d?\2 ?\d\d(?:\d\d)?")
"""A column headed (1), the grade 3-, the code EUR3, or a date."""
_QUALIFIER = re.compile(r"^[<>=≤≥~≈\N{EN DASH} ]+|(?:[*† ]|p\.a\.?)+$")


def _scaled(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST or _LABEL.fullmatch(text := tidy_text(text)):
        return None
    if match := _SCALED.fullmatch(text):
        return match
    if text[:1].isalpha() and not _CURRENCY.match(text):  # a name, which no dressing makes a number
        return None
    for pattern, plain in _DRESSINGS:
        text = pattern.sub(plain, text)
    return _SCALED.fullmatch(text)


def parse_number(text: str) -> float | None:
    """The one number that `text` can mean, or None."""
    if not (match := _scaled(text)):
        return None
    sign, digits, exponent, unit = match.groups()
    if _TWO_READINGS.fullmatch(digits) and exponent is None:
        return None
    if _PLAIN.fullmatch(digits) or _DECIMAL_COMMA.fullmatch(digits):
        digits = digits.replace(",", ".")
    elif grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "").replace(",", ".")
    elif _IN_LAKHS.fullmatch(digits):
        digits = digits.replace(",", "")
    else:
        return None
    # Shifting the exponent rounds once, so 7% is exactly 0.07.
    number = float(f"{sign}{digits}e{int(exponent or 0) + _POWERS[unit]}")
    return number if math.isfinite(number) else None


def states_unit(text: str) -> bool:
    """Whether a number's text carries its own % or bp."""
    return not text[-1:].isdecimal() and bool((match := _scaled(text)) and match[4])


def currency_code(sign: str) -> str:
    """One spelling for a currency. $ and ¥ stay apart from any code, since each stands for several."""
    return _CODE_OF.get(sign.upper(), sign.upper())


def currency_of(text: str) -> str | None:
    """The sign or code of the currency in a number's text."""
    return currency_code(match[0]) if (match := _CURRENCY.search(tidy_text(text))) else None


def two_readings(text: str) -> tuple[str, str] | None:
    """The two numbers that text such as 1,234 could mean."""
    match = _scaled(text)
    if match and _TWO_READINGS.fullmatch(match[2]):
        return text.strip().replace(",", ""), text.strip().replace(",", ".")
    return None


def stands_for_number(text: str) -> bool:
    """Whether text is a number, or was meant as one or as a missing one, and so is no header."""
    return is_gap(text) or is_placeholder(text) or bool(_scaled(_QUALIFIER.sub("", tidy_text(text[: _LONGEST + 1]))))
