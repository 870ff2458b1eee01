"""The t copula."""

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats
from xlcredit.kernels.student import t_cdf_array
from xlcredit.models.copulas.elliptical import Elliptical


class Student(Elliptical):
    """The copula of the bivariate t. Extremes come together in all four corners, whatever the correlation."""

    name = "t"
    aliases = ("student",)
    definition = "the bivariate t at the t quantiles of u and v"
    uses_dof = True

    def unbounded_corner(self, alike: Bools, param: Floats) -> Bools:
        return np.ones_like(alike)

    def tail_limit(self, upper: bool, param: Floats, dof: Floats) -> Floats:
        with np.errstate(divide="ignore"):  # a correlation of -1 rightly gives an infinite score
            score = np.sqrt(dof + 1.0) * np.sqrt((1.0 - param) / (1.0 + param))
        return 2.0 * t_cdf_array(-score, dof + 1.0)


FAMILY = Student()
