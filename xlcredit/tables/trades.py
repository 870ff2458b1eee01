"""A book of CDS trades. One that cannot be read keeps its row, with the reason, so that no total loses it unseen."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats
from xlcredit.spec import show
from xlcredit.tables.cells import Cell, matching
from xlcredit.tables.extra_rows import SUMMARY
from xlcredit.tables.loans import refuse_snapshots
from xlcredit.tables.numbers import currencies_in
from xlcredit.tables.quotes import ODD_COUPON, coupons_in, refuse_months
from xlcredit.tables.reading import Reading, Values
from xlcredit.tables.table import ERROR_TEXT, DataTable
from xlcredit.text.dates import date_text, serials
from xlcredit.text.labels import Unreadable, listed, repeats
from xlcredit.text.numbers import currency_code, parse_number
from xlcredit.text.tenors import in_years, parse_tenor, tenor_label, time_unit
from xlcredit.text.words import header_phrase, plain_name, tidy_text

_BUYS = r"b|buys?|buyer|bought|pay|payer|purchased?|kauf|achat|compra"
_SELLS = r"s|sells?|seller|sold|rec|receiver?|written|verkauf|vente|venta"
_SIDE = re.compile(
    rf"(?:prot(?:ection)? )?(?:(?P<buy>{_BUYS})|(?P<sell>{_SELLS})|(?P<long>long|l)|(?P<short>short))"
    r"(?: (?:of )?(?:prot|protection|risk|credit|cds))?"
)
_ENDED = r"(?:terminat|cancel|unwound|novated|matured|expired|closed|dead|void|deleted|inactive|reject).*"
_OTHER_PRODUCT = r".*\b(?:options?|swaptions?|tranches?|bonds?|irs|trs|ftd|ntd)\b.*"
_SUBORDINATED = r"(?:.*\W)?(?:sub|jr|junior|lt2|snrlac|snp).*"
_SCALED = re.compile(r"(.*\d) ?(k|mm?|mn|mio|bn)")
_SCALES = {"k": 1e3, "bn": 1e9}  # the others are millions
_MONTH_ONLY = re.compile(r"[a-z]{3,9}\W*(?:\d\d){1,2}|\d{4}\W\d\d?|\d\d?\W\d{4}")
_ROLL_DAY, _LONGEST_YEARS = 20, 50


@dataclass
class _Trades:
    """The table, and the first problem found with each of its rows."""

    table: DataTable
    problems: dict[int, str] = field(default_factory=dict)

    def texts(self, name: str) -> list[str]:
        """A field's cells, which are blank if it has no column."""
        if name not in self.table:
            return [""] * len(self.table)
        self.table.used.add(self.table.positions[name])
        return self.table.cells_of(name).shown()

    def spoil(self, bad: Bools, name: str, problem: str) -> None:
        texts = self.texts(name) if bad.any() else []
        for row in np.flatnonzero(bad).tolist():
            found = f"{show(texts[row][:60])} {problem}" if texts[row] else "is blank"
            self.problems.setdefault(row, f"Its {name.replace('_', ' ')} {found}")

    def spoil_matching(self, name: str, pattern: str, problem: str) -> None:
        self.spoil(matching(np.array(self.texts(name), dtype=object), pattern), name, problem)

    def amounts(self, name: str) -> Floats:
        """Money, also as 10mm. A blank is NaN."""
        if name not in self.table:
            return np.full(len(self.table), np.nan)
        if len(signs := currencies_in(self.table.cells_of(name).texts)) > 1:
            raise self.table.cells.error(f"mixes {' and '.join(signs)}; make a workbook for each currency")
        read, texts = self.table.unchecked(name), self.texts(name)
        values = np.where(read.has_unit, np.nan, read.values)
        for row in np.flatnonzero(np.isnan(values) & ~read.missing).tolist():
            if (match := _SCALED.fullmatch(tidy_text(texts[row]))) and (count := parse_number(match[1])):
                values[row] = count * _SCALES.get(match[2], 1e6)
        self.spoil(read.in_doubt, name, "could have a decimal mark or a thousands mark")
        self.spoil(np.isnan(values) & ~read.missing, name, "is not an amount")
        return values

    def dates(self, name: str, rows: Bools) -> Floats:
        """A date that could be read two ways follows the column's others."""
        days = np.full(len(self.table), np.nan)
        if name in self.table and rows.any():
            self.table.used.add(at := self.table.positions[name])
            cells = self.table.cells.columns[at].cells()
            known = _each_date({cell for cell in cells if cell != ""})
            days[rows] = [known.get(cells[row], np.nan) for row in np.flatnonzero(rows).tolist()]
            self.spoil(rows & np.isnan(days), name, "is no clear date; write it as 2031-12-20")
        return days // 1


def _each_date(cells: set[Cell]) -> dict[Cell, float]:
    known: dict[Cell, float] = {}
    for cell in cells:
        with suppress(Unreadable):
            known[cell] = serials([cell])[0]
    clear = sorted(cell for cell in known if isinstance(cell, str))
    unclear = [cell for cell in cells - {*known} if isinstance(cell, str)]
    while unclear:
        try:
            return known | dict(zip(unclear, serials([*unclear, *clear]).tolist(), strict=False))
        except Unreadable as error:
            if error.row is None or error.row >= len(unclear):
                break
            del unclear[error.row]
    return known


def drop_book_totals(table: DataTable) -> None:
    """A total has no maturity. Sums prove nothing among round notionals, and Total is a traded name."""
    terms = [table.cells_of(name).filled for name in ("maturity", "tenor") if name in table]
    if terms:
        called = np.any([matching(column.texts, f"{SUMMARY}|net") for column in table.cells.columns], axis=0)
        named = table.cells_of("name").filled & table.cells_of("coupon").filled
        table.cells.drop(called & ~named & ~np.any(terms, axis=0), "a total")


def _side(text: str, header: str) -> float:
    """1 for protection bought and -1 for sold. Long and short need the word protection or risk."""
    if not (match := _SIDE.fullmatch(header_phrase(text))):
        return np.nan
    sign = 1.0 if match["buy"] or match["long"] else -1.0
    for words in (header_phrase(text), header_phrase(header)):
        if "prot" in words:
            return sign
        if "risk" in words or "credit" in words:
            return -sign
    return sign if match["buy"] or match["sell"] else np.nan


def _find_sides(table: DataTable) -> None:
    """Under any header, a column of buys and sells is the side."""
    for at in table.unmatched if "side" not in table else ():
        texts = Counter(table.cells.columns[at].shown())
        if 2 * sum(count for text, count in texts.items() if _SIDE.fullmatch(header_phrase(text))) > len(table):
            table.positions.setdefault("side", at)


def _notionals(trades: _Trades) -> Floats:
    """Positive for protection bought."""
    table = trades.table
    if "bought" in table or "sold" in table:
        bought, sold = trades.amounts("bought"), trades.amounts("sold")
        if not (np.isnan(bought) & np.isnan(sold)).all() and not ("notional" in table and "side" in table):
            trades.spoil(np.isnan(bought) & np.isnan(sold), "notional", "is neither bought nor sold")
            trades.spoil(bought < 0.0, "bought", "is negative")
            table.positions.pop("notional", None)
            return np.nan_to_num(bought) - np.abs(np.nan_to_num(sold))
    table.find("notional", required=True)
    amounts = trades.amounts("notional")
    trades.spoil(np.isnan(amounts), "notional", "is not an amount")
    _find_sides(table)
    if "side" not in table:
        for at in table.unmatched if not (amounts < 0.0).any() else ():
            if re.search("buyer|seller", header_phrase(table.header[at])):
                raise table.error(at, "it does not say which party you are; add a column Side, with Buy or Sell")
        table.doubts.append("the trades have no Buy/Sell column, so a positive notional is taken as protection bought")
        return amounts
    texts, header = trades.texts("side"), table.header_of("side")
    known = {text: _side(text, header) for text in set(texts)}
    sides = np.array([known[text] for text in texts])
    trades.spoil(np.isnan(sides), "side", "does not say whether protection is bought or sold; write Buy or Sell")
    # Beside a side, notionals may be unsigned, or signed by protection, or by risk. A stray sign may be an unwind.
    misfits = min((amounts * signs < 0.0 for signs in (1.0, sides, -sides)), key=np.count_nonzero)
    trades.spoil(misfits, "notional", "has another sign than other trades on its side")
    return sides * np.abs(amounts)


def _tenor(text: str, unit: str) -> str:
    years = parse_tenor(text) or in_years(parse_number(text) or 0.0, unit or "y")
    return tenor_label(years) if 0.0 < years <= _LONGEST_YEARS else ""


def _maturities(trades: _Trades) -> tuple[list[float | str], Bools]:
    """Dates, or else tenors as text; and which are tenors."""
    table = trades.table
    found: list[float | str] = [""] * len(table)
    for name in (one for one in ("maturity", "tenor") if one in table):
        texts, unit = trades.texts(name), time_unit(table.header_of(name))
        if not unit:
            refuse_months(table, texts)
        tenors = {text: _tenor(text, unit) for text in set(texts)}
        rows = np.array([bool(text) and known == "" for text, known in zip(texts, found, strict=True)])
        days = trades.dates(name, rows & np.array([not tenors[text] for text in texts]))
        for row in np.flatnonzero(rows).tolist():
            if _MONTH_ONLY.fullmatch(tidy_text(texts[row])) and days[row] > 0:
                days[row] += _ROLL_DAY - int(date_text(days[row])[-2:])
            found[row] = tenors[texts[row]] or float(days[row])
    trades.spoil(np.array([one == "" for one in found]), "maturity", "")
    return found, np.array([isinstance(one, str) and one != "" for one in found])


def read_trades(table: DataTable) -> Reading:
    """A row for each trade. `notional` has a sign only where there is no `side`; `fault` is why it is no use."""
    table.find("maturity", required="tenor" not in table)
    trades = _Trades(table)
    trades.problems = {row: text for row, text in enumerate(trades.texts("fault")) if text}
    trades.spoil_matching("name", f"|{ERROR_TEXT}", "is an error")
    notionals, (coupons, _) = _notionals(trades), coupons_in(table)
    trades.spoil(np.isnan(coupons), "coupon", ODD_COUPON)
    maturities, by_tenor = _maturities(trades)
    traded = trades.dates("traded", by_tenor & np.array([bool(text) for text in trades.texts("traded")]))
    trades.spoil_matching("status", _ENDED, "says that it has ended; remove the row")
    trades.spoil_matching("product", _OTHER_PRODUCT, "is not a plain CDS; remove the row")
    names = [*map(plain_name, trades.texts("name"))]
    junior = matching(np.array(trades.texts("tier"), dtype=object), _SUBORDINATED)
    junior &= ~matching(np.array(names, dtype=object), r".*\W(?:sub|subordinated|sublt2|snp|snrlac)\W*")
    trades.spoil(junior, "tier", 'needs a curve of its own; add " Sub" to its name, here and in the quotes')
    for at in filter(table.holds_currencies, table.unmatched):
        table.positions.setdefault("currency", at)
    currencies = np.array([currency_code(plain_name(text)) for text in trades.texts("currency")])
    for main, _ in Counter(filter(None, currencies.tolist())).most_common(1):
        other = (currencies != main) & (currencies != "")
        trades.spoil(other, "currency", f"is not the book's, {main}; make a workbook for each currency")
    ids = trades.texts("id")
    refuse_snapshots(table, ids)
    if twice := [ids[row] for row in np.flatnonzero(repeats(text or row for row, text in enumerate(ids)))]:
        table.doubts.append(f"each row counts as a trade, though these IDs are repeated: {listed(twice, 5)}")
    sides = np.select([np.isnan(notionals), np.signbit(notionals)], ["", "Sell"], "Buy")
    if "side" in table or "notional" not in table:
        notionals = np.abs(np.where(np.isnan(notionals), trades.amounts("notional"), notionals))
    else:  # so that a workbook, which reads this again, has the same doubt about the signs
        sides[:] = ""
    columns: dict[str, Values] = {
        "id": [re.sub(f"(?i)^{ERROR_TEXT}$", "", text) for text in ids],
        "name": [re.sub(f"(?i)^{ERROR_TEXT}$", "", text) for text in names],
        "side": sides.tolist(),
        "notional": notionals,
        "coupon": coupons,
        "maturity": maturities,
        "traded": traded,
        "currency": currencies.tolist(),
        "fault": [trades.problems.get(row, "") for row in range(len(table))],
    }
    return Reading(columns)
