"""Many t quantiles at one dof, many times faster than one by one.

Each p is rounded to an anchor, 16 to an octave, and its quantile comes from the Taylor series at that anchor. The
series are worked out when first needed and then kept, so a quantile never depends on the other points.
"""

import math

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.kernels.elementary import from_bits, muladd, to_bits
from xlcredit.kernels.jit import kernel
from xlcredit.kernels.normal import norm_ppf
from xlcredit.kernels.student import NORMAL_DOF, t_depth, t_peak, t_ppf_with

LARGEST_QUANTILE = 1e300  # leaves room to add two
_DROPPED_BITS = 48
_TERMS = 11  # p is within 1/32 of its anchor, so the first term left out is 3e-17
_ANCHOR, _DOF, _INVERSE = _TERMS, _TERMS + 1, _TERMS + 2  # the columns after the series
_SLOTS = 512
_LEAST_TAIL = 1e-100  # keeps the square of a quantile finite


@kernel
def _expand(anchor: float, dof: float, peak: float, x: Floats, work: Floats) -> None:
    """Fill `x` with the quantile's series in p / anchor - 1, from x'' = curvature x'^2.

    The curvature is (dof + 1) x / (dof + x^2).
    """
    spread, curvature, slope, slope2 = work[0], work[1], work[2], work[3]
    x[0] = t_ppf_with(anchor, dof, peak)
    x[1] = anchor / peak * math.exp(0.5 * (dof + 1.0) * t_depth(x[0], dof))
    for n in range(_TERMS - 2):
        slope[n] = (n + 1) * x[n + 1]
        square, slope_square = dof if n == 0 else 0.0, 0.0
        for j in range(n + 1):
            square += x[j] * x[n - j]
            slope_square += slope[j] * slope[n - j]
        spread[n], slope2[n] = square / (dof + 1.0), slope_square
        rest, curve = x[n], 0.0
        for j in range(n):
            rest -= curvature[j] * spread[n - j]
            curve += curvature[j] * slope2[n - j]
        curvature[n] = rest / spread[0]
        x[n + 2] = (curve + curvature[n] * slope2[0]) / ((n + 1) * (n + 2))
    x[_ANCHOR], x[_DOF], x[_INVERSE] = anchor, dof, 1.0 / anchor


@kernel
def _fill(p: Floats, dof: Floats, table: Floats, out: Floats) -> None:
    slots, work = table.shape[0], np.empty((4, _TERMS))
    for i in range(p.size):
        if dof[i] >= NORMAL_DOF:
            out[i] = norm_ppf(p[i])
            continue
        tail = min(p[i], 1.0 - p[i])
        if dof[i] < 1.0 or tail < _LEAST_TAIL:  # the series would converge slowly, or overflow
            out[i] = t_ppf_with(p[i], dof[i], t_peak(dof[i]))
            continue
        rank = (to_bits(tail) + (1 << (_DROPPED_BITS - 1))) >> _DROPPED_BITS
        anchor, slot = from_bits(rank << _DROPPED_BITS), np.uint64(rank & (slots - 1))
        if table[slot, _ANCHOR] != anchor or table[slot, _DOF] != dof[i]:
            _expand(anchor, dof[i], t_peak(dof[i]), table[slot], work)
        step, x = (tail - anchor) * table[slot, _INVERSE], 0.0
        for n in range(_TERMS):
            x = muladd(x, step, table[slot, _TERMS - 1 - n])
        out[i] = math.copysign(x, p[i] - 0.5)


@kernel
def t_quantiles(p: Floats, p_dof: Floats, q: Floats, q_dof: Floats) -> tuple[Floats, Floats]:
    """The quantile of each element of p and of q, which share their anchors where they share a dof."""
    table = np.zeros((_SLOTS if p.size > 8 else 1, _INVERSE + 1))
    x, y = np.empty(p.size), np.empty(q.size)
    _fill(p, p_dof, table, x)
    _fill(q, q_dof, table, y)
    return x, y


@kernel
def quantile_gap(x_tail: float, y_tail: float, x: float, y: float, dof: float, peak: float) -> float:
    """x - y for two quantiles >= 0 with these tails. Where they are close, it comes from the tails, which are exact."""
    if abs(x_tail - y_tail) >= 1e-3 * min(dof, 1.0) * x_tail:
        return x - y
    log_tail, mean_density = math.log(x_tail), 0.0  # as a multiple of the tail, lest it underflow
    for point, weight in ((x, 1.0), (0.5 * (x + y), 4.0), (y, 1.0)):
        mean_density += weight / 6.0 * peak * math.exp(-0.5 * (dof + 1.0) * t_depth(point, dof) - log_tail)
    return (y_tail - x_tail) / x_tail / mean_density
