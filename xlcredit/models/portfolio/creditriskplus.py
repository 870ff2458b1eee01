"""CreditRisk+: Poisson defaults whose rates move with independent gamma sectors."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.models.portfolio.arguments import MAX_EXPOSURE, NetExposures, Pds, obligor_labels
from xlcredit.models.portfolio.banding import band
from xlcredit.models.portfolio.measures import HIGHEST_LEVEL, Distribution, Levels, read_levels, tail_columns
from xlcredit.spec import (
    NON_NEGATIVE,
    POSITIVE,
    PROBABILITY,
    REAL,
    AsNamesOrWeights,
    AsNumber,
    AsOptions,
    AsVector,
    Data,
    Default,
    InputError,
    Item,
    Names,
    Table,
    Vector,
    invalid,
    require,
    warn,
    worksheet_function,
)

MAX_SECTORS = 1_000
_MOST_WEIGHTS = 100_000_000
_WEIGHT_ROUNDING = 1e-6
_NO_LOSS = 1e-200


@dataclass(frozen=True)
class BandingOptions:
    """The options of XC_CREDITRISKPLUS."""

    unit: Annotated[
        float | None,
        AsNumber(POSITIVE),
        Default(None),
        "Exposures are rounded up to whole multiples of this. By default it is fine enough for var and es within 1%.",
    ]


def _check_sector_count(count: int, size: int) -> None:
    if count > (most := min(MAX_SECTORS, _MOST_WEIGHTS // size)):
        raise invalid("weights", f"may have at most {most:,} sectors; got {count:,}")


def _refuse_relative_vol(pd: Floats, pd_vol: Vector) -> None:
    largest = np.maximum(np.sqrt(pd * (1.0 - pd)), 3.0 * pd)
    require(
        (pd_vol.values <= largest * (1.0 + 1e-9)) | np.isin(pd_vol.values, pd_vol.with_units),
        "pd_vol",
        lambda i: f"is too large to be the standard deviation of a pd of {pd[i]:.6g}",
        fix="multiply a relative volatility by pd",
    )


def _with_specific_risk(weights: Data | Names | None, size: int) -> Floats:
    if weights is None:
        return np.column_stack((np.ones(size), np.zeros(size)))
    if isinstance(weights, Names):
        sectors, names = weights.groups()
        _check_sector_count(len(names), size)
        return 1.0 * (sectors[:, None] == np.arange(len(names) + 1))
    _check_sector_count(weights.values.shape[1], size)
    totals = weights.values.sum(axis=1)
    if totals[worst := int(totals.argmax())] > 1.0 + _WEIGHT_ROUNDING:
        place = weights.take_columns(np.array([0])).place(worst)
        raise InputError(f"weights{place} must add up to at most 1; got a total of {totals[worst]:.10g}")
    specific = np.where(totals < 1.0 - 1e-14, 1.0 - totals, 0.0)
    return np.column_stack((weights.values / np.maximum(totals, 1.0)[:, None], specific))


@worksheet_function(
    columns={
        "level": PROBABILITY, "expected_loss": NON_NEGATIVE, "std_dev": NON_NEGATIVE, "var": NON_NEGATIVE,
        "es": NON_NEGATIVE, "capital": REAL,
    },
    parts={"distribution": PROBABILITY, "contributions": NON_NEGATIVE},
)  # fmt: skip
def creditriskplus(
    pd: Pds,
    exposure: NetExposures,
    pd_vol: Annotated[Vector, AsVector(PROBABILITY, group="names")],
    weights: Annotated[Data | Names | None, AsNamesOrWeights(PROBABILITY, "names", lone_weight=True), Default(None)],
    levels: Levels,
    item: Item,
    options: Annotated[BandingOptions, AsOptions()],
) -> Table:
    """A book's value at risk, expected shortfall and capital in the CreditRisk+ model, without simulation.

    Exposures are rounded up to whole units, and pd and pd_vol are scaled to keep each expected loss. All results are
    that book's. The part distribution has losses and probabilities, and the part contributions adds up to std_dev.
    A pd of 1 is a certain loss. It is added unrounded, adds no capital, and takes no part in its sector's volatility.

    Args:
        pd_vol: The standard deviation of each default probability, not relative to it.
        weights: A row per obligor and a column per sector; what is left of 1 is specific risk. Or each obligor's
            sector, by name. By default one sector.
        options: A setting such as "unit=50000".

    Formula: Defaults are Poisson, given independent gamma sectors of relative volatility sum(weight x pd_vol) /
        sum(weight x pd). A recursion with no negative term gives the distribution, and rescales itself where the
        probability of no loss underflows. A contribution is the obligor's covariance with the loss, over std_dev.
        The default unit is the largest of 1, 2 or 5 times a power of ten that rounds nothing, or else is at most
        1/2,000 of every positive var and adds at most 0.25% to std_dev. Where a few huge exposures make that lattice
        too long, the larger losses take a coarser one.
    Source: Credit Suisse Financial Products (1997), CreditRisk+.
    Limits: Exact for the rounded book, to 1e-6 relative. Up to 1,000 sectors, a level of 1 - 1e-9, 10,000,000 units
        of loss and 1e10 terms. An obligor can default more than once, so large PDs overstate the tail. A pd_vol
        above both sqrt(pd (1 - pd)) and 3 pd is refused as a slip of units.
        var is a whole number of units, so it is up to one unit above the manual's interpolated figure. Where a level
        falls on a step of a lumpy distribution, any rounding can move var across it. Fix the unit to compare two books
        on one lattice.
    Example: =XC_CREDITRISKPLUS({0.01;0.02;0.05}, {400;800;200}, {0.005;0.01;0.025})
    """
    chosen = read_levels(levels, HIGHEST_LEVEL)
    require(exposure.values <= MAX_EXPOSURE, "exposure", f"must be at most {MAX_EXPOSURE:g}")
    _refuse_relative_vol(pd.values, pd_vol)
    shares, expected = _with_specific_risk(weights, len(pd)), pd.values * exposure.values
    distribution, deviation, parts = Distribution(np.zeros(1), np.ones(1)), 0.0, np.zeros(len(pd))
    certain = pd.values == 1.0
    if (expected[~certain] > _NO_LOSS).any():
        live = (exposure.values > 0.0) & ~certain
        held = slice(None) if live.all() else live  # a slice spares the copies
        risk = pd.values[held], exposure.values[held], pd_vol.values[held], shares[held]
        book, distribution = band(*risk, options.unit, chosen)
        deviation = book.std_dev
        parts[held] = deviation * book.covariances / (book.covariances.sum() or 1.0)
        if (widest := float(book.variances.max()) ** 0.5) > 5.0:
            warn(f"is {widest:.3g} times pd in a sector, which gives the loss a very long tail", about="pd_vol")
    if certain.any():
        distribution = Distribution.of(distribution.losses + expected[certain].sum(), distribution.probabilities)
    columns, mean = tail_columns(distribution, chosen), float(expected.sum())
    if columns["var"].max() > exposure.values.sum() * 1.01:
        warn("var is above the book's whole exposure: in CreditRisk+ an obligor can default more than once")
    return Table(
        {name: columns[name] for name in ("level", "var", "es")}
        | {"expected_loss": mean, "std_dev": deviation, "capital": columns["var"] - mean},
        parts={"distribution": distribution.as_part, "contributions": lambda: parts},
        part_labels={"contributions": obligor_labels(pd, exposure, pd_vol, weights)},
    )
