"""The pool under a tranche: its names' shares, and what past defaults have left of it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.models.copulas.families import COPULAS
from xlcredit.models.copulas.family import Family
from xlcredit.models.derivatives.basket import Basket, one_param, read_basket
from xlcredit.models.derivatives.legs import NamesOptions
from xlcredit.spec import (
    NON_NEGATIVE,
    PROBABILITY,
    VALUE,
    AsNumber,
    AsVector,
    Default,
    InputError,
    Place,
    Switch,
    TermStructure,
    Vector,
    invalid,
    require,
    show,
)

THINNEST = 1e-9
MAX_TRANCHES = 1000
PoolShares = Annotated[Vector, AsVector(PROBABILITY, group="tranches")]
Attach = Annotated[PoolShares, "The share of the original pool at which each tranche starts to lose."]
Detach = Annotated[PoolShares, "The share at which it is gone."]
Notionals = Annotated[
    Vector, AsVector(NON_NEGATIVE, group="names"), Default(1.0), "Each name's notional, in any unit; by default equal."
]


@dataclass(frozen=True)
class PoolOptions(NamesOptions):
    """The options of every function of tranches."""

    amortise: Annotated[Switch, Default(True), "Whether recoveries write the pool down from the top."]
    lost: Annotated[
        float, AsNumber(PROBABILITY), Default(0.0), "The share of the original pool that past defaults have lost."
    ]
    recovered: Annotated[
        float, AsNumber(PROBABILITY), Default(0.0), "The share of the original pool that past defaults have recovered."
    ]


@dataclass(frozen=True, eq=False)
class Pool:
    """The surviving names. The basket's losses, and `recoveries`, are shares of what survives."""

    basket: Basket
    recoveries: Floats
    """What each default takes from the top: nothing, if the pool does not amortise."""
    lost: float
    factor: float
    """The share of the original pool that survives."""

    @classmethod
    def of(cls, basket: Basket, notionals: Vector | None, options: PoolOptions) -> "Pool":
        """The pool of a basket whose losses are per unit of each name's notional."""
        if basket.losses.size == 1 and options.names is None:
            fix = "the option names repeats it, as in names=125; for a pool of that one name, say names=1"
            raise invalid("hazards", "has one name", VALUE, fix=fix)
        sizes = np.ones(1) if notionals is None else notionals.values
        if not sizes.any():
            raise invalid("notionals", "must not all be 0")
        if (factor := 1.0 - options.lost - options.recovered) < THINNEST:
            problem = f"and lost, {show(options.lost)}, must leave some of the pool"
            raise invalid(Place("recovered", is_option=True), problem, value=options.recovered)
        shares = np.resize(sizes / sizes.max(), basket.losses.size)
        total = shares.sum()
        recoveries = options.amortise * (1.0 - basket.losses) * shares / total
        return cls(replace(basket, losses=basket.losses * shares / total), recoveries, options.lost, factor)

    @classmethod
    def independent(
        cls, hazards: TermStructure, recovery: Vector, notionals: Vector | None, options: PoolOptions
    ) -> "Pool":
        """The pool that these arguments describe, for a function that tries its own dependence."""
        basket = read_basket(hazards, recovery, one_param(0.0), COPULAS["gaussian"], None, options.names)
        return cls.of(basket, notionals, options)

    def under(self, param: float, copula: Family = COPULAS["gaussian"], dof: float | None = None) -> "Pool":
        return replace(self, basket=self.basket.under(param, copula, dof))

    def surviving(self, strikes: Floats) -> Floats:
        """Strikes of the original pool, as shares of the surviving one."""
        return np.clip(strikes - self.lost, 0.0, self.factor) / self.factor

    def greatest_loss(self, maturity: float) -> float:
        return float(self.basket.losses[self.basket.hazards.integral_to(maturity) > 0.0].sum())


@dataclass(frozen=True, eq=False)
class Tranches:
    """What past defaults have left of the tranches that a call asks for."""

    given: Vector
    rows: Ints
    """Which of them have something left."""
    attach: Floats
    detach: Floats
    """Theirs, as shares of the surviving pool."""

    @classmethod
    def of(cls, attach: Vector, detach: Vector, pool: Pool, most: int = MAX_TRANCHES) -> "Tranches":
        attach.require_at_most(most, "tranches")
        thinnest = THINNEST * (1.0 - 1e-6)
        require(
            detach.values - attach.values >= thinnest,
            "detach",
            lambda row: f"must be above attach, {show(attach.values[row])}, by at least {THINNEST:g}",
        )
        low, high = pool.surviving(attach.values), pool.surviving(detach.values)
        rows = np.flatnonzero(high - low >= thinnest)
        return cls(detach, rows, low[rows], high[rows])

    def columns(self, found: Mapping[str, Any]) -> Mapping[str, Any]:
        """From values for those that have something left, a cell for each tranche that was asked for."""
        if self.rows.size == len(self.given):
            return found
        errors = np.array([nothing_left(self.given, row) for row in range(len(self.given))], dtype=object)
        columns = {name: errors.copy() for name in found}
        for name, cells in columns.items():
            cells[self.rows] = found[name]
        return columns


def nothing_left(detach: Vector, row: int) -> InputError:
    ending = show(detach.values[row])
    return InputError(f"the tranche that ends at {ending} has nothing left after the options lost and recovered")
