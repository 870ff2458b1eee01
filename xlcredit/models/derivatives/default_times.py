"""Simulated default times."""

from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.kernels.elementary import log1p
from xlcredit.kernels.jit import kernel
from xlcredit.models.copulas.arguments import OneCopula, OneDof
from xlcredit.models.copulas.dependence import MAX_NAMES, NamesParam
from xlcredit.models.derivatives.curves import Hazards, hazard_curves
from xlcredit.spec import MAX_CELLS, NON_NEGATIVE, AsNumber, Labelled, Seed, require, whole, worksheet_function

NEVER = 1e9
_TILE = 8  # paths copied together, so that each line of the cache is read once


@kernel
def _fill_times(uniforms: Floats, starts: Floats, rates: Floats, totals: Floats, out: Floats) -> None:
    """Turn a row of uniforms per name into times, in place, and copy them to a column per name."""
    levels = np.empty(uniforms.shape[1])
    for name in range(len(uniforms)):
        row = uniforms[name]
        for path in range(row.size):
            levels[path] = -log1p(-row[path])
        for tenor in range(starts.size):
            start, total, wait = starts[tenor], totals[name, tenor], 1.0 / rates[name, tenor]
            for path in range(row.size):
                time = min(start + (levels[path] - total) * wait, NEVER)
                row[path] = time if levels[path] > total else row[path]
    whole = len(out) // _TILE * _TILE
    for first in range(0, whole, _TILE):
        for name in range(out.shape[1]):
            for step in range(_TILE):
                out[np.uint64(first + step), name] = uniforms[name, np.uint64(first + step)]
    for path in range(whole, len(out)):
        for name in range(out.shape[1]):
            out[path, name] = uniforms[name, path]


@worksheet_function(result=NON_NEGATIVE)
def default_times(
    rows: Annotated[int, AsNumber(whole(1, MAX_CELLS))],
    hazards: Hazards,
    param: NamesParam,
    copula: OneCopula,
    dof: OneDof,
    seed: Seed,
) -> Labelled:
    """Simulated default times in years, a row per path and a column per name. Never is 1e9.

    These are the paths that the other functions simulate under the same seed. More rows leave the earlier rows as they
    were. The names' labels become a header.

    Args:
        rows: The number of paths.

    Formula: The time at which the name's cumulative default probability reaches its uniform from XC_COPULA_SAMPLE.
    Source: Mashal, Naldi and Zeevi, Extreme events and multi-name credit derivatives.
    Limits: 20,000,000 cells, 10,000 names (2,000 with a matrix), 200 tenors, and theta up to 10,000.
    Example: =XC_DEFAULT_TIMES(100, {0.01;0.02;0.03}, 0.3, "t", 4)
    """
    size = len(hazards)
    hazards.require_at_most(MAX_NAMES, "names")
    require(rows * size <= MAX_CELLS, "rows", f"must be at most {MAX_CELLS // size:,} with {size:,} names")
    curves, times = hazard_curves(hazards), np.empty((rows, size))
    rates = curves.rates + 0.0  # a rate of -0 would wait for minus infinity

    def keep(start: int, uniforms: Floats) -> None:
        _fill_times(uniforms, curves.starts, rates, curves.totals, times[start : start + uniforms.shape[1]])

    copula.dependence(param, dof, size).simulate(rows, seed, keep)
    return Labelled(times, header=hazards.labels or param.labels)
