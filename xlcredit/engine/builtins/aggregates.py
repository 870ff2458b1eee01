"""Sums and statistics over ranges. Text, logicals and blanks in a range are skipped, even text that looks numeric."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xlcredit.engine.builtins.registry import builtin, require
from xlcredit.engine.grid import Range
from xlcredit.engine.operators import divide, last_sum
from xlcredit.engine.scope import Scope
from xlcredit.engine.values import Failure, RangeArgument, Unevaluable, checked, parse_number

Numbers = NDArray[np.float64]

_LONGEST_ORDERED_SUM = 5_000  # beyond it, running totals would be slow


def numbers(blocks: Sequence[RangeArgument]) -> Numbers:
    if len(blocks) == 1:
        return blocks[0].numbers
    return np.concatenate([np.empty(0), *(block.numbers for block in blocks)])


def total(values: Numbers) -> float:
    """Add in order, so that a check such as SUM(a)-SUM(b)=0 meets Excel's very rounding. A long list goes pairwise."""
    return float(values.cumsum()[-1] if 0 < values.size <= _LONGEST_ORDERED_SUM else values.sum())


def mean(values: Numbers) -> float:
    if not values.size:
        raise Failure("#DIV/0!", "there are no numbers to average")
    return total(values) / values.size


def _centred(values: Numbers) -> Numbers:
    return values - (values[0] if values.size and np.ptp(values) == 0 else mean(values))


def variance(values: Numbers, lost: int) -> float:
    return divide(total(_centred(values) ** 2), values.size - lost)


def _moment(values: Numbers, order: int, lost: int = 1) -> float:
    deviations = _centred(values)
    return divide(total(deviations**order), variance(values, lost) ** (order / 2))


def _kurtosis(values: Numbers) -> float:
    n = values.size
    return (_moment(values, 4) * n * (n + 1) / (n - 1) - 3 * (n - 1) ** 2) / ((n - 2) * (n - 3))


def _percentile(ascending: Numbers, share: float, *, exclusive: bool = False) -> float:
    place = share * (ascending.size + 1) - 1 if exclusive else share * (ascending.size - 1)
    require(0 <= share <= 1 and 0 <= place <= ascending.size - 1)
    low, high = ascending[math.floor(place)], ascending[math.ceil(place)]
    return low + (place % 1) * (high - low)


def _modes(blocks: Sequence[RangeArgument]) -> Numbers:
    """The commonest numbers, in the order in which they first appear."""
    values = numbers(blocks)
    _, places, counts = np.unique(values, return_index=True, return_counts=True)
    if counts.max(initial=0) < 2:
        raise Failure("#N/A", "no number repeats")
    return values[np.sort(places[counts == counts.max()])]


def _some(values: Numbers) -> Numbers:
    require(values.size)
    return values


def _positive(values: Numbers) -> Numbers:
    require(_some(values).min() > 0)
    return values


STATISTICS: dict[str, Callable[[Numbers], Any]] = {
    "SUM": lambda values: last_sum(total(values[:-1]), values[-1]) if values.size else 0.0,
    "SUMSQ": lambda values: total(values**2),
    "PRODUCT": lambda values: values.prod() if values.size else 0.0,
    "AVERAGE": mean,
    "MIN": lambda values: values.min() if values.size else 0.0,
    "MAX": lambda values: values.max() if values.size else 0.0,
    "MEDIAN": lambda values: _percentile(np.sort(values), 0.5),
    "VAR VAR.S": lambda values: variance(values, 1),
    "VARP VAR.P": lambda values: variance(values, 0),
    "STDEV STDEV.S": lambda values: math.sqrt(variance(values, 1)),
    "STDEVP STDEV.P": lambda values: math.sqrt(variance(values, 0)),
    "DEVSQ": lambda values: total(_centred(_some(values)) ** 2),
    "SKEW": lambda values: _moment(values, 3) * values.size / ((values.size - 1) * (values.size - 2)),
    "SKEW.P": lambda values: _moment(values, 3, 0) / values.size,
    "KURT": _kurtosis,
    "AVEDEV": lambda values: mean(np.abs(_centred(_some(values)))),
    "GEOMEAN": lambda values: math.exp(mean(np.log(_positive(values)))),
    "HARMEAN": lambda values: 1 / mean(1 / _positive(values)),
}


def _number_if_alone(block: RangeArgument) -> RangeArgument:
    """MODE and SUMPRODUCT skip text and blanks only among several cells."""
    if block.size == 1 and type(checked(block.at(0))) is not float:
        raise Failure("#VALUE!", "a lone value is not a number")
    return block


def _statistic(names: str) -> None:
    builtin(names, "r*r")(lambda first, *others: STATISTICS[names](numbers([first, *others])))


for _names in STATISTICS:
    _statistic(_names)
builtin("MODE MODE.SNGL", "a*a")(lambda first, *others: _modes(list(map(_number_if_alone, (first, *others))))[0])
builtin("MODE.MULT", "a*a")(lambda first, *others: _modes([first, *others]).reshape(-1, 1))


def _counting_all(name: str, statistic: str) -> None:
    """In a range, these count text as 0 and logicals as 0 or 1."""

    def values_of(scope: Scope, source: Any) -> Numbers:
        block = scope.block(source)
        if not isinstance(source, Range | tuple):
            if not block.direct and any(type(value) in (str, bool) for value in block.flat):
                raise Unevaluable(f"Excel's rule for text and logicals in an array given to {name} is undocumented")
            return block.numbers
        checked(block.error)
        return np.array([0.0 if type(value) is str else value for value in block.flat if value is not None], float)

    @builtin(name, "x*x", scoped=True)
    def function(scope: Scope, first: Any, *others: Any) -> Any:
        return STATISTICS[statistic](np.concatenate([values_of(scope, source) for source in (first, *others)]))


for _names in ("AVERAGE", "MIN", "MAX", "VAR VAR.S", "VARP VAR.P", "STDEV STDEV.S", "STDEVP STDEV.P"):
    _counting_all(_names.split()[0] + "A", _names)


@builtin("COUNT", "*r")
def _count(*blocks: RangeArgument) -> int:
    def counts(value: Any) -> bool:
        return parse_number(value) is not None if type(value) is str else value is None or type(value) in (float, bool)

    return sum(counts(b.flat[0]) if b.direct else b.count(numbers=True) for b in blocks)


builtin("COUNTA", "*r")(lambda *blocks: sum(b.direct or b.count(numbers=False) for b in blocks))
builtin("COUNTBLANK", "r")(lambda block: block.flat.count(None) + block.flat.count("") + block.left_off)
builtin("PERCENTILE PERCENTILE.INC", "rn")(lambda block, share: _percentile(block.ascending, share))
builtin("PERCENTILE.EXC", "rn")(lambda block, share: _percentile(block.ascending, share, exclusive=True))
builtin("QUARTILE QUARTILE.INC", "rn")(lambda block, k: _percentile(block.ascending, math.floor(k) / 4))
builtin("QUARTILE.EXC", "rn")(lambda block, k: _percentile(block.ascending, math.floor(k) / 4, exclusive=True))


def _ordered(ascending: Numbers, k: float, *, largest: bool) -> float:
    if not 1 <= k <= ascending.size:
        raise Failure("#NUM!", f"there is no number {k:g} among {ascending.size:,}")
    if abs(k - round(k)) > 1e-9 * k:
        raise Unevaluable(f"spreadsheet programs differ on the fractional rank {k:g} in SMALL or LARGE; round it")
    return ascending[-round(k) if largest else round(k) - 1]


builtin("SMALL", "rn")(lambda block, k: _ordered(block.ascending, k, largest=False))
builtin("LARGE", "rn")(lambda block, k: _ordered(block.ascending, k, largest=True))


def _ranks(number: float, block: RangeArgument, rising: bool) -> tuple[int, int]:
    """Return the first and last rank that the number's ties take."""
    values = block.ascending
    below, through = int(values.searchsorted(number, "left")), int(values.searchsorted(number, "right"))
    if below == through:
        raise Failure("#N/A", f"{number:g} is not among the numbers to rank")
    return (below + 1, through) if rising else (values.size - through + 1, values.size - below)


builtin("RANK RANK.EQ", "nrb")(lambda number, block, rising=False: _ranks(number, block, rising)[0])
builtin("RANK.AVG", "nrb")(lambda number, block, rising=False: sum(_ranks(number, block, rising)) / 2)


def _percent_rank(block: RangeArgument, number: float, digits: float = 3.0, *, exclusive: bool) -> float:
    """Tied numbers take the lowest of their ranks."""
    values = block.ascending
    require(values.size and digits >= 1)
    if not values[0] <= number <= values[-1]:
        raise Failure("#N/A", f"{number:g} lies outside the numbers to rank")
    place = below = int(values.searchsorted(number))
    if values[below] != number:
        place -= (values[below] - number) / (values[below] - values[below - 1])
    share = (place + 1) / (values.size + 1) if exclusive else place / (values.size - 1) if values.size > 1 else 1.0
    scale = 10 ** min(int(digits), 15)
    return math.floor(float(f"{share * scale:.15g}")) / scale


builtin("PERCENTRANK PERCENTRANK.INC", "rnn", defaults=True)(partial(_percent_rank, exclusive=False))
builtin("PERCENTRANK.EXC", "rnn", defaults=True)(partial(_percent_rank, exclusive=True))


@builtin("FREQUENCY", "aa")
def _frequency(data: RangeArgument, bins: RangeArgument) -> Numbers:
    order = np.argsort(bins.numbers, kind="stable")
    through = data.ascending.searchsorted(bins.numbers[order], "right")
    counts = np.empty(order.size + 1)
    counts[np.append(order, order.size)] = np.diff(through, prepend=0, append=data.ascending.size)
    return counts.reshape(-1, 1)


@builtin("SUMPRODUCT", "a*a", whole=True)
def _sumproduct(*blocks: RangeArgument) -> float:
    for block in blocks:
        checked(block.error)
    if len({block.shape for block in blocks}) != 1:
        raise Failure("#VALUE!", "SUMPRODUCT's ranges differ in size")
    return total(np.prod([np.nan_to_num(_number_if_alone(block).floats) for block in blocks], axis=0))


def pairs(one: RangeArgument, other: RangeArgument) -> tuple[Numbers, Numbers]:
    """Return the positions at which both hold a number."""
    checked(one.error or other.error)
    if one.size != other.size:
        raise Failure("#N/A", "the two ranges differ in size")
    both = ~np.isnan(one.floats) & ~np.isnan(other.floats)
    return one.floats[both], other.floats[both]


def _product(x: Numbers, y: Numbers) -> float:
    return total(_centred(x) * _centred(y))


def _correlation(x: Numbers, y: Numbers) -> float:
    return divide(_product(x, y), math.sqrt(_product(x, x) * _product(y, y)))


def _slope(y: Numbers, x: Numbers) -> float:
    return divide(_product(x, y), _product(x, x))


def _forecast(at: float, y: Numbers, x: Numbers) -> float:
    return mean(y) + _slope(y, x) * (at - mean(x))


def _total_of_pairs(terms: Numbers) -> float:
    if not terms.size:
        raise Failure("#DIV/0!", "no position holds a number in both ranges")
    return total(terms)


def _paired(names: str, function: Callable[[Numbers, Numbers], float]) -> None:
    builtin(names, "aa", whole=True)(lambda one, other: function(*pairs(one, other)))


_paired("SUMXMY2", lambda x, y: _total_of_pairs((x - y) ** 2))
_paired("SUMX2MY2", lambda x, y: _total_of_pairs(x**2 - y**2))
_paired("SUMX2PY2", lambda x, y: _total_of_pairs(x**2 + y**2))
_paired("CORREL PEARSON", _correlation)
_paired("RSQ", lambda x, y: _correlation(x, y) ** 2)
_paired("COVAR COVARIANCE.P", lambda x, y: _product(x, y) / x.size)
_paired("COVARIANCE.S", lambda x, y: divide(_product(x, y), x.size - 1))
_paired("SLOPE", _slope)
_paired("INTERCEPT", lambda y, x: _forecast(0.0, y, x))
builtin("FORECAST FORECAST.LINEAR", "naa", whole=True)(lambda at, y, x: _forecast(at, *pairs(y, x)))


@builtin("STEYX", "aa", whole=True)
def _standard_error(known_y: RangeArgument, known_x: RangeArgument) -> float:
    y, x = pairs(known_y, known_x)
    residuals = _centred(y) - _slope(y, x) * _centred(x)
    return math.sqrt(divide(total(residuals**2), max(0, x.size - 2)))


@builtin("TRIMMEAN", "rn")
def _trimmed_mean(block: RangeArgument, share: float) -> float:
    values = block.ascending
    require(values.size and 0 <= share < 1)
    dropped = math.floor(float(f"{values.size * share / 2:.15g}"))
    return mean(values[dropped : values.size - dropped])


@builtin("PROB", "aann", defaults=True)
def _probability_between(
    outcomes: RangeArgument, chances: RangeArgument, low: float, high: float | None = None
) -> float:
    values, weights = pairs(outcomes, chances)
    require(abs(total(weights) - 1) < 1e-7)
    return total(weights[(low <= values) & (values <= (low if high is None else high))])
