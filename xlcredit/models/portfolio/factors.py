"""The correlated normal factors behind a book: from sectors, from weights on factors, or from a correlation matrix."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.kernels.blas import one_blas_thread
from xlcredit.models.copulas.dependence import MAX_NAMES, Dependence
from xlcredit.models.correlation.structure import Structure, locate_sectors, read_structure
from xlcredit.models.series.matrices import smallest_eigenvalue
from xlcredit.spec import VALUE, Data, Matrix, Names, Vector, invalid, require
from xlcredit.text.labels import Labels, label_key

MAX_WEIGHTED_FACTORS = 200
_MOST_OWN_VARIANCE = 0.999


@dataclass(frozen=True, eq=False)
class Factors:
    """Obligor i is loadings[i] x the factor of sector rows[i] + residuals[i] x a normal of its own."""

    rows: Ints
    loadings: Floats
    residuals: Floats
    size: int
    structure: Structure
    """The correlations of the `size` factors that are drawn."""
    weights: Floats | None = None
    """Each sector's factor as a sum of those, of variance 1. Without them, each sector has one of those."""

    @property
    def sector_count(self) -> int:
        return self.size if self.weights is None else len(self.weights)

    def take(self, names: Ints) -> "Factors":
        return replace(self, rows=self.rows[names], loadings=self.loadings[names], residuals=self.residuals[names])

    def by_obligor(self, values: Floats) -> Floats:
        """The value of each obligor's factor, given those of the drawn factors."""
        return (values if self.weights is None else np.einsum("sk,k->s", self.weights, values))[self.rows]

    def by_factor(self, slopes: Floats) -> Floats:
        """The slope in each drawn factor, given one in each obligor's factor."""
        by_sector = np.bincount(self.rows, slopes, self.sector_count).astype(np.float64)
        return by_sector if self.weights is None else np.einsum("sk,s->k", self.weights, by_sector)

    def on_paths(self, sectors: Ints, drawn: Floats) -> Floats:
        """One sector's factor on each path. `drawn` has a row per factor and a column per path."""
        if self.weights is None:
            return drawn[sectors, np.arange(sectors.size)]
        return np.einsum("pk,kp->p", self.weights[sectors], drawn)

    def covariances(self, sectors: Ints) -> Floats:
        """A row per drawn factor, and a column for each of these sectors' factors."""
        if self.weights is not None:
            return np.einsum("jk,pk->jp", self._matrix, self.weights[sectors])
        if isinstance(between := self.structure.between, float):
            return np.where(np.arange(self.size)[:, None] == sectors, 1.0, between)
        return between[sectors].T

    @cached_property
    def _matrix(self) -> Floats:
        return self.structure.among(np.arange(self.size))


def factors_of(dependence: Dependence) -> Factors:
    """A frailty counts as one factor. Names that fall at opposite ends of it are two sectors."""
    size, single = dependence.size, Structure(0.0)
    rows = np.zeros(size, dtype=np.int64)
    if frailty := dependence.shared_frailty:
        rows[frailty.flipped != frailty.flipped[0]] = 1
        loadings = np.where(frailty.flipped, -1.0, 1.0)
        return Factors(rows, loadings, np.ones(size), 1, single, np.ones((2, 1)) if rows.any() else None)
    normals = dependence.latent_normals()
    if factor := normals.one_factor:
        return Factors(rows, factor.loadings, factor.residuals, 1, single)
    # The smallest eigenvalue is variance that no two names share.
    between: Floats | float
    if normals.exchangeable:
        own = min(max(1.0 + (size - 1) * normals.pair_param(0, 1), 0.0), _MOST_OWN_VARIANCE)
        between = normals.pair_param(0, 1) / (1.0 - own)
    else:
        matrix = normals.correlations(np.arange(size))
        with one_blas_thread():
            own = min(max(smallest_eigenvalue(matrix), 0.0), _MOST_OWN_VARIANCE)
        between = np.where(np.eye(size, dtype=bool), 1.0, matrix / (1.0 - own))
    loadings, residuals = np.full(size, math.sqrt(1.0 - own)), np.full(size, math.sqrt(own))
    return Factors(np.arange(size), loadings, residuals, size, Structure(between))


def group_sectors(sectors: Names, sector_corr: Vector | Matrix) -> tuple[Ints, Ints, Labels]:
    """Each obligor's group; and for each, in order of first appearance, its place in `sector_corr` and its name."""
    positions, _ = locate_sectors(sectors, sector_corr)
    examples = np.sort(np.unique(positions, return_index=True)[1])
    groups = np.zeros(positions.max() + 1, dtype=np.int64)
    groups[positions[examples]] = np.arange(examples.size)
    return groups[positions], positions[examples], tuple(sectors.values[examples].tolist())


def sector_factors(dependence: Dependence, sectors: Names | Data, sector_corr: Vector | Matrix) -> Factors | None:
    """None where the sectors come to one factor, or to none. `dependence` is that within a sector."""
    weights = None
    if isinstance(sectors, Names):
        rows, size, structure = _named_sectors(sectors, sector_corr)
        is_one = size == 1 or np.all(structure.between == 1.0)
    else:
        rows, weights, structure = _weighted_sectors(sectors, sector_corr)
        size = weights.shape[1]
        is_one = len(weights) == 1 or (np.all(structure.between == 1.0) and weights.sum(axis=1).min() > 0.0)
    within = dependence.one_factor
    if is_one or within is None or not within.loadings.any():
        return None
    return Factors(rows, within.loadings, within.residuals, size, structure, weights)


def _named_sectors(sectors: Names, sector_corr: Vector | Matrix) -> tuple[Ints, int, Structure]:
    groups, positions, names = group_sectors(sectors, sector_corr)
    structure = read_structure(sector_corr, len(names), "sectors")
    if len(names) > MAX_NAMES:
        raise invalid("sectors", f"may name at most {MAX_NAMES:,} different sectors; got {len(names):,}")
    # In the order of their names, so that sorting the book changes no digit.
    order = np.argsort([label_key(name) for name in names], kind="stable")
    if isinstance(sector_corr, Matrix):
        structure = Structure(structure.among(positions[order]))
    return np.argsort(order)[groups], len(names), structure


def _weighted_sectors(sectors: Data, sector_corr: Vector | Matrix) -> tuple[Ints, Floats, Structure]:
    """Obligors with the same weights are one sector."""
    given, size = sectors.values, sectors.values.shape[1]
    if size > MAX_WEIGHTED_FACTORS:
        raise invalid("sectors", f"may have weights on at most {MAX_WEIGHTED_FACTORS} factors; got {size:,}")
    _refuse_numbered_rows(given)
    structure = read_structure(sector_corr, size, "sectors")
    largest = np.abs(given).max(axis=1, keepdims=True)
    weights, rows = np.unique(given / np.where(largest > 0.0, largest, 1.0), axis=0, return_inverse=True)
    variances = (np.einsum("sj,jk->sk", weights, structure.among(np.arange(size))) * weights).sum(axis=1)
    has_factor = np.broadcast_to(variances[rows.reshape(-1, 1)] > 1e-9, given.shape)
    require(has_factor, "sectors", "is in a row of weights whose factor has no variance")
    return rows.ravel(), weights / np.sqrt(variances)[:, None], structure


def _refuse_numbered_rows(weights: Floats) -> None:
    """A column of loan numbers would pass for the weights on one more factor."""
    first, totals = weights[:, 0], weights.sum(axis=1)
    numbered = first.size > 2 and first.min() >= 1.0 and not (first % 1).any() and np.unique(first).size == first.size
    if numbered and np.ptp(totals) > 0.02 * np.abs(totals).max() * (first.max() <= 100.0):
        fix = "leave that column out or, if it holds weights, give them as fractions"
        raise invalid("sectors", "has a first column that could be the obligors' numbers", VALUE, fix=fix)
