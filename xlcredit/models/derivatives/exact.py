"""Baskets and tranches by quadrature: over the mixing variable at each date, and then over time."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats, Ints
from xlcredit.kernels.lanes import LANES
from xlcredit.models.copulas.dependence import Mixture
from xlcredit.models.copulas.mixing.counting import COARSE, FINE, DatedStates
from xlcredit.models.copulas.mixing.states import States
from xlcredit.models.derivatives.basket import Basket
from xlcredit.models.derivatives.groups import KINK_HALVINGS, STEP_HALVINGS, Groups, Sums
from xlcredit.models.derivatives.ladder import Ladder, bucket_ladder, defaults_below, loss_ladder
from xlcredit.models.derivatives.legs import Contract, Values
from xlcredit.models.derivatives.loss_ladder import add_trigger_rates
from xlcredit.models.derivatives.timing import Curve, DefaultTiming, Span, Tolerance, first_spans
from xlcredit.spec.memory import remembered

_BASKET = Tolerance(relative=2e-7, absolute=1e-13, power=4)
_TRANCHE = Tolerance(relative=5e-5, absolute=2e-11, power=2)
_FEW_NAMES = 20  # up to which the work is not worth a look ahead
_SAMPLED_RUNS, _BUCKET_ERROR = 12, 2e-5
_DEAREST_SAMPLE = 1e7  # of a state, past which the work is refused anyway
_NOTHING = 1e-150  # below this lies only what the floors on probabilities put there

Payoff = Callable[[Floats, Floats, Floats], Floats]
"""Takes each date's probabilities of the ladder's levels, their moments and the mean loss to the shares gone."""


def _can_default(basket: Basket, legs: Contract) -> Bools:
    return basket.hazards.integral_to(legs.maturity) > 0.0


def _untouched(legs: Contract, size: int) -> Values:
    return Values(np.zeros(size), np.full(size, legs.full_annuity), np.zeros(size))


def _filled(values: Values, rows: Bools, found: Values) -> Values:
    """Put what was found in these rows, without the signs that rounding can give to next to nothing."""
    values.protection[rows], values.annuity[rows] = np.maximum(found.protection, 0.0), np.maximum(found.annuity, 0.0)
    values.gone[rows] = np.clip(found.gone, 0.0, 1.0)
    return values


def _shares_gone(sums: Sums, ladder: Ladder, payoff: Payoff, needs_mean: bool = False) -> Curve:
    columns, by_group = ladder.levels.size + 1, ladder.by_group
    exposures = sums.groups.losses * sums.groups.counts

    def gather(blocks: Iterator[DatedStates], rows: slice) -> Floats:
        size = rows.stop - rows.start
        masses, means = np.zeros((size, columns)), np.zeros(size)
        moments = np.zeros((size if ladder.residues.size else 0, columns))
        for dates, states in blocks:
            ladder.add(dates, states, masses, moments, by_group)
            if needs_mean:
                means += np.bincount(dates, np.einsum("g,gs->s", exposures, states.defaults) * states.weights, size)
        shares = payoff(masses, moments, means) / masses.sum(axis=1)[:, None]
        return np.where(shares < _NOTHING, 0.0, np.minimum(shares, 1.0))

    return lambda totals, _tenors: sums(totals, gather)


def _trigger_losses(groups: Groups, ranks: Ints, spans: list[Span], repeats: float) -> Curve:
    """The losses expected per year, where it matters which name is the nth. Too much work is refused at once."""
    most = int(ranks.max())
    dates = repeats * groups.forecast_dates(spans, ranks, STEP_HALVINGS)
    sums = Sums(groups, most, FINE, 0.45 * int(groups.counts.sum()) * (most + 2), dates, posteriors=True)

    def loss_rates(totals: Floats, tenors: Ints) -> Floats:
        rates = groups.losses * groups.hazards.rates.T[tenors] * np.exp(-totals)

        def gather(blocks: Iterator[DatedStates], rows: slice) -> Floats:
            out = np.zeros((rows.stop - rows.start, most))
            for days, states in blocks:
                tables = (states.defaults, states.survivals, states.posteriors)
                add_trigger_rates(days, *tables, groups.counts, np.ascontiguousarray(rates[rows]), out)
            return np.where(out < _NOTHING, 0.0, out)[:, ranks - 1]

        return sums(totals, gather)

    if groups.counts.sum() > _FEW_NAMES or repeats > 1.0:
        last = groups.hazards.integral(spans[-1].start + spans[-1].elapsed(np.ones(1)))
        sums(np.ascontiguousarray(last.T), lambda blocks, _: np.zeros(len(list(islice(blocks, 1)))))
    return loss_rates


@remembered
def nth_values(
    basket: Basket, mixture: Mixture, legs: Contract, n: Ints, annuity: bool = True, repeats: float = 1.0
) -> Values:
    """The legs of each nth-to-default. `repeats` is the number of such calls that share the limit on work."""
    values, live = _untouched(legs, n.size), _can_default(basket, legs)
    possible = n <= live.sum()
    if not possible.any():
        return values
    ranks, losses = n[possible], basket.losses[live]
    most = int(ranks.max())
    groups = Groups.of(basket.hazards, basket.losses, mixture, live, by_loss=False)
    spans = list(first_spans(groups.hazards, groups.horizon(legs.maturity, most), _BASKET.power))
    ladder = Ladder.even(1.0, most, groups.counts, np.ones_like(groups.counts))
    sums = Sums(groups, most - 1, FINE, ladder.cost, repeats * groups.forecast_dates(spans, ranks, KINK_HALVINGS))
    timing = DefaultTiming(groups.hazards, legs, replace(_BASKET, annuity=annuity))
    at_least = _shares_gone(sums, ladder, lambda masses, *_: masses[:, ::-1].cumsum(axis=1)[:, most - ranks])
    trigger_losses = None if losses.min() == losses.max() else _trigger_losses(groups, ranks, spans, repeats)
    counted, resolved = timing.of_shares(at_least, spans)
    # Among many names the nth default comes within a short time, which a fresh fit of its rate could miss.
    protection = timing.of_rates(trigger_losses, resolved)[0] if trigger_losses else losses[0] * counted.protection
    return _filled(values, possible, replace(counted, protection=protection))


def _tranche_payoff(ladder: Ladder, attach: Floats, detach: Floats, cap: float, uncapped: Bools) -> Payoff:
    widths = detach - attach

    def payoff(masses: Floats, moments: Floats, means: Floats) -> Floats:
        inside, beyond = masses[:, :-1], masses[:, -1]
        levels = ladder.levels + moments[:, :-1] / np.maximum(inside, _NOTHING) if len(moments) else ladder.levels
        lost = np.empty((len(masses), widths.size))
        for k in range(widths.size):
            lost[:, k] = (inside * np.minimum(np.maximum(levels - attach[k], 0.0), widths[k])).sum(axis=1)
            if uncapped[k]:  # what has left the ladder has the rest of the mean
                excess = means - (inside * levels).sum(axis=1) - cap * beyond
                lost[:, k] += (cap - attach[k]) * beyond + np.clip(excess, 0.0, beyond)
            else:
                lost[:, k] += widths[k] * beyond
        return lost / widths

    return payoff


def _sample_of_states(groups: Groups, most: int, maturity: float) -> States:
    """States from all over the mixing variable's range at maturity, in order of their mean loss."""
    blocks: list[States] = []

    def keep(dated: Iterator[DatedStates], _rows: slice) -> Floats:
        blocks.extend(states for _, states in dated)
        return np.zeros(1)

    Sums(groups, most, COARSE, 0.0, 100.0)(groups.hazards.integral_to(maturity)[None], keep)
    weights, defaults, survivals = (
        np.hstack([getattr(states, table) for states in blocks]) for table in ("weights", "defaults", "survivals")
    )
    order = np.einsum("g,gs->s", groups.losses * groups.counts, defaults).argsort(kind="stable")
    picked = order[np.linspace(0, order.size - 1, _SAMPLED_RUNS * LANES).astype(np.int64)]
    return States(weights[picked], defaults[:, picked].copy(), survivals[:, picked].copy(), np.empty(0))


def _coarsest(
    fine: Ladder, sample: States, groups: Groups, cap: float, payoff_on: Callable[[Ladder], Payoff]
) -> Ladder:
    """The fewest buckets that give the sample the payoffs of the `fine` ones. A smooth loss needs far fewer."""
    runs = np.arange(_SAMPLED_RUNS).repeat(LANES)
    means = np.bincount(runs, np.einsum("g,gs->s", groups.losses * groups.counts, sample.defaults) * sample.weights)

    def payoffs(ladder: Ladder) -> Floats:
        masses, moments = np.zeros((2, _SAMPLED_RUNS, ladder.levels.size + 1))
        ladder.add(runs, sample, masses, moments, by_group=False)
        return payoff_on(ladder)(masses, moments, means.astype(np.float64))

    wanted = payoffs(fine)
    allowed = _BUCKET_ERROR * wanted.sum(axis=0) + _TRANCHE.absolute * sample.weights.sum()
    for ratio in (32, 22, 16, 11, 8, 5, 3, 2):
        coarse = bucket_ladder(groups.losses, groups.counts, cap, fine.levels.size // ratio)
        if (np.abs(payoffs(coarse) - wanted).sum(axis=0) <= allowed).all():
            return coarse
    return fine


@remembered
def tranche_values(
    basket: Basket, mixture: Mixture, legs: Contract, attach: Floats, detach: Floats, repeats: float = 1.0,
    resolution: float = 0.0,
) -> Values:  # fmt: skip
    """The legs of each tranche. The basket's losses are shares of the pool.

    A tranche thinner than `resolution` gets no finer buckets of loss for its own sake.
    """
    values, live = _untouched(legs, attach.size), _can_default(basket, legs) & (basket.losses > 0.0)
    whole = float(basket.losses[live].sum())
    possible = attach < whole * (1.0 - 1e-14)
    if not possible.any():
        return values
    attach, detach = attach[possible], detach[possible]
    groups = Groups.of(basket.hazards, basket.losses, mixture, live, by_loss=True)
    # A tranche that the losses cannot pass needs the ladder only up to its attachment, unless it is too thin for that.
    uncapped = (detach >= whole) & (detach - attach > 1e-3)
    cap = max(float(np.where(uncapped, attach, detach).max()), float(groups.losses.min()))
    ladder = loss_ladder(groups.losses, groups.counts, cap, max(float((detach - attach).min()), resolution))
    size = int(groups.counts.sum())
    most = size if uncapped.any() else defaults_below(groups.losses, groups.counts, cap)
    spans = list(first_spans(groups.hazards, groups.horizon(legs.maturity, most + 1), _TRANCHE.power))
    payoff_on = partial(_tranche_payoff, attach=attach, detach=detach, cap=cap, uncapped=uncapped)
    if ladder.residues.size and ladder.cost < _DEAREST_SAMPLE:
        ladder = _coarsest(ladder, _sample_of_states(groups, most, legs.maturity), groups, cap, payoff_on)
    sums = Sums(groups, most, COARSE, ladder.cost, repeats * groups.forecast_dates(spans, np.ones(1, np.int64), 2.0))
    gone = _shares_gone(sums, ladder, payoff_on(ladder), bool(uncapped.any()))
    found, _ = DefaultTiming(groups.hazards, legs, _TRANCHE).of_shares(gone, spans)
    return _filled(values, possible, found)
