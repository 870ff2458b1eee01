"""Value at risk and expected shortfall, from a discrete distribution or from weighted paths."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.models.portfolio.sample import LossSample
from xlcredit.spec import INNER_PROBABILITY, AsVector, Default, InputError, Vector, require, show

Levels = Annotated[
    Vector | None,
    AsVector(INNER_PROBABILITY),
    Default(None),
    "Confidence levels, one row of the table each; by default 0.95, 0.99 and 0.999.",
]

MAX_LEVELS = 1_000
HIGHEST_LEVEL = 1.0 - 1e-9
TIE = 1e-11
"""Losses this close, relatively, are one amount that was summed in different orders."""
_REACHED = 1e-8  # a tail probability this close, relatively, to 1 - level differs from it only by rounding
FEWEST_PATHS = 20
"""A result that rests on fewer is refused, as its standard error could not be trusted."""
_NORMAL_SCORES = np.array([NormalDist().inv_cdf((k + 0.5) / 100) for k in range(100)])


def read_levels(levels: Vector | None, highest: float = 1.0) -> Floats:
    """The levels as given, or the usual three."""
    if levels is None:
        return np.array([0.95, 0.99, 0.999])
    levels.require_at_most(MAX_LEVELS, "numbers")
    require(levels.values <= highest, "levels", f"must be at most {highest:.9f}")
    return levels.values


def _length(values: Floats) -> float:
    """The root of the sum of squares, for values of any size."""
    largest = float(np.abs(values).max())
    return largest * math.sqrt(((values / largest) ** 2).sum()) if largest else 0.0


@dataclass(frozen=True)
class Tail:
    """The worst outcomes, of probability 1 - level: all those above `var`, and this `share` of those at it."""

    var: float
    share: float
    es: float


@dataclass(frozen=True, eq=False)
class Distribution:
    """Strictly rising losses, of either sign, and their probabilities, which sum to 1."""

    losses: Floats
    probabilities: Floats

    @classmethod
    def of(cls, losses: Floats, weights: Floats, deducted: float = 0.0) -> "Distribution":
        """From outcomes in any order. `deducted` was taken off each loss, and so adds to its rounding."""
        order = np.argsort(losses)
        order = order[weights[order] > 0.0]
        rising = losses[order]
        firsts = np.flatnonzero(np.diff(rising, prepend=-np.inf) > TIE * (np.abs(rising) + deducted))
        masses = np.add.reduceat(weights[order], firsts)
        return cls(rising[firsts], masses / masses.sum())

    @cached_property
    def mean(self) -> float:
        return float((self.losses * self.probabilities).sum())

    @property
    def std_dev(self) -> float:
        return _length((self.losses - self.mean) * np.sqrt(self.probabilities))

    @cached_property
    def _above(self) -> Floats:
        """P(a larger loss), from the largest loss down, so that the tail keeps its digits."""
        return np.concatenate(([0.0], np.cumsum(self.probabilities[:0:-1])))

    @cached_property
    def _up_to(self) -> Floats:
        return np.cumsum(self.probabilities)

    def _positions(self, levels: Floats) -> Ints:
        allowed = np.maximum(1.0 - levels, 0.0) * (1.0 + _REACHED)
        from_top = self.losses.size - np.searchsorted(self._above, allowed, side="right")
        if levels.min() >= 0.5:
            return from_top
        return np.where(levels < 0.5, np.searchsorted(self._up_to, levels * (1.0 - _REACHED)), from_top)

    def quantiles(self, levels: Floats) -> Floats:
        """`var` at each of these levels."""
        return self.losses[self._positions(levels)]

    def var(self, level: float) -> float:
        """The smallest loss whose cumulative probability reaches `level`."""
        return float(self.quantiles(np.array([level]))[0])

    def tail(self, level: float) -> Tail:
        """With Acerbi and Tasche's expected shortfall. At level 0 that is the mean."""
        at = int(self._positions(np.array([level]))[0])
        var = float(self.losses[at])
        excess = float(((self.losses[at:] - var) * self.probabilities[at:]).sum())
        share = (1.0 - level - self._above[-1 - at]) / self.probabilities[at]
        return Tail(var, min(max(float(share), 0.0), 1.0), min(var + excess / (1.0 - level), float(self.losses[-1])))

    def as_part(self) -> Floats:
        """The part `distribution`."""
        return np.column_stack((self.losses, self.probabilities))


def _var_error(distribution: Distribution, level: float, spread: float) -> float:
    """The standard deviation of var, when the tail's probability has the standard error `spread`.

    A lumpy loss may be on the wrong step, so it is at least a quarter of any step that is within reach.
    """
    moves = distribution.quantiles(level + spread * _NORMAL_SCORES) - distribution.var(level)
    return max(_length(moves - moves.mean()) / math.sqrt(moves.size), float(np.abs(moves).max()) / 4.0)


def _errors(sample: LossSample, distribution: Distribution, level: float) -> tuple[float, float]:
    """The standard errors of var and es, given the distribution of these paths."""
    var = distribution.var(level)
    noise = sample.noise(var, 2.0 * TIE * abs(var))
    if noise.paths < min(FEWEST_PATHS, sample.weights.size // 20):
        reach = f"only {noise.paths} of {sample.weights.size:,} paths reach var at level {show(level)}"
        raise InputError(reach, fix="raise the option paths, or lower the level")
    return _var_error(distribution, level, noise.of_probability), noise.of_excess / (1.0 - level)


def tail_columns(distribution: Distribution, levels: Floats, sample: LossSample | None = None) -> dict[str, Floats]:
    """The columns level, var, es, var_error and es_error. The errors are 0 unless the distribution is a `sample`'s."""
    tails = [distribution.tail(level) for level in levels.tolist()]
    errors = np.array([_errors(sample, distribution, level) if sample else (0.0, 0.0) for level in levels.tolist()])
    return {
        "level": levels,
        "var": np.array([tail.var for tail in tails]),
        "es": np.array([tail.es for tail in tails]),
        "var_error": errors[:, 0],
        "es_error": errors[:, 1],
    }
