"""The normal factor's states for the number of defaults, which turns far more sharply than one name does."""

import math
from collections.abc import Iterator

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.kernels.elementary import exp
from xlcredit.kernels.jit import kernel
from xlcredit.models.copulas.mixing.chi_square import dated_t_thresholds
from xlcredit.models.copulas.mixing.counting import DatedMarginals, DatedStates
from xlcredit.models.copulas.mixing.normal_factor import SMALLEST_RESIDUAL, gaussian_thresholds, panel_states
from xlcredit.models.copulas.mixing.panels import NODES
from xlcredit.models.copulas.mixing.states import TooManyStates


@kernel
def _information(
    thresholds: Floats, loadings: Floats, inverses: Floats, weights: Floats, middle: float, half: float, terms: Floats
) -> float:
    """The most Fisher information about the factor in a panel. A name at score x has at most 0.65 e^(-0.38 x^2)."""
    for name in range(loadings.size):
        gap = abs(thresholds[name] - loadings[name] * middle) - abs(loadings[name]) * half
        score = max(gap, 0.0) * inverses[name]
        terms[name] = weights[name] * exp(-0.38 * score * score) if score < 6.0 else 0.0
    total = 0.0
    for name in range(loadings.size):
        total += terms[name]
    return total


@kernel
def _zones(
    thresholds: Floats, loadings: Floats, residuals: Floats, reach: float, rarest: float, starts: Floats, stops: Floats
) -> tuple[float, float]:
    """Fill in where each name's default is undecided, and return the range of the factor that matters."""
    low, high = -reach, reach
    for name in range(loadings.size):
        threshold, loading, residual = thresholds[name], loadings[name], residuals[name]
        rarity, size = min(abs(threshold), rarest), max(abs(loading), 1e-30)
        turn, half = threshold / math.copysign(size, loading), (reach + rarity * residual) * residual / size
        starts[name], stops[name] = turn - half, turn + half
        radius = math.sqrt(rarity * rarity + reach * reach)
        farthest = math.copysign(min(radius, radius * size + reach * residual), threshold * loading)
        low, high = min(low, farthest), max(high, farthest)
    return low, high


@kernel
def _crowded_below(starts: Floats, loadings: Floats, counts: Ints, most: int, low: float) -> float:
    """The factor below which more than `most` names are sure to default, or `low`."""
    point = math.inf
    while point > low and most >= 0:
        below = low
        for name in range(counts.size):
            if loadings[name] > 0.0 and below < starts[name] < point:
                below = starts[name]
        for name in range(counts.size):
            if loadings[name] > 0.0 and starts[name] == below:
                most -= counts[name]
        point = below
    return point


@kernel
def _march(
    thresholds: Floats, loadings: Floats, residuals: Floats, counts: Ints, most: int, most_information: float,
    panel: float, reach: float, rarest: float, whole: bool, rows: Ints, spans: Floats,
) -> int:  # fmt: skip
    """Lay each row's panels, and return their number, or -1 if there is no room for them.

    Unless the `whole` law is wanted, those in which no name can be the one to decide the count are left out.
    """
    size = loadings.size
    starts, stops, steps, terms = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    inverses, weights, steepest, count = np.empty(size), np.empty(size), 0.0, 0
    widest = min(panel, 9.0)
    for name in range(size):
        inverses[name] = 1.0 / residuals[name]
        slope = abs(loadings[name]) * inverses[name]
        steps[name] = widest / math.sqrt(1.0 + slope * (slope + 2.0))
        weights[name], steepest = 0.65 * counts[name] * slope * slope, max(steepest, slope)
    for row in range(len(thresholds)):
        values = thresholds[row]
        left, high = _zones(values, loadings, residuals, reach, rarest, starts, stops)
        crowded = _crowded_below(starts, loadings, counts, most, left)
        while left < high:
            right, first_start = min(high, left + widest), math.inf
            if left < crowded:
                right = min(right, crowded)
            else:
                for name in range(size):
                    if stops[name] > left:
                        right = min(right, max(starts[name], left + steps[name]))
                        first_start = min(first_start, starts[name])
                while True:
                    half = 0.5 * (right - left)
                    information = _information(values, loadings, inverses, weights, left + half, half, terms)
                    allowed = panel / math.sqrt(1.0 + min(information, most_information * steepest * steepest))
                    if right - left <= 1.02 * allowed:
                        break
                    right = left + max(allowed, 1.4 * half)
            if whole or first_start < right:
                if count == rows.size:
                    return -1
                rows[count], spans[0, count], spans[1, count] = row, left, right - left
                count += 1
            left = right
    return count


def _panels(
    marginals: DatedMarginals, thresholds: Floats, loadings: Floats, residuals: Floats, most_panels: float
) -> tuple[Ints, Floats, Floats]:
    room, precision = 32 * len(thresholds), marginals.precision
    while True:
        room = int(min(room, most_panels))
        rows, spans = np.empty(room, dtype=np.int64), np.empty((2, room))
        count = _march(
            thresholds, loadings, residuals, marginals.counts, marginals.most_defaults, marginals.information(1),
            precision.panel, precision.reach, precision.rarest, not marginals.posteriors, rows, spans,
        )  # fmt: skip
        if count >= 0:
            return rows[:count], spans[0, :count], spans[1, :count]
        if room + 1 > most_panels:
            raise TooManyStates
        room *= 8


def _level_information(marginals: DatedMarginals, loadings: Floats) -> float:
    """1 / the variance of the count's turn in the chi-square's level. A factor that all names follow blurs it."""
    unblurred = 0.25 * marginals.information(2)
    if marginals.posteriors or loadings.min() < 0.0 < loadings.max():
        return unblurred
    return 1.0 / (1.0 / unblurred + 2.0 * float(np.abs(loadings).min()) ** 2 / (1.0 + math.log(marginals.size)))


def counting_states(
    marginals: DatedMarginals, dof: float, loadings: Floats, residuals: Floats
) -> Iterator[DatedStates]:
    """The states of the factor and, with a finite `dof`, the chi-square. Each group has a loading and a residual."""
    residuals = np.maximum(residuals, SMALLEST_RESIDUAL)
    date_count = len(marginals.pd)
    if dof == math.inf:
        sets = iter([(np.arange(date_count), gaussian_thresholds(marginals, marginals.posteriors), 1.0)])
    else:
        sets = dated_t_thresholds(marginals, dof, _level_information(marginals, loadings))
    for dates, thresholds, share in sets:
        most_panels = share * date_count * marginals.most_states / NODES.size
        panels = _panels(marginals, thresholds.values, loadings, residuals, most_panels)
        for rows, states in panel_states(thresholds, loadings, residuals, panels):
            yield dates[rows].repeat(NODES.size), states
