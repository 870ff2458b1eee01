"""Paths aimed at a loss that the others seldom reach: in a far layer, or where the obligors are nearly independent.

Chernoff's bound gives the likeliest driver for that loss, and the exponential tilt of the default probabilities there
(Glasserman and Li, 2005). Independent shocks make up the tilt, so a path's weight needs only the obligors that default.
With several factors, half of the paths also stress one sector, since the loss may come from any of them.
"""

from dataclasses import dataclass

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.kernels.random import Paths
from xlcredit.models.portfolio.events import Events, chances_at
from xlcredit.models.portfolio.factors import Factors
from xlcredit.models.portfolio.kernels import default_draws as draws
from xlcredit.models.portfolio.scenarios import Scenarios
from xlcredit.models.portfolio.strata import Strata

_EDGES = np.linspace(-12.0, 7.0, 77)
_DRIVERS = 0.5 * (_EDGES[1:] + _EDGES[:-1])
_STAND_INS, _MOST_SECTORS = 128, 32
_LARGEST_ODDS, _LARGEST_EXPONENT = 50.0, 60.0
_STRESSES = (0.4, 0.8)  # of the distance to the likeliest point
_SECTOR_STREAM, _SHOCKED_STREAM = -6, -7


@dataclass(frozen=True, eq=False)
class SectorStress:
    """Each column of `shifts` moves the factors, and multiplies their density by exp(slope x residual - cost)."""

    sectors: Ints
    shifts: Floats
    slopes: Floats
    costs: Floats
    on_driver: Floats
    """A sector's residual is its factor less this much of the driver."""

    def draw(self, paths: Paths) -> Floats:
        """The shift of each path's factors."""
        picked = (2 * self.sectors.size * paths.uniforms(_SECTOR_STREAM)[0]).astype(np.int64)
        return self.shifts[:, picked // 2] * (picked % 2)

    def density(self, factors: Factors, drawn: Floats, drivers: Floats) -> Floats:
        """That of the stressed paths, over that without a stress."""
        weights = factors.weights
        own = drawn[self.sectors] if weights is None else np.einsum("sk,kp->sp", weights[self.sectors], drawn)
        residuals = own - self.on_driver[:, None] * drivers
        return 0.5 + 0.5 * np.exp(self.slopes[:, None] * residuals - self.costs[:, None]).mean(axis=0)


@dataclass(frozen=True, eq=False)
class Tilt:
    """The strata of the tilted paths, the total intensity of their shocks, and any stress of the sectors."""

    strata: Strata
    intensity: float
    stress: SectorStress | None
    """With it, only half of the paths have shocks, which suit only sectors that are equally hard hit."""

    def shocks(self, events: Events, paths: Paths) -> Ints:
        """The events that are imposed, over their paths."""
        room = int(1.5 * self.intensity * paths.size) + 64
        while True:
            shocks = np.empty((2, room), dtype=np.int64)
            count = draws.draw_shocks(events.table, paths.seed, paths.start, paths.size, shocks)
            if count <= room:
                break
            room = count
        shocked = paths.uniforms(_SHOCKED_STREAM)[0] < (0.5 if self.stress else 1.0)
        return shocks[:, :count].compress(shocked[shocks[1, :count]], axis=1)

    def density(self, factors: Factors, drawn: Floats, drivers: Floats, shock_odds: Floats) -> Floats:
        """Tilted paths for each unit of probability."""
        by_shocks = np.exp(np.where(shock_odds - self.intensity < 400.0, shock_odds - self.intensity, np.inf))
        if self.stress is None:
            return self.strata.density(drivers) * by_shocks
        return self.strata.density(drivers) * (0.5 + 0.5 * by_shocks) * self.stress.density(factors, drawn, drivers)


def _chances(events: Events, scenarios: Scenarios, rows: Ints, drivers: Floats) -> tuple[Floats, Floats]:
    """Each event's rough probability given each driver, and its own share of the variance that is left."""
    table, factors = events.table[rows], events.factors.take(rows)
    centres, scale = scenarios.at_centre(drivers)
    on_driver = factors.by_obligor(scenarios.direction.covariances)
    own_share = 1.0 / (1.0 + table[:, draws.ON_FACTOR] ** 2 * np.maximum(1.0 - on_driver**2, 0.0))
    means = centres if scenarios.frailty else on_driver[:, None] * drivers
    scores = table[:, [draws.OFFSET]] + table[:, [draws.ON_FACTOR]] * means + table[:, [draws.ON_SCALE]] * scale
    scores *= np.sqrt(own_share)[:, None]
    return chances_at(table[:, draws.LINK], scores), own_share


def _stand_ins(pd: Floats, amounts: Floats) -> tuple[Ints, Floats]:
    """A few events, and how many each stands for: the largest, and the others picked evenly by expected loss."""
    order = np.argsort(-np.abs(amounts) * np.sqrt(pd), kind="stable")
    largest, rest = order[:_STAND_INS], order[_STAND_INS:]
    sizes = np.abs(amounts[rest]) * np.sqrt(pd[rest])
    if rest.size <= _STAND_INS or not sizes.any():
        return order[: 2 * _STAND_INS], np.ones(min(order.size, 2 * _STAND_INS))
    by_pd = np.argsort(pd[rest], kind="stable")
    step = sizes.sum() / _STAND_INS
    picked = by_pd[np.searchsorted(np.cumsum(sizes[by_pd]), (np.arange(_STAND_INS) + 0.5) * step)]
    return np.append(largest, rest[picked]), np.append(np.ones(_STAND_INS), step / sizes[picked])


def _growth(tilt: Floats | float, amounts: Floats) -> Floats:
    return np.expm1(np.clip(tilt * amounts, -30.0, _LARGEST_EXPONENT))


def _chernoff(chances: Floats, amounts: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """For each column of `chances`, the tilt that gives a mean loss of 1, and the log of the bound on reaching it."""
    amounts, counts = amounts[:, None], counts[:, None]
    low, high = np.full(chances.shape[1], -8.0), np.full(chances.shape[1], 14.0)  # logarithms of the tilt
    for _ in range(14):
        tilts = np.exp(middle := 0.5 * (low + high))
        growth = _growth(tilts, amounts)
        short = (counts * amounts * chances * (1.0 + growth) / (1.0 + chances * growth)).sum(axis=0) < 1.0
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return tilts, np.minimum((counts * np.log1p(chances * growth)).sum(axis=0) - tilts, 0.0)


def _sector_stress(events: Events, scenarios: Scenarios, radius: float) -> SectorStress | None:
    factors = events.factors
    sizes = events.table[:, draws.AMOUNT] * np.sqrt(events.pd * (1.0 - events.pd)) * factors.loadings
    risks = np.bincount(factors.rows, sizes, factors.sector_count)
    sectors = np.argsort(-np.abs(risks), kind="stable")[:_MOST_SECTORS]
    on_driver = np.einsum("k,ks->s", scenarios.direction.on_factors, factors.covariances(sectors))
    open_enough = on_driver**2 < 0.99
    if not open_enough.any():
        return None
    sectors, on_driver = (values[open_enough].repeat(len(_STRESSES)) for values in (sectors, on_driver))
    slopes = -radius * np.resize(_STRESSES, sectors.size) * np.sign(risks[sectors])
    costs = 0.5 * slopes**2 * (1.0 - on_driver**2)
    return SectorStress(sectors, factors.covariances(sectors) * slopes, slopes, costs, on_driver)


def aim(events: Events, scenarios: Scenarios, loss: float, count: int) -> tuple[Tilt, Floats]:
    """The tilt of `count` paths towards a loss, and each event's SHOCK."""
    sizes, certain = events.table[:, draws.AMOUNT], events.pd == 1.0
    risky = np.flatnonzero(~certain & (events.pd > 0.0) & (sizes != 0.0))
    beyond = max(loss - events.certain_loss, float(np.abs(sizes[risky]).min()))
    # Forced paths already draw the events that reach the loss alone. Else, a larger amount than the loss is no help.
    alone = (events.table[:, draws.FORCING] > 0.0) & (sizes >= beyond)
    alone &= np.maximum(sizes[risky[~alone[risky]]], 0.0).sum() >= beyond
    risky = risky[~alone[risky]]
    amounts = np.minimum(sizes[risky] / beyond, 1.0)
    picked, counts = _stand_ins(events.pd[risky], amounts)
    # Near the top of the range the mean cannot reach the loss, nor need it.
    reachable = min(0.97 * float((np.maximum(amounts[picked], 0.0) * counts).sum()), 1.0) or 1.0
    chances, _ = _chances(events, scenarios, risky[picked], _DRIVERS)
    tilts, bounds = _chernoff(chances, amounts[picked] / reachable, counts)
    heights = bounds - 0.5 * _DRIVERS**2
    best = int(heights.argmax())
    near = np.exp(0.5 * (heights - heights[best])) + 1e-6
    on_the_way = (min(_DRIVERS[best], 0.0) - 1.0 <= _DRIVERS) & (max(_DRIVERS[best], 0.0) + 1.0 >= _DRIVERS)
    stress = _sector_stress(events, scenarios, max(float(np.sqrt(-2.0 * heights[best])), 3.0))
    spread = 0.7 if stress else 0.25  # one stressed sector reaches the loss at a milder driver
    strata = Strata.of(count, _EDGES, (1.0 - spread) * near / near.sum() + spread * on_the_way / on_the_way.sum())

    chances, own_share = _chances(events, scenarios, np.arange(sizes.size), _DRIVERS[best : best + 1])
    growth = _growth(tilts[best] / reachable, np.clip(events.default_amounts / beyond, 0.0, 1.0))
    shocks = np.log1p(np.minimum(chances[:, 0] * growth * own_share, _LARGEST_ODDS)) * ~(certain | alone)
    return Tilt(strata, float(shocks.sum()), stress), shocks
