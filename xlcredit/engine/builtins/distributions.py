"""Probability distributions and statistical tests."""

import math
from collections.abc import Callable
from functools import partial
from importlib import import_module
from statistics import NormalDist
from typing import Any

import numpy as np

from xlcredit.engine.builtins.aggregates import Numbers, mean, pairs, variance
from xlcredit.engine.builtins.registry import builtin, require
from xlcredit.engine.operators import divide
from xlcredit.engine.values import Failure, RangeArgument, Unevaluable


class _Law:
    """One of scipy's distributions with its parameters. scipy's own frozen form takes a millisecond to make."""

    def __init__(self, name: str, *parameters: float) -> None:
        self._family, self._parameters = getattr(import_module("scipy.stats"), name), parameters

    def __getattr__(self, method: str) -> Callable[[float], Any]:
        return lambda x: getattr(self._family, method)(x, *self._parameters)

    def at(self, x: float, cumulative: bool) -> float:
        return self.cdf(x) if cumulative else self.pmf(x) if hasattr(self._family, "pmf") else self.pdf(x)


@builtin("NORM.DIST NORMDIST", "nnnb")
def _normal(x: float, centre: float, deviation: float, cumulative: bool) -> float:
    require(deviation > 0)
    z = (x - centre) / deviation
    return 0.5 * math.erfc(-z / math.sqrt(2)) if cumulative else NormalDist().pdf(z) / deviation


@builtin("NORM.INV NORMINV", "nnn")
def _normal_inverse(probability: float, centre: float, deviation: float) -> float:
    require(deviation > 0)
    return NormalDist(centre, deviation).inv_cdf(probability)


builtin("NORM.S.DIST NORMSDIST", "nb")(lambda z, cumulative=True: _normal(z, 0.0, 1.0, cumulative))
builtin("NORM.S.INV NORMSINV", "n")(lambda probability: _normal_inverse(probability, 0.0, 1.0))
builtin("GAUSS", "n")(lambda z: math.erf(z / math.sqrt(2)) / 2)


@builtin("EXPON.DIST EXPONDIST", "nnb")
def _exponential(x: float, rate: float, cumulative: bool) -> float:
    require(x >= 0 and rate > 0)
    return -math.expm1(-rate * x) if cumulative else rate * math.exp(-rate * x)


@builtin("POISSON.DIST POISSON", "nnb")
def _poisson(count: float, expected: float, cumulative: bool) -> float:
    require(min(count, expected) >= 0)
    return _Law("poisson", expected).at(count // 1, cumulative)


@builtin("BINOM.DIST.RANGE", "nnnn", defaults=True)
def _binomial_range(trials: float, probability: float, fewest: float, most: float | None = None) -> float:
    fewest, most = fewest // 1, (fewest if most is None else most) // 1
    require(0 <= probability <= 1 and 0 <= fewest <= most <= trials)
    law = _Law("binom", trials // 1, probability)
    if fewest == most:
        return law.pmf(fewest)
    return law.sf(fewest - 1) - law.sf(most) if fewest > trials * probability else law.cdf(most) - law.cdf(fewest - 1)


@builtin("T.INV.2T TINV", "nn")
def _two_tailed_t(probability: float, freedom: float) -> float:
    require(0 < probability < 2)
    return _t(freedom).isf(probability / 2) + 0.0


def _not_negative(x: float) -> float:
    require(x >= 0)
    return x


def _inside(probability: float) -> float:
    require(0 < probability < 1)
    return probability


def _with_freedom(name: str, *degrees: float) -> _Law:
    require(all(1 <= degree <= 1e10 for degree in degrees))
    return _Law(name, *(degree // 1 for degree in degrees))


_t = partial(_with_freedom, "t")
_chi2 = partial(_with_freedom, "chi2")
_f = partial(_with_freedom, "f")


def _scaled(name: str, shape: float, scale: float) -> _Law:
    require(shape > 0 and scale > 0)
    return _Law(name, shape, 0.0, scale)


# scipy gives NaN for a probability outside 0 to 1, and infinity at an open end. Both become #NUM!.
builtin("T.DIST", "nnb")(lambda x, freedom, cumulative: _t(freedom).at(x, cumulative))
builtin("T.DIST.RT", "nn")(lambda x, freedom: _t(freedom).sf(x))
builtin("T.DIST.2T", "nn")(lambda x, freedom: 2 * _t(freedom).sf(_not_negative(x)))
builtin("TDIST", "nnn")(
    lambda x, freedom, tails: int(tails) * _t(freedom).sf(_not_negative(x)) if 1 <= tails < 3 else math.nan
)
builtin("T.INV", "nn")(lambda p, freedom: _t(freedom).ppf(p))
builtin("CHISQ.DIST", "nnb")(lambda x, freedom, cumulative: _chi2(freedom).at(_not_negative(x), cumulative))
builtin("CHISQ.DIST.RT CHIDIST", "nn")(lambda x, freedom: _chi2(freedom).sf(_not_negative(x)))
builtin("CHISQ.INV", "nn")(lambda p, freedom: _chi2(freedom).ppf(p))
builtin("CHISQ.INV.RT CHIINV", "nn")(lambda p, freedom: _chi2(freedom).isf(p))
builtin("F.DIST", "nnnb")(lambda x, top, bottom, cumulative: _f(top, bottom).at(_not_negative(x), cumulative))
builtin("F.DIST.RT FDIST", "nnn")(lambda x, top, bottom: _f(top, bottom).sf(_not_negative(x)))
builtin("F.INV", "nnn")(lambda p, top, bottom: _f(top, bottom).ppf(p))
builtin("F.INV.RT FINV", "nnn")(lambda p, top, bottom: 1 / _f(bottom, top).ppf(p))  # true in the far tail
builtin("GAMMA.INV GAMMAINV", "nnn")(lambda p, shape, scale: _scaled("gamma", shape, scale).ppf(p))
builtin("LOGNORM.INV LOGINV", "nnn")(lambda p, centre, deviation: math.exp(_normal_inverse(p, centre, deviation)))
builtin("PHI", "n")(lambda z: _normal(z, 0.0, 1.0, False))
builtin("STANDARDIZE", "nnn")(lambda x, centre, deviation: (x - centre) / deviation if deviation > 0 else math.nan)


@builtin("GAMMA.DIST GAMMADIST", "nnnb")
def _gamma(x: float, shape: float, scale: float, cumulative: bool) -> float:
    require(x > 0 or (x == 0 and (cumulative or shape > 1)))
    return _scaled("gamma", shape, scale).at(x, cumulative)


@builtin("WEIBULL.DIST WEIBULL", "nnnb")
def _weibull(x: float, shape: float, scale: float, cumulative: bool) -> float:
    law = _scaled("weibull_min", shape, scale)
    return law.at(x, cumulative) if _not_negative(x) else 0.0


@builtin("LOGNORM.DIST LOGNORMDIST", "nnnb")
def _lognormal(x: float, centre: float, deviation: float, cumulative: bool = True) -> float:
    return _normal(math.log(x), centre, deviation, cumulative) / (1 if cumulative else x)


@builtin("BETA.DIST", "nnnbnn", defaults=True)
def _beta(x: float, alpha: float, beta: float, cumulative: bool, low: float = 0.0, high: float = 1.0) -> float:
    require(low <= x <= high)
    return _Law("beta", alpha, beta, low, high - low).at(x, cumulative)


builtin("BETADIST", "nnnnn", defaults=True)(
    lambda x, alpha, beta, low=0.0, high=1.0: _beta(x, alpha, beta, True, low, high)
)
builtin("BETA.INV BETAINV", "nnnnn", defaults=True)(
    lambda p, alpha, beta, low=0.0, high=1.0: _Law("beta", alpha, beta, low, high - low).ppf(_inside(p))
)


@builtin("BINOM.DIST BINOMDIST", "nnnb")
def _binomial(count: float, trials: float, probability: float, cumulative: bool) -> float:
    require(0 <= count // 1 <= trials)
    if trials >= 2**31:
        raise Unevaluable("Excel's limit on the trials of BINOM.DIST is undocumented")
    return _Law("binom", trials // 1, probability).at(count // 1, cumulative)


builtin("BINOM.INV CRITBINOM", "nnn")(
    lambda trials, probability, level: _Law("binom", trials // 1, _inside(probability)).ppf(_inside(level))
)


@builtin("NEGBINOM.DIST NEGBINOMDIST", "nnnb")
def _negative_binomial(failures: float, successes: float, probability: float, cumulative: bool = False) -> float:
    return _Law("nbinom", successes // 1, _inside(probability)).at(_not_negative(failures) // 1, cumulative)


@builtin("HYPGEOM.DIST HYPGEOMDIST", "nnnnb")
def _hypergeometric(count: float, drawn: float, marked: float, population: float, cumulative: bool = False) -> float:
    require(min(count, drawn, marked) >= 0)
    return _Law("hypergeom", population // 1, marked // 1, drawn // 1).at(count // 1, cumulative)


@builtin("CONFIDENCE.NORM CONFIDENCE", "nnn")
def _normal_margin(alpha: float, deviation: float, size: float) -> float:
    require(size >= 1)
    return -_normal_inverse(_inside(alpha) / 2, 0.0, deviation) / math.sqrt(size // 1)


@builtin("CONFIDENCE.T", "nnn")
def _t_margin(alpha: float, deviation: float, size: float) -> float:
    require(size >= 1 and deviation > 0 and 0 < alpha < 1)
    if size < 2:
        raise ZeroDivisionError
    return _t(size - 1).isf(alpha / 2) * deviation / math.sqrt(size // 1)


@builtin("CHISQ.TEST CHITEST", "aa")
def _chi2_test(observed: RangeArgument, expected: RangeArgument) -> float:
    counts, means = pairs(observed, expected)
    if counts.size < observed.size:
        raise Unevaluable("the engine's CHISQ.TEST takes only ranges that are full of numbers")
    if counts.size == 1:
        raise Failure("#N/A")
    if not means.all():
        raise ZeroDivisionError
    freedom = math.prod(max(1, side - 1) for side in observed.shape)
    return _chi2(freedom).sf(_not_negative(np.sum((counts - means) ** 2 / means)))


@builtin("Z.TEST ZTEST", "rnn", defaults=True)
def _z_test(block: RangeArgument, centre: float, deviation: float | None = None) -> float:
    values = block.numbers
    require(deviation is None or deviation > 0)
    spread = math.sqrt(variance(values, 1)) if deviation is None else deviation
    return _normal(divide(centre - mean(values), spread / math.sqrt(values.size)), 0.0, 1.0, True)


@builtin("F.TEST FTEST", "aa")
def _f_test(one: RangeArgument, other: RangeArgument) -> float:
    x, y = one.numbers, other.numbers
    ratio, law = 1 / divide(variance(y, 1), variance(x, 1)), _Law("f", x.size - 1, y.size - 1)
    return 2 * min(law.cdf(ratio), law.sf(ratio))


def _two_samples(x: Numbers, y: Numbers, *, pooled: bool) -> tuple[float, float]:
    """Return the variance of the difference of the means, and its degrees of freedom."""
    if pooled:
        freedom = x.size + y.size - 2
        return divide(x.size * variance(x, 0) + y.size * variance(y, 0), freedom) * (1 / x.size + 1 / y.size), freedom
    first, second = variance(x, 1) / x.size, variance(y, 1) / y.size
    share = divide(first, first + second)
    return first + second, 1 / (share**2 / (x.size - 1) + (1 - share) ** 2 / (y.size - 1))


@builtin("T.TEST TTEST", "aann")
def _t_test(one: RangeArgument, other: RangeArgument, tails: float, kind: float) -> float:
    require(int(tails) in (1, 2) and int(kind) in (1, 2, 3))
    if int(kind) == 1:
        x, y = pairs(one, other)
        gap, spread, freedom = mean(x - y), variance(x - y, 1) / x.size, x.size - 1.0
    else:
        gap = mean(one.numbers) - mean(other.numbers)
        spread, freedom = _two_samples(one.numbers, other.numbers, pooled=int(kind) == 2)
    return int(tails) * _Law("t", freedom).sf(abs(divide(gap, math.sqrt(spread))))
