"""The limits of curves, baskets and tranches."""

from typing import Any

import numpy as np
from robustness.limits.limit import Large, Limit

Rows = list[list[Any]]
_TERMS = (5, 0.03, 0.4)  # maturity, rate and recovery
_TRADE = "2026-11-12"
_POOL = (0.01, *_TERMS, None, None, "names=125")


def _column(low: float, high: float, size: int) -> Rows:
    return np.linspace(low, high, size)[:, None].tolist()


def _names(size: int) -> Rows:
    """Flat hazard rates that all differ."""
    return _column(0.002, 0.03, size)


def _curves(tenors: int, names: int = 5) -> Rows:
    rates = np.outer(np.linspace(0.005, 0.02, names), np.linspace(1.0, 2.0, tenors))
    return [[f"{month}M" for month in range(1, tenors + 1)], *rates.tolist()]


def _matrix(size: int) -> Rows:
    return (0.5 ** np.abs(np.subtract.outer(np.arange(size), np.arange(size)))).tolist()


def _first_to_default(hazards: Any, param: Any = 0.3, copula: str = "gaussian", options: str = "") -> tuple[Any, ...]:
    return (1, hazards, *_TERMS, param, copula, 4, None, options)


def _under_matrix(size: int, paths: int) -> tuple[Any, ...]:
    return _first_to_default(_names(size), _matrix(size), options=f"paths={paths}")


def _tranches(size: int) -> tuple[Any, ...]:
    edges = np.linspace(0.0, 0.5, size + 1)[:, None].tolist()
    return (edges[:-1], edges[1:], _names(125), *_TERMS, 0.3)


def _thin_tranche(thinness: float) -> tuple[Any, ...]:
    """A tranche 1 / thinness wide, on losses with no common unit."""
    notionals = np.sqrt(np.arange(2, 42))[:, None].tolist()
    return (0.1, 0.1 + 1 / thinness, 0.02, *_TERMS, 0.3, None, None, notionals)


def _base_quotes(size: int) -> tuple[Any, ...]:
    import xlcredit

    edges = np.linspace(0.0, 0.2, size + 1)
    upfronts = xlcredit.tranche(edges[:-1], edges[1:], 0.01, *_TERMS, 0.3, item="upfront", names=125, coupon=0.01)
    return (edges[1:, None].tolist(), np.reshape(upfronts, (-1, 1)).tolist(), 0.01, 0.01, *_TERMS, "names=125")


CASES = [
    Limit("XC_HAZARDS", "tenors", 200, lambda size: (_column(0.25, size / 4, size), [[0.01] * size], 0.03, 0.4)),
    Limit("XC_HAZARDS", "spread", 5, lambda spread: (1, spread, 0.03, 0.4), past=5.001),
    Limit("XC_HAZARDS", "names on 100 dates", 100_000, lambda size: (25, _names(size), 0.03, 0.4)),
    Limit("XC_PD_HAZARD", "tenors", 200, lambda size: (_curves(size), 5)),
    Limit("XC_PD_HAZARD", "names at 200 horizons", 100_000, lambda size: (_names(size), _column(0.1, 30, 200))),
    Limit("XC_CDS", "premium dates", 20_000, lambda dates: (0.01, dates / 200, 0.03, 0.4, None, "frequency=200")),
    Large("XC_CDS", "names on 400 dates", 500_000, lambda size: (_names(size), 100, 0.03, 0.4, "spread")),
    Limit("XC_FTD", "names", 10_000, lambda size: (_names(size), 5, 0.03, 0.3)),
    Limit("XC_NTD", "names", 10_000, lambda size: _first_to_default(_names(size))),
    Large("XC_NTD", "names in a matrix", 2_000, lambda size: _under_matrix(size, 1_000)),
    Large("XC_NTD", "paths of the largest matrix", 90_909, lambda paths: _under_matrix(2_000, paths)),
    Limit(
        "XC_NTD", "rows", 1_000, lambda size: (_column(1, size, size), 0.02, *_TERMS, 0.3, *[None] * 3, "names=2000")
    ),
    Limit("XC_NTD", "tenors", 200, lambda size: (1, _curves(size), 17, 0.03, 0.4, 0.3, "t", 4)),
    Limit(
        "XC_NTD",
        "premium dates",
        20_000,
        lambda dates: (2, _names(5), dates / 200, 0.03, 0.4, 0.3, "t", 4, None, "frequency=200"),
    ),
    Limit("XC_NTD", "hazard rate", 100, lambda rate: _first_to_default([[rate], [0.01], [1e-9]]), past=100.001),
    Limit("XC_NTD", "theta", 10_000, lambda theta: _first_to_default(_names(50), theta, "gumbel"), past=10_000.1),
    Limit(
        "XC_NTD",
        "paths of 1,000 names",
        2_000_000,
        lambda paths: _first_to_default(_names(1000), 0.3, "t", f"method=simulate; paths={paths}"),
        seconds=180,
    ),
    Large("XC_BASKET_RISK", "different names", 500, lambda size: _first_to_default(_names(size))),
    Limit("XC_TRANCHE", "tranches", 1_000, _tranches),
    Limit(
        "XC_TRANCHE", "1 / width", 1e9, lambda thinness: (0.1, 0.1 + 1 / thinness, _names(125), *_TERMS, 0.3), 1.01e9
    ),
    Limit("XC_TRANCHE", "1 / width, at 200,000 levels", 124_980, _thin_tranche, 125_010),
    Limit("XC_TRANCHE", "different names", 10_000, lambda size: (0.0, 0.03, _names(size), *_TERMS, 0.3)),
    Limit("XC_BASE_CORR", "quotes", 100, _base_quotes),
    Limit("XC_BASE_TRANCHE", "strikes", 100, lambda size: (0.0, 0.1, 0.01, _column(0.005, 0.5, size), 0.3, *_POOL)),
    Limit("XC_CDS_UPFRONT", "years", 100, lambda years: (_TRADE, f"{years}Y", 0.01, 0.01, 0.03, 0.4), past=102),
    Limit("XC_CDS_SCHEDULE", "holidays", 10_000, lambda size: (_TRADE, "5Y", _column(60_000, 59_999 + size, size))),
    Limit("XC_RATE_CURVE", "quotes", 200, lambda size: (_TRADE, _column(0.25, size / 4, size), 0.03)),
    Limit(
        "XC_CDS_CURVE", "tenors", 200, lambda size: (_TRADE, _column(0.25, size / 4, size), [[0.01] * size], 0.03, 0.4)
    ),
    Limit("XC_DEFAULT_TIMES", "rows of 125 names", 160_000, lambda rows: (rows, _names(125), 0.3, "t", 4)),
    Limit("XC_DEFAULT_TIMES", "names", 10_000, lambda size: (2_000, _names(size), 2.0, "clayton")),
    Large("XC_DEFAULT_TIMES", "names in a matrix", 2_000, lambda size: (10_000, _names(size), _matrix(size), "t", 4)),
]
