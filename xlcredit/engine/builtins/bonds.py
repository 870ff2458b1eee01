"""Prices, yields, durations and accrued interest of bonds and bills."""

import math

import numpy as np

from xlcredit.engine.builtins.aggregates import Numbers
from xlcredit.engine.builtins.dates import date_parts, end_of_month, months_later
from xlcredit.engine.builtins.day_counts import (
    ACTUAL,
    ACTUAL_360,
    ACTUAL_365,
    EUROPEAN_30,
    US_30,
    Coupons,
    basis_of,
    days_between,
    year_fraction,
    year_length,
)
from xlcredit.engine.builtins.registry import builtin, require
from xlcredit.engine.values import Unevaluable


class _Bond:
    """The flows still to come on 100 of face value, with their times in coupon periods."""

    def __init__(self, coupons: Coupons, rate: float, redemption: float) -> None:
        require(rate >= 0 and redemption > 0)
        coupon, elapsed = 100 * rate / coupons.frequency, coupons.elapsed() / coupons.length()
        self.frequency, self.coupon, self.accrued = coupons.frequency, coupon, coupon * elapsed
        self.times = np.arange(1, coupons.left + 1) - elapsed
        self.flows = np.full(coupons.left, coupon)
        self.flows[-1] += redemption

    def discounted(self, annual_yield: float) -> Numbers:
        return self.flows * (1 + annual_yield / self.frequency) ** -self.times


@builtin("PRICE", "kkkkkkk")
def _price(
    settlement: float,
    maturity: float,
    rate: float,
    annual_yield: float,
    redemption: float,
    frequency: float,
    basis: float = US_30,
) -> float:
    bond = _Bond(Coupons(settlement, maturity, frequency, basis), rate, redemption)
    if annual_yield < 0:
        raise Unevaluable("versions of Excel differ on whether PRICE takes a negative yield")
    if bond.flows.size == 1:  # simple interest in the last period
        return bond.flows[0] / (1 + annual_yield / bond.frequency * bond.times[0]) - bond.accrued
    return bond.discounted(annual_yield).sum() - bond.accrued


def _last_period_yield(coupons: Coupons, bond: _Bond, price: float) -> float:
    """Simple interest. Unlike PRICE, it takes the period's actual length on the basis actual/360."""
    elapsed, ahead = coupons.elapsed(), days_between(coupons.settlement, coupons.next, coupons.basis)
    length = elapsed + ahead
    if coupons.basis == ACTUAL_365 or (coupons.basis != ACTUAL_360 and length != coupons.length()):
        raise Unevaluable("Excel's rule for YIELD in the last coupon period is undocumented on this basis and day")
    return (bond.flows[0] / (price + bond.coupon * elapsed / length) - 1) * bond.frequency * length / ahead


@builtin("YIELD", "kkkkkkk")
def _yield(
    settlement: float,
    maturity: float,
    rate: float,
    price: float,
    redemption: float,
    frequency: float,
    basis: float = US_30,
) -> float:
    from scipy.optimize import brentq

    require(price > 0)
    coupons = Coupons(settlement, maturity, frequency, basis)
    bond = _Bond(coupons, rate, redemption)
    if coupons.left == 1:
        return _last_period_yield(coupons, bond, price)

    def excess(annual_yield: float) -> float:
        return bond.discounted(annual_yield).sum() - bond.accrued - price

    highest = next((bound for bound in (1.0, 10.0, 1e3, 1e6) if excess(bound) < 0), None)
    if highest is None or not excess(-0.5) > 0:
        raise Unevaluable("the engine's YIELD finds no yield for this price")
    return brentq(excess, -0.5, highest, xtol=1e-16, maxiter=500)


@builtin("DURATION", "kkkkkk")
def _duration(
    settlement: float, maturity: float, rate: float, annual_yield: float, frequency: float, basis: float = US_30
) -> float:
    require(annual_yield >= 0)
    bond = _Bond(Coupons(settlement, maturity, frequency, basis), rate, 100.0)
    return np.average(bond.times, weights=bond.discounted(annual_yield)) / bond.frequency


@builtin("MDURATION", "kkkkkk")
def _modified_duration(
    settlement: float, maturity: float, rate: float, annual_yield: float, frequency: float, basis: float = US_30
) -> float:
    return _duration(settlement, maturity, rate, annual_yield, frequency, basis) / (1 + annual_yield / int(frequency))


@builtin("ACCRINT", "kkkkkkkb", defaults=True)
def _accrued_interest(
    issue: float,
    first_coupon: float,
    settlement: float,
    rate: float,
    par: float = 1000.0,
    frequency: float = 0.0,
    basis: float = US_30,
    from_issue: bool = True,
) -> float:
    """Excel counts from the start of the period before the first coupon, even backwards, and adds earlier periods."""
    issue, first_coupon, settlement = map(math.floor, (issue, first_coupon, settlement))
    frequency, basis = int(frequency), basis_of(basis)
    require(0 <= issue < settlement and min(rate, par) > 0 and frequency in (1, 2, 4))
    date_parts(settlement)  # refuses a date out of range
    move = end_of_month if end_of_month(first_coupon, 0) == first_coupon else months_later

    def coupon_date(number: int) -> int:
        return move(first_coupon, number * 12 // frequency)

    def length(number: int) -> float:
        if basis == ACTUAL:
            return coupon_date(number + 1) - coupon_date(number)
        return (365 if basis == ACTUAL_365 else 360) / frequency

    number = -1
    while from_issue and coupon_date(number + 1) < settlement:
        number += 1
    periods = days_between(max(issue, coupon_date(number)), settlement, basis) / length(-1)
    while coupon_date(number) > issue:
        number -= 1
        if coupon_date(number) >= issue:
            periods += from_issue
        else:
            nominal = days_between(coupon_date(number), coupon_date(number + 1), EUROPEAN_30) == 360 / frequency
            if not nominal and basis not in (ACTUAL, ACTUAL_365):
                raise Unevaluable("Excel's rule for ACCRINT over a part period at February's end is undocumented")
            periods += days_between(issue, coupon_date(number + 1), basis) / length(number)
    return par * rate / frequency * periods


@builtin("ACCRINTM", "kkkkk", defaults=True)
def _accrued_at_maturity(
    issue: float, settlement: float, rate: float, par: float = 1000.0, basis: float = US_30
) -> float:
    require(math.floor(issue) <= math.floor(settlement) and min(rate, par) > 0)
    return par * rate * year_fraction(issue, settlement, basis)


def _terms(settlement: float, maturity: float, issue: float, basis: float) -> tuple[float, float]:
    """Return the years from issue to settlement and to maturity, both with the year's length of the first span."""
    issue, settlement, maturity = map(math.floor, (issue, settlement, maturity))
    require(issue < settlement < maturity)
    basis = basis_of(basis)
    year = year_length(issue, settlement, basis)
    return days_between(issue, settlement, basis) / year, days_between(issue, maturity, basis) / year


@builtin("PRICEMAT", "kkkkkk")
def _price_with_interest_at_maturity(
    settlement: float, maturity: float, issue: float, rate: float, annual_yield: float, basis: float = 0
) -> float:
    require(min(rate, annual_yield) >= 0)
    elapsed, term = _terms(settlement, maturity, issue, basis)
    return 100 * ((1 + term * rate) / (1 + (term - elapsed) * annual_yield) - elapsed * rate)


@builtin("YIELDMAT", "kkkkkk")
def _yield_with_interest_at_maturity(
    settlement: float, maturity: float, issue: float, rate: float, price: float, basis: float = US_30
) -> float:
    require(rate >= 0 and price > 0)
    elapsed, term = _terms(settlement, maturity, issue, basis)
    return ((1 + term * rate) / (price / 100 + elapsed * rate) - 1) / (term - elapsed)


def _bill_days(settlement: float, maturity: float, quote: float) -> int:
    require(quote > 0 and math.floor(settlement) < math.floor(maturity) <= months_later(settlement, 12))
    return math.floor(maturity) - math.floor(settlement)


@builtin("TBILLPRICE", "kkk")
def _bill_price(settlement: float, maturity: float, discount: float) -> float:
    price = 100 * (1 - discount * _bill_days(settlement, maturity, discount) / 360)
    require(price > 0)
    return price


@builtin("TBILLYIELD", "kkk")
def _bill_yield(settlement: float, maturity: float, price: float) -> float:
    return 360 / _bill_days(settlement, maturity, price) * (100 - price) / price


@builtin("TBILLEQ", "kkk")
def _bond_equivalent_yield(settlement: float, maturity: float, discount: float) -> float:
    """Beyond half a year, the equivalent bond pays one coupon, which earns interest too."""
    days = _bill_days(settlement, maturity, discount)
    gain, years = 100 / _bill_price(settlement, maturity, discount) - 1, days / max(days, 365)
    if days <= 182:
        return gain / years
    return 2 * gain / (years + math.sqrt(years**2 + (2 * years - 1) * gain))
