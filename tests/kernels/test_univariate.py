"""The normal and t distributions. The constants are `cdf` and `pdf` of benchmarks/reference.py (mpmath)."""

import math

import numpy as np
import pytest
from scipy import special

from xlcredit.kernels.normal import norm_cdf, norm_cdf_array, norm_logcdf, norm_pdf, norm_ppf_array
from xlcredit.kernels.student import t_cdf, t_cdf_array, t_pdf_with, t_peak, t_ppf_array, t_ppf_with
from xlcredit.kernels.student_quantiles import t_quantiles

NORMAL = [  # x, cdf, pdf
    (-37.3, 8.205494844930773e-305, 3.062846290695667e-303),
    (-29.0, 3.28978526670438e-185, 9.551694541948838e-184),
    (-8.2, 1.2019351542735859e-16, 9.99837874849721e-16),
    (-1.5, 0.06680720126885807, 0.12951759566589174),
    (0.3, 0.6179114221889527, 0.3813878154605241),
    (6.0, 0.9999999990134123, 6.075882849823285e-09),
]
NORMAL_LOGS = [  # x, log(cdf)
    (-100000.0, -5000000012.431864),
    (-30.5, -469.4627373229121),
    (-29.5, -439.42947460915025),
    (-2.0, -3.783184333682032),
    (9.0, -1.1285884059538405e-19),
]
STUDENT = [  # x, dof, cdf, pdf
    (-1e200, 0.001, 0.31417321248611507, 3.1417321248611507e-204),
    (-0.01, 0.001, 0.49984451960544957, 0.015064409540545786),
    (-30000000000.0, 0.5, 1.8515679448477715e-06, 3.085946574746286e-17),
    (-0.2, 1.5, 0.432596838372884, 0.32970831140518514),
    (-1.9, 2.5, 0.08587302116686739, 0.07573592459755892),
    (-2.2, 2.5, 0.06645699270983452, 0.05494218726197085),
    (-1e30, 4.5, 5.2491951236434316e-135, 2.3621378056395442e-164),
    (-5.0, 15.9, 6.665268451039887e-05, 0.0001339151662211955),
    (-5.0, 16.1, 6.424576615597476e-05, 0.00013007215690459908),
    (-30.0, 40.0, 2.425453830295104e-29, 3.0995941408068e-29),
    (-35.0, 900.0, 2.190460096121998e-170, 3.249675452735348e-169),
    (-9.0, 100000.0, 1.1477045025115785e-19, 1.0445429827252482e-18),
    (-20.0, 1000000000000.0, 2.7536242293012506e-89, 5.520948581892132e-88),
]
RANDOM = np.random.default_rng(1)
PROBABILITIES = np.concatenate(
    [RANDOM.random(500), 10 ** RANDOM.uniform(-300, 0, 500), 0.5 - 10 ** RANDOM.uniform(-16, -1, 100)]
)


def tabled(p, dof):
    first, second = t_quantiles(p, dof, p, dof)
    assert first.tolist() == second.tolist()
    return first


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize(("x", "cdf", "pdf"), NORMAL)
def test_normal_against_mpmath(x, cdf, pdf):
    assert [norm_cdf(x), norm_pdf(x)] == close([cdf, pdf], 2e-13)


@pytest.mark.parametrize(("x", "expected"), NORMAL_LOGS)
def test_normal_log_cdf_against_mpmath(x, expected):
    assert norm_logcdf(x) == close(expected, 2e-14)


def test_normal_quantiles_against_scipy():
    p = np.concatenate([PROBABILITIES, [0, 5e-324, 0.5, 1]])
    assert norm_ppf_array(p) == close(special.ndtri(p), 3e-15)


@pytest.mark.parametrize(("x", "dof", "cdf", "pdf"), STUDENT)
def test_t_against_mpmath(x, dof, cdf, pdf):
    assert [t_cdf(x, dof), t_pdf_with(x, dof, t_peak(dof)), t_cdf(-x, dof)] == close([cdf, pdf, 1 - cdf], 3e-13)
    assert t_ppf_with(cdf, dof, t_peak(dof)) == close(x, 1e-12)


def test_t_quantiles_against_the_closed_form_at_two_dof():
    p = PROBABILITIES
    assert t_ppf_array(p, 2.0) == close((2 * p - 1) / np.sqrt(2 * p * (1 - p)), 2e-13)


@pytest.mark.parametrize("dof", [0.01, 0.7, 1, 1.99, 3.5, 15.9, 120, 1e4, 1e15, 1e300])
def test_t_quantiles_invert_the_distribution(dof):
    x = t_ppf_array(PROBABILITIES, dof)
    finite = ~np.isinf(x)
    assert t_cdf_array(x[finite], dof) == close(PROBABILITIES[finite], 2e-12)
    assert (PROBABILITIES[~finite] < t_cdf(-1e308, float(dof))).sum() == (x == -math.inf).sum()
    assert tabled(PROBABILITIES, np.full(x.size, float(dof))) == close(x, 2e-13)


def test_a_tabled_quantile_does_not_depend_on_its_neighbours():
    dof = np.random.default_rng(2).choice([3.0, 4.5], PROBABILITIES.size)
    alone = [tabled(PROBABILITIES[i : i + 1], dof[i : i + 1])[0] for i in range(dof.size)]
    assert tabled(PROBABILITIES, dof).tolist() == alone


@pytest.mark.parametrize("dof", [1e21, 1e300])
def test_a_huge_dof_is_normal(dof):
    x = np.linspace(-37, 5, 50)
    assert t_cdf_array(x, dof) == close(norm_cdf_array(x), 5e-13)


@pytest.mark.parametrize("dof", [5e-324, 1e-300, 1e-30])
def test_a_vanishing_dof_puts_all_the_mass_at_infinity(dof):
    assert t_cdf_array(np.array([-math.inf, -1e308, 0, 3, math.inf]), dof) == close([0, 0.5, 0.5, 0.5, 1], 1e-15)
