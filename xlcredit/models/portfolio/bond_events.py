"""Bonds for the simulator: each fall across an edge between two end states is an event."""

from dataclasses import dataclass

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.kernels.bulk_cdf import LARGEST_UNIFORM, SMALLEST_UNIFORM
from xlcredit.kernels.normal import norm_ppf_array
from xlcredit.kernels.random import Paths
from xlcredit.models.copulas.dependence import Dependence
from xlcredit.models.copulas.mixing.states import BLOCK_CELLS
from xlcredit.models.portfolio.events import Events, chances_at, make_events
from xlcredit.models.portfolio.factors import factors_of
from xlcredit.models.portfolio.kernels import default_draws as draws
from xlcredit.models.portfolio.kernels.end_states import add_state_losses

_IMPOSED_STREAMS = 5 << 32


def _scores_at(links: Floats, chances: Floats) -> Floats:
    """The inverse of `apply_link`."""
    chances = np.clip(chances, SMALLEST_UNIFORM, LARGEST_UNIFORM)
    by_link = norm_ppf_array(chances), -np.log(-np.log(chances)), np.log(-np.log1p(-chances))
    return np.choose(links.astype(np.int64), by_link)


@dataclass(frozen=True, eq=False)
class BondEvents(Events):
    """A bond's events share its noise, so each implies those before it."""

    losses: Floats
    """A row per bond and a column per state, above the bond's least."""
    least: float
    """The sum of those least losses."""

    @property
    def default_amounts(self) -> Floats:
        amounts = np.zeros_like(self.losses[:, 1:])
        amounts[:, -1] = self.losses[:, -1] - self.losses[:, 0]
        return amounts.ravel()

    @property
    def certain_loss(self) -> float:
        return super().certain_loss + float(self.losses[:, 0].sum())

    def add_outcomes(self, block: draws.EventBlock, out: Floats) -> None:
        edges, size = self.losses.shape[1] - 1, block.scale.size
        paths, at_once = Paths(block.seed, block.start, block.start + size), max(BLOCK_CELLS // size, 1)
        sectors = np.minimum(self.factors.rows[::edges], self.factors.size - 1)
        signs = np.where(self.table[::edges, draws.LINK, None] == draws.ABOVE, 1.0, -1.0)
        bonds, imposed_noise = block.imposed[0] // edges, self._imposed_noise(block)
        for first in range(0, len(self.losses), at_once):
            count, stream = min(at_once, len(self.losses) - first), draws.DEFAULT_STREAMS + first
            if self.frailty:
                noise = signs[first : first + count] * paths.log_exponentials(stream, count)
            else:
                noise = paths.normals(stream, count)
            own = slice(*np.searchsorted(bonds, (first, first + count)))
            noise[bonds[own] - first, block.imposed[1, own]] = imposed_noise[own]
            add_state_losses(block, first, sectors, noise, self.losses, out)

    def _imposed_noise(self, block: draws.EventBlock) -> Floats:
        """Drawn given that the event happens, since the bond may fall further."""
        events, paths = block.imposed
        rows, sectors = self.table[events], np.minimum(self.factors.rows[events], self.factors.size - 1)
        scores = rows[:, draws.OFFSET] + rows[:, draws.ON_FACTOR] * block.factors[sectors, paths]
        scores += rows[:, draws.ON_SCALE] * block.scale[paths]
        chances = Paths(block.seed, 0, events.size).uniforms(_IMPOSED_STREAMS + block.start)[0]
        chances *= chances_at(rows[:, draws.LINK], scores)
        return np.minimum(_scores_at(rows[:, draws.LINK], chances), scores - 1e-9 * (1.0 + np.abs(scores)))


def bond_events(dependence: Dependence, edges: Floats, losses: Floats) -> BondEvents:
    """`edges` has each bond's probability of each state or worse, without the best. `losses` has every state."""
    possible = -np.diff(edges, axis=1, prepend=1.0, append=0.0) > 0.0
    least = losses.min(axis=1, where=possible, initial=np.inf, keepdims=True)
    above = losses - least
    names = np.arange(len(losses)).repeat(edges.shape[1])
    largest = float(above.max(axis=1, where=possible, initial=0.0).sum())
    events = make_events(dependence, factors_of(dependence), names, edges.ravel(), np.diff(above).ravel(), largest)
    return BondEvents(**vars(events), losses=above, least=float(least.sum()))
