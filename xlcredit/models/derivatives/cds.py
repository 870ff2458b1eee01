"""Single names: default probabilities and credit default swaps, in closed form."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.models.derivatives.basket import Recovery, read_names
from xlcredit.models.derivatives.curves import Curves, Hazards, Rate, hazard_curves
from xlcredit.models.derivatives.legs import PRICE_COLUMNS, Contract, CouponOption, Maturity, NamesOptions, Values
from xlcredit.models.derivatives.swaps import Swaps
from xlcredit.spec import (
    HORIZON,
    MAX_CELLS,
    PROBABILITY,
    AsOptions,
    AsVector,
    InputError,
    Item,
    Labelled,
    Table,
    Vector,
    worksheet_function,
)


@dataclass(frozen=True)
class CdsOptions(CouponOption, NamesOptions):
    pass


def cds_values(hazards: Curves, losses: Floats, contract: Contract) -> Values:
    """Each name's swap."""
    names = np.arange(losses.size)
    return Swaps(contract, hazards.starts).values(np.zeros_like(names), hazards.rates, names, losses)


@worksheet_function(result=PROBABILITY)
def pd_hazard(hazards: Hazards, horizons: Annotated[Vector, AsVector(HORIZON)]) -> Labelled:
    """Cumulative default probabilities from hazard rates: a row per name and a column per horizon.

    Args:
        horizons: Years ahead, or tenors such as 6M.

    Formula: 1 - exp(-the integral of the hazard rate up to the horizon).
    Source: The definition of a hazard rate.
    Limits: Exact to rounding. Up to 200 tenors and 20,000,000 results.
    Example: =XC_PD_HAZARD({"1Y","5Y";0.01,0.02}, {1,3,5})
    """
    if len(hazards) * len(horizons) > MAX_CELLS:
        raise InputError(f"hazards and horizons may give at most {MAX_CELLS:,} results")
    return Labelled(-np.expm1(-hazard_curves(hazards).integral(horizons.values)), hazards.labels)


@worksheet_function(columns=PRICE_COLUMNS | {"pd": PROBABILITY})
def cds(
    hazards: Hazards,
    maturity: Maturity,
    rate: Rate,
    recovery: Recovery,
    item: Item,
    options: Annotated[CdsOptions, AsOptions()],
) -> Table:
    """Par spread and legs of a credit default swap on each name, per unit of notional.

    Premium dates fall every 1/frequency years back from maturity, so the first period may be short. With the option
    trade_date it is the standard contract instead. pd is the default probability up to maturity.

    Args:
        options: Settings such as "coupon=0.01" or "frequency=2; accrual=false".

    Formula: protection = (1 - recovery) x the integral of discount factor x default density. annuity = the sum over
        premium dates of period x discount factor x survival, plus the premium accrued at default. spread = protection /
        annuity, and upfront = protection - coupon x annuity.
    Source: The reduced-form model, integrated in closed form between the knots of the two curves.
    Limits: 1e-9 relative. Up to 200 tenors, 20,000 premium dates, and 2e8 names x premium dates.
    Example: =XC_CDS({0.01;0.03}, 5, 0.02, 0.4, , "coupon=0.01")
    """
    values = cds_values(*read_names(hazards, recovery, options.names), Contract.of(maturity, rate, options))
    labels = (hazards.labels or recovery.labels) if values.gone.size == len(hazards) else None
    return Table({**values.quotes(options.coupon, 1e-290), "pd": values.gone}, labels)
