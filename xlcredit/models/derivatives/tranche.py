"""Tranches of a pool's loss."""

from dataclasses import dataclass
from typing import Annotated

from xlcredit.models.copulas.arguments import OneCopula, OneDof
from xlcredit.models.copulas.dependence import NamesParam
from xlcredit.models.derivatives.basket import Recovery, read_basket
from xlcredit.models.derivatives.curves import Hazards, Rate
from xlcredit.models.derivatives.legs import PRICE_COLUMNS, Contract, CouponOption, Maturity
from xlcredit.models.derivatives.pool import Attach, Detach, Notionals, Pool, PoolOptions, Tranches
from xlcredit.models.derivatives.pricing import price_tranches
from xlcredit.spec import (
    NON_NEGATIVE,
    PROBABILITY,
    AsOptions,
    Item,
    SimulationOptions,
    Table,
    worksheet_function,
)


@dataclass(frozen=True)
class TrancheOptions(CouponOption, PoolOptions, SimulationOptions):
    pass


@worksheet_function(
    columns={
        "attach": PROBABILITY, "detach": PROBABILITY, **PRICE_COLUMNS, "expected_loss": PROBABILITY,
        "std_error": NON_NEGATIVE,
    },
)  # fmt: skip
def tranche(
    attach: Attach,
    detach: Detach,
    hazards: Hazards,
    maturity: Maturity,
    rate: Rate,
    recovery: Recovery,
    param: NamesParam,
    copula: OneCopula,
    dof: OneDof,
    notionals: Notionals,
    item: Item,
    options: Annotated[TrancheOptions, AsOptions()],
) -> Table:
    """Spread and legs of tranches of a pool's loss, per unit of tranche notional.

    There is a row for each tranche. expected_loss is at maturity and undiscounted, and std_error is that of protection.
    Losses write the pool down from the bottom and recoveries from the top, as in the traded contract, so the 0 to 100%
    tranche is the index. After past defaults, give the survivors' hazards and the options lost and recovered; results
    are then per unit of what is left of the tranche. Prices are exact, with std_error 0, except that three or more
    names under a matrix or one negative correlation are simulated.

    Args:
        options: Settings such as "names=125; coupon=0.05" or "frequency=1; settle=period".

    Formula: At pool loss L, the share min(max(L - attach, 0), detach - attach) / (detach - attach) of a tranche is
        lost. protection pays that share as it grows, and annuity is a premium of 1 a year on what is neither lost
        nor amortised. Given the copula's mixing variable the names are independent, and a recursion gives the
        distribution of L.
        Losses are kept exactly where they share a unit or reach few sums. Otherwise buckets carry their mean loss,
        which is slower.
    Source: Mashal, Naldi and Zeevi, Extreme events and multi-name credit derivatives.
    Limits: Exact values hold to 1e-4 relative or 1e-10 absolute. Tranches are at least 1e-9 wide, and need at most
        200,000 levels of loss. Otherwise as for XC_NTD.
    Example: =XC_TRANCHE({0;0.03;0.07}, {0.03;0.07;0.1}, 0.01, 5, 0.03, 0.4, 0.3, , , , , "names=125")
    """
    pool = Pool.of(read_basket(hazards, recovery, param, copula, dof, options.names), notionals, options)
    tranches, legs = Tranches.of(attach, detach, pool), Contract.of(maturity, rate, options)
    values = price_tranches(pool, legs, tranches.attach, tranches.detach, options)
    found = values.quotes(options.coupon, legs.least_annuity)
    found |= {"expected_loss": values.gone, "std_error": values.std_error}
    columns = {"attach": attach.values, "detach": detach.values, **tranches.columns(found)}
    return Table(columns, attach.labels or detach.labels)
