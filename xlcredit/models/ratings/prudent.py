"""Upper bounds on the PDs of grades that have few defaults, or none."""

from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.models.ratings.backtest import correlated_tail
from xlcredit.models.ratings.counts import GradeCounts, obligors_per_row, rating_order
from xlcredit.spec import (
    INNER_PROBABILITY,
    PROBABILITY,
    AsNumber,
    ByRow,
    Default,
    invalid,
    require,
    worksheet_function,
)

_MOST_GRADES = 500
_CLEAR_TREND = 4.0  # standard deviations
_THRESHOLDS = (-39.0, 39.0)


def _refuse_worst_first(obligors: Floats, defaults: Floats) -> None:
    """Cochran and Armitage's test of a trend. Pooled the wrong way, the riskiest grade would get the lowest bound."""
    rate = defaults.sum() / obligors.sum()
    ranks = np.arange(obligors.size) - np.arange(obligors.size) @ obligors / obligors.sum()
    if 0 < rate < 1 and ranks @ defaults < -_CLEAR_TREND * np.sqrt(rate * (1.0 - rate) * (ranks**2 @ obligors)):
        raise invalid("defaults", "are clearly rarer in the later grades than in the first", fix="list the best first")


def _upper_bounds(defaults: Floats, survivors: Floats, level: float, rho: float) -> Floats:
    """The PDs at which more than these defaults has probability `level`. Each pool has a survivor."""
    from scipy.optimize.elementwise import find_root
    from scipy.special import betaincinv, ndtr

    if rho in (0.0, 1.0):
        return np.full(defaults.size, level) if rho else np.asarray(betaincinv(defaults + 1.0, survivors, level))
    # The smaller tail keeps its digits. That of the defaults is the other tail of the survivors.
    sign, shapes = (1.0, (defaults + 1.0, survivors)) if level <= 0.5 else (-1.0, (survivors, defaults + 1.0))

    def excess(threshold: Floats, first: Floats, second: Floats) -> Floats:
        return correlated_tail(threshold, first, second, np.full(threshold.size, rho)) - min(level, 1.0 - level)

    root = find_root(excess, _THRESHOLDS, args=shapes, tolerances={"xatol": 1e-11, "fatol": 0.0})
    require(root.success.all(), "level", "is too near 0 or 1 for a bound to be found")
    return np.asarray(ndtr(sign * root.x))


@worksheet_function(result=PROBABILITY)
def pd_prudent(
    obligors: GradeCounts,
    defaults: GradeCounts,
    level: Annotated[float, AsNumber(INNER_PROBABILITY), Default(0.9)],
    rho: Annotated[float, AsNumber(PROBABILITY), Default(0.0)],
) -> ByRow:
    """The most prudent PD of each grade: an upper confidence bound that needs no default to have happened.

    Args:
        obligors: The obligors in each grade, best grade first. Labels that are agency ratings or numbered grades may
            have been sorted; each result stays beside its row.
        defaults: The defaults among them, over one period.
        level: The confidence level.
        rho: The asset correlation of one Gaussian factor.

    Formula: Each grade is pooled with all worse ones. The bound is the PD at which no more than the pool's defaults has
        probability 1 - level. It is 1 for a pool with no survivor.
    Source: Pluto and Tasche (2005), Estimating probabilities of default for low default portfolios.
    Limits: 500 grades. Relative error 1e-6. A list whose default rates clearly fall is refused as being worst first.
        A bound can lie below that of a better grade, where the worse one has many obligors and few defaults.
    Example: =XC_PD_PRUDENT({100;400;300}, {0;2;1}, 0.9, 0.12)
    """
    obligors.require_at_most(_MOST_GRADES, "grades")
    labels = obligors.labels or defaults.labels
    order = rating_order(labels) if labels else np.arange(len(obligors))
    counts, defaulted = obligors_per_row(obligors, defaults)[order], defaults.values[order]
    require(counts.any(), "obligors", "must not all be 0")
    _refuse_worst_first(counts, defaulted)
    pooled, survivors = (np.cumsum(values[::-1])[::-1] for values in (defaulted, counts - defaulted))
    bounds, surviving = np.ones(len(obligors)), survivors > 0
    if surviving.any():
        bounds[order[surviving]] = _upper_bounds(pooled[surviving], survivors[surviving], level, rho)
    return ByRow(bounds, labels)
