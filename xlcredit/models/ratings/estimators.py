"""The cohort and duration estimates of a one-year transition matrix. Rows of grades that nobody held are absorbing."""

from datetime import datetime, timedelta

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.kernels.blas import one_blas_thread
from xlcredit.kernels.parallel import run_blocks
from xlcredit.models.correlation.generator import transitions_over, valid_generator
from xlcredit.models.ratings.histories import RatingHistories
from xlcredit.models.ratings.spells import add_spells, cohort_counts, fingerprints, resample, spells_between
from xlcredit.spec import invalid
from xlcredit.text.date_system import epoch
from xlcredit.text.dates import date_text

_DAYS_IN_YEAR = 365.25
_SAMPLES, _SAMPLES_AT_ONCE = 1000, 50
_MOST_RESAMPLED = 5_000_000


def _year_ends(start: int, end: int) -> Ints:
    first, last = ((epoch() + timedelta(days=day)).year for day in (start, end))
    days = np.array([(datetime(year, 12, 31) - epoch()).days for year in range(first, last + 1)], dtype=np.int64)
    return days[days <= end]


class CohortEstimate:
    """Where those who held a grade on one 31 December were on the next."""

    def __init__(self, histories: RatingHistories, start: int, end: int) -> None:
        year_ends, default = _year_ends(start, end), histories.default
        if year_ends.size < 2:
            problem = f"from {date_text(start)} to {date_text(end)} hold no whole year from one 31 December to the next"
            raise invalid("dates", problem, fix="widen the options start and end, or use the method duration")
        counts = cohort_counts(histories.firsts, histories.days, histories.states, year_ends, default)
        self.counts: Floats = counts[:, :-1]
        self.years: Floats = self.counts.sum(axis=1)

    def matrix(self) -> Floats:
        totals = self.years[:, None]
        return np.where(totals > 0, self.counts / totals, np.eye(self.years.size))

    @one_blas_thread()
    def generator(self) -> Floats:
        return valid_generator(self.matrix(), "the cohort matrix")

    def bands(self, level: float, seed: int) -> tuple[Floats, Floats]:
        """Clopper and Pearson's, which draw nothing."""
        from scipy.special import betainccinv, betaincinv

        tail, moved, others = (1.0 - level) / 2.0, self.counts, self.years[:, None] - self.counts
        lower = np.where(moved > 0, betaincinv(moved, others + 1.0, tail), 0.0)
        upper = np.where(others > 0, betainccinv(moved + 1.0, others, tail), 1.0)
        lower[-1] = upper[-1] = self.matrix()[-1]
        return lower, upper


def _rates(moves: Floats, years: Floats) -> Floats:
    rates = np.divide(moves, years[:, None], out=np.zeros_like(moves), where=years[:, None] > 0)
    return rates - np.diag(rates.sum(axis=1))


def _hazard_limit(hazards: Floats, years: float, tail: float) -> Floats:
    """For each column of sampled hazards, the upper limit once one more move is allowed for in these years.

    No sample holds a move that never happened. The exact limit of a Poisson count adds a standard exponential to it,
    so this solves mean(min(1, exp(years (hazard - limit)))) = tail. Each number of samples that may lie above the
    limit gives a solution, and the least is the true one.
    """
    counts = np.sort(hazards, axis=0) * years
    allowed = tail * len(counts)
    above = np.arange(np.ceil(allowed))
    log_sums = np.logaddexp.accumulate(counts, axis=0)[::-1][: above.size]
    return np.asarray((log_sums - np.log(allowed - above)[:, None]).min(axis=0) / years)


class DurationEstimate:
    """Moves out of each grade, over the years spent in it."""

    def __init__(self, histories: RatingHistories, start: int, end: int) -> None:
        if end <= start:
            raise invalid("dates", f"span no time, since all are on {date_text(end)}", fix="set the option end")
        self._size = len(histories.labels)
        self._firsts, self._spells = spells_between(
            histories.firsts, histories.days, histories.states, start, end, histories.default
        )
        self.counts, self.years = self._totals(np.ones(self._firsts.size - 1, dtype=np.int64))

    def _totals(self, weights: Ints) -> tuple[Floats, Floats]:
        moves, days = np.zeros((self._size, self._size)), np.zeros(self._size)
        add_spells(self._firsts, self._spells, weights, moves, days)
        np.fill_diagonal(moves, 0.0)
        return moves, days / _DAYS_IN_YEAR

    def generator(self) -> Floats:
        return _rates(self.counts, self.years)

    @one_blas_thread()
    def matrix(self) -> Floats:
        return transitions_over(self.generator(), 1.0)

    @one_blas_thread()
    def bands(self, level: float, seed: int) -> tuple[Floats, Floats]:
        """Percentiles over samples of whole obligors. A grade's row comes from those in which somebody held it."""
        if len(self._spells) > _MOST_RESAMPLED:
            problem = f"hold {len(self._spells):,} stays in a grade, and the bootstrap's limit is {_MOST_RESAMPLED:,}"
            raise invalid("ratings", problem, fix="use the method cohort")
        order = np.argsort(fingerprints(self._firsts, self._spells))

        def matrices(first: int, last: int) -> list[tuple[Floats, Floats]]:
            totals = (self._totals(resample(order, seed, sample)) for sample in range(first, last))
            return [(transitions_over(_rates(moves, years), 1.0), years) for moves, years in totals]

        samples = [sample for block in run_blocks(matrices, _SAMPLES, _SAMPLES_AT_ONCE) for sample in block]
        drawn, years = (np.array(part) for part in zip(*samples, strict=True))
        tail, lower, upper = (1.0 - level) / 2.0, np.eye(self._size), np.eye(self._size)
        for grade in np.flatnonzero(self.years).tolist():
            rows, held = drawn[years[:, grade] > 0, grade], self.years[grade]
            lower[grade] = np.quantile(rows, tail, axis=0)
            upper[grade] = -np.expm1(-_hazard_limit(-np.log1p(-rows), held, tail))
            # One more move lowers the chance of staying, so the diagonal's limits are the other way round.
            lower[grade, grade] = np.exp(-_hazard_limit(-np.log(rows[:, [grade]]), held, tail)[0])
            upper[grade, grade] = np.quantile(rows[:, grade], 1.0 - tail)
            slowest = self._slowest_row(grade, tail)
            lower[grade], upper[grade] = np.minimum(lower[grade], slowest), np.maximum(upper[grade], slowest)
        return lower, upper

    def _slowest_row(self, grade: int, tail: float) -> Floats:
        """A grade's row if its moves came at the exact lower limit of their count.

        Where a grade's few obligors all moved, so do all the samples, though staying was possible.
        """
        from scipy.special import gammaincinv

        rates = self.generator()
        if moves := self.counts[grade].sum():
            rates[grade] *= gammaincinv(moves, tail) / moves
        return np.asarray(transitions_over(rates, 1.0)[grade])


Estimate = CohortEstimate | DurationEstimate
