"""The Frank family: phi(u) = -ln((e^(-theta u) - 1) / (e^-theta - 1)), for any theta.

A pair is its own survival form, and negating theta turns V into 1 - V. Kernels write k for the size of theta.
"""

import math
from functools import cached_property

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.kernels.elementary import log1pexp
from xlcredit.kernels.jit import kernel
from xlcredit.kernels.parallel import elementwise
from xlcredit.kernels.random import Paths
from xlcredit.models.copulas.archimedean.base import Archimedean
from xlcredit.models.copulas.archimedean.derivatives import log1mexp_of_logs, log_polynomial
from xlcredit.models.copulas.archimedean.formulas import (
    NEGLIGIBLE_LOG,
    NEWTON_STEPS,
    concave_step,
    decay_integral,
    decay_shortfall,
    kendall_point,
    log1mexp_of_log,
    log1p_ratio,
    log1p_shortfall,
    log_expm1,
    scaled_log1pexp,
)
from xlcredit.models.copulas.archimedean.loops import CDF, COVARIANCE, bind_loops
from xlcredit.models.copulas.frailty.base import CUTOFF_EDGES
from xlcredit.models.copulas.frailty.discrete import DiscreteFrailty, log_log1pexp


def _tau_series(terms: int = 18) -> tuple[float, ...]:
    """tau / theta as a power series in theta^2, highest power first."""
    scaled = [1.0 / 12.0]  # the Bernoulli numbers B_2n / (2n)!
    for n in range(2, terms + 1):
        scaled.append(-sum(a * b for a, b in zip(scaled, reversed(scaled), strict=True)) / (2 * n + 1))
    return tuple(4.0 * b / (2 * n + 1) for n, b in enumerate(scaled, 1))[::-1]


_TAU_SERIES = _tau_series()


@kernel
def _diagonal_offset(u: float, v: float, theta: float) -> float:
    """How far u lies above the diagonal along which the mass gathers."""
    return u - v if theta > 0.0 else min(u, v) - (1.0 - max(u, v))


@kernel
def _cdf(u: float, v: float, theta: float) -> float:
    low, high, k = min(u, v), max(u, v), abs(theta)
    share = decay_integral(low, k) / decay_integral(1.0, k)
    product = share * decay_integral(high, k)
    if theta < 0.0:
        return min(scaled_log1pexp(product, _diagonal_offset(u, v, theta), k), low)
    if k * product < 0.5:
        return min(product * log1p_ratio(-k * product), low)
    return low - scaled_log1pexp(share * decay_integral(1.0 - high, k), low - high, k)


@kernel
def _covariance(u: float, v: float, theta: float) -> float:
    if abs(theta) < 1e-3:  # Taylor's series, where C - uv would cancel
        a, b = u * (1.0 - u), v * (1.0 - v)
        later = (1.0 - 2.0 * u) * (1.0 - 2.0 * v) / 6.0 + theta * (6.0 * a * b - a - b) / 12.0
        return 0.5 * theta * a * b * (1.0 + theta * later)
    sign = 1.0 if (u > 0.5) == (v > 0.5) else -1.0
    u, v = min(u, 1.0 - u), min(v, 1.0 - v)
    return sign * (_cdf(u, v, sign * theta) - u * v)


@kernel
def _log_pdf(u: float, v: float, theta: float, _flip: bool) -> float:
    k, offset = abs(theta), _diagonal_offset(u, v, theta)
    near, far = (u, 1.0 - u) if offset > 0.0 else (1.0 - u, u)
    spread = decay_integral(near, k) + math.exp(-k * abs(offset)) * decay_integral(far, k)
    return math.log(decay_integral(1.0, k) / spread**2) - k * abs(offset)


@kernel
def _h(u: float, v: float, theta: float, _flip: bool) -> float:
    k = abs(theta)
    offset = k * _diagonal_offset(u, v, theta)
    below = decay_integral(u, k) * math.exp(min(offset, 0.0))
    return below / (below + decay_integral(1.0 - u, k) * math.exp(-max(offset, 0.0)))


@kernel
def _hinv(p: float, v: float, theta: float, _flip: bool) -> float:
    k = abs(theta)
    centre, beyond = (v, 1.0 - v) if theta > 0.0 else (1.0 - v, v)
    odds = p / (1.0 - p + p * math.exp(-k * beyond))
    return min(scaled_log1pexp(odds * decay_integral(1.0, k), centre, k), 1.0)


@kernel
def _corner(task: int, u: float, v: float, theta: float, _flip: bool) -> float:
    if task == COVARIANCE:
        return _covariance(u, v, theta)
    return _cdf(u, v, theta) if task == CDF else _cdf(1.0 - u, 1.0 - v, theta)


@kernel
def _log_odds(u: float, u_bar: float, k: float) -> float:
    """ln(e^phi - 1) at theta = k."""
    return math.log(decay_integral(u_bar, k)) - math.log(decay_integral(u, k)) - k * u


@kernel
def _kendall(t: float, theta: float) -> tuple[float, float, float]:
    k, t_bar = abs(theta), 1.0 - t
    below, above, decay = decay_integral(t, k), decay_integral(t_bar, k), math.exp(-k * t)
    odds = decay * above / below
    if odds < 1e300:
        excess, shortfall = above * log1p_ratio(odds), log1p_shortfall(odds)
    else:
        excess, shortfall = below * _log_odds(t, t_bar, k), 1.0
    complement = decay_shortfall(t_bar, k) + above * shortfall
    if theta >= 0.0:
        return kendall_point(t, excess, complement, excess / below)
    phi = k * t_bar + decay * excess / below
    return kendall_point(t, below * phi, decay * complement, decay * phi)


@kernel
def _log_generator(u: float, u_bar: float, theta: float) -> float:
    log_odds = _log_odds(u, u_bar, abs(theta))
    if theta < 0.0:
        return math.log(log1pexp(log_odds) - theta * u_bar)
    return log_odds if log_odds < NEGLIGIBLE_LOG else math.log(log1pexp(log_odds))


@kernel
def _from_log_generator(log_s: float, theta: float) -> tuple[float, float]:
    # With w = e^-s, or 1 - e^-s for negative theta, one end is -ln(1 - w (1 - e^-k)) / k.
    k, log_w, log_w_bar = abs(theta), -math.exp(log_s), log1mexp_of_log(log_s)
    if theta < 0.0:
        log_w, log_w_bar = log_w_bar, log_w
    whole = decay_integral(1.0, k)
    scaled = math.exp(log_w) * whole
    one = scaled * log1p_ratio(-k * scaled) if k * scaled < 0.5 else -np.logaddexp(log_w_bar, log_w - k) / k
    if one < 0.5:
        other = 1.0 - one
    else:
        other = (
            log1pexp(log_w_bar + log_expm1(k)) / k if k > 1.0 else scaled_log1pexp(math.exp(log_w_bar) * whole, 1.0, k)
        )
        one = 1.0 - other
    return (other, one) if theta < 0.0 else (one, other)


@kernel
def _tau(k: float) -> tuple[float, float, float]:
    """tau, 1 - tau and the slope of tau, at theta = k."""
    if k < 2.0:
        ratio, slope = 0.0, 0.0
        for n in range(len(_TAU_SERIES)):
            ratio = ratio * k * k + _TAU_SERIES[n]
            slope = slope * k * k + _TAU_SERIES[n] * (2 * (len(_TAU_SERIES) - n) - 1)
        return k * ratio, 1.0 - k * ratio, slope
    debye = math.pi**2 / 6.0  # becomes the integral of t / (e^t - 1) from 0 to k
    for n in range(1, 2 + int(40.0 / k)):
        debye -= math.exp(-n * k) * (k + 1.0 / n) / n
    complement = 4.0 / k * (1.0 - debye / k)
    return 1.0 - complement, complement, 4.0 / k * ((1.0 - 2.0 * debye / k) / k + 1.0 / math.expm1(k))


@kernel
def _size_of_theta(tau: float) -> float:
    k = 4.0 * tau / (1.0 - tau)  # below the root, since tau <= k / (k + 4)
    for _ in range(NEWTON_STEPS):
        k, done = concave_step(k, tau, _tau(k))
        if done:
            return k
    return math.nan


@kernel
def _tau_loop(values: Floats, inverse: bool, out: Floats) -> None:
    for i in range(out.size):
        size = abs(values[i])
        out[i] = math.copysign(_size_of_theta(size) if inverse else _tau(size)[0], values[i])


def _log_rate(x: Floats) -> Floats:
    """ln(-ln(1 - e^-x))."""
    return log_log1pexp(-x - np.log(-np.expm1(-x)))


class LogarithmicFrailty(DiscreteFrailty):
    """P(V = k) = (1 - e^-theta)^k / (k theta): psi(s) = -ln(1 - (1 - e^-theta) e^-s) / theta."""

    @cached_property
    def _log_decay(self) -> float:
        return float(_log_rate(np.array(self.theta)))

    def log_mass(self, level: Floats) -> Floats:
        return -np.exp(level + self._log_decay) - math.log(self.theta)

    def draw_log_rate(self, paths: Paths) -> Floats:
        # Kemp (1981), Applied Statistics 30.
        return _log_rate(self.theta * paths.uniforms(-2)[0])

    def edges(self) -> Floats:
        cutoff = CUTOFF_EDGES - self._log_decay
        rising = self.edges_to(cutoff[-1])
        return np.union1d(rising, cutoff[:-1][cutoff[:-1] > rising[0]])

    def log_slope(self, log_s: Floats) -> Floats:
        log_sum = np.logaddexp(log_s, self._log_decay)
        return log_s - math.log(self.theta) - np.exp(log_sum) - log1mexp_of_logs(log_sum)


class Frank(Archimedean):
    """Dependence of either sign, and none in the tails."""

    keyword = "frank"
    independence = 0.0
    tau_range = (-1.0, 1.0)
    theta_range = (-math.inf, math.inf)
    definition = "phi = -ln((e^(-theta u) - 1) / (e^-theta - 1))"
    tau_formula = "1 - 4 (1 - D1(theta)) / theta, with the Debye function D1"
    loops = bind_loops(
        corner=_corner, log_pdf=_log_pdf, h=_h, hinv=_hinv, kendall=_kendall,
        log_generator=_log_generator, from_log_generator=_from_log_generator,
    )  # fmt: skip

    def frailty(self, theta: float) -> LogarithmicFrailty:
        return LogarithmicFrailty(theta)

    def log_slope(self, u: Floats, u_bar: Floats, theta: float) -> Floats:
        return np.log(abs(theta) / -np.expm1(-abs(theta) * u)) - max(theta, 0.0) * u

    def log_derivative(self, log_s: Floats, theta: float, order: int) -> Floats:
        # A polylogarithm of z = (1 - e^-theta) e^-s, which is a polynomial in z / (1 - z).
        s, k = np.exp(log_s), abs(theta)
        log_z = math.log(-math.expm1(-k)) + max(-theta, 0.0) - s
        if theta < 0.0:
            return log_z - 2.0 * np.logaddexp(0.0, log_z) - math.log(k)
        return log_polynomial(log_z - np.logaddexp(log1mexp_of_logs(log_s), -k - s), order, 0.0) - math.log(k)

    def tau(self, param: Floats) -> Floats:
        return elementwise(_tau_loop, param, False)

    def theta_for(self, tau: Floats) -> Floats:
        return elementwise(_tau_loop, tau, True)

    def own_tail_limit(self, upper: bool, theta: Floats) -> Floats:
        return np.zeros(theta.size)


FAMILY = Frank()
