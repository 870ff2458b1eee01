"""A book as the simulator sees it: events that each add an amount to the loss, such as a loan's default."""

import math
from dataclasses import dataclass

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.kernels.normal import norm_ppf_array
from xlcredit.kernels.student import t_ppf_array
from xlcredit.models.copulas.dependence import Dependence
from xlcredit.models.copulas.frailty.base import Frailty
from xlcredit.models.portfolio.book import LoanBook
from xlcredit.models.portfolio.factors import Factors, factors_of
from xlcredit.models.portfolio.kernels import default_draws as draws
from xlcredit.models.portfolio.kernels.path_losses import add_losses
from xlcredit.spec import require

SMALLEST_DOF = 0.1
LARGEST_THRESHOLD = 1e150  # at the smallest dof, a default probability of 1e-15
_SMALLEST_RESIDUAL = 1e-10
_CERTAIN = 800.0  # a score at which every link is exactly 1


@dataclass(frozen=True, eq=False)
class Events:
    """The rows of `default_draws`, and each one's probability, latent threshold and factor. No loss is below 0."""

    table: Floats
    pd: Floats
    thresholds: Floats
    factors: Factors
    dof: float
    frailty: Frailty | None
    largest: float
    """The most that the book can lose."""

    @property
    def default_amounts(self) -> Floats:
        """The loss where an event is an obligor's default, and otherwise 0."""
        return self.table[:, draws.AMOUNT]

    @property
    def certain_loss(self) -> float:
        """The loss if only the certain events happen."""
        return float(self.table[self.pd == 1.0, draws.AMOUNT].sum())

    def add_outcomes(self, block: draws.EventBlock, out: Floats) -> None:
        """Fill the three rows of `add_losses`."""
        add_losses(block, out)


def chances_at(links: Floats, scores: Floats) -> Floats:
    """The probabilities for a row of scores per event, each by its own link."""
    chances = np.empty_like(scores)
    for link in np.unique(links).tolist():
        alike = scores[links == link]
        draws.apply_link(int(link), alike.ravel())
        chances[links == link] = alike
    return chances


def _thresholds(pd: Floats, dof: float) -> Floats:
    if dof == math.inf:
        return norm_ppf_array(pd)
    require(dof >= SMALLEST_DOF, "dof", f"must be at least {SMALLEST_DOF:g} where the loss is simulated")
    distinct, places = np.unique(pd, return_inverse=True)
    return np.clip(t_ppf_array(distinct, dof), -LARGEST_THRESHOLD, LARGEST_THRESHOLD)[places]


def make_events(
    dependence: Dependence, factors: Factors, names: Ints, pd: Floats, amounts: Floats, largest: float
) -> Events:
    """Event i happens when the uniform of obligor names[i] is at most pd[i]."""
    table, factors, shared = np.zeros((names.size, len(draws.COLUMNS))), factors.take(names), dependence.shared_frailty
    settled = (pd == 0.0) | (pd == 1.0)
    open_pd, dof = np.where(settled, 0.5, pd), math.inf if shared else dependence.latent_normals().dof
    thresholds, frailty = _thresholds(open_pd, dof), None
    if shared:
        flipped, frailty = shared.flipped[names], shared.family.frailty(shared.theta)
        u, u_bar = np.where(flipped, 1.0 - open_pd, open_pd), np.where(flipped, open_pd, 1.0 - open_pd)
        signs, log_generator = -factors.loadings, shared.family.log_generator(u, u_bar, shared.theta)
        table[:, draws.OFFSET], table[:, draws.ON_FACTOR] = signs * (log_generator + frailty.log_scale), signs
        table[:, draws.LINK] = np.where(flipped, draws.ABOVE, draws.BELOW)
    else:
        residuals = np.maximum(factors.residuals, _SMALLEST_RESIDUAL)
        table[:, draws.OFFSET if dof == math.inf else draws.ON_SCALE] = thresholds / residuals
        table[:, draws.ON_FACTOR] = -factors.loadings / residuals
    table[settled, : draws.LINK] = 0.0
    table[settled, draws.OFFSET] = np.where(pd[settled] == 1.0, _CERTAIN, -_CERTAIN)
    table[:, draws.AMOUNT] = amounts
    return Events(table, pd, thresholds, factors, dof, frailty, largest)


def loan_events(book: LoanBook) -> tuple[Events, Ints]:
    """The defaults in order of sector, and the obligor behind each. Some obligor must be able to lose."""
    factors = book.factors or factors_of(book.dependence)
    # In an order of their own, so that sorting the book changes no digit.
    names = np.lexsort((factors.loadings, book.lgd, book.exposure, book.pd, factors.rows))
    names = names[((book.pd > 0.0) & (book.amounts > 0.0))[names]]
    largest = float(book.caps[names].sum())
    events = make_events(book.dependence, factors, names, book.pd[names], book.amounts[names], largest)
    table, random = events.table, np.flatnonzero(book.random_lgd[names])
    lgd, vol = book.lgd[names[random]], book.lgd_vol[names[random]]
    size = (lgd / vol) * ((1.0 - lgd) / vol) - 1.0
    table[:, draws.FULL_AMOUNT] = book.exposure[names]
    table[random, draws.SHAPE_A], table[random, draws.SHAPE_B] = lgd * size, (1.0 - lgd) * size
    return events, names
