"""The class of the Archimedean families."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.kernels.parallel import elementwise
from xlcredit.models.copulas.archimedean.loops import CDF, COVARIANCE, HINV, JOINT_SURVIVAL, LOG_PDF, H, Loops
from xlcredit.models.copulas.family import Family
from xlcredit.models.copulas.frailty.base import Frailty
from xlcredit.spec import Matrix, Vector, require

if TYPE_CHECKING:
    from xlcredit.models.copulas.dependence import Dependence

_MAX_THETA_OF_PAIR = 100_000.0  # powers multiply rounding errors by theta, and up to here they stay below 1e-9
_MAX_THETA_OF_NAMES = 10_000.0  # as far as the quadrature over a frailty is checked
_LOG_LARGEST = math.log(np.finfo(np.float64).max)


class Archimedean(Family):
    """An Archimedean family, or with `survival` the law of (1 - U, 1 - V).

    The generator, the frailty and Kendall's function are those of the family itself, whatever `survival` is.
    """

    keyword: ClassVar[str]
    loops: ClassVar[Loops]
    theta_range: ClassVar[tuple[float, float]]
    """Only a pair may lie below `independence`, where negating theta must turn V into 1 - V."""
    tau_range = (0.0, 1.0)

    def __init__(self, survival: bool = False) -> None:
        self.survival, self.has_kendall = survival, not survival
        self.name = f"survival {self.keyword}" if survival else self.keyword

    @cached_property
    def survival_form(self) -> "Archimedean":
        return type(self)(not self.survival)

    def generator(self) -> "Archimedean":
        return self

    def frailty(self, theta: float) -> Frailty:
        """The law whose Laplace transform is the generator's inverse, for theta above `independence`."""
        raise self.lacks("frailty, which many names need")

    def log_slope(self, u: Floats, u_bar: Floats, theta: float) -> Floats:
        """ln(-phi'(u)), strictly inside (0, 1) and away from `independence`."""
        raise self.lacks("likelihood")

    def log_derivative(self, log_s: Floats, theta: float, order: int) -> Floats:
        """ln of the size of this derivative of phi^-1 at s, away from `independence`. A negative theta has order 2.

        At the sum of n generators, derivative n times their slopes is the density of n names.
        """
        raise self.lacks("likelihood")

    @abstractmethod
    def own_tail_limit(self, upper: bool, theta: Floats) -> Floats:
        """`tail_limit`, whatever `survival` is."""

    def theta_for(self, tau: Floats) -> Floats:
        """The inverse of `tau`, within `tau_range`. By default, by bisection on ln |theta - independence|."""
        low, high, signs = np.full(tau.size, -700.0), np.full(tau.size, 700.0), np.sign(tau)
        for _ in range(64):
            middle = 0.5 * (low + high)
            short = np.abs(self.tau(np.clip(self.independence + signs * np.exp(middle), *self.theta_range))) < abs(tau)
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return self.independence + signs * np.exp(low)

    def param_for(self, tau: Floats) -> Floats:
        least, most = self.tau_range
        rule = f"must lie in {'(' if least else '['}{least:g}, {most:g}) for {self.name}"
        require(((tau > least) | (tau == 0.0)) & (tau < most), "tau", rule)
        return self.theta_for(tau)

    def param_range(self, names: int | None = None) -> tuple[float, float]:
        limit, (least, most) = _MAX_THETA_OF_NAMES if names else _MAX_THETA_OF_PAIR, self.theta_range
        return self.independence if names and names > 2 else max(least, -limit), min(most, limit)

    def check_param(self, param: Floats) -> None:
        least, most = self.theta_range
        bounds = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        rule = f"is theta for {self.name} and must be {bounds} (XC_COPULA_PARAM gives theta from Kendall's tau)"
        require(~((param < least) | (param > most)), "param", rule)

    def dependence(self, param: Vector | Matrix, dof: float | None, size: int) -> "Dependence":
        # Imported here to keep the mixing code out of every family's cache key.
        from xlcredit.models.copulas.dependence.shared_frailty import from_theta

        return from_theta(param, self, size)

    def cdf(self, u: Floats, v: Floats, param: Floats, dof: Floats) -> Floats:
        return self._evaluate(CDF, u, v, param)

    def joint_survival(self, u: Floats, v: Floats, param: Floats, dof: Floats) -> Floats:
        return self._evaluate(JOINT_SURVIVAL, u, v, param)

    def covariance(self, u: Floats, v: Floats, param: Floats, dof: Floats) -> Floats:
        return self._evaluate(COVARIANCE, u, v, param)

    def log_pdf(self, u: Floats, v: Floats, param: Floats, dof: Floats) -> Floats:
        """The logarithm of the density; minus infinity on an edge where that is 0."""
        logs = self._evaluate(LOG_PDF, u, v, param)
        require(logs < math.inf, "u", f"and v are at a corner where the {self.name} density is unbounded")
        return logs

    def pdf(self, u: Floats, v: Floats, param: Floats, dof: Floats) -> Floats:
        logs = self.log_pdf(u, v, param, dof)
        require(logs < _LOG_LARGEST, "u", "and v are so near a corner that the density is too large for a number")
        return np.exp(logs)

    def h(self, u: Floats, v: Floats, param: Floats, dof: Floats) -> Floats:
        return self._evaluate(H, u, v, param)

    def hinv(self, p: Floats, v: Floats, param: Floats, dof: Floats) -> Floats:
        return self._evaluate(HINV, p, v, param)

    def tail_limit(self, upper: bool, param: Floats, dof: Floats) -> Floats:
        return self.own_tail_limit(upper != self.survival, param)

    def kendall(self, t: Floats, theta: Floats | float) -> Floats:
        return elementwise(self.loops.kendall, t, np.full(t.size, theta, dtype=float), False)

    def kendall_inverse(self, q: Floats, theta: Floats | float) -> Floats:
        return elementwise(self.loops.kendall, q, np.full(q.size, theta, dtype=float), True)

    def log_generator(self, u: Floats, u_bar: Floats, theta: float) -> Floats:
        """ln phi(u), where u_bar = 1 - u keeps the digits near 1. At independence phi is -ln u."""
        return elementwise(self.loops.generator, u, u_bar, float(theta))

    def from_log_generator(self, log_s: Floats, theta: float) -> tuple[Floats, Floats]:
        """The u and 1 - u at which `log_generator` is `log_s`."""
        u, u_bar = np.empty(log_s.size), np.empty(log_s.size)
        self.loops.inverse_generator(log_s, float(theta), u, u_bar)
        return u, u_bar

    def _evaluate(self, task: int, u: Floats, v: Floats, theta: Floats) -> Floats:
        problem = f"is past the limit on the size of theta, {_MAX_THETA_OF_PAIR:,.0f}"
        require(np.abs(theta) <= _MAX_THETA_OF_PAIR, "param", problem)
        return elementwise(self.loops.pair, u, v, theta, self.independence, task, self.survival)


def power_tail_limit(upper: bool, theta: Floats) -> Floats:
    """The tail dependence of Gumbel and Joe: 2 - 2^(1/theta) above, and none below."""
    return -2.0 * np.expm1((theta - 1.0) / theta * -math.log(2.0)) if upper else np.zeros(theta.size)
