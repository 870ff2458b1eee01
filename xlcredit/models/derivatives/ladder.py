"""The levels of pool loss that the recursion keeps apart: exact where they are few, and otherwise buckets."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.kernels.lattice import add_distribution
from xlcredit.models.copulas.mixing.states import States
from xlcredit.models.derivatives.loss_ladder import add_masses
from xlcredit.spec import InputError

MAX_LEVELS = 200_000
_FEW_LEVELS, _MOST_SUMS, _FEWEST_BUCKETS = 128, 4096, 2048
_BUCKETS_PER_DEFAULT, _BUCKETS_PER_TRANCHE = 48, 16
_GRAIN = 1e-15  # losses with no common unit are summed as whole multiples of this
_NEGLIGIBLE = 1e-24


@dataclass(frozen=True, eq=False)
class Ladder:
    """Rising `levels` of loss below a cap, and how a default in each group moves among them: see `add_masses`."""

    levels: Floats
    counts: Ints
    jumps: Ints
    exits: Ints
    kinds: Ints
    sources: Ints = field(default_factory=lambda: np.empty((1, 0), dtype=np.int64))
    residues: Floats = field(default_factory=lambda: np.empty(0))
    """With buckets: what rounding left of each group's loss. A bucket carries the mean of these."""

    @classmethod
    def even(cls, unit: float, size: int, counts: Ints, jumps: Ints) -> "Ladder":
        """`size` levels, a `unit` apart."""
        exits, kinds = np.maximum(size - jumps, 0), np.zeros_like(jumps)
        return cls(np.arange(size, dtype=np.float64) * unit, counts, np.minimum(jumps, size), exits, kinds)

    def _costs(self) -> tuple[float, float]:
        """Rough nanoseconds for a state: name by name, and with a binomial for each group."""
        by_name = 0.12 * int(self.counts.sum()) * (self.levels.size + 2) * (2 if self.residues.size else 1)
        if self.residues.size or self.sources.size:
            return by_name, math.inf
        terms = np.minimum(self.counts + 1, 8.0 * np.sqrt(self.counts) + 10.0)
        return by_name, float((40.0 + 4.0 * terms).sum() + 0.15 * self.levels.size * terms[1:].sum())

    @property
    def cost(self) -> float:
        return min(self._costs())

    @property
    def by_group(self) -> bool:
        by_name, by_group = self._costs()
        return by_group < by_name

    def add(self, dates: Ints, states: States, masses: Floats, moments: Floats, by_group: bool) -> None:
        """Add the states to each date's probabilities of the levels and, last, of the cap or more."""
        if not by_group:
            moves = (self.counts, self.jumps, self.exits, self.kinds, self.sources, self.residues)
            add_masses(dates, states.weights, states.defaults, states.survivals, *moves, masses, moments)
            return
        for date in range(dates[0], dates[-1] + 1):
            weights = np.where(dates == date, states.weights, 0.0)
            add_distribution(
                weights, states.defaults, states.survivals, self.counts, self.jumps, _NEGLIGIBLE, masses[date]
            )


def defaults_below(losses: Floats, counts: Ints, cap: float) -> int:
    """The most defaults that can together lose less than `cap`."""
    return int(np.sort(losses.repeat(counts)).cumsum().searchsorted(cap))


def _common_unit(sizes: Floats) -> float | None:
    """The largest loss of which all the rising `sizes` are whole multiples, but for rounding."""
    parts = 1
    for ratio in (sizes[1:] / sizes[0]).tolist():
        near = Fraction(min(ratio, 1e15)).limit_denominator(10_000)
        parts = math.lcm(parts, near.denominator)
        if abs(near - ratio) > 1e-13 * ratio or parts * ratio > 1e9:
            return None
    return float(sizes[0]) / parts


def _reachable(units: Ints, counts: Ints, cap: int, most: int) -> Ints | None:
    """The sums below `cap` that defaults can reach, or None if there are more than `most`."""
    sums = np.zeros(1, dtype=np.int64)
    for unit, count in zip(units.tolist(), counts.tolist(), strict=True):
        copies = min(count, cap // max(unit, 1))
        if copies > most:
            return None
        sums = np.unique(sums[:, None] + unit * np.arange(copies + 1))
        sums = sums[sums < cap]
        if sums.size > most:
            return None
    return sums


def _uneven(sums: Ints, unit: float, units: Ints, cap: int, kinds: Ints, counts: Ints) -> Ladder:
    origins = sums - units[:, None]
    sources = sums.searchsorted(origins)
    sources[sums[sources] != origins] = -1
    jumps = np.where(sources >= 0, np.arange(sums.size) - sources, 0).max(axis=1)
    return Ladder(
        sums.astype(np.float64) * unit, counts, jumps[kinds], sums.searchsorted(cap - units)[kinds], kinds, sources
    )


def loss_ladder(losses: Floats, counts: Ints, cap: float, thinnest: float) -> Ladder:
    """The ladder for groups with these positive losses, for tranches below `cap` that are at least `thinnest` wide."""
    sizes, kinds = np.unique(losses, return_inverse=True)
    common = _common_unit(sizes)
    unit = common or _GRAIN
    units, size = np.maximum(np.rint(sizes / unit), 1).astype(np.int64), max(math.ceil(cap / unit), 1)
    if size > _FEW_LEVELS and sizes.size > 1:
        sums = _reachable(units, np.bincount(kinds, counts).astype(np.int64), size, min(size // 2, _MOST_SUMS))
        if sums is not None:
            return _uneven(sums, unit, units, size, kinds, counts)
    most = defaults_below(losses, counts, cap) + 1
    buckets = max(_FEWEST_BUCKETS, _BUCKETS_PER_DEFAULT * most, _BUCKETS_PER_TRANCHE * cap / thinnest)
    if min(size, buckets) > MAX_LEVELS:
        raise InputError(
            f"these recoveries, notionals and tranches need more than {MAX_LEVELS:,} levels of loss for the exact"
            " method; round them, widen the thinnest tranche, or use the option method=simulate"
        )
    if size <= min(3 * buckets, MAX_LEVELS):
        return Ladder.even(unit, size, counts, units[kinds])
    return bucket_ladder(losses, counts, cap, math.ceil(buckets))


def bucket_ladder(losses: Floats, counts: Ints, cap: float, buckets: int) -> Ladder:
    """So many buckets below `cap`, each of which carries its mean loss."""
    unit, most = cap / buckets, defaults_below(losses, counts, cap) + 1
    jumps = np.rint(np.minimum(losses, 2.0 * cap) / unit).astype(np.int64)
    # Each default rounds up by half a bucket at most, so whatever leaves this ladder has truly reached the cap.
    return replace(Ladder.even(unit, buckets + most // 2 + 2, counts, jumps), residues=losses - unit * jumps)
