"""Hedges of an nth-to-default swap."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.models.copulas.arguments import OneCopula, OneDof
from xlcredit.models.copulas.dependence import NamesParam
from xlcredit.models.derivatives.basket import Basket, Rank, Recovery, read_basket
from xlcredit.models.derivatives.cds import cds_values
from xlcredit.models.derivatives.curves import BASIS_POINT, Hazards, Rate
from xlcredit.models.derivatives.hedges import Position
from xlcredit.models.derivatives.legs import COUPON, BasketOptions, Contract, Maturity
from xlcredit.models.derivatives.pricing import price_baskets
from xlcredit.spec import (
    PROBABILITY,
    REAL,
    AsNumber,
    AsOptions,
    Default,
    InputError,
    Item,
    Table,
    require,
    warn,
    worksheet_function,
)


@dataclass(frozen=True)
class RiskOptions(BasketOptions):
    coupon: Annotated[
        float | None, AsNumber(COUPON), Default(None), "The contract's running premium; by default its par spread."
    ]


def _own_deltas(basket: Basket, legs: Contract, bumps: Floats) -> Floats:
    """The change in each name's par swap under its bump."""
    hazards, losses = basket.hazards, basket.losses
    par = cds_values(hazards, losses, legs)
    bumped = cds_values(hazards.shifted(bumps), losses, legs)
    return bumped.protection - par.protection / par.annuity * bumped.annuity


def _columns(risk: Floats, own_deltas: Floats) -> dict[str, Floats]:
    return {"delta": risk[0], "hedge_ratio": risk[0] / own_deltas, "jump_to_default": risk[1], "trigger_pd": risk[2]}


@worksheet_function(columns={"delta": REAL, "hedge_ratio": REAL, "jump_to_default": REAL, "trigger_pd": PROBABILITY})
def basket_risk(
    n: Rank,
    hazards: Hazards,
    maturity: Maturity,
    rate: Rate,
    recovery: Recovery,
    param: NamesParam,
    copula: OneCopula,
    dof: OneDof,
    item: Item,
    options: Annotated[RiskOptions, AsOptions()],
) -> Table:
    """Each name's delta, hedge ratio and jump to default, for bought nth-to-default protection.

    There is a row per name, per unit of notional. The contract pays its par spread, or the option coupon. trigger_pd
    is the chance that the name is the nth to default, by maturity. A simulation reports its standard errors in a
    warning. At correlation 1 a bump breaks the tie between equal curves, so with unequal recoveries their delta jumps.

    Args:
        options: Settings such as "names=5" or "frequency=2".

    Formula: delta is the change in value when the name's hazard rates rise by 0.0001 / (1 - recovery). hedge_ratio is
        delta over the same change for the name's own par CDS of the same maturity. jump_to_default is what the
        contract is worth after the name's default, less its value before. That is 1 - recovery for n = 1, and
        otherwise the (n-1)th-to-default on the other names, with their hazards and dependence unchanged.
    Source: The change in XC_NTD and XC_CDS. One pass leaves each name out of the recursion in turn; a simulation draws
        the other names given that this one defaults.
    Limits: Exact values hold to 1e-5 relative. Recovery below 1, and up to 500 different names, or simulated
        ones. Otherwise as for XC_NTD. Over 16 simulated names share 16 times the paths.
    Example: =XC_BASKET_RISK(2, {0.01;0.02;0.015}, 5, 0.02, 0.4, 0.3)
    """
    require(recovery.values < 1.0, "recovery", "must be below 1, since the bump is 0.0001 / (1 - recovery)")
    basket = read_basket(hazards, recovery, param, copula, dof, options.names)
    legs = Contract.of(maturity, rate, options)
    before = price_baskets(basket, legs, np.array([n]), options)
    premium = before.quotes(0.0, legs.least_annuity)["spread"][0] if options.coupon is None else options.coupon
    if isinstance(premium, InputError):
        raise premium
    position = Position(basket, legs, n, float(premium), before, BASIS_POINT / basket.losses)
    own_deltas = _own_deltas(basket, legs, position.bumps)
    changes = set(item) != {"trigger_pd"}
    if mixture := basket.mixture(options.method):
        risk = position.exact_risk(mixture, changes, triggers=not item or "trigger_pd" in item)
    else:
        risk, errors = position.simulated_risk(options, changes)
        shown = _columns(errors, np.abs(own_deltas)) if changes else {"trigger_pd": errors[2]}
        sizes = ", ".join(f"{column.max():.3g} for {name}" for name, column in shown.items())
        warn(f"simulated with {options.paths:,} paths: the largest standard error is {sizes}")
    risk[1] = (risk[1] if n > 1 else basket.losses) - (0.0 if options.coupon is None else position.value)
    labels = (hazards.labels or recovery.labels or param.labels) if risk.shape[1] == len(hazards) else None
    return Table(_columns(risk, own_deltas), labels)
