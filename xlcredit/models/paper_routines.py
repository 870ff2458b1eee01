"""The routines that the papers print, under their names and argument orders, with the mathematically right values."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.kernels.bivariate_normal import bvn
from xlcredit.kernels.bivariate_t import bvt
from xlcredit.kernels.ranks import rows_below
from xlcredit.kernels.student import NORMAL_DOF, t_cdf_array
from xlcredit.models.copulas.families.gumbel import Gumbel
from xlcredit.models.series.empirical import share_below
from xlcredit.spec import (
    CORRELATION,
    NA,
    PROBABILITY,
    AsNumber,
    AsVector,
    Correlations,
    Default,
    Domain,
    InputError,
    Probabilities,
    Reals,
    Table,
    Unused,
    Vector,
    require,
    warn,
    whole,
    worksheet_function,
)

_GUMBEL = Gumbel()

Nus = Annotated[Reals, "Degrees of freedom, whole or not. Below 1 means the normal distribution."]
FirstLimits = Annotated[Reals, "The upper limit of X."]
SecondLimits = Annotated[Reals, "The upper limit of Y."]
Rhos = Annotated[Correlations, "The correlation, from -1 to 1."]
Thetas = Annotated[Floats, AsNumber(Domain(1), each=True), "Gumbel's parameter, at least 1."]
Randoms = Annotated[Probabilities, Default(None), "A uniform number from 0 to 1. If omitted, one is drawn afresh."]
Series = Annotated[Vector, AsVector(group="rows", gaps="drop"), "A series. A blank or #N/A in either drops the row."]
Ignored = Annotated[None, Unused(), Default(None), "Accepted as printed, and not used."]


def _printed(name: str, *aliases: str, **declared: Any) -> Callable[[Any], Any]:
    # A workbook's own VBA hides an add-in function of the same name; the XC_ name still reaches ours.
    return worksheet_function(name, aliases=(*aliases, f"XC_{name.upper()}"), **declared)


@_printed("ND2", "ND2_", result=PROBABILITY)
def nd2(a: FirstLimits, b: SecondLimits, rho: Rhos) -> Floats:
    """The bivariate normal probability P(X <= a, Y <= b). In a sheet type ND2_, since ND2 is a cell address.

    Formula: As XC_BVN.
    Source: Bikas (2006), appendix. The printed quadrature loses its digits in the tails.
    Limits: As XC_BVN.
    Example: =ND2_(-2.33, -2.05, 0.3)
    """
    return bvn(a, b, rho)


@_printed("BVTL", result=PROBABILITY)
def bvtl(nu: Nus, dh: FirstLimits, dk: SecondLimits, r: Rhos) -> Floats:
    """The bivariate t probability P(X <= dh, Y <= dk).

    Formula: As XC_BVT, or as XC_BVN where nu is below 1.
    Source: Bikas (2006), appendix.
    Limits: As XC_BVT. Unlike the printed routine, it does not round nu.
    Example: =BVTL(4, -2.33, -2.05, 0.3)
    """
    normal = nu < 1
    if not normal.any():
        return bvt(dh, dk, r, nu)
    out = bvn(dh, dk, r)
    out[~normal] = bvt(dh[~normal], dk[~normal], r[~normal], nu[~normal])
    return out


@_printed("STUDNT", result=PROBABILITY)
def studnt(nu: Nus, t: FirstLimits) -> Floats:
    """Student's t distribution function P(X <= t).

    Formula: The t distribution with nu degrees of freedom, or the normal where nu is below 1.
    Source: Bikas (2006), appendix.
    Limits: Relative error 1e-9, tails included. Unlike the printed routine, it does not round nu.
    Example: =STUDNT(4, -2.33)
    """
    return t_cdf_array(t, np.where(nu < 1, NORMAL_DOF, nu))


@_printed("tsc", result=PROBABILITY)
def tsc(dh: FirstLimits, dk: SecondLimits, r: Rhos, nu: Nus, inte: Ignored) -> Floats:
    """The bivariate t probability P(X <= dh, Y <= dk): BVTL with its arguments in another order.

    Formula: As BVTL.
    Source: Bikas (2006), appendix.
    Limits: As XC_BVT.
    Example: =tsc(-2.33, -2.05, 0.3, 4)
    """
    return bvtl(nu, dh, dk, r)


@_printed("KCg_Inv", result=PROBABILITY)
def kcg_inv(theta: Thetas, q: Probabilities, tolerance: Ignored) -> Floats:
    """The inverse of the Gumbel copula's Kendall distribution function.

    Args:
        q: A probability.

    Formula: The t with t - t ln(t)/theta = q.
    Source: Melchiori (2003), whose listing fails as printed.
    Limits: Relative error 1e-13.
    Example: =KCg_Inv(1.84623, 0.5)
    """
    return _GUMBEL.kendall_inverse(q, theta)


def _drawn_if_omitted(uniforms: Floats) -> Floats:
    omitted = np.isnan(uniforms)
    if not omitted.any():
        return uniforms
    if not omitted.all():
        warn("a blank among the randoms was drawn afresh, so its row changes at every recalculation")
    return np.where(omitted, np.random.default_rng().uniform(2.0**-53, 1.0, uniforms.size), uniforms)


@_printed(
    "GumbelCopula",
    columns={"u": PROBABILITY, "v": PROBABILITY},
    header=False,
    volatile_without=("random1", "random2"),
)
def gumbel_copula(theta: Thetas, random1: Randoms, random2: Randoms) -> Table:
    """A draw (u, v) from the Gumbel copula, as one row per case.

    Formula: With s = random1 and t = KCg_Inv(theta, random2): u = t^(s^(1/theta)) and v = t^((1 - s)^(1/theta)).
    Source: Melchiori (2003).
    Limits: With either random omitted it is volatile. For repeatable draws, take both from XC_COPULA_SAMPLE.
    Example: =GumbelCopula(1.84623, 0.3, 0.05)
    """
    s, level = _drawn_if_omitted(random1), _GUMBEL.kendall_inverse(_drawn_if_omitted(random2), theta)
    return Table({"u": level ** (s ** (1 / theta)), "v": level ** ((1 - s) ** (1 / theta))})


def _pairs(x1: Vector, x2: Vector) -> tuple[Floats, Floats]:
    if len(x1) < 2:
        raise InputError(f"x1 and x2 must have at least two complete rows; got {len(x1)}")
    return x1.values, x2.values


@_printed("K_tau", result=CORRELATION)
def k_tau(x1: Series, x2: Series) -> float:
    """Kendall's tau-a of two series.

    Formula: (Concordant pairs - discordant pairs) / (n (n - 1) / 2). Tied pairs stay in the denominator.
    Source: Melchiori (2003). The printed routine reads a blank as 0.
    Limits: Exact.
    Example: =K_tau({1,2,3,4,5}, {2,1,4,5,3})
    """
    x, y = _pairs(x1, x2)
    return int(rows_below(x, y).sum() - rows_below(x, -y).sum()) / (x.size * (x.size - 1) // 2)


def _every_row(arguments: Mapping[str, Any]) -> Floats:
    return np.arange(1.0, len(arguments["x1"].span) + 1)


@_printed("Ts", result=PROBABILITY)
def ts(
    x1: Series, x2: Series, i: Annotated[Floats, AsNumber(whole(1), each=True, when_omitted=_every_row), Default(None)]
) -> Floats:
    """The share of the other rows that lie strictly below row i in both series.

    Args:
        i: The row, counted as given from 1 below any header. If omitted, the whole column.

    Formula: The count of rows j with x1[j] < x1[i] and x2[j] < x2[i], over n - 1.
    Source: Melchiori (2003). The printed routine reads a blank as 0.
    Limits: Exact. A row that was dropped has no value.
    Example: =Ts({1,2,3,4,5}, {2,1,4,5,3}, 3)
    """
    kept = share_below(*_pairs(x1, x2))
    shares = np.full(len(x1.span), np.nan)
    shares[np.asarray(x1.places) - x1.span.start] = kept
    require(~np.isnan(i), "i", "is blank, and must be a number", NA)
    require(i <= shares.size, "i", f"must be at most {shares.size}, the number of rows")
    found = shares[i.astype(np.int64) - 1]
    require(~np.isnan(found), "i", "is a row that was left out for a blank or missing value", NA)
    return found
