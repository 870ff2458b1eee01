"""What the Gaussian and t copulas share. The kernels take the Gaussian as the t of infinite dof."""

import math
from abc import abstractmethod

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats
from xlcredit.kernels.elliptical_cdf import cdf_into, covariance_into
from xlcredit.kernels.parallel import elementwise
from xlcredit.models.copulas.dependence import Dependence
from xlcredit.models.copulas.dependence.elliptical import from_correlations
from xlcredit.models.copulas.elliptical_conditional import h_into, hinv_into, pdf_into
from xlcredit.models.copulas.family import Family
from xlcredit.spec import CORRELATION, Matrix, Vector, require

_CDF_BLOCK = 32768  # each block builds its own table of t quantiles
_SMALLEST_DOF, _LARGEST_DOF = 1e-10, 1e16  # past these, a copula is within 1e-10 of its limit


class Elliptical(Family):
    """A copula whose parameter is a correlation. It is its own survival form."""

    independence = 0.0
    param_is_correlation = True
    tau_formula = "2 asin(rho) / pi"

    @property
    def survival_form(self) -> Family:
        return self

    def param_range(self, names: int | None = None) -> tuple[float, float]:
        return -1.0 / (names - 1) if names and names > 2 else -1.0, 1.0

    def params_up_to_limit(self, correlations: Floats) -> list[float]:
        return correlations.tolist()

    def dependence(self, param: Vector | Matrix, dof: float | None, size: int) -> Dependence:
        dof = max(dof, _SMALLEST_DOF) if self.uses_dof and dof is not None and dof < _LARGEST_DOF else math.inf
        return from_correlations(param, self, dof, size)

    def kernel_dof(self, dof: Floats) -> Floats:
        """The dof as the kernels take it."""
        return dof if self.uses_dof else np.full(dof.size, np.inf)

    @abstractmethod
    def unbounded_corner(self, alike: Bools, param: Floats) -> Bools:
        """Whether the density grows without bound at a corner where u and v are `alike`, or opposite."""

    def check_param(self, param: Floats) -> None:
        def problem(index: int) -> str:
            slip = CORRELATION.slip and CORRELATION.slip(float(param.flat[index]))
            return f"{CORRELATION.rule} for the {self.name} copula" + (f" ({slip})" if slip else "")

        require(np.abs(param) <= 1.0, "param", problem)

    def cdf(self, u: Floats, v: Floats, param: Floats, dof: Floats) -> Floats:
        return elementwise(cdf_into, u, v, param, self.kernel_dof(dof), not self.uses_dof, False, block=_CDF_BLOCK)

    def joint_survival(self, u: Floats, v: Floats, param: Floats, dof: Floats) -> Floats:
        return elementwise(cdf_into, u, v, param, self.kernel_dof(dof), not self.uses_dof, True, block=_CDF_BLOCK)

    def covariance(self, u: Floats, v: Floats, param: Floats, dof: Floats) -> Floats:
        return elementwise(covariance_into, u, v, param, self.kernel_dof(dof), not self.uses_dof)

    def pdf(self, u: Floats, v: Floats, param: Floats, dof: Floats) -> Floats:
        require(np.abs(param) < 1.0, "param", "must lie strictly between -1 and 1, or the copula has no density")
        corner = ((u == 0.0) | (u == 1.0)) & ((v == 0.0) | (v == 1.0))
        if corner.any():
            unbounded = corner & self.unbounded_corner(u == v, param)
            require(~unbounded, "u", "and v are at a corner of the unit square, where this density has no limit")
        density = _within_reach(elementwise(pdf_into, u, v, param, self.kernel_dof(dof)))
        require(density < np.inf, "u", "and v are so near a corner that the density is too large for a number")
        return density

    def h(self, u: Floats, v: Floats, param: Floats, dof: Floats) -> Floats:
        return _within_reach(elementwise(h_into, u, v, param, self.kernel_dof(dof)))

    def hinv(self, p: Floats, v: Floats, param: Floats, dof: Floats) -> Floats:
        dof = self.kernel_dof(dof)
        return _within_reach(elementwise(hinv_into, p, v, param, dof, dof + 1.0))

    def tau(self, param: Floats) -> Floats:
        return np.arcsin(param) / (0.5 * np.pi)

    def param_for(self, tau: Floats) -> Floats:
        return np.sin(0.5 * np.pi * tau)


def _within_reach(values: Floats) -> Floats:
    require(
        values == values, "dof", "is too small for these probabilities: their t quantiles are too large to work with"
    )
    return values
