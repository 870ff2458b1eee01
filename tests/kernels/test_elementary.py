"""Elementary functions and quadrature, against the standard library and closed forms."""

import math

import numpy as np
import pytest

from xlcredit.kernels import elementary
from xlcredit.kernels.quadrature import gauss_legendre


def test_exp_is_within_two_ulps_of_libm():
    for x in np.random.default_rng(1).uniform(-708, 709, 2000):
        assert abs(elementary.exp(x) - math.exp(x)) <= 2 * math.ulp(math.exp(x))
    assert [elementary.exp(x) for x in (-math.inf, -1e300, 0.0, 1e300)] == [0, 0, 1, math.inf]


def test_log1p_is_within_three_ulps_of_libm():
    random = np.random.default_rng(2)
    for x in [0.0, *10 ** random.uniform(-300, 300, 1000), *random.uniform(-1, 4, 2000), 2.0**-53 - 1, -1e-300]:
        assert abs(elementary.log1p(x) - math.log1p(x)) <= 3 * math.ulp(math.log1p(x))


def test_angle_is_within_three_ulps_of_libm():
    random = np.random.default_rng(3)
    for x, y in [(0.0, -2.0), (1.0, 0.0), (1.0, 1e-200), *random.normal(size=(2000, 2))]:
        expected = math.atan2(y, abs(x))
        assert abs(elementary.angle_of(abs(x), y) - expected) <= 3 * math.ulp(expected)


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),  # leading terms of the series, or the plain formula where it is safe
    [
        ("log1mexp", (1e-20,), math.log(1e-20)),
        ("log1mexp", (50.0,), -math.exp(-50)),
        ("log1mexp", (0.0,), -math.inf),
        ("log1pexp", (-50.0,), math.exp(-50)),
        ("log1pexp", (1000.0,), 1000.0),
    ],
)
def test_logarithms_of_sums(name, arguments, expected):
    assert getattr(elementary, name)(*arguments) == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize("n", [1, 2, 7, 16, 200])
def test_gauss_legendre_is_exact_up_to_its_degree(n):
    nodes, weights = gauss_legendre(n)
    assert (np.diff(nodes) > 0).all()
    for power in (0, 2 * n - 2):
        assert weights @ nodes**power == pytest.approx(2 / (power + 1), rel=1e-13, abs=0)
