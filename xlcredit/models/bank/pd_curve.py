"""Cumulative default probabilities by grade, from a transition matrix and a path of the cycle."""

from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.kernels.blas import one_blas_thread
from xlcredit.models.bank.cycle import pd_given
from xlcredit.models.correlation.horizons import cumulative_pds
from xlcredit.models.correlation.transitions import TransitionRows, read_transitions
from xlcredit.spec import (
    NA,
    PROBABILITY,
    REAL,
    YEARS,
    AsNumber,
    AsVector,
    Default,
    Item,
    Labelled,
    Table,
    Vector,
    blank_where,
    invalid,
    require,
    worksheet_function,
)
from xlcredit.text.tenors import tenor_label

MAX_HORIZONS, MAX_SCENARIO_YEARS = 1_200, 100


def _shifted(matrix: Floats, rho: float, z: float) -> Floats:
    """A year's matrix, given its factor. Default is absorbing."""
    or_worse = np.minimum(np.cumsum(matrix[:-1, :0:-1], axis=1), 1.0)[:, ::-1]
    or_worse[np.cumsum(matrix[:-1, :-1], axis=1) == 0.0] = 1.0  # so that rounding opens no move that the matrix lacks
    grades = -np.diff(pd_given(or_worse, np.sqrt(rho) * z, rho), prepend=1.0, append=0.0)
    return np.vstack((np.maximum(grades, 0.0), np.eye(len(matrix))[-1]))


@one_blas_thread()
def _cumulative(matrix: Floats, horizons: Floats, rho: float, path: Floats) -> Floats:
    pds = np.empty((len(matrix) - 1, horizons.size))
    reached = np.eye(len(matrix))[:-1]  # each grade's distribution at the start of the year
    for year, z in enumerate(path[: int(np.ceil(horizons[-1]))].tolist()):
        shifted, inside = _shifted(matrix, rho, z), (year < horizons) & (horizons <= year + 1)
        pds[:, inside] = reached[:, -1:] + reached[:, :-1] @ cumulative_pds(shifted, horizons[inside] - year)
        reached = reached @ shifted
    later = horizons > path.size
    pds[:, later] = reached[:, -1:] + reached[:, :-1] @ cumulative_pds(matrix, horizons[later] - path.size)
    return np.minimum(np.maximum.accumulate(pds, axis=1), 1.0)  # of rounding


@worksheet_function(result=PROBABILITY, parts={"marginal": PROBABILITY, "conditional": PROBABILITY})
def pd_curve(
    matrix: TransitionRows,
    horizons: Annotated[Vector, AsVector(YEARS)],
    z: Annotated[Vector | None, AsVector(REAL), Default(None)],
    rho: Annotated[float | None, AsNumber(PROBABILITY), Default(None)],
    item: Item,
) -> Table:
    """Each grade's cumulative default probability, under a header of tenors, as XC_ECL takes it.

    The part marginal is the rise from the horizon before. The part conditional is that, given survival until then,
    and is empty once nobody survives.

    Args:
        horizons: Rising times, in years or as tenors.
        z: The cycle's factor in each of the first years; a negative one is a bad year. Later years use the matrix as
            given. z = 0 is the median year, which is milder than that average.
        rho: The asset correlation. It is needed with z.

    Formula: The default column of the product of the yearly matrices. In a year with a z, each row's chance of a grade
        or worse goes through XC_PD_PIT. A part of a year splits that year's matrix, as in XC_MIGRATION.
    Source: Markov chains, and the one-factor Gaussian model.
    Limits: The matrix is of one year. 200 states, 1,200 horizons and 100 years of z. A default counts even if it cures.
    Example: =XC_PD_CURVE({0.9,0.08,0.02;0.1,0.8,0.1}, {1,2,5}, {-2,-1}, 0.12)
    """
    horizons.require_at_most(MAX_HORIZONS, "horizons")
    require(np.diff(horizons.values, prepend=0.0) > 0.0, "horizons", "must rise")
    path = np.empty(0) if z is None else z.values
    require(path.size <= MAX_SCENARIO_YEARS, "z", f"may hold at most {MAX_SCENARIO_YEARS} years")
    if z is not None and rho is None:
        raise invalid("rho", "is blank, and must be given with z", NA)
    transitions = read_transitions(matrix)
    transitions.require_default("matrix")
    if z is not None:
        transitions.require_best_first("matrix")
    pds = _cumulative(transitions.probabilities, horizons.values, rho or 0.0, path)
    grades = transitions.states and transitions.states[:-1]
    tenors = tuple(map(tenor_label, horizons.values.tolist()))
    before = np.column_stack((np.zeros(len(pds)), pds[:, :-1]))

    def conditional() -> Labelled:
        return Labelled(blank_where(np.minimum((pds - before) / (1.0 - before), 1.0), before == 1.0), grades, tenors)

    parts = {"marginal": lambda: Labelled(pds - before, grades, tenors), "conditional": conditional}
    return Table({}, None, parts, lambda: Labelled(pds, grades, tenors))
