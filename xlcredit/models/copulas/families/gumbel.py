"""The Gumbel family: phi(u) = (-ln u)^theta, for theta >= 1.

Kernels write x for -ln u, y for -ln v, and A for -ln C = (x^theta + y^theta)^(1/theta).
"""

import math
from functools import lru_cache

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.kernels.chebyshev import Interpolant
from xlcredit.kernels.elementary import log1mexp, log1pexp
from xlcredit.kernels.jit import kernel
from xlcredit.kernels.quadrature import unit_rule
from xlcredit.kernels.random import Paths
from xlcredit.models.copulas.archimedean.base import Archimedean, power_tail_limit
from xlcredit.models.copulas.archimedean.derivatives import log_polynomial, minus_logs
from xlcredit.models.copulas.archimedean.formulas import (
    NEWTON_STEPS,
    covariance_from_lift,
    exp_minus,
    kendall_point,
    log1p_shortfall,
    log_ratio,
    minus_log,
    minus_log_of_pair,
)
from xlcredit.models.copulas.archimedean.loops import bind_loops
from xlcredit.models.copulas.frailty.base import LOG_RANGE, Frailty


@kernel
def _lift(x: float, y: float, theta: float) -> float:
    """ln(C / uv) = x + y - A, through ln(A / (x + y)) as two terms of one sign that vanish at theta = 1."""
    ratio = min(x, y) / max(x, y)
    shrink = ratio * math.expm1((theta - 1.0) * math.log(ratio)) / (1.0 + ratio)
    return -(x + y) * math.expm1((math.log1p(shrink) - (theta - 1.0) * math.log1p(ratio)) / theta)


@kernel
def _stretch(x: float, y: float, theta: float) -> float:
    """ln(A / y)."""
    return log1pexp(theta * log_ratio(x, y, False)) / theta


@kernel
def _growth(y: float, stretch: float) -> float:
    """A - y."""
    return y * math.expm1(stretch) if stretch < 700.0 else math.exp(stretch + math.log(y))


@kernel
def _covariance(u: float, v: float, theta: float, flip: bool) -> float:
    lift = _lift(minus_log(u, flip), minus_log(v, flip), theta)
    if flip:
        u, v = 1.0 - u, 1.0 - v
    return covariance_from_lift(lift, min(u, v), max(u, v))


@kernel
def _log_pdf(u: float, v: float, theta: float, flip: bool) -> float:
    if min(u, v) == 0.0 or max(u, v) == 1.0:
        return math.inf if u == v else -math.inf
    x, y = minus_log(u, flip), minus_log(v, flip)
    small, large = min(x, y), max(x, y)
    stretch = _stretch(small, large, theta)
    log_a = math.log(large) + stretch
    powers = (theta - 1.0) * (log_ratio(small, large, False) - 2.0 * stretch)
    return _lift(x, y, theta) + powers + log1pexp(math.log(theta - 1.0) - log_a)


@kernel
def _h(u: float, v: float, theta: float, flip: bool) -> float:
    if v == 0.0 or v == 1.0:
        return 1.0 - v  # all the mass is at u = v
    y = minus_log(v, flip)
    stretch = _stretch(minus_log(u, flip), y, theta)
    return exp_minus(_growth(y, stretch) + (theta - 1.0) * stretch, flip)


@kernel
def _hinv(p: float, v: float, theta: float, flip: bool) -> float:
    if v == 0.0 or v == 1.0:
        return v
    target, y = minus_log(p, flip), minus_log(v, flip)
    # -ln h is convex in the stretch, so Newton's method falls to the root from this upper bound.
    stretch = min(target / (y + (theta - 1.0)), log1pexp(log_ratio(target, y, False)))
    for _ in range(NEWTON_STEPS):
        growth = _growth(y, stretch)
        step = (growth + (theta - 1.0) * stretch - target) / (growth + y + (theta - 1.0))
        stretch -= step
        if step <= 1e-14 * stretch + 1e-320:
            return exp_minus((y + _growth(y, stretch)) * math.exp(log1mexp(theta * stretch) / theta), flip)
    return math.nan


@kernel
def _kendall(t: float, theta: float) -> tuple[float, float, float]:
    excess = minus_log(t, False) / theta
    minus_log_k = excess * (theta - 1.0 + log1p_shortfall(excess))
    return kendall_point(t, t * excess, -math.expm1(-minus_log_k), (theta - 1.0) / theta + excess)


@kernel
def _log_generator(u: float, u_bar: float, theta: float) -> float:
    return theta * math.log(minus_log_of_pair(u, u_bar))


@kernel
def _from_log_generator(log_s: float, theta: float) -> tuple[float, float]:
    x = math.exp(log_s / theta)
    return math.exp(-x), -math.expm1(-x)


_FAR = 50.0  # the X at which one integral for the density takes over from the other


def _kanter(u: Floats, u_bar: Floats, theta: float) -> Floats:
    """a(u), which rises from `_kanter_start` to infinity. `u_bar` is 1 - u."""
    alpha, rest = 1.0 / theta, (theta - 1.0) / theta
    sine = np.sin(np.pi * np.minimum(u, u_bar))
    rest_sine = np.sin(np.pi * np.minimum(rest * u, u_bar + alpha * u))
    if theta < 2.0:  # sin(alpha pi u) / sin(pi u) is near 1, and its logarithm is about to be magnified
        log_ratio = np.log1p(-2.0 * np.sin(0.5 * np.pi * rest * u) ** 2 - np.cos(np.pi * u) * rest_sine / sine)
    else:
        log_ratio = np.log(np.sin(np.pi * alpha * u) / sine)
    return log_ratio / (theta - 1.0) + np.log(rest_sine / sine)


def _kanter_start(theta: float) -> float:
    return math.log((theta - 1.0) / theta) - math.log(theta) / (theta - 1.0)


def _log_sum(logs: Floats, factors: Floats) -> Floats:
    """ln of the sum of factors x e^logs along each row."""
    top = logs.max(axis=1)
    return top + np.log((np.exp(np.maximum(logs - top[:, None], -100.0)) * factors).sum(axis=1))


def _kanter_rule(theta: float) -> tuple[Floats, Floats]:
    """a(U) at quadrature nodes, and their weights. The variable is -ln(1 - U), and a rises by at most 2 in a panel."""
    trial = np.geomspace(1e-3, _FAR + 25.0, 2000)
    heights = _kanter(-np.expm1(-trial), np.exp(-trial), theta)
    steps = np.interp(np.arange(heights[0] + 2.0, _FAR + 7.0, 2.0), heights, trial)
    early = np.array([0.0, 0.04, 0.08, 0.15, 0.3, 0.5, 0.8, 1.2, *range(2, 60, 2)])
    edges = np.union1d(early[early < steps[-1]], steps)
    nodes, weights = unit_rule(16)
    widths = np.diff(edges)[:, None]
    depth = (edges[:-1, None] + widths * nodes).ravel()
    return _kanter(-np.expm1(-depth), np.exp(-depth), theta), (widths * weights).ravel() * np.exp(-depth)


def _far_log_density(x: Floats, theta: float) -> Floats:
    """Inverts the Laplace transform along the negative axis, where far out the integrand hardly oscillates."""
    alpha, rest, step = 1.0 / theta, (theta - 1.0) / theta, 0.2
    level = (theta - 1.0) * x
    log_scaled = np.arange(-30.0, 4.2, step)
    log_front = -np.log(-np.expm1(-level))
    log_r = log_scaled + (log_front - level)[:, None]
    power, sine = np.exp(alpha * log_r), math.sin(math.pi * min(alpha, rest))
    decay = np.exp(log_scaled) + power * (np.expm1(rest * log_r) + 2.0 * math.sin(0.5 * math.pi * rest) ** 2)
    total = _log_sum(log_scaled + alpha * log_r - decay, np.sinc(power * sine / math.pi))
    return total + log_front + math.log((theta - 1.0) * sine * step / math.pi)


@lru_cache(maxsize=32)
def _table(theta: float) -> Interpolant:
    """The log density of X."""
    heights, weights = _kanter_rule(theta)

    def log_density(x: Floats) -> Floats:
        if x.max() > _FAR + 1e-9:
            return _far_log_density(x, theta)
        gap = heights - x[:, None]
        return _log_sum(gap - np.exp(gap), weights)

    start, last = _kanter_start(theta), LOG_RANGE * theta / (theta - 1.0)
    left = start - 2.0 * np.log(np.linspace(math.sqrt(LOG_RANGE), 1.0, 12))
    near = start + np.geomspace(1.5, _FAR - start, 8)[:-1]
    far = np.geomspace(_FAR, last, 2 + int(math.log(last / _FAR) / math.log(1.6)))
    return Interpolant(log_density, np.concatenate((left, near, far)), 1e-10)


class StableFrailty(Frailty):
    """Positive stable with index 1 / theta: psi(s) = exp(-s^(1/theta)).

    By Kanter (1975), Annals of Probability 3, ln V = (theta - 1) X with X = a(U) - ln E, for a uniform U and an
    exponential E. The density of X has no closed form, so its logarithm is tabulated once for each theta.
    """

    def draw(self, paths: Paths) -> Floats:
        u = paths.uniforms(-2)[0]
        return (self.theta - 1.0) * (_kanter(u, 1.0 - u, self.theta) - paths.log_exponentials(-1)[0])

    def edges(self) -> Floats:
        return (self.theta - 1.0) * _table(self.theta).edges

    def log_density(self, level: Floats) -> Floats:
        return _table(self.theta)(level / (self.theta - 1.0)) - math.log(self.theta - 1.0)

    def log_slope(self, log_s: Floats) -> Floats:
        return log_s / self.theta - np.exp(log_s / self.theta) - math.log(self.theta)


class Gumbel(Archimedean):
    """Dependence in the upper tail; an extreme-value copula."""

    keyword = "gumbel"
    independence = 1.0
    theta_range = (1.0, math.inf)
    definition = "phi = (-ln u)^theta"
    tau_formula = "1 - 1/theta"
    loops = bind_loops(
        covariance=_covariance, log_pdf=_log_pdf, h=_h, hinv=_hinv, kendall=_kendall,
        log_generator=_log_generator, from_log_generator=_from_log_generator,
    )  # fmt: skip

    def frailty(self, theta: float) -> StableFrailty:
        return StableFrailty(theta)

    def log_slope(self, u: Floats, u_bar: Floats, theta: float) -> Floats:
        x = minus_logs(u, u_bar)
        return math.log(theta) + (theta - 1.0) * np.log(x) + x

    def log_derivative(self, log_s: Floats, theta: float, order: int) -> Floats:
        log_w = log_s / theta
        return log_polynomial(log_w, order, 1.0 / theta, stable=True) - np.exp(log_w) - order * log_s - math.log(theta)

    def tau(self, param: Floats) -> Floats:
        return (param - 1.0) / param

    def theta_for(self, tau: Floats) -> Floats:
        return 1.0 / (1.0 - tau)

    def own_tail_limit(self, upper: bool, theta: Floats) -> Floats:
        return power_tail_limit(upper, theta)


FAMILY = Gumbel()
