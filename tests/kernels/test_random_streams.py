"""The counter-based generator, and the distribution functions that turn its draws into uniforms."""

import math

import numpy as np
import pytest
from scipy import special, stats
from sheet_cells import near

from xlcredit.kernels.bulk_cdf import normals_to_uniforms, t_ratios_to_uniforms
from xlcredit.kernels.chebyshev import Interpolant
from xlcredit.kernels.random import Paths

PATHS = Paths(1, 0, 50_000)


def splitmix(state, steps):
    """Steele, Lea and Flood's output after `steps` increments, in Python's own integers."""
    bits = (state + steps * 0x9E3779B97F4A7C15) % 2**64
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> shift)) * factor % 2**64
    return bits ^ (bits >> 31)


@pytest.mark.parametrize(("seed", "stream", "path"), [(0, 0, 0), (1, -2, 7), (2**53, 9999, 10**8)])
def test_a_uniform_is_the_hash_of_seed_stream_and_path(seed, stream, path):
    bits = splitmix(splitmix(splitmix(0x3FF << 52, seed), stream), path)
    assert Paths(seed, path, path + 1).uniforms(stream)[0, 0] == ((bits >> 12) + 0.5) / 2**52


def test_a_draw_does_not_depend_on_its_block():
    whole, part = Paths(3, 0, 1000), Paths(3, 333, 400)
    assert (whole.normals(0, 5)[2:, 333:400] == part.normals(2, 3)).all()
    assert (whole.log_gammas(-1, 0.3)[333:400] == part.log_gammas(-1, 0.3)).all()


def test_normals_are_normal_and_unrelated_across_streams_paths_and_seeds():
    draws = PATHS.normals(-2, 6)
    assert stats.kstest(draws.ravel(), "norm").pvalue > 1e-3
    series = np.vstack((draws, np.roll(draws, 1, axis=1), Paths(2, 0, PATHS.size).normals(-2, 6)))
    for power in (1, 2):
        assert np.abs(np.corrcoef(series**power) - np.eye(18)).max() < 4.5 / math.sqrt(PATHS.size)


@pytest.mark.parametrize("shape", [0.02, 0.5, 1.0, 2.25, 1e9])
def test_gammas(shape):
    assert stats.kstest(special.gammainc(shape, shape * np.exp(PATHS.log_gammas(-1, shape))), "uniform").pvalue > 1e-3


def test_normal_probabilities_match_scipy_and_stay_inside():
    x = np.linspace(-36, 8, 2001)
    u, ends = x.copy(), np.array([-50.0, 50.0])
    normals_to_uniforms(u)
    normals_to_uniforms(ends)
    assert u == near(special.ndtr(x), rel=1e-12)
    assert 0 < ends[0] < ends[1] < 1


@pytest.mark.parametrize("dof", [0.01, 0.5, 1, 4.5, 30, 1e4, 1e9])
def test_t_probabilities_match_scipy(dof):
    x = np.geomspace(1e-3, 1e7 if dof < 10 else 20, 400) * np.array([[-1.0], [1.0]])
    u = 2 * x
    t_ratios_to_uniforms(u, np.full(400, math.log(4 * dof)), dof)
    assert u == near(special.stdtr(dof, x), rel=1e-11)


def test_interpolation_finds_a_narrow_feature_and_gives_up_on_a_jump():
    x = np.linspace(-1, 2, 1001)
    assert Interpolant(lambda x: np.tanh(40 * x), np.array([-1.0, 2.0]), 1e-11)(x) == near(np.tanh(40 * x), abs=1e-10)
    with pytest.raises(ArithmeticError):
        Interpolant(np.sign, np.array([-1.0, 2.0]), 1e-11)
