"""The names of a basket or pool, and the choice between quadrature and simulation."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.models.copulas.dependence import MAX_NAMES, Dependence, Mixture
from xlcredit.models.copulas.family import Family
from xlcredit.models.derivatives.curves import Curves, hazard_curves
from xlcredit.spec import PROBABILITY, VALUE, AsNumber, AsVector, Matrix, TermStructure, Vector, invalid, whole

Recovery = Annotated[Vector, AsVector(PROBABILITY, group="names"), "One recovery rate, or one per name."]
Rank = Annotated[int, AsNumber(whole(1, MAX_NAMES)), "Which default triggers the payment."]


@dataclass(frozen=True, eq=False)
class Basket:
    """Each name's hazard curve and loss at default, and their dependence."""

    hazards: Curves
    losses: Floats
    dependence: Dependence

    def under(self, param: float, copula: Family, dof: float | None = None) -> "Basket":
        """The same names, with one parameter for every pair."""
        return replace(self, dependence=copula.dependence(one_param(param), dof, self.losses.size))

    def mixture(self, method: str | None) -> Mixture | None:
        """The dependence to integrate over, or None where the basket is to be simulated."""
        if method != "simulate" and self.dependence.mixture:
            return self.dependence.mixture
        if method == "exact":
            raise invalid(
                "options",
                "has method=exact, but three or more names have no exact method when param is a matrix or one"
                " negative correlation; leave method out, or give loadings",
                VALUE,
            )
        return None


def read_names(hazards: TermStructure, recovery: Vector, names: int | None) -> tuple[Curves, Floats]:
    """Each name's curve and loss given default. The arguments are matched by name and of one length."""
    given = len(hazards)
    size = names or given
    if given not in (1, size):
        other = "another argument" if hazards.single else "hazards"
        raise invalid("options", f"has names={size}, but {other} has {given:,} names", VALUE)
    rows = np.arange(size) % given
    return hazard_curves(hazards, names or 0).take(rows), 1.0 - recovery.values[rows]


def read_basket(
    hazards: TermStructure, recovery: Vector, param: Vector | Matrix, copula: Family, dof: float | None,
    names: int | None,
) -> Basket:  # fmt: skip
    """The basket that these arguments describe."""
    hazards.require_at_most(MAX_NAMES, "names")
    curves, losses = read_names(hazards, recovery, names)
    return Basket(curves, losses, copula.dependence(param, dof, losses.size))


def one_param(value: float) -> Vector:
    """The argument `param` as one number."""
    return Vector(argument="param", values=np.array([value]), single=True)
