"""Piecewise Chebyshev interpolation, refined where a function needs it."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.kernels.jit import kernel

_FIRST_DEGREE, _LAST_DEGREE = 8, 32


@cache
def chebyshev_rule(degree: int) -> tuple[Floats, Floats]:
    """Rising points on [0, 1], and the matrix from values there to coefficients."""
    orders = np.arange(degree + 1)
    angles = np.pi * orders[::-1] / degree
    halved = np.where(orders % degree == 0, 0.5, 1.0)
    transform = np.cos(np.outer(orders, angles)) * np.outer(halved, halved) * (2.0 / degree)
    return (1.0 + np.cos(angles)) / 2.0, transform


def _fit_panel(function: Callable[[Floats], Floats], low: float, high: float, tolerance: float) -> Floats | None:
    """The coefficients on one interval. The degree doubles while that pays; None if the interval must be halved.

    The points include both ends, so no step can hide beside one.
    """
    degree, last_error = _FIRST_DEGREE, np.inf
    values = function(low + (high - low) * chebyshev_rule(degree)[0])
    while True:
        coefficients = (chebyshev_rule(degree)[1] * values).sum(axis=1)
        error = np.abs(coefficients[-3:]).sum()
        if error <= tolerance:
            return coefficients
        if degree == _LAST_DEGREE or not error < last_error / 8.0:
            return None
        degree, last_error = 2 * degree, error
        between = function(low + (high - low) * chebyshev_rule(degree)[0][1::2])
        values = np.insert(values, np.arange(1, values.size), between)


@kernel
def _evaluate(edges: Floats, coefficients: Floats, panels: Ints, x: Floats, out: Floats) -> None:
    for i in range(x.size):
        panel = panels[i]
        twice = 4.0 * (x[i] - edges[panel]) / (edges[panel + 1] - edges[panel]) - 2.0
        last, before = 0.0, 0.0
        for order in range(coefficients.shape[1] - 1, 0, -1):
            last, before = coefficients[panel, order] - before + twice * last, last
        out[i] = coefficients[panel, 0] - before + 0.5 * twice * last


class Interpolant:
    """A smooth function between the first and last of `edges`, to an absolute tolerance above its own noise."""

    def __init__(self, function: Callable[[Floats], Floats], edges: Floats, tolerance: float) -> None:
        waiting, panels = list(pairwise(edges)), {}
        while waiting:
            low, high = waiting.pop()
            if (coefficients := _fit_panel(function, low, high, tolerance)) is not None:
                panels[low] = coefficients
            else:
                middle = (low + high) / 2.0
                waiting += [(low, middle), (middle, high)]
            if len(panels) + len(waiting) > 20 * edges.size:
                raise ArithmeticError("the interpolation did not converge")
        self.edges = np.array([*sorted(panels), edges[-1]])
        self._coefficients = np.zeros((len(panels), max(map(len, panels.values()))))
        for row, low in zip(self._coefficients, sorted(panels), strict=True):
            row[: panels[low].size] = panels[low]

    def __call__(self, x: Floats) -> Floats:
        out = np.empty(x.size)
        _evaluate(self.edges, self._coefficients, np.searchsorted(self.edges[1:-1], x), x, out)
        return out
