"""One normal factor Z: a name defaults when loading x Z + residual x its own normal falls below its threshold."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.kernels.bulk_cdf import normal_tail
from xlcredit.kernels.elementary import exp, muladd
from xlcredit.kernels.jit import kernel
from xlcredit.kernels.lanes import LANES, fused, load, spread, store
from xlcredit.kernels.normal import NORM_PEAK, norm_ppf_array
from xlcredit.models.copulas.mixing.all_default_range import all_default_range
from xlcredit.models.copulas.mixing.counting import DatedMarginals
from xlcredit.models.copulas.mixing.panels import NODES, WEIGHTS, lay_panels, split_panels
from xlcredit.models.copulas.mixing.states import BLOCK_CELLS, Marginals, States

LARGEST_THRESHOLD = 36.0
_REACH = 7.3  # standard deviations, beyond which lies 1e-13
_PANEL = 7.0  # standard deviations that one panel resolves
_HUGE_PANEL = 4_000_000  # cells, from which one panel is a block, to save memory
_ALL_DEFAULT_PANELS = 6  # the fewest over the range in which all names default
# At correlation 1 a name keeps this much noise of its own. That moves no result by 1e-9, and orders ties at random.
SMALLEST_RESIDUAL = 1e-10


@dataclass(frozen=True, eq=False)
class Thresholds:
    """Sets of thresholds, a row for each node of an outer mixing variable, with that node's weights as in `States`."""

    weights: Floats
    values: Floats
    posteriors: Floats
    """Without rows where none are wanted."""


def gaussian_thresholds(marginals: Marginals | DatedMarginals, weigh: bool = True) -> Thresholds:
    """The Gaussian copula's one set for each date. Without `weigh` it has no posteriors."""
    pd, survival = np.atleast_2d(marginals.pd, marginals.survival)
    values = np.copysign(norm_ppf_array(np.minimum(pd, survival).ravel()).reshape(pd.shape), pd - survival)
    return Thresholds(np.ones(len(pd)), values, np.ones_like(pd) if weigh else pd[:0])


@kernel
def _fill(
    thresholds: Floats, shares: Floats, loadings: Floats, residuals: Floats, rows: Ints, lefts: Floats, offsets: Floats,
    weights: Floats, defaults: Floats, survivals: Floats, posteriors: Floats,
) -> None:  # fmt: skip
    for name in range(loadings.size):
        loading, inverse = loadings[name], 1.0 / residuals[name]
        default, survival = defaults[name], survivals[name]
        for panel in range(rows.size):
            # Measured from the panel's edge, so that a tiny residual does not magnify the rounding of the node.
            gap = muladd(-loading, lefts[panel], thresholds[rows[panel], name])
            distances = fused(spread(-loading), load(offsets, panel * LANES), spread(gap))
            store(default, panel * LANES, fused(distances, spread(inverse), spread(0.0)))
        if shares.size:
            posterior = posteriors[name]
            for panel in range(rows.size):
                scale = spread(shares[rows[panel], name] * inverse)
                store(posterior, panel * LANES, fused(scale, load(weights, panel * LANES), spread(0.0)))
            for node in range(weights.size):
                posterior[node] *= exp(-0.5 * default[node] * default[node])
        for node in range(weights.size):
            score = default[node]
            tail = normal_tail(score)[0]
            default[node] = tail if score < 0.0 else 1.0 - tail
            survival[node] = 1.0 - tail if score < 0.0 else tail


def _panels(
    marginals: Marginals, thresholds: Thresholds, loadings: Floats, residuals: Floats
) -> tuple[Ints, Floats, Floats]:
    """Panels over the factor, and over where it lies when each name defaults, fine around each name's turn."""
    slopes = np.copysign(np.maximum(np.abs(loadings), 1e-30), loadings)
    turns, turn_reach = thresholds.values / slopes, _REACH * residuals / np.abs(slopes)
    centres, reach = thresholds.values * loadings, _REACH * residuals
    begun, ended = turns - turn_reach, turns + turn_reach
    steps = _PANEL * residuals / (1.0 + (0.2 + 0.45 * marginals.log_size) * np.abs(loadings))
    if marginals.all_default:
        low, high = all_default_range(thresholds.values, loadings, residuals, marginals.counts)
        return split_panels(*lay_panels(low, high, begun, ended, steps), (high - low) / _ALL_DEFAULT_PANELS)
    # A rare default needs the factor's far tail: all but 1e-12 of its own probability lies within this radius.
    radius = np.sqrt(thresholds.values**2 + _REACH**2)
    farthest = np.copysign(np.minimum(radius, radius * np.abs(loadings) + reach), centres)
    matters = thresholds.posteriors > 1e-14
    low = farthest.min(axis=1, where=matters, initial=-_REACH)
    high = farthest.max(axis=1, where=matters, initial=_REACH)
    low = np.maximum(low, marginals.crowded_below(np.where(slopes > 0.0, begun, -np.inf)))
    if slopes.min() < 0.0:
        high = np.minimum(high, -marginals.crowded_below(np.where(slopes < 0.0, -ended, -np.inf)))
    starts = np.concatenate((np.minimum(begun, centres - reach), low[:, None]), axis=1)
    stops = np.concatenate((np.maximum(ended, centres + reach), high[:, None]), axis=1)
    return lay_panels(low, high, starts, stops, np.append(steps, _PANEL))


def factor_states(
    marginals: Marginals, thresholds: Thresholds, loadings: Floats, residuals: Floats
) -> Iterator[States]:
    """The states of the factor, for each set of thresholds. There is a loading and a residual for each group."""
    residuals = np.maximum(residuals, SMALLEST_RESIDUAL)
    panels = _panels(marginals, thresholds, loadings, residuals)
    return (states for _, states in panel_states(thresholds, loadings, residuals, panels))


def panel_states(
    thresholds: Thresholds, loadings: Floats, residuals: Floats, panels: tuple[Ints, Floats, Floats]
) -> Iterator[tuple[Ints, States]]:
    """Blocks of the states in these panels, each with its panels' rows of thresholds."""
    all_rows, all_lefts, all_widths = panels
    shares = thresholds.posteriors * np.exp(0.5 * thresholds.values[: len(thresholds.posteriors)] ** 2)
    cells = NODES.size * loadings.size
    block = max(BLOCK_CELLS // cells, 2) if cells < _HUGE_PANEL else 1
    for start in range(0, all_rows.size, block):
        part = slice(start, start + block)
        rows, lefts, widths = all_rows[part], all_lefts[part], all_widths[part]
        offsets = widths[:, None] * NODES
        weights = np.exp(-0.5 * (lefts[:, None] + offsets) ** 2) * (widths[:, None] * (NORM_PEAK * WEIGHTS))
        tables = (
            *np.empty((2, loadings.size, weights.size)),
            np.empty((loadings.size, weights.size * bool(shares.size))),
        )
        _fill(thresholds.values, shares, loadings, residuals, rows, lefts, offsets, weights.ravel(), *tables)
        yield rows, States((weights * thresholds.weights[rows, None]).ravel(), *tables)
