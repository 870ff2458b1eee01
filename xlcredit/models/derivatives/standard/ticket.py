"""Single trades, each on its own flat hazard rate: from a quoted spread to cash, and back."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.models.derivatives.calendars import calendar_of, days_of, maturity_dates, serials_of
from xlcredit.models.derivatives.curves import BASIS_POINT, MAX_HAZARD, Rate
from xlcredit.models.derivatives.legs import COUPON, SPREAD
from xlcredit.models.derivatives.standard.contracts import RECOVERY, RECOVERY_BUMP, Holidays, StandardContracts
from xlcredit.spec import (
    DATE,
    NON_NEGATIVE,
    REAL,
    AsNumber,
    Dates,
    DatesOrTenors,
    Item,
    Reals,
    Table,
    TermStructure,
    Vector,
    blank_where,
    invalid,
    require,
    worksheet_function,
)
from xlcredit.spec.definition import Bounds

_COLUMNS: dict[str, Bounds] = {
    "upfront": REAL, "accrued": REAL, "cash": REAL, "price": REAL, "spread": NON_NEGATIVE, "hazard": NON_NEGATIVE,
    "annuity": NON_NEGATIVE, "cs01": REAL, "ir01": REAL, "recovery01": REAL, "jump_to_default": REAL,
    "accrued_days": NON_NEGATIVE, "maturity": DATE, "settlement": DATE,
}  # fmt: skip
_RISKS = ("cs01", "ir01", "recovery01")
_BATCH = 8192

TradeDates = Annotated[Dates, "The day of the trade."]
Maturities = Annotated[DatesOrTenors, "A date, or a tenor such as 5Y."]
Coupons = Annotated[Floats, AsNumber(COUPON, each=True), "The contract's running premium, usually 0.01 or 0.05."]
Recoveries = Annotated[Floats, AsNumber(RECOVERY, each=True), "The recovery rate of the quote, usually 0.4."]


def _tickets(
    contracts: StandardContracts, which: Ints, quotes: Floats, coupons: Floats, losses: Floats, are_upfronts: bool,
    risks: list[str],
) -> dict[str, Floats]:  # fmt: skip
    """The columns of some trades, each with its position among `contracts`.

    Where no hazard rate gives the quote, `hazard` is NaN and `spread` is the nearest that one does give.
    """
    terms = (coupons, quotes) if are_upfronts else (quotes, np.zeros(quotes.size))
    found = contracts.flat_hazards(which, *terms, losses)
    spread = np.where(are_upfronts | found.failed, found.protection / found.annuity, quotes)
    upfront = quotes if are_upfronts else (quotes - coupons) * found.annuity
    days = contracts.periods.accrued_days[which]
    accrued = coupons * days / 360.0
    bumped = {
        "cs01": lambda: contracts.upfronts(which, spread + BASIS_POINT, coupons, losses),
        "ir01": lambda: contracts.at_higher_rates.upfronts(which, spread, coupons, losses),
        "recovery01": lambda: contracts.upfronts(which, spread, coupons, losses - RECOVERY_BUMP),
    }
    return {
        "upfront": upfront, "accrued": accrued, "cash": upfront - accrued, "price": 1.0 - upfront,
        "spread": spread, "hazard": found.rates[:, 0], "annuity": found.annuity,
        "jump_to_default": losses - upfront, "accrued_days": days,
        "settlement": serials_of(contracts.periods.settlements)[which],
    } | {risk: bumped[risk]() - upfront for risk in risks}  # fmt: skip


def _batches(trade_dates: Floats, order: Ints, by_date: bool) -> Iterator[Ints]:
    """The cases in this order, in bounded runs. A dated rate curve is another curve on each trade date."""
    for cases in np.split(order, np.flatnonzero(np.diff(trade_dates[order])) + 1) if by_date else [order]:
        yield from np.split(cases, range(_BATCH, cases.size, _BATCH))


def _price(
    trade_date: Floats, maturity: Floats, quotes: Floats, coupon: Floats, rate: TermStructure, recovery: Floats,
    holidays: Vector | None, item: tuple[str, ...], are_upfronts: bool,
) -> Table:  # fmt: skip
    today, calendar = days_of(trade_date), calendar_of(holidays)
    ends = maturity_dates(today, maturity)
    risks = [risk for risk in _RISKS if not item or risk in item]
    columns: dict[str, np.ndarray] = {name: np.zeros(quotes.size) for name in _COLUMNS} | {"maturity": serials_of(ends)}
    keys = trade_date * 1e6 + columns["maturity"]
    for cases in _batches(trade_date, keys.argsort(), rate.dated):
        _, firsts, which = np.unique(keys[cases], return_index=True, return_inverse=True)
        contracts = StandardContracts.of(today[cases[firsts]], ends[cases[firsts]], rate, calendar)
        tickets = _tickets(contracts, which, quotes[cases], coupon[cases], 1.0 - recovery[cases], are_upfronts, risks)
        for name, values in tickets.items():
            columns[name][cases] = values

    def possible_upfronts(case: int) -> str:
        contract = StandardContracts.of(today[case : case + 1], ends[case : case + 1], rate, calendar)
        values = contract.flat_values(np.zeros(2, np.int64), np.array([0.0, MAX_HAZARD]), 1.0 - recovery[[case, case]])
        return "must lie between {:.4f} and {:.4f} at this coupon and recovery".format(*values.upfront(coupon[case]))

    solved = ~np.isnan(columns["hazard"])
    if are_upfronts:
        require(solved, "upfront", possible_upfronts, fix="it is a share of notional: for 3 points enter 0.03")
    require(solved, "spread", lambda case: f"must be at most {columns['spread'][case]:.6g} at this recovery")
    for risk in risks:
        unpriced = invalid("recovery", f"is too high for {risk}: no hazard rate gives the bumped quote")
        columns[risk] = blank_where(columns[risk], np.isnan(columns[risk]), unpriced)
    return Table(columns)


@worksheet_function(columns=_COLUMNS)
def cds_upfront(
    trade_date: TradeDates,
    maturity: Maturities,
    spread: Annotated[Floats, AsNumber(SPREAD, each=True)],
    coupon: Coupons,
    rate: Rate,
    recovery: Recoveries,
    holidays: Holidays,
    item: Item,
) -> Table:
    """A standard CDS ticket from its quoted spread: upfront, accrued, cash and risk, by the ISDA standard model.

    Amounts are per unit of notional, to the buyer of protection, at settlement three business days on. upfront and
    annuity are clean. The buyer pays cash = upfront - accrued, and price is 1 - upfront. Each risk is a one-sided
    change in upfront: cs01 for 1 bp more on the quoted spread, ir01 for 1 bp more on the zero rates, and recovery01
    for 0.01 more recovery. jump_to_default is 1 - recovery - upfront.

    Args:
        spread: The quoted spread, as a decimal.

    Formula: hazard is the flat rate at which a contract that pays the quoted spread has no upfront. Then upfront =
        protection - coupon x annuity. Coupons are days / 360 on the dates of XC_CDS_SCHEDULE. Protection, and the
        premium accrued at default with the model's half-day bias, are integrated in closed form.
    Source: The ISDA CDS Standard Model.
    Limits: 1e-9 of notional. Up to 100 years, spreads of 5 and hazard rates of 100.
    Example: =XC_CDS_UPFRONT("2026-11-12", "5Y", 0.025, 0.01, 0.04, 0.4)
    """
    return _price(trade_date, maturity, spread, coupon, rate, recovery, holidays, item, are_upfronts=False)


@worksheet_function(columns=_COLUMNS)
def cds_spread(
    trade_date: TradeDates,
    maturity: Maturities,
    upfront: Reals,
    coupon: Coupons,
    rate: Rate,
    recovery: Recoveries,
    holidays: Holidays,
    item: Item,
) -> Table:
    """A standard CDS ticket from its points upfront: the table of XC_CDS_UPFRONT, with the quoted spread.

    The risks hold that spread fixed, so both functions give one row. An upfront that no hazard rate gives is refused,
    with the possible range.

    Args:
        upfront: The clean upfront that the buyer pays, as a share of notional: 0.03 for 3 points.

    Formula: The flat hazard rate at which protection - coupon x annuity is the upfront. spread = protection / annuity.
    Source: The ISDA CDS Standard Model.
    Limits: As for XC_CDS_UPFRONT.
    Example: =XC_CDS_SPREAD("2026-11-12", "5Y", 0.12, 0.05, 0.04, 0.4)
    """
    return _price(trade_date, maturity, upfront, coupon, rate, recovery, holidays, item, are_upfronts=True)
