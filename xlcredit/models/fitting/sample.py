"""Data on the unit cube, ready for a copula's likelihood."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.kernels.kendall import kendall_matrix
from xlcredit.kernels.parallel import elementwise
from xlcredit.kernels.ranks import Ranks, rank_series
from xlcredit.kernels.student_quantiles import t_quantiles
from xlcredit.models.fitting.ties import Cells, tie_variances
from xlcredit.models.series.margins import Margin
from xlcredit.models.series.observations import pair_name
from xlcredit.spec import Data, InputError, invalid

Result = TypeVar("Result")

LEAST_TAIL = 1e-250
"""The square of a t quantile is finite down to here, at any dof from 2."""
_TIE_ERRORS, _TIE_VARIANCE = 0.2, 0.002  # ties are heavy past both: a share of a standard error, and a bias
_KEPT_LEVELS = 1_000_000
_BLOCK_CELLS = 262_144


def _t_scores_into(u: Floats, u_bar: Floats, dof: float, out: Floats) -> None:
    nothing = np.empty(0)
    quantiles, _ = t_quantiles(np.minimum(u, u_bar), np.full(u.size, dof), nothing, nothing)
    np.copysign(quantiles, u - u_bar, out=out)


@dataclass(frozen=True, eq=False)
class Uniforms:
    """Each level once, and where it stands. Ranks share few levels, so a likelihood transforms n of them, not n d."""

    u: Floats
    u_bar: Floats
    """1 - u, with its own relative accuracy."""
    index: Ints
    """A row per series and a column per observation."""
    counts: Floats
    """How often each level stands in `index`."""
    _kept: dict[Hashable, Any] = field(default_factory=dict)

    def kept(self, key: Hashable, transform: Callable[[], Result]) -> Result:
        """A transform of the levels. The latest are kept, as a fit needs them twice and a bootstrap many times."""
        found = self._kept.get(key)
        if found is None:
            if len(self._kept) > min(max(_KEPT_LEVELS // self.u.size, 1), 200):
                self._kept.clear()
            found = self._kept[key] = transform()
        return found

    def t_scores(self, dof: float) -> Floats:
        """Each level's t quantile; at an infinite dof, the normal's."""
        return self.kept(dof, lambda: elementwise(_t_scores_into, self.u, self.u_bar, dof, block=_BLOCK_CELLS))

    @classmethod
    def of_ranks(cls, ranks: Ranks, offset: float = 0.0) -> "Uniforms":
        """The pseudo-observations, (rank - offset) / (n + 1 - 2 offset)."""
        counts, end = np.bincount(ranks.doubled.ravel()), 2 * ranks.doubled.shape[1] + 2
        used = np.flatnonzero(counts)
        index = (np.cumsum(counts > 0) - 1)[ranks.doubled]
        u, u_bar = ((doubled - 2.0 * offset) / (end - 4.0 * offset) for doubled in (used, end - used))
        return cls(u, u_bar, index, counts[used].astype(np.float64))

    @classmethod
    def of_margins(cls, series: Floats, margins: Sequence[Margin]) -> "Uniforms":
        """Each series' probabilities under its margin, held at `LEAST_TAIL`."""
        sides = np.empty((2, *series.shape))
        for column, (margin, x) in enumerate(zip(margins, series, strict=True)):
            sides[:, column] = margin.uniforms(x)
        u, u_bar = np.maximum(sides, LEAST_TAIL, out=sides).reshape(2, -1)
        return cls(u, u_bar, np.arange(u.size).reshape(series.shape), np.ones(u.size))


@dataclass(frozen=True, eq=False)
class Sample:
    """What the fits of several families to the same data share."""

    data: Data
    ranks: Ranks
    uniforms: Uniforms
    has_margins: bool = False

    @classmethod
    def of(cls, data: Data) -> "Sample":
        """With ranks for margins."""
        ranks = rank_series(data.values.T)
        return cls(data, ranks, Uniforms.of_ranks(ranks))

    @cached_property
    def tail_uniforms(self) -> Uniforms:
        """Ranks at Blom's positions. On few rows, rank / (n + 1) cuts the tails short, which lowers a fitted dof."""
        return self.uniforms if self.has_margins else Uniforms.of_ranks(self.ranks, 0.375)

    def under(self, margins: Sequence[Margin]) -> "Sample":
        """With these margins in place of ranks."""
        uniforms = Uniforms.of_margins(self.data.values.T, margins)
        if (beyond := np.minimum(uniforms.u, uniforms.u_bar) <= LEAST_TAIL).any():
            column, row = divmod(int(beyond.argmax()), self.rows)
            who = self.data.argument + self.data.place(row, column)
            raise InputError(f"{who} is an outlier, too far out for its fitted margin to give it a probability")
        return Sample(self.data, self.ranks, uniforms, has_margins=True)

    @property
    def size(self) -> int:
        return self.data.values.shape[1]

    @property
    def rows(self) -> int:
        return len(self.data)

    @cached_property
    def taus(self) -> Floats:
        """The matrix of Kendall's tau-b."""
        return kendall_matrix(self.ranks)

    @property
    def mean_tau(self) -> float:
        """Over all pairs."""
        return float(self.taus[np.tri(self.size, k=-1, dtype=bool)].mean())

    @cached_property
    def tau_correlations(self) -> Floats:
        return np.sin(0.5 * np.pi * self.taus)

    @cached_property
    def heavy_ties(self) -> bool:
        """Whether average ranks would bias the fit of some pair. Ties count most in a tail."""
        worst_pair = np.sort(tie_variances(self.ranks))[-2:].mean()
        return bool(worst_pair > max(_TIE_ERRORS / math.sqrt(self.rows), _TIE_VARIANCE))

    @cached_property
    def cells(self) -> Cells:
        """Of a pair with heavy ties."""
        return Cells.of(self.ranks)

    def refuse_heavy_ties(self, purpose: str, fix: str) -> None:
        """For what cannot take a tied value as an interval."""
        if self.heavy_ties:
            worst = self.data.series_name(int(tie_variances(self.ranks).argmax()))
            raise invalid("data", f"(most of all {worst}) has so many ties that they would bias {purpose}", fix=fix)

    def refuse_two_flags(self, purpose: str) -> None:
        """Two series of two values each have one free probability, which any family's one parameter matches."""
        if self.size == 2 and self.uniforms.u.size <= 4 and all(np.unique(x).size == 2 for x in self.ranks.below):
            problem = f"has two values in each series, and such ties leave nothing to {purpose} by"
            raise invalid("data", problem, fix="fit a family of one parameter with XC_COPULA_FIT")

    def refuse_lockstep(self) -> None:
        """Two series in the same order, or in opposite orders, have a copula with no density."""
        if (locked := np.tril(np.abs(self.taus) == 1.0, -1)).any():
            first, second = divmod(int(locked.argmax()), self.size)
            who, tau = pair_name(self.data, first, second), self.taus[first, second]
            raise InputError(f"{who} move in lockstep, with a Kendall's tau of {tau:g}, so no copula density fits them")
