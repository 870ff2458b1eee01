"""The joint default of three or more names."""

import math
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.models.copulas.arguments import OneCopula, OneDof
from xlcredit.models.copulas.dependence import MAX_NAMES, Dependence, Mixture, NamesParam
from xlcredit.models.copulas.dependence.elliptical import CorrelatedNormals
from xlcredit.models.copulas.family import Family
from xlcredit.models.copulas.mixing.chi_square import t_thresholds
from xlcredit.models.copulas.mixing.normal_factor import gaussian_thresholds
from xlcredit.models.copulas.mixing.states import SMALLEST_PD, Marginals
from xlcredit.models.correlation.joint import indicator_corr
from xlcredit.models.correlation.tilting import MAX_TILTED_NAMES, tilted_probability
from xlcredit.spec import (
    CORRELATION,
    INNER_PROBABILITY,
    PROBABILITY,
    VALUE,
    AsVector,
    Vector,
    require,
    warn,
    worksheet_function,
)

_PDS_HELP = "Each name's default probability, to one horizon."
_WEAK = 0.1  # a covariance below this share of the joint probability is summed on its own, or it would cancel


def _marginals(pds: Floats, names: Ints, counts: Ints) -> Marginals:
    return Marginals(names, counts, pds[names], 1.0 - pds[names], int(counts.sum()), all_default=True)


def _pair(pds: Floats, names: Ints, dependence: Dependence, copula: Family, dof: float | None) -> float:
    param = np.array([dependence.pair_param(*names.tolist())])
    return float(copula.cdf(pds[names[:1]], pds[names[1:]], param, np.array([dof or math.nan]))[0])


def _by_mixing(pds: Floats, names: Ints, mixture: Mixture) -> float:
    features = np.column_stack((pds, mixture.traits()))[names]
    _, firsts, counts = np.unique(features, axis=0, return_index=True, return_counts=True)
    blocks = mixture.states(_marginals(pds, names[firsts], counts))
    return float(sum((states.weights * (states.defaults ** counts[:, None]).prod(axis=0)).sum() for states in blocks))


def _by_tilting(pds: Floats, names: Ints, normals: CorrelatedNormals, centre: float = 0.0) -> tuple[float, float]:
    problem = f"may have at most {MAX_TILTED_NAMES} names under a matrix or one negative correlation"
    require(names.size <= MAX_TILTED_NAMES, "pds", problem)
    marginals = _marginals(pds, names, np.ones_like(names))
    gaussian = gaussian_thresholds(marginals)
    sets = [gaussian] if normals.dof == math.inf else list(t_thresholds(marginals, normals.dof, opposed=True))
    weights, thresholds = np.concatenate([s.weights for s in sets]), np.concatenate([s.values for s in sets])
    return tilted_probability(normals.correlations(names), gaussian.values[0], weights, thresholds, centre)


def _require_in_reach(pds: Floats) -> None:
    require((pds == 0.0) | (pds >= SMALLEST_PD), "pds", f"is below the limit of {SMALLEST_PD:g}")


@worksheet_function(result=PROBABILITY)
def all_default(
    pds: Annotated[Vector, AsVector(PROBABILITY, group="names"), _PDS_HELP],
    param: NamesParam,
    copula: OneCopula,
    dof: OneDof,
) -> float:
    """The probability that all the names default.

    Formula: C(pd_1, ..., pd_n), for the copula C. Names that are independent given a factor or a frailty take
        quadrature over it. Three or more under a matrix, or under one negative correlation, take quasi-random points,
        always the same ones, and a warning gives the standard error.
    Source: Conditional independence; for matrices, separation of variables with minimax tilting.
    Limits: Relative error 1e-6 for PDs down to 1e-16 and results down to 1e-200, and 10,000 names. With quasi-random
        points, 1e-3 and 250 names; a hundred names, or a singular matrix, can take half a minute. Theta up to 10,000.
    Example: =XC_ALL_DEFAULT({0.01;0.03;0.05}, 0.3)
    """
    require(len(pds) <= MAX_NAMES, "pds", f"may have at most {MAX_NAMES:,} names")
    dependence, values = copula.dependence(param, dof, len(pds)), pds.values
    names, most = np.flatnonzero(values < 1.0), float(values.min())
    if names.size <= 1 or most == 0.0 or dependence.independent:
        return float(values.prod())
    if names.size == 2:
        return _pair(values, names, dependence, copula, dof)
    if (frailty := dependence.shared_frailty) and frailty.has_generator:
        return min(frailty.cdf(values[names]), most)
    _require_in_reach(values)
    if mixture := dependence.mixture:
        return min(_by_mixing(values, names, mixture), most)
    joint, error = _by_tilting(values, names, dependence.latent_normals())
    warn(f"the result comes from quasi-random points, and its standard error is {error:.2g}")
    return min(joint, most)


def _triple_covariance(pds: Floats, both: float, mixture: Mixture) -> float:
    names = np.arange(3)
    joint = covariance = 0.0
    for states in mixture.states(_marginals(pds, names, np.ones_like(names))):
        first, second, third = states.defaults
        excess = third - pds[2] if pds[2] <= 0.5 else (1.0 - pds[2]) - states.survivals[2]
        joint += (states.weights * first * second * third).sum()
        covariance += (states.weights * first * second * excess).sum()
    plain = joint - both * pds[2]
    return covariance if abs(plain) < _WEAK * joint else plain


@worksheet_function(result=CORRELATION)
def default_corr_triple(
    pds: Annotated[Vector, AsVector(INNER_PROBABILITY, group="names"), "The three names' default probabilities."],
    param: NamesParam,
    copula: OneCopula,
    dof: OneDof,
) -> float:
    """The correlation of "the first two names default" with "the third defaults".

    Formula: (P123 - P12 pd3) / sqrt(P12 (1 - P12) pd3 (1 - pd3)), with P12 from XC_JOINT_PD and P123 from
        XC_ALL_DEFAULT.
    Source: Lucas (2004), as in Bikas (2006).
    Limits: Relative error 1e-6, or absolute error 1e-15. Under a matrix or one negative correlation it is 1e-3 unless
        the result is near 0, and a warning gives the standard error.
    Example: =XC_DEFAULT_CORR_TRIPLE({0.01;0.03;0.05}, 0.3)
    """
    values = np.full(3, pds.values[0]) if pds.single and len(pds) == 1 and len(param) == 1 else pds.values
    require(values.size == 3, "pds", f"must describe three names, not {values.size:,}", VALUE)
    _require_in_reach(values)
    dependence = copula.dependence(param, dof, 3)
    both = _pair(values, np.arange(2), dependence, copula, dof)
    require(
        both > 0.0, "param", "leaves the first two names no chance of defaulting together, so there is no correlation"
    )

    def correlation(covariance: float) -> float:
        return float(indicator_corr(np.array([covariance]), np.array([both]), values[2:], "pds")[0])

    if dependence.independent:
        return 0.0
    if (frailty := dependence.shared_frailty) and frailty.has_generator:  # C(u, v, w) is C(C(u, v), w)
        theta = np.array([frailty.theta])
        return correlation(copula.covariance(np.array([both]), values[2:], theta, np.array([math.nan]))[0])
    if mixture := dependence.mixture:
        return correlation(_triple_covariance(values, both, mixture))
    joint, error = _by_tilting(values, np.arange(3), dependence.latent_normals(), both * values[2])
    warn(f"the result comes from quasi-random points, and its standard error is {correlation(error):.2g}")
    return correlation(joint - both * values[2])
