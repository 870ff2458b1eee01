"""Student's t distribution for any real dof > 0, with relative accuracy in the tails.

A hot loop takes `peak = t_peak(dof)` once and calls the functions that end in `_with`.

Throughout, depth = ln(1 + x^2 / dof), and the tail beyond x is half the incomplete beta ratio I(e^-depth; dof/2, 1/2).
"""

import math

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.kernels.elementary import polynomial
from xlcredit.kernels.jit import kernel
from xlcredit.kernels.normal import NORM_PEAK, norm_cdf, norm_ppf
from xlcredit.kernels.parallel import elementwise

NORMAL_DOF = 1e22  # from here on, t and normal agree to the last digit wherever neither underflows
_LARGE_HALF_DOF = 8.0  # from here on, the expansion in incomplete gamma functions reaches 1e-17
_STIRLING = (-5461 / 425984, 691 / 180224, -31 / 18432, 17 / 14336, -1 / 640, 1 / 192, -1 / 8)


def _sinh_power_series(terms: int) -> Floats:
    """The coefficients of s^0, s^2, ... in (sinh(s/2) / (s/2))^(-1/2), by Miller's rule for the power of a series."""
    base = [0.25**n / math.factorial(2 * n + 1) for n in range(terms)]
    series = [1.0]
    for n in range(1, terms):
        series.append(sum((0.5 * j - n) * base[j] * series[n - j] for j in range(1, n + 1)) / n)
    return np.array(series)


_SINH_SERIES = _sinh_power_series(18)


@kernel
def t_peak(dof: float) -> float:
    """The density at 0."""
    half, top, bottom = 0.5 * dof, 1.0, 1.0
    while half < 12.0:
        top *= half + 1.0
        bottom *= half + 0.5
        half += 1.0
    stirling = math.exp(polynomial(1.0 / (half * half), _STIRLING) / half)
    return NORM_PEAK * stirling * top / bottom * math.sqrt(dof) / math.sqrt(2.0 * half)


@kernel
def t_depth(x: float, dof: float) -> float:
    """ln(1 + x^2 / dof), also where the square overflows."""
    ratio = x / dof * x
    return math.log1p(ratio) if ratio < 1e300 else 2.0 * math.log(abs(x)) - math.log(dof)


@kernel
def t_pdf_with(x: float, dof: float, peak: float) -> float:
    """The density, given `peak = t_peak(dof)`."""
    return peak * math.exp(-0.5 * (dof + 1.0) * t_depth(x, dof))


@kernel
def _gamma_expansion(half: float, depth: float) -> float:
    """The integral of e^(-half s) / sqrt(1 - e^-s) over s > depth, for a large `half` and depth <= 1.

    The expansion is that of DiDonato and Morris (1992), ACM TOMS 18, section 9.
    """
    rate = half - 0.25
    inverse = 1.0 / rate
    moment = math.sqrt(math.pi * inverse) * math.erfc(math.sqrt(rate * depth))
    edge = math.sqrt(depth) * math.exp(-rate * depth)
    total = moment
    for n in range(1, _SINH_SERIES.size):
        moment = ((2 * n - 0.5) * ((2 * n - 1.5) * moment + edge) * inverse + edge * depth) * inverse
        edge *= depth * depth
        term = _SINH_SERIES[n] * moment
        total += term
        if abs(term) <= 1e-17 * total:
            break
    return total


@kernel
def _tail(x: float, dof: float, peak: float) -> tuple[float, float]:
    """P(X > x) and x times the density, for x >= 0. Every sum has positive terms."""
    half, depth = 0.5 * dof, t_depth(x, dof)
    if dof < 1e-300:  # 1 / half would overflow, and all the mass lies beyond the largest number
        return 0.5 if x < math.inf else 0.0, half
    power = math.exp(-half * depth)
    front = peak * math.sqrt(dof)
    cos2 = 1.0 / (1.0 + x / dof * x)
    if depth > 1.0:
        total, factor, n = 1.0 / half, 1.0, 0.0
        while factor > 1e-17 * total * (half + n):
            n += 1.0
            factor *= cos2 * ((n - 0.5) / n)
            total += factor / (half + n)
        return 0.5 * front * total * power, front * power * math.sqrt(1.0 - cos2)
    slope = peak * x * math.sqrt(cos2) * power
    total, step = 0.0, slope
    while half < _LARGE_HALF_DOF:  # climb to a dof at which the expansion holds
        inverse = 1.0 / half
        total += step * inverse
        step *= cos2 * (half + 0.5) * inverse
        front *= (half + 0.5) * inverse
        half += 1.0
    return 0.5 * (total + front * _gamma_expansion(half, depth)), slope


@kernel
def _centre(x: float, dof: float, peak: float) -> tuple[float, float]:
    """P(0 < X <= x) and x times the density, for 0 <= x^2 <= min(dof, 1) or so."""
    sin2 = x * x / (dof + x * x)
    total, term, n = 1.0, 1.0, 0.0
    while term > 1e-17:
        term *= sin2 * ((dof + 1.0 + n) / (3.0 + n))
        total += term
        n += 2.0
    slope = x * t_pdf_with(x, dof, peak)
    return slope * total, slope


@kernel
def t_cdf_with(x: float, dof: float, peak: float) -> float:
    """P(X <= x), given `peak = t_peak(dof)`."""
    if dof >= NORMAL_DOF:
        return norm_cdf(x)
    if x * x <= 0.1 * min(dof, 4.0):
        return 0.5 + math.copysign(_centre(abs(x), dof, peak)[0], x)
    tail = min(_tail(abs(x), dof, peak)[0], 0.5)
    return tail if x < 0.0 else 1.0 - tail


@kernel
def t_far_depth(tail: float, dof: float, peak: float) -> float:
    """The depth of the quantile with this tail, from the leading power alone: exact once it passes 40."""
    return -2.0 / dof * (math.log(tail) + math.log(math.sqrt(dof) / peak))


@kernel
def _quantile_guess(tail: float, dof: float, peak: float) -> float:
    if dof < 2.0 or tail < 0.4:
        depth = t_far_depth(tail, dof, peak) if dof < 1e3 else 0.0
        if depth > 40.0:
            return math.exp(0.5 * (depth + math.log(dof)))
        if depth > 1.0:
            cos2 = math.exp(-depth)
            return math.sqrt(dof * (1.0 / cos2 - (dof + 1.0) / (dof + 2.0)))
    if dof < 2.0:  # exact as dof goes to 0, and as x does
        return math.sqrt(dof) * math.sinh((0.5 - tail) / (peak * math.sqrt(dof)))
    # Hill (1970), Communications of the ACM 13, 617-619: the first terms of the normalising series, inverted.
    z, shifted = -norm_ppf(tail), dof - 0.5
    z *= 1.0 + (z * z + 3.0) / (48.0 * shifted * shifted)
    return math.sqrt(dof * math.expm1(z * z / shifted))


@kernel
def t_ppf_with(p: float, dof: float, peak: float) -> float:
    """The quantile, given `peak = t_peak(dof)`. It is infinite at 0 and 1, and where a tiny dof makes it overflow."""
    tail = min(p, 1.0 - p)
    if dof >= NORMAL_DOF or tail == 0.0 or tail == 0.5:
        return norm_ppf(p)
    x = _quantile_guess(tail, dof, peak)
    for _ in range(30):
        if x > 5e8 * math.sqrt(dof):  # the guess is exact
            break
        square = x * x
        if square <= 0.1 * min(dof, 4.0):
            mass, slope = _centre(x, dof, peak)
            step = (0.5 - tail - mass) / slope
        else:
            mass, slope = _tail(x, dof, peak)
            if mass == 0.0:  # the guess is as near as a subnormal p can tell
                break
            step = (mass - tail) / slope
            if abs(mass - tail) > 0.1 * tail:  # far off: Newton's step on the logarithms, which cannot diverge
                x *= math.exp(math.log(mass / tail) * mass / slope)
                continue
        # The Taylor series of the quantile function, to the fourth power of the relative Newton step.
        sin2 = square / (dof + square)
        curvature = (dof + 1.0) * sin2
        third = curvature * (2.0 * curvature + 1.0 - 2.0 * sin2) / 6.0
        fourth = curvature * (curvature * (6.0 * curvature + 7.0 - 14.0 * sin2) + sin2 * (8.0 * sin2 - 6.0)) / 24.0
        x += x * step * (1.0 + step * (0.5 * curvature + step * (third + step * fourth)))
        if abs(step) * (1.0 + curvature) < 8e-4:
            break
    return math.copysign(x, p - 0.5)


@kernel
def t_cdf(x: float, dof: float) -> float:
    """P(X <= x)."""
    return t_cdf_with(x, dof, t_peak(dof))


@kernel
def _cdf_loop(x: Floats, dof: Floats, out: Floats) -> None:
    peak = 0.0
    for i in range(out.size):
        if i == 0 or dof[i] != dof[i - 1]:
            peak = t_peak(dof[i])
        out[i] = t_cdf_with(x[i], dof[i], peak)


@kernel
def _ppf_loop(p: Floats, dof: Floats, out: Floats) -> None:
    peak = 0.0
    for i in range(out.size):
        if i == 0 or dof[i] != dof[i - 1]:
            peak = t_peak(dof[i])
        out[i] = t_ppf_with(p[i], dof[i], peak)


def t_cdf_array(x: Floats, dof: Floats | float) -> Floats:
    """`t_cdf` of each element of a one-dimensional array, at one dof or one each."""
    return elementwise(_cdf_loop, x, np.full(x.size, dof, dtype=np.float64))


def t_ppf_array(p: Floats, dof: Floats | float) -> Floats:
    """The quantile of each element of a one-dimensional array, at one dof or one each."""
    return elementwise(_ppf_loop, p, np.full(p.size, dof, dtype=np.float64))
