"""Binomial regression by Newton's method, which says which terms are at fault where there is no maximum."""

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.kernels.blas import one_blas_thread
from xlcredit.models.ratings.links import Link

_BLOCK = 4096  # rows that stay in the processor's cache
_MOST_STEPS, _MOST_HALVINGS = 100, 60
_SETTLED = 1e-9
_COLLINEAR = 1e-11  # the share of a column's sum of squares that those before it leave unexplained
_SINGULAR = 1e-13


class NoMaximum(Exception):
    """The likelihood has no single maximum, on account of these columns of the data."""

    def __init__(self, columns: list[int], problem: str, fix: str) -> None:
        self.columns, self.problem, self.fix = columns, problem, fix


def _design(values: Floats) -> tuple[Floats, Floats, Floats]:
    """A row per term, with the columns' centres and scales. A median, unlike a mean, is not moved by one wild ratio."""
    centres = np.median(values[:: 1 + len(values) // _BLOCK], axis=0)
    design = np.ones((values.shape[1] + 1, len(values)))
    for start in range(0, len(values), _BLOCK):
        design[1:, start : start + _BLOCK] = (values[start : start + _BLOCK] - centres).T
    scales = np.maximum(design[1:].max(axis=1), -design[1:].min(axis=1))
    if (constant := scales <= 1e-14 * np.abs(centres)).any():
        raise NoMaximum([int(constant.argmax())], "is constant, like the intercept", "leave it out")
    design[1:] /= scales[:, None]
    return design, centres, scales


def _weighted_squares(design: Floats, weights: Floats) -> Floats:
    total, roots = np.zeros((len(design), len(design))), np.sqrt(weights)
    for start in range(0, weights.size, _BLOCK):
        block = design[:, start : start + _BLOCK] * roots[start : start + _BLOCK]
        total += block @ block.T
    return total


def _with_unit_diagonal(squares: Floats) -> tuple[Floats, Floats]:
    sizes = np.sqrt(np.diag(squares))
    return squares / sizes / sizes[:, None], sizes


def _refuse_collinear(squares: Floats) -> None:
    """Cholesky's elimination, which stops at the first column that the earlier ones explain."""
    rest = _with_unit_diagonal(squares)[0]
    for column in range(len(squares) - 1):
        rest = rest[1:, 1:] - np.outer(rest[1:, 0], rest[0, 1:]) / rest[0, 0]
        if not rest[0, 0] > _COLLINEAR:
            raise NoMaximum([column], "is collinear with the intercept and the columns before it", "leave it out")


def _separates(term: Floats, defaults: Floats, survivors: Floats) -> bool:
    """Whether no survivor lies beyond the nearest defaulter, on one side or the other."""
    bad, good = term[defaults > 0], term[survivors > 0]
    return not (bad.size and good.size) or bad.min() >= good.max() or bad.max() <= good.min()


def _refuse_separating_column(design: Floats, defaults: Floats, survivors: Floats) -> None:
    for column, term in enumerate(design[1:]):
        if all(_separates(term[rows], defaults[rows], survivors[rows]) for rows in (np.s_[:_BLOCK], np.s_[:])):
            problem = "separates defaulters from survivors, so its coefficient is infinite"
            raise NoMaximum([column], problem, "leave it out, or merge a group that has no defaults or only defaults")


def _inverse(information: Floats) -> Floats | None:
    scaled, sizes = _with_unit_diagonal(information)
    if not np.isfinite(scaled).all() or np.linalg.eigvalsh(scaled)[0] < _SINGULAR:
        return None
    return np.asarray(np.linalg.inv(scaled) / sizes / sizes[:, None])


def _joint_separation(design: Floats, step: Floats) -> NoMaximum:
    """The terms that were still running away at the last step."""
    moves = np.abs(step[1:]) * design[1:].std(axis=1)
    columns = np.flatnonzero(~(moves < 0.01 * moves.max())).tolist()
    problem = "together separate defaulters from survivors, so the coefficients are infinite"
    return NoMaximum(columns, problem, "leave one out, or merge a group that has no defaults or only defaults")


def _maximise(design: Floats, defaults: Floats, survivors: Floats, link: Link) -> tuple[Floats, Floats]:
    """The coefficients, and the scores that they give."""
    coefficients, step = np.zeros(len(design)), np.ones(len(design))
    coefficients[0] = link.score(defaults.sum() / (defaults.sum() + survivors.sum()))
    scores = np.full(defaults.size, coefficients[0])
    here = link.derivatives(scores, defaults, survivors)
    information = _weighted_squares(design, here.information)
    _refuse_collinear(information)
    _refuse_separating_column(design, defaults, survivors)
    for _ in range(_MOST_STEPS):
        if (inverse := _inverse(information)) is None:
            break
        step = inverse @ (design @ here.slope)
        moves = step @ design
        if (np.abs(moves) <= _SETTLED * (1.0 + np.abs(scores))).all():
            return coefficients + step, scores + moves
        for halvings in range(_MOST_HALVINGS):
            share = 0.5**halvings
            there = link.derivatives(scores + share * moves, defaults, survivors)
            if there.log_likelihood >= here.log_likelihood - 1e-11 * abs(here.log_likelihood):  # no worse
                break
        coefficients, scores, here = coefficients + share * step, scores + share * moves, there
        information = _weighted_squares(design, here.information)
    raise _joint_separation(design, step)


@one_blas_thread()
def fit_regression(values: Floats, defaults: Floats, obligors: Floats, link: Link) -> tuple[Floats, Floats]:
    """The maximum-likelihood coefficients and their standard errors, with the intercept first.

    Each row has an obligor, and there are a defaulter and a survivor among them.
    """
    design, centres, scales = _design(values)
    coefficients, scores = _maximise(design, defaults, obligors - defaults, link)
    covariance = _inverse(_weighted_squares(design, obligors * link.expected_information(scores)))
    if covariance is None:
        raise _joint_separation(design, coefficients)
    uncentre = np.eye(len(design))
    uncentre[0, 1:] = -centres / scales
    units = np.append(1.0, scales)
    return uncentre @ coefficients / units, np.sqrt(np.diag(uncentre @ covariance @ uncentre.T)) / units
