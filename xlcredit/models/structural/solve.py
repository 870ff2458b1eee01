"""A firm's assets and asset volatility, from its equity and equity volatility on one date."""

from typing import Annotated

import numpy as np

from xlcredit.kernels.parallel import elementwise
from xlcredit.models.structural.arguments import Debts, DriftsOrRate, Maturities, Rates, Vols
from xlcredit.models.structural.kernels.firm_solve import barrier_solve_loop, merton_solve_loop
from xlcredit.spec import (
    NON_NEGATIVE,
    PROBABILITY,
    REAL,
    Default,
    Item,
    NonNegatives,
    Positives,
    Table,
    blank_where,
    require,
    worksheet_function,
)

_COLUMNS = {"assets": NON_NEGATIVE, "asset_vol": NON_NEGATIVE, "distance": REAL, "pd": PROBABILITY, "spread": REAL}


@worksheet_function(columns=_COLUMNS)
def merton_solve(
    equity: Positives,
    equity_vol: Vols,
    debt: Debts,
    rate: Rates,
    maturity: Maturities,
    drift: DriftsOrRate,
    barrier: Annotated[NonNegatives, Default(0.0)],
    item: Item,
) -> Table:
    """A firm's assets, asset volatility and default probability, from its equity and equity volatility.

    Args:
        equity: The market value of the firm's shares, in any currency unit.
        equity_vol: The yearly volatility of the equity: 0.4 is 40%.
        debt: The face value of the debt, in the unit of equity.
        barrier: The level of assets at which the firm fails before the maturity. By default, or at 0, there is none.

    Formula: Solves equity = S(assets, asset_vol) and equity_vol x equity = asset_vol x assets x dS/d assets, where S
        is Merton's call or, with a barrier, the down-and-out call. Then distance is measured to the barrier, pd is
        first passage, and of several solutions the highest volatility is taken.
        spread = ln(debt/(assets - equity))/maturity - rate.
        The two equations reduce to one in d2, which Newton's method solves inside a bracket. With a barrier the
        volatility is scanned from the top down.
    Source: Merton (1974), as in Bikas (2006), equations 14, 15 and 22.
    Limits: The solution reprices to 1e-10 for debt up to 1,000 times equity. With a barrier above the discounted debt,
        a low equity_vol has no solution. A firm with no debt has no distance or, with a barrier, no spread.
        The scan stops at an asset volatility of 1e-7 times equity_vol.
    Example: =XC_MERTON_SOLVE(12, 0.55, 40, 0.03, 1)
    """
    inputs = (equity, equity_vol, debt, rate, maturity, np.where(np.isnan(drift), rate, drift))
    results = elementwise(merton_solve_loop, *inputs, rows=5, block=4096)
    if (has_barrier := barrier > 0).any():
        solved = elementwise(barrier_solve_loop, *(x[has_barrier] for x in (*inputs, barrier)), rows=6, block=256)
        least = np.zeros(equity.size)
        results[:, has_barrier], least[has_barrier] = solved[:5], solved[5]
        require(
            ~(least > equity_vol),
            "equity_vol",
            lambda i: f"must be at least {least[i]:.6g} for this equity and barrier",
        )
    require(results[1] > 0, "equity", "has no solution within floating-point range at this debt, rate and maturity")
    columns = dict(zip(_COLUMNS, results, strict=True))
    columns["distance"] = blank_where(results[2], (debt == 0) & ~has_barrier)
    columns["spread"] = blank_where(results[4], (debt == 0) & has_barrier)
    return Table(columns)
