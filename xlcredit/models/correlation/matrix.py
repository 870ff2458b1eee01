"""Default correlation and joint default of every pair of names."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats
from xlcredit.kernels.normal import norm_ppf_array
from xlcredit.kernels.parallel import run_blocks
from xlcredit.kernels.triangles import mirror_lower
from xlcredit.models.copulas.arguments import BY_CODE, PairCopulas, PairDofs, PairParams
from xlcredit.models.copulas.dependence.rules import is_one_param
from xlcredit.models.copulas.dependence.validity import require_unit_diagonal
from xlcredit.models.copulas.families import COPULAS
from xlcredit.models.copulas.family import Family
from xlcredit.models.correlation.gaussian_pairs import correlate_rows
from xlcredit.models.correlation.joint import default_corr
from xlcredit.models.correlation.sectors import MAX_FIRMS
from xlcredit.spec import (
    CORRELATION,
    NA,
    PROBABILITY,
    VALUE,
    AsVector,
    InputError,
    Item,
    Labelled,
    Matrix,
    Table,
    Vector,
    invalid,
    require,
    worksheet_function,
)

_SMALLEST_PD = 1e-300
_PAIRS_AT_ONCE = 500_000
_ROWS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class _Pairs:
    """Square arrays that say how each pair depends. `used` is where each family applies; None is everywhere."""

    pds: Floats
    params: Floats
    dofs: Floats
    used: dict[Family, Bools | None]

    def fill(
        self, out: Floats, wanted: Bools, value: Callable[[Floats, Floats, Floats, Family, Floats], Floats]
    ) -> None:
        """Work out these cells below the diagonal, from the parameters above it."""
        size = len(out)
        block = max(_PAIRS_AT_ONCE // size, 1)
        for family, used in self.used.items():
            for top in range(0, size, block):
                part = slice(top, top + block)
                rows, columns = np.divmod(np.flatnonzero(wanted[part] & (True if used is None else used[part])), size)
                rows += top
                if rows.size:
                    dofs = self.dofs[columns, rows] if family.uses_dof else np.full(rows.size, np.nan)
                    out[rows, columns] = value(
                        self.pds[rows], self.pds[columns], self.params[columns, rows], family, dofs
                    )


def _require_filled(given: Vector | Matrix, missing: Bools, wanted: str) -> None:
    if missing.any():
        place = given.place(*divmod(int(missing.argmax()), len(missing))) if isinstance(given, Matrix) else ""
        raise InputError(f"{given.argument}{place} is blank or missing, and must be {wanted}", NA)


def _square(given: Vector | Matrix, size: int) -> Floats:
    """A matrix as it is, or one value as a matrix that takes no memory."""
    if isinstance(given, Matrix):
        return given.values
    if not is_one_param(given):
        raise invalid(given.argument, f"must be one value or a square matrix; got a vector of {len(given)}", VALUE)
    return np.broadcast_to(given.values[0], (size, size))


def _families(copula: Vector | Matrix, size: int) -> dict[Family, Bools | None]:
    codes = _square(copula, size)
    if isinstance(copula, Vector):
        return {BY_CODE[int(codes[0, 0])]: None}
    pairs = ~np.eye(size, dtype=bool)
    _require_filled(copula, pairs & np.isnan(codes), "the name of a copula")
    return {BY_CODE[int(code)]: pairs & (codes == code) for code in np.unique(codes[pairs])}


def _from_vector(param: Vector, used: dict[Family, Bools | None], size: int) -> Floats:
    """The correlations that each name's own correlation, or its loading, gives."""
    dependences = [family.dependence(param, 1.0, size) for family in used]
    factor = dependences[0].one_factor
    assert factor is not None
    return np.outer(factor.loadings, factor.loadings)


def _check_param(family: Family, values: Floats) -> None:
    family.check_param(values)
    if not family.param_is_correlation:
        most = family.param_range()[1]
        require(np.abs(values) <= most, "param", f"must be at most {most:,.0f} in size")


def _params(param: Vector | Matrix, used: dict[Family, Bools | None], size: int) -> Floats:
    """A fresh square array of checked parameters."""
    if isinstance(param, Vector):
        if not is_one_param(param):
            return _from_vector(param, used, size)
        for family in used:
            _check_param(family, param.values[:1])
        return np.full((size, size), param.values[0])
    values = param.values
    for family, where in used.items():
        if where is None and family.param_is_correlation:
            require_unit_diagonal(values, "param")  # or a covariance matrix would pass
        np.fill_diagonal(values, family.independence)
        _require_filled(param, np.isnan(values), "a number")
        _check_param(family, values if where is None else np.where(where, values, family.independence))
    return values


def _dofs(dof: Vector | Matrix | None, used: dict[Family, Bools | None], size: int) -> Floats:
    needed = [~np.eye(size, dtype=bool) if where is None else where for one, where in used.items() if one.uses_dof]
    if not needed:
        return np.broadcast_to(np.nan, (size, size))
    if dof is None:
        raise invalid("dof", "is blank, and must be a number for the t copula", NA)
    dofs, where = _square(dof, size), np.any(needed, axis=0)
    _require_filled(dof, where & np.isnan(dofs), "a number for the t copula")
    require(~where | (dofs > 0.0) if isinstance(dof, Matrix) else dofs[0, 0] > 0.0, "dof", "must be above 0")
    return dofs


def _gaussian_rows(pds: Floats, matrix: Floats) -> int:
    tails, signs = np.minimum(pds, 1.0 - pds), np.where(pds > 0.5, -1.0, 1.0)
    scores = norm_ppf_array(tails)
    return sum(run_blocks(lambda *rows: correlate_rows(tails, scores, signs, matrix, *rows), pds.size, _ROWS_AT_ONCE))


def _correlations(pairs: _Pairs) -> Floats:
    pds, out = pairs.pds, pairs.params
    require((pds > 0.0) & (pds < 1.0), "pds", "must lie in (0, 1), since a certain outcome has no correlation")
    require(pds >= _SMALLEST_PD, "pds", f"is below the limit of {_SMALLEST_PD:g}")
    if not any(family is COPULAS["gaussian"] and where is None for family, where in pairs.used.items()):
        pairs.fill(out, np.tri(pds.size, k=-1, dtype=bool), default_corr)
    elif _gaussian_rows(pds, out):
        pairs.fill(out, np.isnan(out), default_corr)
    mirror_lower(out)
    np.fill_diagonal(out, 1.0)
    return out


def _joint_pds(pairs: _Pairs) -> Floats:
    out = pairs.params
    pairs.fill(out, np.tri(len(out), k=-1, dtype=bool), lambda u, v, param, family, dof: family.cdf(u, v, param, dof))
    mirror_lower(out)
    np.fill_diagonal(out, pairs.pds)
    return out


@worksheet_function(result=CORRELATION, parts={"joint": PROBABILITY})
def default_corr_matrix(
    pds: Annotated[Vector, AsVector(PROBABILITY, group="names")],
    param: PairParams,
    copula: PairCopulas,
    dof: PairDofs,
    item: Item,
) -> Table:
    """The default correlation of every pair of names. The part joint gives their joint default probabilities.

    Each pair is worked out on its own, so param, copula and dof may each be a matrix, as XC_COPULA_SELECT gives them
    with the option pairwise. Their diagonals may be empty, and param need not be positive semi-definite.

    Args:
        pds: Each name's default probability, to one horizon.

    Formula: XC_DEFAULT_CORR of each pair, with 1 on the diagonal; for joint, XC_JOINT_PD, with the PDs on the diagonal.
    Source: Bikas (2006), for a copula per pair.
    Limits: 4,000 names. Accuracy as for XC_DEFAULT_CORR. A PD of 0 or 1 has no correlation. Pairs that are each
        possible may not be so together, which XC_CORR_CHECK tests.
    Example: =XC_DEFAULT_CORR_MATRIX({0.01;0.03;0.05}, 0.3)
    """
    size = len(pds)
    require(size <= MAX_FIRMS, "pds", f"may have at most {MAX_FIRMS:,} names")
    used = _families(copula, size)
    pairs = _Pairs(pds.values, _params(param, used, size), _dofs(dof, used, size), used)
    labels = next((given.labels for given in (pds, param, copula, dof) if given is not None and given.labels), None)
    # One of the two is asked for, and it takes the place of the parameters: memory is a good part of the cost.
    parts = {"joint": lambda: Labelled(_joint_pds(pairs), labels, labels)}
    return Table({}, labels, parts, lambda: Labelled(_correlations(pairs), labels, labels))
