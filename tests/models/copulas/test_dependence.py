"""The dependence of n names: its rules, its draws, and its quadrature."""

import math

import numba
import numpy as np
import pytest
from scipy import stats
from sheet_cells import assert_error, col, grid, near, row

import udfs
import xlcredit
from xlcredit.kernels.random import Paths
from xlcredit.models.copulas.families import COPULAS
from xlcredit.models.copulas.mixing.states import Marginals
from xlcredit.spec import Vector

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

THETAS = {"clayton": (1e-12, 2, 500), "gumbel": (1 + 1e-12, 1.8, 500), "frank": (1e-12, 5, 500, -5, -500)}
THETAS["joe"] = THETAS["gumbel"]
CASES = [
    *((form + name, theta, None) for name in THETAS for theta in THETAS[name] for form in ("", "survival ")),
    *(("gaussian", rho, None) for rho in (-1, -0.6, 0, 0.3, 0.999, 1)),
    *(("t", rho, dof) for rho in (-0.6, 0, 0.9, 1 - 1e-9, 1) for dof in (1e-3, 0.5, 4.5, 1e9)),
]
MATRIX = [[1, 0.5, -0.3], [0.5, 1, 0.2], [-0.3, 0.2, 1]]


def pair(copula, param, dof):
    return COPULAS[copula].dependence(Vector(argument="param", values=np.array([float(param)])), dof, 2)


def assert_share(hits, chance):
    assert hits.mean() == near(chance, abs=4.5 * math.sqrt(chance * (1 - chance) / hits.size) + 2 / hits.size)


def assert_correlations(draws, expected):
    """Sheppard's formula for the orthant holds at any dof."""
    for i, j in zip(*np.triu_indices(len(expected), 1), strict=True):
        assert_share((draws[:, i] <= 0.5) & (draws[:, j] <= 0.5), 0.25 + math.asin(expected[i][j]) / (2 * math.pi))


@pytest.mark.parametrize(("copula", "param", "dof"), CASES)
def test_draws_follow_the_pair_formulas(copula, param, dof):
    u, v = draws = pair(copula, param, dof).uniforms(Paths(5, 0, 20_000))
    assert ((draws > 0) & (draws < 1)).all()
    for a, b in [(0.03, 0.03), (0.5, 0.5), (0.3, 0.8), (0.97, 0.97), (0.2, 1), (1, 0.7)]:
        assert_share((u <= a) & (v <= b), xlcredit.copula_cdf(a, b, param, copula, dof))
    if 0 < abs(param) != 1 and (dof or 1) > 0.1:  # Rosenblatt's transform also sees a very narrow ridge
        assert stats.kstest(xlcredit.copula_h(u, v, param, copula, dof), "uniform").pvalue > 1e-4


@pytest.mark.parametrize(("copula", "param", "dof"), CASES)
@pytest.mark.parametrize("pd", [(0.02, 0.3), (1e-9, 3e-9), (1e-16, 1e-15), (0.6, 0.999)])
def test_states_give_back_the_margins_and_the_pair_formulas(copula, param, dof, pd):
    pd = np.array(pd)
    blocks = list(pair(copula, param, dof).states(Marginals(np.arange(2), np.ones(2, int), pd, 1 - pd, 2)))
    weights, defaults, survivals, posteriors = map(np.hstack, zip(*(vars(s).values() for s in blocks), strict=True))
    assert defaults @ weights == near(pd, rel=1e-8)
    assert survivals @ weights == near(1 - pd, rel=1e-8)
    assert posteriors.sum(axis=1) == near([1, 1], rel=1e-9)
    assert defaults.prod(axis=0) @ weights == near(
        xlcredit.copula_cdf(*pd, param, copula, dof), rel=1e-7, abs=1e-11 * pd[0]
    )
    if dof != 1e-3:  # where the quantiles overflow, the pair formula has no answer
        assert posteriors[1] @ defaults[0] == near(xlcredit.copula_h(*pd, param, copula, dof), abs=1e-8)


@pytest.mark.parametrize("copula", ["gaussian", "t"])
def test_each_form_of_param(copula):
    def draws(param, columns=None):
        return np.array(udfs.XC_COPULA_SAMPLE(20_000.0, param, copula, 3.5, columns))

    own, loadings = [0.8, 0.25, 0], [0.9, -1, 0.5]
    assert_correlations(draws(col(own)), np.sqrt(np.outer(own, own)))
    assert_correlations(draws(row(["Loading", *loadings])), np.outer(loadings, loadings))
    assert_correlations(draws(col(["loading", -0.6]), 3.0), np.full((3, 3), 0.36))
    assert_correlations(draws(grid(MATRIX)), MATRIX)
    assert_correlations(draws(-0.3, 4.0), np.full((4, 4), -0.3))


def test_singular_correlations_hold_on_every_path():
    assert stats.norm.ppf(xlcredit.copula_sample(99, -1 / 3, columns=4)).sum(axis=1) == near(0, abs=1e-7)
    angles = np.array([0, 0, math.pi, 0.4, 2.0, 2.5])
    normals = stats.norm.ppf(xlcredit.copula_sample(99, np.cos(angles[:, None] - angles)))
    sine = (normals[:, 4] - math.cos(2) * normals[:, 0]) / math.sin(2)
    assert normals == near(np.outer(normals[:, 0], np.cos(angles)) + np.outer(sine, np.sin(angles)), abs=1e-9)


def test_a_large_matrix_is_reproduced():
    matrix = np.corrcoef(np.random.default_rng(1).normal(size=(23, 15)))  # of rank 14
    normals = stats.norm.ppf(xlcredit.copula_sample(20_000, matrix))
    assert np.cov(normals.T) == near(matrix, abs=0.045)


@pytest.mark.parametrize(("copula", "param"), [("t", 0.4), ("joe", 2.0)])
def test_digits_depend_on_the_seed_alone(copula, param):
    draws = xlcredit.copula_sample(9000, param, copula, 4, 10)
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        assert (xlcredit.copula_sample(9000, param, copula, 4, 10, 1) == draws).all()
    finally:
        numba.set_num_threads(threads)
    assert (xlcredit.copula_sample(7, param, copula, 4, 3) == draws[:7, :3]).all()
    assert (xlcredit.copula_sample(7, param, copula, 4, 3, 2) != draws[:7, :3]).all()


def test_labels_in_labels_out():
    assert udfs.XC_COPULA_SAMPLE(2.0, grid([["A", 0.2], ["B", 0.4]]))[0] == ["A", "B"]
    assert udfs.XC_COPULA_SAMPLE(2.0, grid([["", "A", "B"], ["A", 1, 0.4], ["B", 0.4, 1]]))[0] == ["A", "B"]
    assert np.array(udfs.XC_COPULA_SAMPLE(2.0, col(["loading", 0.2, 0.4])), dtype=float).shape == (2, 2)


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ((5.0, grid([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]])), "#NUM!", ["-0.8", "XC_CORR_REPAIR"]),
        ((5.0, grid([[1, 0.2], [0.2, 0.9]])), "#NUM!", ["row 2, column 2", "diagonal", "0.9"]),
        ((5.0, grid([[1, 1.2], [1.2, 1]])), "#NUM!", ["param", "1.2"]),
        ((5.0, 30.0), "#NUM!", ["param", "30%"]),
        ((5.0, -0.6, None, None, 3.0), "#NUM!", ["param", "-0.5"]),
        ((5.0, col([0.9, -0.6])), "#NUM!", ["row 2", "-0.6", "loading"]),
        ((5.0, col(["loading", 0.9, -1.5])), "#NUM!", ["param", "-1.5"]),
        ((5.0, -4.0, "frank", None, 3.0), "#NUM!", ["param", "pair"]),
        ((5.0, 0.5, "gumbel"), "#NUM!", ["param", "0.5"]),
        ((5.0, 1e6, "clayton"), "#NUM!", ["param", "10,000"]),
        ((5.0, col([2, 3]), "clayton"), "#VALUE!", ["param", "one number"]),
        ((5.0, col(["loading", 0.5]), "clayton"), "#VALUE!", ["param", "loadings"]),
        ((5.0, grid(MATRIX), None, None, 4.0), "#VALUE!", ["columns"]),
        ((5.0, 0.3, "t"), "#N/A", ["dof"]),
        ((1e7, 0.3, None, None, 3.0), "#NUM!", ["rows", "6,666,666"]),
    ],
)
def test_refusals(arguments, code, words):
    assert_error(udfs.XC_COPULA_SAMPLE(*arguments), code, *words)
