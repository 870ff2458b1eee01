"""A column of text as numbers. Whether 1,234 has a decimal comma is settled by the cells that leave no doubt."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from xlcredit.kernels.arrays import Bools, Floats
from xlcredit.tables.cells import Texts, flags, matching
from xlcredit.text.gaps import GAP_IN_FILE
from xlcredit.text.numbers import CURRENCY, DRESSINGS, LAKHS, currency_code, parse_number

_SPACES = "[\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{FIGURE SPACE}]"
_ENDING = "(?: ?(?:%|bps?))?"
_IN_DOUBT = rf"[+-]?[1-9]\d{{0,2}}[.,]\d{{3}}{_ENDING}"
_OTHER = {".": ",", ",": "."}


@dataclass(frozen=True, eq=False)
class Numbers:
    """`values` is NaN where a cell is `missing`, `in_doubt`, or no number."""

    values: Floats
    missing: Bools
    in_doubt: Bools
    has_unit: Bools
    """Which cells carry their own % or bp."""


def currencies_in(texts: Texts) -> list[str]:
    """The currency signs and codes in a column."""
    found = pc.extract_regex(texts, rf"(?i)(?P<sign>{CURRENCY})").drop_null()
    return sorted(set(map(currency_code, pc.unique(found.field(0)).to_pylist())))


def bare(texts: Texts) -> Texts:
    """The cells without what only dresses a number: a currency, an accountant's brackets, Excel's quoting."""
    if not pc.any(pc.match_substring_regex(texts, r"[^\d.,%e+-]|-$")).as_py():
        return texts
    texts = pc.if_else(matching(texts, GAP_IN_FILE), "", texts)
    for pattern, plain in ((_SPACES, " "), ("\N{MINUS SIGN}", "-"), *DRESSINGS):
        texts = pc.replace_substring_regex(texts, pattern, plain)
    return texts


def decimal_marks(texts: Texts) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    marks = set()
    clear = texts.filter(~matching(texts, _IN_DOUBT))
    for mark, other in _OTHER.items():
        point, group = re.escape(mark), re.escape(other)
        shown = rf"(?:\d*|\d{{1,3}}(?:[{other}' ]\d{{3}})+){point}\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}}){{2,}}"
        if matching(clear, rf"[+-]?(?:{shown}){_ENDING}").any():
            marks.add(mark)
    return marks


def read_numbers(texts: Texts, mark: str | None, power: int) -> Numbers:
    """The numbers in `bare` cells. Those without a unit of their own are multiplied by 10^`power`."""
    point, group = mark or ".", _OTHER[mark or "."]
    in_doubt = np.zeros(len(texts), dtype=bool) if mark else matching(texts, _IN_DOUBT)
    has_unit = flags(pc.match_substring_regex(texts, "(?i)(?:%|\N{FULLWIDTH PERCENT SIGN}|bps?)$"))
    grouped = "|".join([*(rf"[1-9]\d{{0,2}}(?:[{gap}]\d{{3}})+" for gap in f"{group}' "), *[LAKHS] * (point == ".")])
    in_bulk = matching(texts, rf"[+-]?(?:\d{{1,30}}|{grouped})(?:[{point}]\d+)?{_ENDING}")
    in_bulk &= ~in_doubt
    values = np.full(len(texts), np.nan)
    digits = pc.replace_substring_regex(texts.filter(in_bulk), rf"(?i)[{group}' ]|%|bps?", "")
    percent = flags(pc.ends_with(texts.filter(in_bulk), "%"))
    # Shifting the exponent rounds once, so 7% is exactly 0.07.
    powers = pa.array([f"e{power}", "e-4", "e-2"]).take(has_unit[in_bulk].astype(np.int8) + percent)
    joined = pc.binary_join_element_wise(pc.replace_substring(digits, ",", "."), powers, "")
    values[in_bulk] = pc.cast(joined, pa.float64()).to_numpy()
    odd = np.flatnonzero(~in_bulk & ~in_doubt)
    coded = texts.take(odd).dictionary_encode()
    spelled = np.array([parse_number(text) for text in coded.dictionary.to_pylist()], dtype=float)
    values[odd] = spelled[coded.indices.to_numpy()] * np.where(has_unit[odd], 1.0, 10.0**power)
    missing = np.zeros(len(texts), dtype=bool)
    missing[odd] = matching(texts.take(odd), GAP_IN_FILE)
    return Numbers(np.where(np.isfinite(values), values, np.nan), missing, in_doubt, has_unit)
