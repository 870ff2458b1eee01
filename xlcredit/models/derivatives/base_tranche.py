"""Standard and bespoke tranches from base correlations."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.models.derivatives.base_curve import BaseCurve
from xlcredit.models.derivatives.basket import Recovery
from xlcredit.models.derivatives.curves import BASIS_POINT, Hazards, Rate
from xlcredit.models.derivatives.legs import COUPON, PRICE_COLUMNS, Contract, Maturity
from xlcredit.models.derivatives.pool import THINNEST, Attach, Detach, Notionals, Pool, PoolOptions, Tranches
from xlcredit.models.derivatives.tranche_quotes import MAX_QUOTES
from xlcredit.spec import (
    PROBABILITY,
    REAL,
    AsOptions,
    AsVector,
    Item,
    Table,
    Vector,
    invalid,
    require,
    worksheet_function,
)

_CORRELATION_BUMP = 0.01


@worksheet_function(columns=PRICE_COLUMNS | {"delta": REAL, "corr01": REAL})
def base_tranche(
    attach: Attach,
    detach: Detach,
    coupon: Annotated[Vector, AsVector(COUPON, group="tranches")],
    strikes: Annotated[Vector, AsVector(PROBABILITY, group="strikes")],
    base_corr: Annotated[Vector, AsVector(PROBABILITY, group="strikes")],
    hazards: Hazards,
    maturity: Maturity,
    rate: Rate,
    recovery: Recovery,
    notionals: Notionals,
    item: Item,
    options: Annotated[PoolOptions, AsOptions()],
) -> Table:
    """Prices and hedges of tranches at any strikes, from a curve of base correlations, without arbitrage.

    There is a row for each tranche, per unit of its notional. At the curve's strikes this inverts XC_BASE_CORR.
    Elsewhere protection is never negative, the spread never rises with seniority, and adjoining tranches add up. A
    curve whose own tranches break those rules is refused, the one above its last strike included.

    Args:
        coupon: The running premium in upfront, delta and corr01: one for all, or one per tranche.
        strikes: The curve's rising detachments, as shares of the original pool.
        base_corr: The base correlation at each strike.
        options: Settings such as "names=125".

    Formula: Between two strikes, the legs that the curve fixes are spread as under the Gaussian copula at the upper
        strike's correlation, blended with an even spread where it would otherwise rise across a strike. delta is the
        change in upfront over that of the 0 to 100% tranche at the same coupon, when every hazard rate rises by
        0.0001 / (1 - recovery). corr01 is the change in upfront when the whole curve rises by 0.01.
    Source: The market's base correlation convention, on the prices of XC_TRANCHE.
    Limits: As for XC_TRANCHE, with up to 100 strikes. delta needs recoveries below 1, and corr01 correlations of at
        most 0.99.
    Example: =XC_BASE_TRANCHE(0.04, 0.06, 0.01, {0.03;0.07;0.1}, {0.15;0.24;0.29}, 0.008, 5, 0.03, 0.4, , , "names=125")
    """
    strikes.require_at_most(MAX_QUOTES, "entries")
    rises = np.diff(strikes.values, prepend=0.0) >= THINNEST
    require(rises, "strikes", "must be above the strike before it, and above 0")
    pool, legs = Pool.independent(hazards, recovery, notionals, options), Contract.of(maturity, rate, options)
    tranches, surviving = Tranches.of(attach, detach, pool), pool.surviving(strikes.values)
    curve = BaseCurve(pool, legs, surviving, base_corr.values)
    curve.refuse_arbitrage()
    coupons = coupon.values[tranches.rows]
    values = curve.values(tranches.attach, tranches.detach)
    found: dict[str, Any] = values.quotes(coupons, legs.least_annuity)

    def change(bumped: BaseCurve) -> Floats:
        return bumped.values(tranches.attach, tranches.detach).upfront(coupons) - found["upfront"]

    found["delta"] = invalid("recovery", "must be below 1 for delta, whose bump is 0.0001 / (1 - recovery)")
    if (not item or "delta" in item) and recovery.values.max() < 1.0:
        bumps = np.resize(BASIS_POINT / (1.0 - recovery.values), pool.basket.losses.size)
        curves = pool.basket.hazards.shifted(bumps)
        wider = BaseCurve(replace(pool, basket=replace(pool.basket, hazards=curves)), legs, surviving, base_corr.values)
        index, wider_index = (one.values(np.zeros(1), np.ones(1)).upfront(coupons) for one in (curve, wider))
        found["delta"] = change(wider) / (wider_index - index)
    found["corr01"] = invalid("base_corr", "must be at most 0.99 for corr01, which adds 0.01 to it")
    if (not item or "corr01" in item) and (raised := base_corr.values + _CORRELATION_BUMP).max() <= 1.0:
        found["corr01"] = change(BaseCurve(pool, legs, surviving, raised))
    return Table(tranches.columns(found), attach.labels or detach.labels)
