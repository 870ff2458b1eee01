"""The limits of loss and capital, default correlation, firm values, networks and rating tests."""

from typing import Any

import numpy as np
from robustness.limits.limit import Large, Limit

from xlcredit.kernels.arrays import Floats

_T = "t", 4.5
_NORMAL = None, None


def _between(low: float, high: float, *shape: int) -> Any:
    """Cells of random numbers. A flat list is a row."""
    return np.random.default_rng(1).uniform(low, high, shape).tolist()


def _column(low: float, high: float, rows: int) -> Any:
    return _between(low, high, rows, 1)


def _long(low: float, high: float, size: int) -> list[float]:
    """A row that repeats its numbers, so that the cells themselves take little memory."""
    return (_between(low, high, 10_007) * (size // 10_007 + 1))[:size]


def _positions(count: int, size: int) -> list[float]:
    return (np.arange(1.0, count + 1).tolist() * (size // count + 1))[:size]


def _correlations(size: int, factors: int = 5, own: float = 1.0) -> Floats:
    """Of random loadings. It is singular if the names have no noise of their `own`."""
    loadings = np.random.default_rng(2).normal(0.5, 0.5, (size, factors)) / factors**0.5
    covariances = loadings @ loadings.T + own * np.eye(size)
    scales = np.sqrt(np.diag(covariances))
    return covariances / np.outer(scales, scales)


def _ten_correlations(size: int) -> Floats:
    """Of nested factors, so the matrix is valid, which a rounded one is not."""
    depths = np.arange(size) % 10
    return np.maximum(0.1 + 0.05 * np.minimum.outer(depths, depths), np.eye(size))


def _transitions(states: int) -> Any:
    near = 0.2 ** np.abs(np.arange(states - 1)[:, None] - np.arange(states)) + 1e-4
    return (near / near.sum(axis=1, keepdims=True)).tolist()


def _returns(rows, columns):
    return np.random.default_rng(columns).normal(0.0, 0.01, (rows, columns)).tolist()


def _prices(dates: int, firms: int) -> Any:
    kinds = min(firms, 50)
    paths = 40.0 * np.exp(np.random.default_rng(3).normal(0.0, 0.02, (dates, kinds)).cumsum(axis=0))
    return [(row * (firms // kinds + 1))[:firms] for row in paths.tolist()]


def _loss(
    loans: int, options: str = "", *, param: Any = 0.2, copula: Any = _NORMAL, sectors: Any = (None, None),
    levels: Any = None, item: str | None = None,
) -> tuple[Any, ...]:  # fmt: skip
    exposure = [1e4, *_long(1.0, 2.0, loans - 1)]  # the first is large and rare, so some paths force its default
    return [1e-4, *_long(0.001, 0.03, loans - 1)], exposure, 0.45, param, *copula, *sectors, levels, item, options


def _bonds(
    bonds: int, states: int, param: Any, options: str = "paths=1000", copula: Any = _NORMAL, ratings: int = 7
) -> tuple[Any, ...]:
    values = [np.linspace(105.0, 40.0, states).tolist()] * bonds
    return _positions(ratings, bonds), values, _transitions(states), param, *copula, None, None, options


def _poisson(loans: int, sectors: int, options: str = "", levels: Any = None) -> tuple[Any, ...]:
    weights = _between(0.0, 1.0 / sectors, loans, sectors)
    return _column(0.001, 0.03, loans), _column(1.0, 1e3, loans), 0.005, weights, levels, None, options


def _counts(years: int, grades: int) -> tuple[Any, Any]:
    return [[1e9] * grades] * years, np.random.default_rng(4).integers(1e6, 3e7, (years, grades)).astype(float).tolist()


def _links(firms: int) -> Any:
    return _between(0.0, 1.0 / firms, firms, firms)


def _backtests(cases: int, obligors: float) -> tuple[Any, ...]:
    return _column(0.005, 0.02, cases), obligors, obligors // 100, 0.12, "correlated_p"


_LOSS = [
    Large("XC_LOSS", "obligors", 10_000_000, lambda n: _loss(n, "paths=64"), seconds=120),
    Limit("XC_LOSS", "paths", 10_000_000, lambda n: _loss(50, f"paths={n}", item="contributions")),
    Limit("XC_LOSS", "paths, distribution", 10_000_000, lambda n: _loss(300, f"paths={n}", item="distribution")),
    Large("XC_LOSS", "paths of a million obligors", 1_000_000, lambda n: _loss(10**6, f"paths={n}"), seconds=1200),
    Limit(
        "XC_LOSS", "levels of 10,000,000 paths", 1_000,
        lambda n: _loss(50, "paths=10000000", levels=_between(0.9, 0.999, n)), seconds=120,
    ),
    Limit(
        "XC_LOSS", "paths of 10,000 sectors", 980_488,
        lambda n: _loss(20_000, f"paths={n}", sectors=(_positions(10_000, 20_000), 0.5)), seconds=1200,
    ),
    Limit(
        "XC_LOSS", "paths with lgd_vol", 39_840,
        lambda n: (0.5, _long(1.0, 2.0, 100_000), 0.45, 0.2, *_NORMAL, *[None] * 4, f"paths={n}; lgd_vol=0.2"),
        seconds=1200,
    ),
    Limit("XC_LOSS", "exposure", 1e100, lambda most: (0.02, [most, most / 3**0.5], 0.45, 0.2), 1.01e100),
    Limit("XC_LOSS", "level", 1 - 1e-9, lambda level: _loss(1_000, levels=level), 1 - 0.9e-9),
    Limit("XC_LOSS", "smallest dof", 0.1, lambda dof: _loss(1_000, copula=("t", dof)), 0.099),
    Large("XC_LOSS", "matrix", 2_000, lambda n: _loss(n, param=_correlations(n).tolist(), item="contributions")),
    Limit("XC_LOSS", "negative correlation", 10_000, lambda n: _loss(n, "paths=10000", param=-5e-5)),
    Limit("XC_LOSS", "sectors", 10_000, lambda n: _loss(20_000, "paths=10000", sectors=(_positions(n, 20_000), 0.5))),
    Large(
        "XC_LOSS", "sector matrix", 2_000,
        lambda n: _loss(4_000, "paths=10000", sectors=(_positions(n, 4_000), _correlations(n).tolist())),
    ),
    Large(
        "XC_LOSS", "exact work under t", 1_000,
        lambda n: (_between(0.001, 0.03, n), 1.0, 1.0, 0.2, *_T, None, None, None, None, "method=exact"), 10_000,
    ),
]  # fmt: skip

_CAPITAL = [
    Large("XC_CREDITRISKPLUS", "sectors", 1_000, lambda n: _poisson(19_000, n)),
    Limit("XC_CREDITRISKPLUS", "levels", 1_000, lambda n: _poisson(1_000, 3, levels=_between(0.01, 0.999, n))),
    Limit("XC_CREDITRISKPLUS", "level", 1 - 1e-9, lambda level: _poisson(1_000, 3, levels=level), 1 - 0.9e-9),
    Limit("XC_CREDITRISKPLUS", "finest unit", 0.02, lambda unit: _poisson(1_000, 1, f"unit={unit}"), 0.01),
    Large(
        "XC_CREDITRISKPLUS", "obligors", 20_000_000,
        lambda n: (0.01, _long(1.0, 1e3, n), 0.005), seconds=120,
    ),
    Limit("XC_CREDITMETRICS", "paths", 10_000_000, lambda n: _bonds(200, 8, 0.2, f"paths={n}")),
    Limit("XC_CREDITMETRICS", "bonds at the default paths", 20_000, lambda n: _bonds(n, 8, 0.2, "")),
    Large("XC_CREDITMETRICS", "matrix", 2_000, lambda n: _bonds(n, 8, _correlations(n).tolist())),
    Large(
        "XC_CREDITMETRICS", "states under a matrix", 200,
        lambda n: _bonds(2_000, n, _ten_correlations(2_000).tolist()), seconds=120,
    ),
    Large("XC_CREDITMETRICS", "ratings of 200 states", 50, lambda n: _bonds(1_000, 200, 0.2, ratings=n)),
    Large("XC_CREDITMETRICS", "own correlations", 285_714, lambda n: _bonds(n, 8, _between(0.1, 0.3, n))),
    Large("XC_CREDITMETRICS", "correlations of 200 states", 10_050, lambda n: _bonds(n, 200, _between(0.1, 0.3, n))),
    Large(
        "XC_CREDITMETRICS", "own correlations under t", 71_428,
        lambda n: _bonds(n, 8, _between(0.1, 0.3, n), copula=_T), seconds=180,
    ),
    Large("XC_PORTFOLIO_UL", "matrix", 2_000, lambda n: (0.02, _column(1, 2, n), _correlations(n).tolist())),
    Large(
        "XC_SECTOR_UL", "sector matrix", 2_000,
        lambda n: (0.02, _long(1, 2, 10**6), _positions(n, 10**6), 0.5, _correlations(n).tolist()),
    ),
    Limit("XC_IRB", "smallest pd", 1e-5, lambda pd: (pd, 0.45, 5.0), 0.99e-5),
    Large("XC_CONCENTRATION", "obligors", 20_000_000, lambda n: (0.01, _long(1.0, 1e3, n), 0.45, 0.2)),
]  # fmt: skip

_CORRELATION = [
    Limit("XC_JOINT_PD", "theta", 100_000, lambda theta: (_column(1e-9, 0.9, 10_000), 0.02, float(theta), "frank")),
    Limit("XC_DEFAULT_CORR", "theta", 100_000, lambda theta: (_column(1e-9, 0.9, 10_000), 0.02, float(theta), "joe")),
    Large("XC_DEFAULT_CORR", "smallest PDs", 1.01e-305, lambda pd: (pd, pd, 0.3), 0.99e-305),
    Limit("XC_ALL_DEFAULT", "theta", 10_000, lambda theta: (_column(0.3, 0.9, 10_000), float(theta), "survival joe")),
    Limit("XC_ALL_DEFAULT", "negative correlation", 250, lambda n: (_column(0.5, 0.99, n), -0.002)),
    Limit("XC_ALL_DEFAULT", "names under t", 10_000, lambda n: (_column(0.3, 0.9, n), 0.5, *_T)),
    Limit("XC_ALL_DEFAULT", "names under a frailty", 10_000, lambda n: (_column(0.3, 0.9, n), 2.0, "survival gumbel")),
    Large("XC_ALL_DEFAULT", "matrix", 250, lambda n: (_column(0.01, 0.1, n), _correlations(n).tolist())),
    Large("XC_ALL_DEFAULT", "matrix under t", 250, lambda n: (_column(0.01, 0.1, n), _correlations(n).tolist(), *_T)),
    Limit("XC_DEFAULT_CORR_MATRIX", "names", 4_000, lambda n: (_column(0.001, 0.1, n), 0.3, *_T)),
    Limit("XC_ASSET_CORR", "firms", 4_000, lambda n: (_column(0.2, 0.8, n), _positions(2_000, n), 0.5)),
    Large("XC_ASSET_CORR", "sectors", 2_000, lambda n: (0.5, _positions(n, 4_000), _correlations(n).tolist())),
    Limit("XC_GROUP_MEAN", "firms", 4_472, lambda n: ([[0.3] * n] * n, _positions(n, n))),
    Large("XC_SECTOR_WEIGHTS", "firms", 4_000, lambda n: (_returns(5_000, n), _returns(5_000, 1), 1.0)),
    Limit("XC_COHORT_FIT", "years", 20_000, lambda n: _counts(n, 1)),
    Limit("XC_COHORT_FIT", "grades of two years", 10_000, lambda n: _counts(2, n)),
    Limit("XC_COHORT_FIT", "obligors", 1e9, lambda n: ([[n]] * 3, [[1e7], [2e7], [5e6]])),
    Limit("XC_THRESHOLDS", "states", 200, lambda n: (_transitions(n),)),
    Limit("XC_MIGRATION", "states", 200, lambda n: (_transitions(n), 999.5)),
    Limit("XC_MIGRATION", "periods", 1_000, lambda n: (_transitions(200), float(n))),
    Large("XC_THRESHOLDS", "rows", 2_500_000, lambda n: (_transitions(8)[:1] * n,)),
    Limit("XC_JOINT_MIGRATION", "states", 200, lambda n: (_transitions(n)[9], _transitions(n)[99], 0.3, *_T)),
    Large("XC_ZHOU", "nearest barrier", 1e-6, lambda z: (z, z, _column(-1, -0.9999, 10_000), 1.0), 0.99e-6),
    Large("XC_ZHOU", "farthest barrier", 1_000, lambda z: (float(z), 1e-6, _column(-1, 1, 10_000), 1.0)),
    Limit(
        "XC_IMPLIED_PARAM", "rows of 4,000 cases", 5_000,
        lambda n: (_column(0.01, 0.1, n), _between(0.01, 0.1, 4_000), 0.05), seconds=300,
    ),
]  # fmt: skip

_FIRMS = [
    Large("XC_ASSET_FIT", "firms of 5,000 dates", 4_000, lambda n: (_prices(5_000, n), 60.0, 0.03, 1.0)),
    Limit("XC_ASSET_FIT", "fewest values", 5, lambda n: (_prices(n, 1), 60.0, 0.03, 1.0), 4),
    Limit("XC_ASSET_FIT", "maturity", 1_000, lambda years: (_prices(250, 50), 60.0, 0.03, float(years))),
    Large("XC_ASSET_FIT", "leverage", 1e7, lambda most: ([[1.0], [1.1], [1.05], [1.2], [1.1]], most, 0.03, 1.0)),
    Large(
        "XC_ASSET_FIT", "barrier fits of 250 dates", 8_000,
        lambda n: (_prices(250, n), 60.0, 0.03, 1.0, "brockman-turtle", None, "any_barrier=true"), seconds=300,
    ),
    Limit(
        "XC_MERTON_SOLVE", "rows of 4,000 cases", 5_000,
        lambda n: (_column(5, 50, n), _between(0.2, 0.9, 4_000), 40.0, 0.03, 1.0, None, None, "pd"),
    ),
    Limit("XC_NETWORK", "firms", 2_000, lambda n: ("triangular", float(n))),
    Large("XC_NETWORK_REVENUE", "firms", 2_000, lambda n: (_links(n), [_between(1, 2, n)] * 9_990)),
    Limit("XC_NETWORK_REVENUE", "feedback", 0.99e9, lambda rounds: ([[0, 1], [1 - 1 / rounds, 0]], [[1, 2]]), 1.01e9),
    Large("XC_NETWORK_SAMPLE", "rows of 2,000 firms", 10_000, lambda n: (_links(2_000), float(n), 0.3, "gamma")),
    Limit("XC_NETWORK_SAMPLE", "rows of two firms", 10_000_000, lambda n: (_links(2), float(n), 0.3)),
    Large("XC_NETWORK_KS", "rows of 200 firms", 2_000, lambda n: (_links(200), float(n), 0.3, 20.0)),
    Large("XC_PD_BACKTEST", "cases", 50_000, lambda n: _backtests(n, 1_000.0)),
    Limit("XC_PD_BACKTEST", "obligors", 1e9, lambda n: _backtests(1_000, n)),
    Large("XC_AUC", "obligors", 20_000_000, lambda n: (_long(0, 1, n), ([0.0, 1.0] * n)[:n])),
]  # fmt: skip

CASES = [*_LOSS, *_CAPITAL, *_CORRELATION, *_FIRMS]
