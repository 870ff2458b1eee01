"""CreditMetrics: the value of bonds whose ratings migrate together."""

import math
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.models.copulas.arguments import OneCopula, OneDof
from xlcredit.models.copulas.dependence import NamesParam
from xlcredit.models.copulas.dependence.base import MAX_DRAWS
from xlcredit.models.correlation.end_states import EndStates
from xlcredit.models.correlation.transitions import TransitionRows, read_transitions
from xlcredit.models.portfolio.arguments import MAX_EXPOSURE
from xlcredit.models.portfolio.bonds import MAX_OUTCOMES, Bonds
from xlcredit.models.portfolio.measures import Distribution, Levels, read_levels, tail_columns
from xlcredit.models.portfolio.simulation import MAX_PATHS
from xlcredit.spec import (
    NON_NEGATIVE,
    PROBABILITY,
    REAL,
    VALUE,
    AsData,
    AsNames,
    AsOptions,
    Data,
    Item,
    Names,
    SimulationOptions,
    Table,
    invalid,
    require,
    show,
    warn,
    worksheet_function,
)
from xlcredit.spec.memory import remembered


def _by_state(values: Data, states: EndStates | None, count: int) -> Floats:
    """The values in the order of the matrix's states."""
    if values.values.shape[1] != count:
        wanted = f"a row per bond and a column for each of the {count} end states of matrix, default last"
        raise invalid("values", f"must have {wanted}; got {values.values.shape[1]} columns", VALUE)
    if values.header is None or states is None:
        return values.values
    places = [states.position(label) for label in values.header]
    if set(places) == set(range(count)):
        return np.ascontiguousarray(values.values[:, [places.index(state) for state in range(count)]])
    for column, place in enumerate(places):
        if place not in (None, column):
            where = f"{show(values.header[column])} in column {column + 1}"
            raise invalid("values", f"has {where}, unlike matrix, and their other labels do not match", VALUE)
    return values.values


def _refuse_reversed(worth: Floats, values: Data, states: EndStates | None) -> None:
    """Losses in place of values, or the states in reverse. Short positions show themselves by sign or by a header."""
    if (worth[:, -1] > worth[:, 0]).all() and (worth >= 0.0).all():
        problem = "is higher in default than in the best state for every bond"
        if values.header is None or states is None or states.position(values.header[0]) is None:
            fix = "give values, best state first, or head them with the labels of matrix"
            raise invalid("values", problem, VALUE, fix=fix)
        warn(f"{problem}, as for bought protection", about="values")


@remembered
def _solve(
    bonds: Bonds, levels: Floats, simulated: bool, options: SimulationOptions
) -> tuple[float, Distribution, dict[str, Floats]]:
    deviation = math.sqrt(bonds.variance())
    if not simulated:
        distribution, sample = bonds.exact(), None
    elif not bonds.losses[bonds.transitions[bonds.ratings] > 0.0].any():
        distribution, sample = Distribution(np.zeros(1), np.ones(1)), None
    else:
        distribution, sample = bonds.simulated(levels, options.paths, options.seed)
    return deviation, distribution, tail_columns(distribution, levels, sample)


@worksheet_function(
    columns={
        "level": PROBABILITY, "mean": REAL, "std_dev": NON_NEGATIVE, "var": REAL, "es": REAL, "var_error": NON_NEGATIVE,
        "es_error": NON_NEGATIVE,
    },
    parts={"distribution": PROBABILITY},
)  # fmt: skip
def creditmetrics(
    ratings: Annotated[Names, AsNames(group="names")],
    values: Annotated[Data, AsData(group="names", gaps="refuse")],
    matrix: TransitionRows,
    param: NamesParam,
    copula: OneCopula,
    dof: OneDof,
    levels: Levels,
    item: Item,
    options: Annotated[SimulationOptions, AsOptions()],
) -> Table:
    """The mean and risk of a bond portfolio's value after one period of rating migration.

    var and es are losses from the mean, as are the losses in the part distribution. They are exact for one or two
    bonds, and under one factor or an Archimedean family for up to 40,000 joint outcomes (five bonds of eight states).
    Otherwise they are simulated with importance sampling, as in XC_LOSS, and var_error and es_error are standard
    errors. mean and std_dev are always exact.

    Args:
        ratings: Each bond's rating today: a label of matrix, or a position in it from 1.
        values: A row per bond and a column per end state: its value at the horizon, best state first and default last.
        options: Settings such as "paths=200000; seed=7".

    Formula: A bond ends in the state whose slice of probability holds its uniform; low uniforms are the worst states.
        The variance is the sum of the copula's covariances over all pairs of thresholds.
        values and matrix are matched by label if they have the same ones.
    Source: Gupton, Finger and Bhatia (1997), CreditMetrics Technical Document.
    Limits: Each row is an obligor of its own, so add up the bonds of one issuer. Values in default are fixed. Up to
        10,000,000 paths, 2e9 bonds x paths, and 2,000 bonds with a matrix. Simulation needs a dof of at least 0.1.
        With a correlation matrix, std_dev takes (states - 1)^2 copula values for each different pair of ratings and
        correlation: at most 100 million for gaussian, and 10 million for t. With a correlation per bond it takes states
        - 1 thresholds for each different rating and correlation: at most 2 million for gaussian, and 500,000 for t.
    Example: =XC_CREDITMETRICS({1;2}, {105,100,50;108,103,45}, {0.9,0.08,0.02;0.1,0.8,0.1}, 0.3)
    """
    chosen, transitions = read_levels(levels), read_transitions(matrix)
    transitions.require_best_first("matrix")
    count = len(transitions.probabilities)
    rows = ratings.positions(transitions.states, count, "matrix")
    require(np.abs(values.values) <= MAX_EXPOSURE, "values", f"must be at most {MAX_EXPOSURE:g} in size")
    worth = _by_state(values, transitions.end_states, count)
    _refuse_reversed(worth, values, transitions.end_states)
    gains = worth - worth[:, :1]  # so that a bond of one value in every state has no risk, not even by rounding
    mean_gains = (transitions.probabilities[rows] * gains).sum(axis=1, keepdims=True)
    dependence = copula.dependence(param, dof, len(worth))
    bonds = Bonds(transitions.probabilities, rows, mean_gains - gains, dependence, copula, dof)
    if options.method == "exact" and not bonds.has_exact_method:
        needs = f"at most two bonds, or one factor and at most {MAX_OUTCOMES:,} joint outcomes"
        raise invalid("options", f"has method=exact, which needs {needs}; leave method out to simulate", VALUE)
    simulated = options.method == "simulate" or not bonds.has_exact_method
    if simulated:
        most = min(MAX_DRAWS // dependence.path_cost, MAX_PATHS)
        require(options.paths <= most, "paths", f"must be at most {most:,} for these {len(worth):,} bonds")
    deviation, distribution, columns = _solve(bonds, chosen, simulated, options)
    moments = {"mean": float((worth[:, :1] + mean_gains).sum()), "std_dev": deviation}
    return Table(columns | moments, parts={"distribution": distribution.as_part})
