"""A security's fields as vendors name them, and which of them is its series."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from xlcredit.text.labels import Label, label_key
from xlcredit.text.numbers import CURRENCY_CODES
from xlcredit.text.words import header_phrase, header_words


def _phrases(listed: str) -> tuple[str, ...]:
    return tuple(listed.split(", "))


_CLOSES = _phrases(
    "adj close, adjusted close, close adj, close adjusted, adjusted, adj price, adjusted price, close, closing price,"
    " close price, price close, close last, px last, last px, last price, last, px close, official close, trdprc 1,"
    " prc, settle, px settle, zamkniecie, schlusskurs, schluss, zuletzt, cloture, dernier, cierre, chiusura,"
    " fechamento, ultimo, price, price index, px mid, mid price, mid, tot return ind, total return index,"
    " tot return index gross dvds, tot return index net dvds"
)
"""Best first."""
_OTHER_PRICES = _phrases(
    "open, high, low, bid, ask, vwap, px open, px high, px low, px bid, px ask, open price, opening price, high price,"
    " low price, bid price, ask price, price open, price high, price low, adj open, adj high, adj low, prev close,"
    " previous close, unadjusted price, otwarcie, najwyzszy, najnizszy, eroffnung, hoch, tief, vol, change, change %,"
    " ouverture, plus haut, plus bas, apertura, abertura, maximo, massimo, minimo"
)
_NO_PRICES = _phrases(
    "volume, px volume, adj volume, turnover by volume, wolumen, volumen, dividend, dividends, dividend amount,"
    " stock splits, splits, split ratio, split coefficient, capital gains, open interest, openint, fx rate,"
    " exchange rate, currency rate"
)
_BESIDE_A_PRICE = _phrases(
    "market cap, market value, cur mkt cap, mkt cap, shares, shares outstanding, number of shares, shrout, permno,"
    " return, returns, log return, daily return, ret, chg, chg %, % chg, % change, net change, chg net 1d, chg pct 1d,"
    " turnover, dividend yield, pe ratio, time"
)
"""Series in their own right, unless their security has a price."""
_SIDE_PRICES = tuple(field for field in _OTHER_PRICES if "price" in field)  # unlike High or Vol, no part of a name
_FIELDS = frozenset(_CLOSES + _OTHER_PRICES + _NO_PRICES + _BESIDE_A_PRICE)
_BLOOMBERG_CLOSES = frozenset(("px last", "last px", "last price"))
_FIELD_WORDS = frozenset(" ".join(_FIELDS).split())
_DATASTREAM = {"p": "close", "pi": "price index", "ri": "total return index", "po": "open", "ph": "high", "pl": "low"}
_DATASTREAM_CODE = re.compile(r"(\S+)\(([A-Z][A-Z#\d]{0,7})\)(?:~\S+)?")
_CURRENCY_PAIR = re.compile(rf"(?:(?:{'|'.join(CURRENCY_CODES)}) ?){{2}}(?:x|rate|curncy)?|fx")
_WORD = re.compile(r"[^\W_]+|%")
_AROUND_A_NAME = " _.,:;|-()[]<>'\""


class Quoted(NamedTuple):
    """What a column's headers say. Either part may be empty."""

    security: Label
    field: str


def field_named(header: Label) -> str:
    """The field that a header names and says no more than, or empty text."""
    phrase = header_phrase(header)
    return phrase if phrase in _FIELDS else ""


def levels_of_fields(levels: Sequence[Sequence[Label]]) -> list[int]:
    """Which rows of a header name fields: those with a close or, failing any, those with nothing but fields.

    In that order, because LOW and OPEN are tickers too.
    """
    with_close = [at for at, cells in enumerate(levels) if any(header_phrase(cell) in _CLOSES for cell in cells)]
    return with_close or [at for at, cells in enumerate(levels) if all(field_named(c) for c in cells if c != "")]


def _split(header: Label, field_first: bool) -> Quoted | None:
    text = re.sub(r"^\d\. ", "", header[:200]) if isinstance(header, str) else ""  # as in "4. close"
    if _FIELD_WORDS.isdisjoint(header_words(text)):
        return None
    words = list(_WORD.finditer(text))
    for size in range(min(len(words), 5), 0, -1):
        cut = words[size - 1].end() if field_first else words[-size].start()
        field, rest = (text[:cut], text[cut:]) if field_first else (text[cut:], text[:cut])
        if known := field_named(field):
            return Quoted(rest.strip(_AROUND_A_NAME), known)
    return None


def _variety(fields: set[str]) -> tuple[int, bool]:
    return len(fields), bool(_best_close(fields))


def _best_close(fields: set[str]) -> str:
    """Beside High and Low alone, Mid is a grade or a size, and no price."""
    closes = fields if fields & {"bid", "ask"} else fields - {"mid"}
    return min(closes.intersection(_CLOSES), key=_CLOSES.index, default="")


def split_headers(headers: Sequence[Label]) -> list[Quoted]:
    """Both parts of headers such as AAX.Close, Close_AAX, ('Close', 'AAX') or ALDER - PRICE HIGH.

    Where either end could be the field, as in Close_LOW, it is the end that holds more kinds of field.
    """
    ends = [[_split(header, field_first) for header in headers] for field_first in (False, True)]
    ends.sort(key=lambda end: _variety({one.field for one in end if one}), reverse=True)
    return [likely or other or Quoted(header, "") for header, likely, other in zip(headers, *ends, strict=True)]


def split_code(code: Label) -> Quoted | None:
    """Both parts of Datastream's code, such as 905242(P)."""
    match = _DATASTREAM_CODE.fullmatch(str(code))
    return Quoted(match[1], field_of_code(match[2])) if match else None


def field_of_code(code: Label) -> str:
    """The field that a cell in a row of fields stands for: Datastream's P is the close."""
    return _DATASTREAM.get(phrase := header_phrase(code), phrase)


def pick_series(columns: Sequence[Quoted], *, dated: bool) -> list[int]:
    """Which of the columns that share their dates are series: of a security's fields, only its best close.

    A security with no close keeps all its prices. Undated columns with no security's name may be anything, such as
    Price and Volume of sales, so it takes three fields to make them one security.
    """
    securities: dict[str, list[int]] = defaultdict(list)
    for at, column in enumerate(columns):
        securities[label_key(column.security)].append(at)
    bare = {columns[at].field for at in securities.get("", ())} - {"", *_BESIDE_A_PRICE}
    if not any(column.field for column in columns) or (not dated and "" in securities and len(bare) < 3):
        return list(range(len(columns)))
    kept = []
    for security, own in securities.items():
        fields = {columns[at].field for at in own}
        if best := _best_close(fields):
            kept += [at for at in own if columns[at].field == best]
        elif security and len(own) == 1 and fields != {"volume"}:  # a name such as Dividend fund
            kept += own
        else:
            unwanted = _NO_PRICES + _BESIDE_A_PRICE + _SIDE_PRICES if security and "" in fields else _NO_PRICES
            kept += [at for at in own if columns[at].field not in unwanted]
    if _best_close(bare):  # one security's export, whose other columns are about it too
        is_export = len(bare) > 2 or bool(bare & _BLOOMBERG_CLOSES)
        others = [at for at in kept if columns[at].field not in _CLOSES]
        about = {at for at in others if is_export or _CURRENCY_PAIR.fullmatch(header_phrase(columns[at].security))}
        kept = [at for at in kept if at not in about]
    return sorted(kept) or list(range(len(columns)))
