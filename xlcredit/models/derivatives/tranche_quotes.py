"""The correlations that tranche quotes imply: base and compound."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Annotated

import numpy as np

from xlcredit.models.copulas.arguments import OneCopula, OneDof
from xlcredit.models.derivatives.basket import Recovery
from xlcredit.models.derivatives.curves import Hazards, Rate
from xlcredit.models.derivatives.implied import CORRELATION_GRID, TRIALS, report_noise
from xlcredit.models.derivatives.legs import SPREAD, Contract, Maturity, Values
from xlcredit.models.derivatives.pool import (
    THINNEST,
    Attach,
    Detach,
    Pool,
    PoolOptions,
    PoolShares,
    Tranches,
    nothing_left,
)
from xlcredit.models.derivatives.pricing import price_tranches
from xlcredit.models.derivatives.roots import lowest_root, outer_roots
from xlcredit.spec import (
    NON_NEGATIVE,
    PROBABILITY,
    AsOptions,
    AsVector,
    Domain,
    InputError,
    Item,
    Labelled,
    SimulationOptions,
    Table,
    Vector,
    invalid,
    require,
    show,
    worksheet_function,
)
from xlcredit.spec.domains import percent_slip

MAX_QUOTES = 100
_BASE_GRID = (0.0, 0.2, 0.45, 0.7, 0.9, 0.99, 1.0)

Upfronts = Annotated[
    Vector,
    AsVector(Domain(-5, 5, slip=percent_slip), group="tranches"),
    "Each tranche's upfront payment to the seller, as a share of what is left of its notional.",
]
RunningSpreads = Annotated[Vector, AsVector(SPREAD, group="tranches"), "Each tranche's running spread, as a decimal."]


@dataclass(frozen=True)
class QuoteOptions(PoolOptions, SimulationOptions):
    pass


@worksheet_function(result=PROBABILITY)
def base_corr(
    detach: PoolShares,
    upfront: Upfronts,
    spread: RunningSpreads,
    hazards: Hazards,
    maturity: Maturity,
    rate: Rate,
    recovery: Recovery,
    options: Annotated[QuoteOptions, AsOptions()],
) -> Labelled:
    """Gaussian base correlations, from quotes on adjoining tranches that start at 0.

    Names have equal notionals. A quote that no correlation matches is an error, and so are those above it. So is a
    detachment that the pool's loss cannot pass, such as 100%, where correlation has no effect.

    Args:
        detach: The rising shares of the pool at which the tranches end.
        options: Settings such as "names=125".

    Formula: With V(K, rho) = K x (protection - spread_j x annuity) of the tranche from 0 to K, rho_j solves
        V(K_j, rho_j) - V(K_j-1, rho_j-1) = (K_j - K_j-1) x upfront_j.
    Source: The market's base correlation convention, on the prices of XC_TRANCHE.
    Limits: Up to 100 tranches, each with a tenth of the work that XC_TRANCHE allows.
    Example: =XC_BASE_CORR({0.03;0.07}, {0.3;0}, {0.05;0.025}, 0.008, 5, 0.03, 0.4, "names=125")
    """
    detach.require_at_most(MAX_QUOTES, "tranches")
    rises = np.diff(detach.values, prepend=0.0) >= THINNEST
    require(rises, "detach", "must be above the detachment before it, and above 0")
    pool, legs = Pool.independent(hazards, recovery, None, options), Contract.of(maturity, rate, options)
    strikes, greatest = pool.surviving(detach.values), pool.greatest_loss(legs.maturity)
    first = int(strikes.searchsorted(THINNEST))  # those below have nothing left

    @cache
    def price(row: int, rho: float) -> Values:
        return price_tranches(pool.under(rho), legs, np.zeros(1), strikes[row : row + 1], options, TRIALS)

    def implied_upfront(row: int, rho: float) -> float:
        def value(k: int, correlation: float) -> float:
            return float(strikes[k] * price(k, correlation).upfront(spread.values[row])[0])

        if row == first:
            return value(row, rho) / float(strikes[row])
        return (value(row, rho) - value(row - 1, results[row - 1])) / float(strikes[row] - strikes[row - 1])

    def solve(row: int) -> float | InputError:
        ending = f"the tranche that ends at {show(detach.values[row])}"
        if row < first:
            return nothing_left(detach, row)
        if row > first and isinstance(results[row - 1], InputError):
            return InputError(f"{ending} has no base correlation, since the one below it has none")
        if strikes[row] >= greatest * (1.0 - 1e-12):
            problem = f"must be below the pool's largest loss, {pool.lost + pool.factor * greatest:.6g},"
            return invalid(detach.at(row), f"{problem} for correlation to matter", value=detach.values[row])
        model, quote = partial(implied_upfront, row), float(upfront.values[row])
        tolerance = 1e-6 * float(price(row, 0.0).protection[0])
        rho = lowest_root(lambda trial: model(trial) - quote, _BASE_GRID, tolerance)
        if rho is None:
            reach = f"must lie between {model(1.0):.6g} and {model(0.0):.6g} at its spread"
            return invalid(upfront.at(row), f"{reach}, or no correlation from 0 to 1 matches {ending}", value=quote)
        report_noise(price(row, rho), options.paths, f" for {ending}")
        return rho

    results = np.empty(len(detach), dtype=object)
    for row in range(len(detach)):
        results[row] = solve(row)
    return Labelled(results[:, None], detach.labels)


@worksheet_function(columns={"lower": NON_NEGATIVE, "upper": NON_NEGATIVE})
def tranche_corr(
    attach: Attach,
    detach: Detach,
    upfront: Upfronts,
    spread: RunningSpreads,
    hazards: Hazards,
    maturity: Maturity,
    rate: Rate,
    recovery: Recovery,
    copula: OneCopula,
    dof: OneDof,
    item: Item,
    options: Annotated[PoolOptions, AsOptions()],
) -> Table:
    """Compound correlations: the one or two values of param at which each tranche has its quote.

    A mezzanine tranche's spread rises and then falls with the dependence, so two values may give its quote, or none.
    upper is empty where there is only one. Names have equal notionals.

    Args:
        options: Settings such as "names=125".

    Formula: The lowest and the highest param, from correlation 0 or the family's independence upward, at which
        protection - spread x annuity of XC_TRANCHE is the upfront.
    Source: Brent's method, after a scan of the parameter's range.
    Limits: The results reprice to 1e-4 relative. Up to 100 tranches, with a tenth of the work that XC_TRANCHE allows.
    Example: =XC_TRANCHE_CORR(0.03, 0.07, 0, 0.03, 0.009, 5, 0.04, 0.4, , , , "names=125")
    """
    pool, legs = Pool.independent(hazards, recovery, None, options), Contract.of(maturity, rate, options)
    tranches = Tranches.of(attach, detach, pool, MAX_QUOTES)
    grid = copula.params_up_to_limit(np.array(CORRELATION_GRID))

    def price(param: float, some: slice) -> Values:
        ends = tranches.attach[some], tranches.detach[some]
        return price_tranches(pool.under(param, copula, dof), legs, *ends, None, TRIALS)

    scanned = {param: price(param, slice(None)) for param in grid}

    def solve(k: int, row: int) -> list[float | str | InputError]:
        running, quote = spread.values[row], upfront.values[row]
        upfronts = {param: float(values.upfront(running)[k]) for param, values in scanned.items()}
        tolerance = 1e-6 * max(values.protection[k] for values in scanned.values())

        def gap(param: float) -> float:
            if param not in upfronts:
                upfronts[param] = float(price(param, slice(k, k + 1)).upfront(running)[0])
            return float(upfronts[param] - quote)

        if np.ptp(list(upfronts.values())) <= 10.0 * tolerance:
            return [invalid(detach.at(row), "ends a tranche whose price is the same under every dependence")] * 2
        if roots := outer_roots(gap, grid, tolerance):
            return [roots[0], roots[1] if len(roots) > 1 else ""]
        reach = f"must lie between about {min(upfronts.values()):.6g} and {max(upfronts.values()):.6g} at its spread"
        return [invalid(upfront.at(row), f"{reach}, or no {copula.name} copula gives it", value=quote)] * 2

    roots = np.array([solve(k, row) for k, row in enumerate(tranches.rows.tolist())], dtype=object).reshape(-1, 2)
    return Table(tranches.columns({"lower": roots[:, 0], "upper": roots[:, 1]}), attach.labels or detach.labels)
