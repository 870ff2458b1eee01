"""Draws from a copula."""

from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.models.copulas.arguments import OneCopula, OneDof
from xlcredit.models.copulas.dependence import MAX_NAMES, NamesParam
from xlcredit.spec import (
    MAX_CELLS,
    PROBABILITY,
    VALUE,
    AsNumber,
    Default,
    Labelled,
    Seed,
    Vector,
    invalid,
    require,
    whole,
    worksheet_function,
)


@worksheet_function(result=PROBABILITY)
def copula_sample(
    rows: Annotated[int, AsNumber(whole(1, MAX_CELLS))],
    param: NamesParam,
    copula: OneCopula,
    dof: OneDof,
    columns: Annotated[int | None, AsNumber(whole(1, MAX_NAMES)), Default(None)],
    seed: Seed,
) -> Labelled:
    """Random uniforms from a copula, a row per draw and a column per name.

    They lie strictly between 0 and 1. More rows leave the earlier rows as they were. Labels on param become a header.

    Args:
        rows: The number of draws.
        columns: The number of names; by default 2, or the size of param.

    Formula: Gaussian and t: the distribution function of correlated normals, for t divided by the root of a shared
        chi-square over dof. Archimedean: the inverse generator of an exponential over a shared frailty.
    Source: Marshall and Olkin (1988), Journal of the American Statistical Association 83.
    Limits: 20,000,000 cells, 10,000 columns (2,000 with a matrix), and theta up to 10,000.
    Example: =XC_COPULA_SAMPLE(1000, 1.85, "gumbel")
    """
    single = isinstance(param, Vector) and len(param) == 1
    size = (columns or 2) if single else len(param)
    if columns not in (None, size):
        raise invalid("columns", f"must be {size:,}, the size of param, or be left out; got {columns:,}", VALUE)
    if size > MAX_NAMES:
        raise invalid("param", f"may have at most {MAX_NAMES:,} names; got {size:,}")
    require(rows * size <= MAX_CELLS, "rows", f"must be at most {MAX_CELLS // size:,} with {size:,} columns")
    dependence = copula.dependence(param, dof, size)
    sample = np.empty((rows, size))

    def keep(start: int, uniforms: Floats) -> None:
        sample[start : start + uniforms.shape[1]] = uniforms.T

    dependence.simulate(rows, seed, keep)
    return Labelled(sample, header=param.labels if len(param) == size else None)
