"""The Gaussian copula."""

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats
from xlcredit.models.copulas.elliptical import Elliptical


class Gaussian(Elliptical):
    """The copula of the bivariate normal. It has no tail dependence short of correlation 1."""

    name = "gaussian"
    aliases = ("normal",)
    definition = "the bivariate normal at the normal quantiles of u and v"

    def unbounded_corner(self, alike: Bools, param: Floats) -> Bools:
        return np.where(alike, param > 0.0, param < 0.0)

    def tail_limit(self, upper: bool, param: Floats, dof: Floats) -> Floats:
        return np.where(param == 1.0, 1.0, 0.0)


FAMILY = Gaussian()
