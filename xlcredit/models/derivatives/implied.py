"""The dependence that a basket's quote implies."""

from dataclasses import replace
from functools import cache
from typing import Annotated

import numpy as np

from xlcredit.models.copulas.arguments import OneCopula, OneDof
from xlcredit.models.derivatives.basket import Basket, Rank, Recovery, one_param, read_basket
from xlcredit.models.derivatives.curves import Hazards, Rate
from xlcredit.models.derivatives.legs import SPREAD, BasketOptions, Contract, Maturity, Values
from xlcredit.models.derivatives.pricing import price_baskets
from xlcredit.models.derivatives.roots import lowest_root
from xlcredit.spec import (
    NON_NEGATIVE,
    AsNumber,
    AsOptions,
    invalid,
    warn,
    worksheet_function,
)

CORRELATION_GRID = (0.0, 0.02, 0.06, 0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.88, 0.94, 0.98, 0.995, 0.9995, 1.0)
TRIALS = 10.0  # the prices that one search counts for in the limit on work


def _why_dependence_is_idle(basket: Basket, legs: Contract, n: int) -> str:
    """Why the nth-to-default has one spread whatever the dependence, or empty text."""
    if basket.losses.size == 1:
        return "hazards has one name; the option names repeats it, as in names=5"
    live = np.count_nonzero(basket.hazards.integral_to(legs.maturity))
    return f"only {live:,} of the names in hazards can default" if live < max(n, 2) else ""


def report_noise(values: Values, paths: int, where: str = "") -> None:
    if isinstance(values.std_error, np.ndarray):
        error = values.std_error[-1]
        warn(f"simulated with {paths:,} paths: at the result{where}, the standard error of protection is {error:.3g}")


@worksheet_function(result=NON_NEGATIVE)
def implied_corr(
    n: Rank,
    spread: Annotated[float, AsNumber(replace(SPREAD, open_low=True))],
    hazards: Hazards,
    maturity: Maturity,
    rate: Rate,
    recovery: Recovery,
    copula: OneCopula,
    dof: OneDof,
    options: Annotated[BasketOptions, AsOptions()],
) -> float:
    """The lowest correlation, or theta, at which an nth-to-default swap has the given par spread.

    The search runs upward from correlation 0, or from the family's independence. Past the first default, a spread can
    rise and then fall with the dependence, so that a second, higher value gives it too.

    Args:
        spread: The quoted par spread, as a decimal.
        options: Settings such as "names=5" or "frequency=2".

    Formula: The lowest param at which the spread of XC_NTD is the quote.
    Source: Brent's method, after a scan of the parameter's range.
    Limits: The result reprices to 1e-6 relative. Theta up to 10,000, and a tenth of the work that XC_NTD allows.
    Example: =XC_IMPLIED_CORR(1, 0.025, 0.01, 5, 0.02, 0.4, , , "names=5")
    """
    grid, legs = copula.params_up_to_limit(np.array(CORRELATION_GRID)), Contract.of(maturity, rate, options)
    basket = read_basket(hazards, recovery, one_param(grid[0]), copula, dof, options.names)
    spreads = []

    @cache
    def price(param: float) -> Values:
        return price_baskets(basket.under(param, copula, dof), legs, np.array([n]), options, repeats=TRIALS)

    def gap(param: float) -> float:
        protection, annuity = price(param).protection[0], price(param).annuity[0]
        spreads.append(protection / annuity)
        return float((protection - spread * annuity) / (protection + spread * annuity))

    if (reason := _why_dependence_is_idle(basket, legs, n)) and n <= basket.losses.size:
        raise invalid("spread", f"implies no param, since every one gives the same price: {reason}")
    param = lowest_root(gap, grid, 1e-7)
    if param is None:
        reach = f"{min(spreads):.6g} to {max(spreads):.6g}"
        raise invalid("spread", f"must be one that the {copula.name} copula can give, about {reach}", value=spread)
    report_noise(price(param), options.paths)
    return param
