"""Simulated revenue of a network whose production has a Gaussian copula."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.models.copulas.families import COPULAS
from xlcredit.models.networks.revenue import Links, RevenueOptions, multipliers, total_revenue
from xlcredit.spec import (
    CORRELATION,
    MAX_CELLS,
    NON_NEGATIVE,
    POSITIVE,
    AsKeyword,
    AsNumber,
    AsOptions,
    AsVector,
    Default,
    Domain,
    Labelled,
    Seed,
    Vector,
    require,
    whole,
    worksheet_function,
)
from xlcredit.spec.problems import UnmetRequirement

MARGINS = ("exponential", "uniform", "gamma", "quadratic", "cubic")
_POWERS = {"quadratic": 2.0, "cubic": 3.0}
_SHAPES = Domain(0.1, 1_000_000)  # not far below, the smallest draws underflow to 0 and tie

Margin = Annotated[
    str,
    AsKeyword({word: word for word in MARGINS}),
    Default("exponential"),
    "The law of production revenue: exponential with mean 1, uniform from low to high, gamma with scale 1, or quadratic"
    " or cubic, whose distribution functions are x^2 and x^3 from 0 to 1.",
]
Means = Annotated[
    Vector | None,
    AsVector(NON_NEGATIVE, "firms"),
    Default(None),
    "Each firm's mean production revenue, or one for all. The margin is multiplied to reach it.",
]


@dataclass(frozen=True)
class SampleOptions(RevenueOptions):
    seed: Seed
    shape: Annotated[float, AsNumber(_SHAPES), Default(2.0), "The gamma margin's shape."]
    low: Annotated[float, AsNumber(NON_NEGATIVE), Default(0.0), "The uniform margin's lower end."]
    high: Annotated[float, AsNumber(POSITIVE), Default(1.0), "The uniform margin's upper end."]


def _quantiles(margin: str, u: Floats, options: SampleOptions) -> tuple[Floats, float]:
    """The margin's quantiles at u, and its mean."""
    if margin == "exponential":
        return -np.log1p(-u), 1.0
    if margin == "uniform":
        return options.low + (options.high - options.low) * u, 0.5 * options.low + 0.5 * options.high
    if margin == "gamma":
        from scipy.special import gammaincinv

        return gammaincinv(options.shape, u), options.shape
    power = _POWERS[margin]
    return u ** (1.0 / power), power / (power + 1.0)


@worksheet_function()
def network_sample(
    links: Links,
    rows: Annotated[int, AsNumber(whole(1, MAX_CELLS))],
    rho: Annotated[float, AsNumber(CORRELATION)],
    margin: Margin,
    means: Means,
    options: Annotated[SampleOptions, AsOptions()],
) -> Labelled:
    """Random total revenue of a network's firms, a row per scenario and a column per firm.

    Links of 0 give the production revenue itself, from the same draws. Labels on links or means become a header.

    Args:
        rows: The number of scenarios.
        rho: The correlation of every pair of firms, in the Gaussian copula of production revenue.

    Formula: Production revenue is the margin's quantile of XC_COPULA_SAMPLE's Gaussian uniforms. XC_NETWORK_REVENUE
        then gives total revenue.
    Source: Cossin, Schellhorn, Song and Tungsong (2010), section 2.3.
    Limits: 20,000,000 cells, and links as in XC_NETWORK_REVENUE. rho must be at least -1 / (firms - 1).
    Example: =XC_NETWORK_SAMPLE({0,0.5,0.5;0,0,0.5;0,0,0}, 500, 0.5)
    """
    firms = len(links)
    require(rows * firms <= MAX_CELLS, "rows", f"must be at most {MAX_CELLS // firms:,} with {firms:,} firms")
    require(margin != "uniform" or options.high > options.low, "high", f"must be above low, which is {options.low:g}")
    try:
        dependence = COPULAS["gaussian"].dependence(Vector(argument="rho", values=np.array([rho])), None, firms)
    except UnmetRequirement as unmet:  # which calls it param
        raise UnmetRequirement(False, "rho", unmet.problem, unmet.code, unmet.fix) from None
    received = multipliers(links, options.pass_through)
    production = np.empty((rows, firms))

    def keep(start: int, uniforms: Floats) -> None:
        draws, mean = _quantiles(margin, uniforms.T, options)
        with np.errstate(over="ignore"):  # total_revenue refuses it
            production[start : start + len(draws)] = draws if means is None else draws / mean * means.values

    dependence.simulate(rows, options.seed, keep)
    header = links.labels or links.header or (None if means is None else means.labels)
    return Labelled(total_revenue(production, received), header=header)
