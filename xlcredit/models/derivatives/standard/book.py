"""A book of standard CDS, marked on its names' curves."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.models.derivatives.calendars import calendar_of, check_maturities, days_of, maturity_dates, show_term
from xlcredit.models.derivatives.curves import Rate, refuse_percentages
from xlcredit.models.derivatives.legs import COUPON, Values
from xlcredit.models.derivatives.quoted_curves import QuotedCurves
from xlcredit.models.derivatives.standard.contracts import Holidays, StandardContracts, TradeDate
from xlcredit.models.derivatives.standard.market import QUOTE_KINDS, Market, QuoteKind, QuoteRecoveries, Quotes, Tenors
from xlcredit.spec import (
    DATE_OR_TENOR,
    MAX_CELLS,
    NA,
    NON_NEGATIVE,
    REAL,
    VALUE,
    AsKeyword,
    AsNames,
    AsNumber,
    AsOptions,
    AsVector,
    Default,
    InputError,
    Item,
    Names,
    Place,
    Table,
    TermStructure,
    Vector,
    blank_where,
    invalid,
    with_errors,
    worksheet_function,
)
from xlcredit.spec.definition import Bounds
from xlcredit.spec.values import name_key

_COLUMNS: dict[str, Bounds] = {
    "upfront": REAL, "accrued": REAL, "cash": REAL, "spread": NON_NEGATIVE, "quoted_spread": NON_NEGATIVE,
    "annuity": NON_NEGATIVE, "cs01": REAL, "ir01": REAL, "recovery01": REAL, "jump_to_default": REAL,
}  # fmt: skip
_RATES = ("spread", "quoted_spread", "annuity")  # the columns that are never money


@dataclass(frozen=True)
class BookOptions:
    kind: Annotated[QuoteKind, AsKeyword(QUOTE_KINDS), Default("par"), "What the quotes are."]
    quote_coupon: Annotated[
        float | None, AsNumber(COUPON), Default(None), "The running premium behind quoted spreads and upfronts."
    ]


def _curve_rows(names: Names, quotes: TermStructure, errors: dict[int, InputError]) -> Ints:
    """Each trade's row of the quotes. A trade with none, or with several, gets its error."""
    if quotes.labels is None:
        raise invalid("quotes", "needs a column of names, to match the trades with", VALUE)
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(quotes.labels):
        rows.setdefault(name_key(label), []).append(row)
    keys = {name: name_key(name) for name in set(names.values.tolist())}
    found = [rows.get(keys[name], []) for name in names.values.tolist()]
    for trade in (trade for trade, matches in enumerate(found) if len(matches) != 1):
        problem = "has more than one row in quotes" if found[trade] else "has no row in quotes"
        errors.setdefault(trade, invalid(names.at(trade), problem, VALUE, value=names.values[trade]))
    return np.array([matches[0] if matches else 0 for matches in found])


@dataclass(frozen=True, eq=False)
class _Marks:
    """The trades that can be priced, each with its contract and its name's row in the market."""

    market: Market
    hazards: Floats
    contracts: Ints
    rows: Ints
    coupons: Floats

    def _values(self, market: Market, hazards: Floats) -> Values:
        return market.swaps.values(self.contracts, hazards, self.rows, market.losses[self.rows])

    @cached_property
    def values(self) -> Values:
        return self._values(self.market, self.hazards)

    @cached_property
    def upfronts(self) -> Floats:
        return self.values.upfront(self.coupons)

    def change(self, bumped: Market) -> Floats:
        return self._values(bumped, bumped.bumped_hazards()).upfront(self.coupons) - self.upfronts

    def column(self, name: str) -> Floats:
        market, losses = self.market, self.market.losses[self.rows]
        accrued = self.coupons * market.contracts.periods.accrued_days[self.contracts] / 360.0
        return {
            "upfront": lambda: self.upfronts,
            "accrued": lambda: accrued,
            "cash": lambda: self.upfronts - accrued,
            "spread": lambda: self.values.protection / self.values.annuity,
            "quoted_spread": lambda: market.contracts.quoted_spreads(
                self.contracts, self.upfronts, self.coupons, losses
            ),
            "annuity": lambda: self.values.annuity,
            "cs01": lambda: self.change(market.wider()),
            "ir01": lambda: self.change(market.at_higher_rates()),
            "recovery01": lambda: self.change(market.at_higher_recovery()),
            "jump_to_default": lambda: losses - self.upfronts,
        }[name]()


@worksheet_function(columns=_COLUMNS, parts={"cs01_by_tenor": REAL, "problem": str})
def cds_book(
    trade_date: TradeDate,
    names: Annotated[Names, AsNames(group="trades", row_errors=True)],
    maturity: Annotated[Vector, AsVector(DATE_OR_TENOR, group="trades", row_errors=True)],
    coupon: Annotated[Vector, AsVector(COUPON, group="trades", row_errors=True)],
    tenors: Tenors,
    quotes: Quotes,
    rate: Rate,
    recovery: QuoteRecoveries,
    notionals: Annotated[Vector, AsVector(REAL, group="trades", row_errors=True), Default(1.0)],
    item: Item,
    options: Annotated[BookOptions, AsOptions()],
    holidays: Holidays,
    kinds: Annotated[Names | None, AsNames(group="names"), Default(None)],
    coupons: Annotated[Vector | None, AsVector(COUPON, group="names", row_errors=True), Default(None)],
) -> Table:
    """Marks and risk of a book of standard CDS: a row per trade, on the curve of its name.

    The columns are those of XC_CDS_UPFRONT, but spread is the par spread, and the risks rebuild the name's whole
    curve. The part cs01_by_tenor bumps one quote at a time, and has a column per tenor. A trade that fails spoils
    only its own row, and the part problem has the reason as text. Curves that no trade uses are ignored.

    Args:
        names: Each trade's reference name, as the quotes label it.
        maturity: A date or a tenor such as 5Y: one for all, or one per trade.
        coupon: The running premium: one for all, or one per trade.
        quotes: Decimals, a labelled row per name and a column per tenor. A blank is skipped.
        notionals: Negative for protection sold. With them, all but the two spreads and annuity are in money.
        options: Settings such as "kind=upfront; quote_coupon=0.05".
        kinds: In place of the option kind, one per name in quotes: par, quoted or upfront.
        coupons: In place of the option quote_coupon, one per name in quotes.

    Formula: The standard contract on the hazard rates of XC_CDS_CURVE. cs01 adds 1 bp to each quote; an upfront moves
        by 1 bp of its quoted spread. ir01 and recovery01 hold the quotes fixed.
    Source: The ISDA CDS Standard Model.
    Limits: 1e-9 of notional. Up to 1e7 trades x premium dates, and otherwise as for XC_CDS_CURVE.
    Example: =XC_CDS_BOOK("2026-11-12", "Ash", "4Y", 0.01, {"3Y","5Y"}, {"Ash",0.009,0.012}, 0.04, 0.4, 10000000)
    """
    quote_kinds = np.full(len(quotes), options.kind) if kinds is None else np.array(kinds.choose(QUOTE_KINDS))
    if (quote_kinds != QuoteKind.PAR).any() and options.quote_coupon is None and coupons is None:
        raise invalid(Place("quote_coupon", is_option=True), "must be given with quoted spreads and upfronts", NA)
    if len(names) * len(tenors) > MAX_CELLS:
        raise InputError(f"trades x tenors may be at most {MAX_CELLS:,}")
    refuse_percentages(quotes, rows=quote_kinds != QuoteKind.UPFRONT)
    today = days_of(trade_date)
    errors = notionals.row_errors | coupon.row_errors | maturity.row_errors | names.row_errors
    ends, rules = check_maturities(today, np.nan_to_num(maturity.values, nan=1.0))
    for met, rule in rules:
        for trade in np.flatnonzero(~met).tolist():
            errors.setdefault(trade, invalid(maturity.at(trade), rule, value=show_term(maturity.values[trade])))
    curve_rows = _curve_rows(names, quotes, errors)
    sound = np.setdiff1d(np.arange(len(names)), list(errors))
    used, rows = np.unique(curve_rows[sound], return_inverse=True)
    curves, knots = QuotedCurves(quotes.take(used)), maturity_dates(today, tenors.values, "tenors")
    curves.spoil_errors(recovery.take(used))
    distinct, which = np.unique(ends[sound], return_inverse=True)
    contracts = StandardContracts.of(today, np.append(knots, distinct), rate, calendar_of(holidays))
    quote_coupons = np.full(used.size, options.quote_coupon or 0.0) if coupons is None else coupons.values[used]
    if coupons is not None:
        curves.spoil_errors(coupons.take(used), quote_kinds[used] != QuoteKind.PAR)
    market = Market.of(contracts, curves.values, quote_kinds[used], quote_coupons, 1.0 - recovery.values[used])
    marks = _Marks(market, market.hazards(curves), knots.size + which, rows, coupon.values[sound])
    for at in np.flatnonzero(np.isnan(marks.upfronts)).tolist():
        errors[int(sound[at])] = curves.failures[int(rows[at])]

    def cells(name: str, values: Floats) -> np.ndarray:
        column = np.zeros(len(names))
        column[sound] = values if name in _RATES else values * notionals.values[sound]
        unpriced = InputError(f"{name} has no value, since no hazard rate gives the name's bumped quotes")
        return with_errors(blank_where(column, np.isnan(column), unpriced), errors)

    def by_tenor() -> np.ndarray:
        return np.column_stack([cells("cs01", marks.change(market.wider(k))) for k in range(knots.size)])

    def problems() -> np.ndarray:
        return np.array([[str(errors.get(trade, ""))] for trade in range(len(names))], dtype=object)

    columns = {name: cells(name, marks.column(name)) for name in item or _COLUMNS if name in _COLUMNS}
    labels = names.labels or tuple(names.values.tolist())
    parts = {"cs01_by_tenor": by_tenor, "problem": problems}
    return Table(columns, labels, parts, part_labels=dict.fromkeys(parts, labels))
