"""XC_FTD against closed forms, inclusion-exclusion, brute-force quadrature and its own simulation."""

import itertools
import math
import re

import numpy as np
import pytest
from mpmath import mp, mpf
from scipy import integrate, special, stats
from sheet_cells import assert_error, col, grid, near

import udfs
import xlcredit
from xlcredit.spec import CreditWarning

HAZARDS = [0.005, 0.01, 0.02, 0.04, 0.08]
RECOVERIES = [0.9, 0.1, 0.5, 0.0, 0.7]
MATRIX = [[1, 0.5, -0.3], [0.5, 1, 0.2], [-0.3, 0.2, 1]]
GENERATORS = {  # phi and its inverse, from Nelsen (2006), An Introduction to Copulas, table 4.1
    "clayton": (lambda u, k: u**-k - 1, lambda s, k: (1 + s) ** (-1 / k)),
    "gumbel": (lambda u, k: (-mp.log(u)) ** k, lambda s, k: mp.exp(-(s ** (1 / k)))),
    "frank": (
        lambda u, k: -mp.log(mp.expm1(-k * u) / mp.expm1(-k)),
        lambda s, k: -mp.log1p(mp.exp(-s) * mp.expm1(-k)) / k,
    ),
    "joe": (lambda u, k: -mp.log1p(-((1 - u) ** k)), lambda s, k: 1 - (-mp.expm1(-s)) ** (1 / k)),
}


def exponential(hazard, years, rate):
    """The value of 1 paid at an exponential time."""
    return -hazard / (hazard + rate) * math.expm1(-(hazard + rate) * years)


def by_parts(any_default, maturity, rate):
    """The value from the distribution function of the first default, as in Melchiori (2003)."""
    area = integrate.quad(lambda t: math.exp(-rate * t) * any_default(t), 0, maturity, epsrel=1e-9, epsabs=0)[0]
    return math.exp(-rate * maturity) * any_default(maturity) + rate * area


def assert_simulation_agrees(exact, *arguments, **options):
    with pytest.warns(CreditWarning, match="standard error") as caught:
        value = xlcredit.ftd(*arguments, paths=40_000, **options)
    assert value == near(exact, abs=4 * float(re.findall(r"\S+$", str(caught[-1].message))[0]) + 1e-9)


@pytest.mark.parametrize(
    ("param", "copula", "price"),
    [
        (0, "gaussian", 0.3007922426),
        (1, "gaussian", 0.1648399770),
        (0.629, "gaussian", 0.2486525720),
        (1.84623, "gumbel", 0.2553736381),
        (1.84623, "survival gumbel", 0.2300331933),
    ],
)
def test_melchioris_example(param, copula, price):
    """Melchiori (2003): two names at 10%, for two years at 10%, by quadrature of the copula's diagonal."""
    assert xlcredit.ftd([0.1, 0.1], 2, 0.1, param, copula) == near(price, rel=1e-8)


@pytest.mark.parametrize("name", GENERATORS)
@pytest.mark.parametrize("excess", [1e-9, 0.7, 20, 499])
@pytest.mark.parametrize(
    ("hazards", "years"), [([1e-8, 2e-8, 2.1e-8], 0.01), ([0.3, 0.301, 0.01], 5), ([5, 4, 1e-8], 3)]
)
def test_archimedean_by_inclusion_exclusion(name, excess, hazards, years):
    theta, (phi, psi) = excess + (name in ("gumbel", "joe")), GENERATORS[name]
    with mp.workdps(300):
        k, survivals = mpf(theta), [mp.exp(-mpf(h) * years) for h in hazards]
        terms = [phi(1 - s, k) for s in survivals]
        plain = -sum((-1) ** n * psi(sum(some), k) for n in (1, 2, 3) for some in itertools.combinations(terms, n))
        survival = 1 - psi(sum(phi(s, k) for s in survivals), k)
    assert udfs.XC_FTD(col(hazards), years, 0.0, theta, name) == near(float(plain), rel=1e-7)
    assert udfs.XC_FTD(col(hazards), years, 0.0, theta, "survival " + name) == near(float(survival), rel=1e-7)


@pytest.mark.parametrize("name", GENERATORS)
def test_many_alike_names_by_inclusion_exclusion(name):
    phi, psi = GENERATORS[name]
    with mp.workdps(80):
        term = phi(-mp.expm1(mpf("-0.01")), mpf(3))
        expected = -sum((-1) ** n * mp.binomial(125, n) * psi(n * term, mpf(3)) for n in range(1, 126))
    assert xlcredit.ftd(0.002, 5, 0, 3, name, names=125) == near(float(expected), rel=1e-7)


@pytest.mark.parametrize("dof", [None, 0.5, 4.0, 60.0])
@pytest.mark.parametrize(("copies", "scale"), [(1, 1.0), (25, 0.05), (400, 1e-5)])
def test_one_factor_by_a_dense_grid(dof, copies, scale):
    loadings, hazards = np.array([0.9, -0.6, 0.0, 0.4, 0.8]), scale * np.array(HAZARDS)
    pds, z = -np.expm1(-5 * hazards), np.arange(-10, 10, 0.08)[:, None]

    def any_default(thresholds):
        log_none = copies * special.log_ndtr((loadings * z - thresholds) / np.sqrt(1 - loadings**2)).sum(axis=1)
        return -0.08 * stats.norm.pdf(z[:, 0]) @ np.expm1(log_none)

    if dof is None:
        expected = any_default(stats.norm.ppf(pds))
    else:
        step, limits = 0.2 / math.sqrt(1 + dof / 4), stats.chi2.ppf([1e-10 * pds.max(), 1 - 1e-13], dof)
        squares, quantiles = np.exp(np.arange(*np.log(limits), step)), stats.t.ppf(pds, dof)
        chances = [any_default(quantiles * math.sqrt(square / dof)) for square in squares]
        expected = step * (squares * stats.chi2.pdf(squares, dof)) @ chances
    param = col(["loading", *np.repeat(loadings, copies)])
    value = udfs.XC_FTD(col(np.repeat(hazards, copies)), 5.0, 0.0, param, "t" if dof else None, dof)
    assert value == near(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("param", "copula", "dof"),
    [(-1, "gaussian", None), (-0.9, "t", 0.5), (1 - 1e-9, "t", 1e9), (0.999, "gaussian", None), (-8, "frank", None)],
)
@pytest.mark.parametrize(("hazards", "years", "rate"), [([0.03, 0.031], 100, -0.05), ([1e-8, 3e-8], 0.01, 0.5)])
def test_pairs_by_their_joint_default(param, copula, dof, hazards, years, rate):
    def any_default(t):
        pds = -np.expm1(-t * np.array(hazards))
        return pds.sum() - xlcredit.joint_pd(*pds, param, copula, dof)

    assert xlcredit.ftd(hazards, years, rate, param, copula, dof) == near(by_parts(any_default, years, rate), rel=5e-7)


def test_each_name_brings_its_own_recovery():
    hazards, losses = np.array(HAZARDS), 1 - np.array(RECOVERIES)
    for theta in (1, 2.5, 500):  # survival Gumbel: exponential at the theta-norm, and name i first in ratio h_i^theta
        powers = (hazards / 0.08) ** theta
        expected = losses @ powers / powers.sum() * exponential(0.08 * powers.sum() ** (1 / theta), 5, 0.03)
        assert xlcredit.ftd(HAZARDS, 5, 0.03, theta, "survival gumbel", recovery=RECOVERIES) == near(expected, rel=1e-7)


@pytest.mark.parametrize("copula", ["gaussian", "t"])
def test_names_that_default_together_are_ordered_at_random(copula):
    arguments = ([0.08, 0.01, 0.08, 0.08], 5, 0.03, 1, copula, 3, [0.1, 0, 0.2, 0.9])
    expected = 0.6 * exponential(0.08, 5, 0.03)
    assert xlcredit.ftd(*arguments) == near(expected, rel=1e-7)
    assert_simulation_agrees(expected, *arguments, method="simulate")
    assert_simulation_agrees(expected, *arguments[:3], np.ones((4, 4)), *arguments[4:])


@pytest.mark.parametrize("copula", ["gaussian", "t"])
def test_curves_that_cross_at_correlation_one(copula):
    # The first leads until both integrate to 0.12 at 3 years, and the second from there on.
    hazards = grid([["1Y", "5Y"], [0.1, 0.01], [0, 0.06]])
    first = exponential(0.1, 1, 0.03) + math.exp(-0.13) * exponential(0.01, 2, 0.03)
    expected = 0.9 * first + 0.3 * math.exp(-0.21) * exponential(0.06, 4, 0.03)
    assert udfs.XC_FTD(hazards, 7.0, 0.03, 1.0, copula, 2.0, col([0.1, 0.7])) == near(expected, rel=2e-7)


def test_piecewise_hazards_and_zero_rates():
    # Forwards are -1% to 2 years and 5% after; the hazards add up to 0, 0.3, 0 and then 0.07.
    hazards = grid([["6M", "1Y", "3Y", "4Y"], [0, 0.1, 0, 0.07], [0, 0.2, 0, 0]])
    rate = grid([[2, -0.01], [4, 0.02]])
    expected = math.exp(0.005) * exponential(0.3, 0.5, -0.01) + math.exp(-0.18) * exponential(0.07, 3, 0.05)
    assert udfs.XC_FTD(hazards, 6.0, rate, 0.0) == near(expected, rel=1e-8)
    simulated = udfs.XC_FTD(hazards, 6.0, rate, 0.0, None, None, None, "method=simulate")
    assert simulated == near(expected, abs=4 * 0.5 / math.sqrt(100_000))


@pytest.mark.parametrize(("years", "frequency"), [(4.3, 1), (5, 4), (0.1, 2)])
def test_settlement_at_the_end_of_the_period(years, frequency):
    dates = np.append(0, np.arange(years, 1e-9, -1 / frequency)[::-1])
    expected = -np.diff(np.exp(-0.1 * dates)) @ np.exp(-0.2 * dates[1:])
    arguments, options = (0.05, years, 0.2, 2, "survival gumbel"), {"names": 4, "frequency": frequency}
    assert xlcredit.ftd(*arguments, settle="period", **options) == near(expected, rel=1e-8)
    assert_simulation_agrees(expected, *arguments, settle="period", method="simulate", **options)
    unmoved = xlcredit.ftd(*arguments, accrual=False, coupon=0.05, **options)
    assert unmoved == near(exponential(0.1, years, 0.2), rel=1e-8)


@pytest.mark.parametrize(
    ("hazard", "years", "rate"), [(100, 1000, 0.03), (5, 100, -0.1), (1e-8, 1000, 1), (0.02, 1e-9, 0.03), (0, 5, 0.03)]
)
def test_the_ends_of_the_ranges(hazard, years, rate):
    value = udfs.XC_FTD(col([hazard, 0, hazard]), float(years), f"{rate:.0%}", 2.0, "survival gumbel")
    assert value == near(exponential(math.sqrt(2) * hazard, years, rate), rel=1e-7)


@pytest.mark.parametrize(
    ("param", "copula"),
    [(0.5, "gaussian"), ([0.9, 1, 0, 0.3, 1], "t"), (2, "clayton"), (2, "gumbel"), (6, "frank"), (3, "survival joe")],
)
def test_exact_against_simulated(param, copula):
    arguments = (HAZARDS, 8, 0.03, param, copula, 1.5, RECOVERIES)
    assert_simulation_agrees(xlcredit.ftd(*arguments), *arguments, method="simulate")


def test_a_matrix_is_simulated_and_a_pair_is_not():
    loadings = np.array([0.2, -0.4, 0.5, 0.7, 0.9])
    matrix = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    assert_simulation_agrees(
        udfs.XC_FTD(col(HAZARDS), 5.0, 0.03, col(["loading", *loadings])), HAZARDS, 5, 0.03, matrix
    )
    assert xlcredit.ftd([0.1, 0.2], 5, 0.03, matrix[:2, :2]) == near(
        xlcredit.ftd([0.1, 0.2], 5, 0.03, -0.08), rel=1e-12
    )


def test_the_standard_error_is_that_of_a_proportion():
    with pytest.warns(CreditWarning, match="standard error") as caught:
        share = xlcredit.ftd(HAZARDS, 5, 0, -0.2, paths=10_000)
    assert str(caught[0].message).endswith(f"{math.sqrt(share * (1 - share) / 9999):.3g}")


def test_a_hazard_that_looks_like_a_percentage_warns():
    with pytest.warns(CreditWarning, match="for 3% enter 0.03"):
        xlcredit.ftd([0.01, 3], 5, 0.03, 0.3)


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"hazards": col([0.01, 120, 0.03])}, "#NUM!", ["hazards", "row 2", "0.012"]),
        ({"maturity": 46_000.0}, "#NUM!", ["maturity", "date"]),
        ({"rate": 3.0}, "#NUM!", ["rate", "0.03"]),
        ({"rate": -0.5, "maturity": 50.0}, "#NUM!", ["rate", "discount factor"]),
        ({"recovery": 40.0}, "#NUM!", ["recovery", "0.4"]),
        ({"recovery": col([0.4, 0.3])}, "#VALUE!", ["recovery"]),
        ({"param": grid(MATRIX), "options": "method=exact"}, "#VALUE!", ["method", "matrix"]),
        ({"param": -0.2, "options": "method=exact"}, "#VALUE!", ["method", "negative"]),
        ({"options": "names=4"}, "#VALUE!", ["names", "hazards"]),
        ({"hazards": 0.01, "options": "names=10001"}, "#NUM!", ["names"]),
        ({"hazards": 0.01, "options": "names=100; method=simulate; paths=1e8"}, "#NUM!", ["paths", "20,000,000"]),
        (
            {"hazards": col(np.linspace(1e-4, 0.01, 10_000)), "copula": "t", "dof": 0.001},
            "#NUM!",
            ["hazards", "method=simulate"],
        ),
    ],
)
def test_refusals(changes, code, words):
    call = {"hazards": col(HAZARDS[:3]), "maturity": 5.0, "rate": 0.03, "param": 0.3, "copula": None, "dof": 4.0}
    assert_error(udfs.XC_FTD(*{**call, "recovery": None, "options": None, **changes}.values()), code, *words)
