"""First- and nth-to-default baskets."""

from typing import Annotated

import numpy as np

from xlcredit.models.copulas.arguments import OneCopula, OneDof
from xlcredit.models.copulas.dependence import MAX_NAMES, NamesParam
from xlcredit.models.derivatives.basket import Recovery, read_basket
from xlcredit.models.derivatives.curves import Hazards, Rate
from xlcredit.models.derivatives.legs import PRICE_COLUMNS, Contract, Maturity, PricedBasketOptions
from xlcredit.models.derivatives.pricing import MAX_CONTRACTS, price_baskets
from xlcredit.spec import (
    NON_NEGATIVE,
    PROBABILITY,
    AsOptions,
    AsVector,
    Default,
    Item,
    Table,
    Vector,
    warn,
    whole,
    worksheet_function,
)


@worksheet_function(result=NON_NEGATIVE)
def ftd(
    hazards: Hazards,
    maturity: Maturity,
    rate: Rate,
    param: NamesParam,
    copula: OneCopula,
    dof: OneDof,
    recovery: Annotated[Recovery, Default(0.0)],
    options: Annotated[PricedBasketOptions, AsOptions()],
) -> float:
    """Present value of 1 - recovery, paid at a basket's first default by maturity. XC_NTD gives spreads.

    The result is a present value per unit of notional: the protection of XC_NTD with n = 1. It is exact, except that
    three or more names under a matrix or one negative correlation are simulated, with the standard error in a warning.
    Names that default together are ordered at random.

    Args:
        recovery: One recovery rate, or one per name: that of the name that defaults first applies.
        options: Settings such as "names=5" or "method=simulate; paths=200000; seed=7".

    Formula: The sum over names of (1 - recovery) x the integral to maturity of discount factor x the name's default
        density x P(all others survive, given that it defaults then). A name has defaulted when its uniform is at most
        its default probability.
    Source: Melchiori (2003), Which Archimedean copula is the right one?
    Limits: As for XC_NTD.
    Example: =XC_FTD({0.1;0.1}, 2, 0.1, 1.84623, "gumbel")
    """
    basket = read_basket(hazards, recovery, param, copula, dof, options.names)
    values = price_baskets(basket, Contract.of(maturity, rate, options), np.ones(1), options, annuity=False)
    if isinstance(values.std_error, np.ndarray):
        warn(f"simulated with {options.paths:,} paths: the standard error is {values.std_error[0]:.3g}")
    return float(values.protection[0])


@worksheet_function(columns={"n": NON_NEGATIVE, **PRICE_COLUMNS, "probability": PROBABILITY, "std_error": NON_NEGATIVE})
def ntd(
    n: Annotated[Vector, AsVector(whole(1, MAX_NAMES))],
    hazards: Hazards,
    maturity: Maturity,
    rate: Rate,
    recovery: Recovery,
    param: NamesParam,
    copula: OneCopula,
    dof: OneDof,
    item: Item,
    options: Annotated[PricedBasketOptions, AsOptions()],
) -> Table:
    """Spread and legs of an nth-to-default swap, which pays 1 - recovery of the nth name to default.

    There is a row for each n, per unit of notional. probability is that of n defaults by maturity, and std_error that
    of protection. Prices are exact, with std_error 0, except that three or more names under a matrix or one negative
    correlation are simulated. Names that default together are ordered at random.

    Args:
        n: Which default triggers the payment: one number, or a vector.
        options: Settings such as "names=5; coupon=0.01" or "method=simulate; paths=200000".

    Formula: protection is the expected discounted loss at the nth default, and annuity the expected discounted premium
        of 1 a year until then. spread = protection / annuity, and upfront = protection - coupon x annuity. Given the
        copula's mixing variable the names are independent, and a recursion gives the number of defaults.
        The mixing variable is a normal factor, that and one shared chi-square for t, or a frailty. Over time the result
        is interpolated by Chebyshev polynomials, refined until a bound on the error is met. A simulation uses
        importance sampling: pilot runs shift the random numbers until each contract commonly pays, and half of the
        paths stay unshifted. A large name that rarely defaults gets paths on which it does. If no path pays even so,
        std_error is what one such path would add.
    Source: Mashal, Naldi and Zeevi, Extreme events and multi-name credit derivatives.
    Limits: Exact values hold to 1e-6 relative or 1e-12 absolute. Up to 10,000 names (2,000 with a matrix), 1,000 rows,
        200 tenors, 20,000 premium dates, hazard rates of 100, theta of 10,000, and 2e10 steps of quadrature. A
        simulation takes 2e9 paths x names, where a matrix adds names^2 / 200 to the names, and 2e9 paths x expected
        defaults x contracts. A refusal gives the most paths allowed.
        Many different names under t near correlation 1 can pass the limit on quadrature; method=simulate then still
        works.
    Example: =XC_NTD({1;2;3}, {0.01;0.02;0.015}, 5, 0.02, {0.4;0.4;0.25}, 0.2, "t", 12)
    """
    n.require_at_most(MAX_CONTRACTS, "entries")
    legs = Contract.of(maturity, rate, options)
    values = price_baskets(read_basket(hazards, recovery, param, copula, dof, options.names), legs, n.values, options)
    quotes = values.quotes(options.coupon, legs.least_annuity)
    return Table({"n": n.values, **quotes, "probability": values.gone, "std_error": values.std_error}, n.labels)
