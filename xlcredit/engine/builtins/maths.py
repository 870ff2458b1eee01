"""Functions of single numbers, and matrices."""

import math
import random
from collections.abc import Callable, Sequence
from decimal import ROUND_DOWN, ROUND_HALF_UP, ROUND_UP, Context, Decimal
from functools import partial

import numpy as np
from numpy.typing import NDArray

from xlcredit.engine.builtins.registry import builtin, require, toolpak_number
from xlcredit.engine.grid import VOLATILE
from xlcredit.engine.limits import check_shape
from xlcredit.engine.operators import divide, power
from xlcredit.engine.scope import Scope
from xlcredit.engine.values import Failure, RangeArgument, Unevaluable, checked
from xlcredit.files.xlsx.model import FormulaKind

_LARGEST_QUOTIENT = 1_125_900_000_000  # Excel's limit in MOD
_WIDE = Context(prec=700)  # holds any double at any rounding place


def _whole_part(number: float) -> int:
    """Read to the 15 digits that are shown, or INT(4.35*100) would be 434."""
    return math.floor(number if abs(number) >= 1e14 else float(f"{number:.15g}"))


builtin("EXP", "n")(math.exp)
builtin("SQRT", "n")(math.sqrt)
builtin("LOG10", "n")(math.log10)
builtin("LN", "n")(lambda number: math.log(number))  # which has no signature of its own
builtin("ABS", "n")(abs)
builtin("INT", "n")(_whole_part)
builtin("EVEN", "n")(lambda x: math.copysign(2 * math.ceil(abs(x) / 2), x) + 0.0)
builtin("ODD", "n")(lambda x: (2 * math.ceil((abs(x) + 1) / 2) - 1) * (-1 if x < 0 else 1))
builtin("SQRTPI", "k")(lambda number: math.sqrt(number * math.pi))
builtin("SIGN", "n")(lambda number: (number > 0) - (number < 0))
builtin("PI", "")(lambda: math.pi)
builtin("POWER", "nn")(power)
builtin("LOG", "nn")(lambda number, base=10.0: divide(math.log10(number), math.log10(base)))
builtin("MOD", "nn")(
    lambda number, divisor: number % divisor if abs(number / divisor) < _LARGEST_QUOTIENT else math.nan
)
builtin("QUOTIENT", "kk")(lambda number, divisor: int(divide(number, divisor)))
builtin("FACT", "n")(lambda number: float(math.factorial(min(math.floor(number), 171))))  # 171! overflows


@builtin("COMBIN", "nn")
def _combinations(total: float, chosen: float) -> float:
    total, chosen = math.floor(total), math.floor(chosen)
    require(chosen <= total and min(chosen, total - chosen) <= 600)  # beyond that, it overflows
    return float(math.comb(total, chosen))


@builtin("FACTDOUBLE", "k")
def _double_factorial(number: float) -> float:
    require(-1 <= number <= 301)  # beyond that, it overflows
    return float(math.prod(range(int(number), 0, -2)))


@builtin("PERMUT", "nn")
def _permutations(total: float, chosen: float) -> float:
    require(int(chosen) <= min(total, 170))
    return float(math.perm(math.floor(total), math.floor(chosen)))


@builtin("PERMUTATIONA", "nn")
def _permutations_with_repeats(total: float, chosen: float) -> float:
    require(min(total, chosen) >= 0)
    return math.pow(int(total), int(chosen))


def _listed(blocks: Sequence[RangeArgument]) -> NDArray[np.float64]:
    """The Analysis ToolPak's functions read text as a number even in a range."""
    values = [value for block in blocks for value in block.flat]
    if None in values:
        raise Unevaluable("Excel's rule for blanks in GCD, LCM and MULTINOMIAL is undocumented")
    return np.array(list(map(toolpak_number, values)))


@builtin("LCM", "r*r")
def _least_common_multiple(first: RangeArgument, *others: RangeArgument) -> int:
    multiple = 1
    for value in np.unique(_listed([first, *others])).tolist():
        multiple = math.lcm(multiple, int(value))
        require(value >= 0 and multiple < 2**53)
    return multiple


@builtin("GCD", "r*r")
def _greatest_common_divisor(first: RangeArgument, *others: RangeArgument) -> int:
    values = _listed([first, *others])
    require(((values >= 0) & (values < 2**53)).all())
    return math.gcd(*map(int, values))


@builtin("MULTINOMIAL", "r*r")
def _multinomial(first: RangeArgument, *others: RangeArgument) -> float:
    counts = np.floor(_listed([first, *others]))
    return math.prod(map(_combinations, counts.cumsum(), counts))


def rounded(number: float, digits: float = 0.0, *, rule: str = ROUND_HALF_UP) -> Decimal:
    """Round the 15 digits that Excel shows, so that 2.675 goes up to 2.68 although its double lies below."""
    place = Decimal(1).scaleb(-max(-330, min(int(digits), 330)))
    return Decimal(f"{number:.15g}").quantize(place, rule, _WIDE)


builtin("ROUND", "nn")(rounded)
builtin("ROUNDUP", "nn")(partial(rounded, rule=ROUND_UP))
builtin("ROUNDDOWN TRUNC", "nn")(partial(rounded, rule=ROUND_DOWN))


def _to_multiple(number: float, step: float, whole: Callable[[float], int]) -> float:
    """The quotient is read to 15 digits, or FLOOR(0.3, 0.1) would be 0.2."""
    return float(f"{whole(float(f'{number / step:.15g}')) * step:.15g}") if number and step else 0.0


@builtin("CEILING", "nn")
def _ceiling(number: float, step: float) -> float:
    require(step >= 0 or number <= 0)
    return _to_multiple(number, step, math.ceil)


@builtin("FLOOR", "nn")
def _floor(number: float, step: float) -> float:
    require(step >= 0 or number <= 0)
    if number and not step:
        raise ZeroDivisionError
    return _to_multiple(number, step, math.floor)


@builtin("MROUND", "kk")
def _mround(number: float, step: float) -> float:
    require(number * step >= 0)
    return _to_multiple(number, step, lambda quotient: math.floor(quotient + 0.5))


@builtin("CEILING.MATH CEILING.PRECISE ISO.CEILING", "nnb", defaults=True)
def _ceiling_math(number: float, step: float = 1.0, outwards: bool = False) -> float:
    return _to_multiple(number, abs(step), math.floor if outwards and number < 0 else math.ceil)


@builtin("FLOOR.MATH FLOOR.PRECISE", "nnb", defaults=True)
def _floor_math(number: float, step: float = 1.0, inwards: bool = False) -> float:
    return -_ceiling_math(-number, step) if number >= 0 or not inwards else _ceiling_math(number, step)


@builtin("RAND", "", scoped=True)
def _rand(scope: Scope) -> float:
    if scope.formula.kind is FormulaKind.ARRAY and scope.formula.area.size > 1:
        raise Unevaluable("the engine does not draw a random number for each cell of an array formula")
    scope.run.marks |= VOLATILE
    return scope.run.once(random.random)


@builtin("RANDBETWEEN", "kk", scoped=True)
def _rand_between(scope: Scope, low: float, high: float) -> float:
    require(low <= high)
    return math.ceil(low) + math.floor(_rand(scope) * max(1, math.floor(high) - math.ceil(low) + 1))


@builtin("SEQUENCE", "nnnn", defaults=True)
def _sequence(rows: float = 1.0, columns: float = 1.0, start: float = 1.0, step: float = 1.0) -> NDArray[np.float64]:
    if min(rows, columns) < 1:
        raise Failure("#VALUE!" if min(rows, columns) < 0 else "#CALC!")
    check_shape(shape := (int(rows), int(columns)))
    return start + step * np.arange(math.prod(shape)).reshape(shape)


def matrix(block: RangeArgument, *, square: bool = False) -> NDArray[np.float64]:
    checked(block.error)
    if np.isnan(block.floats).any():
        raise Failure("#VALUE!", "a matrix holds a blank or text")
    if square and block.shape[0] != block.shape[1]:
        raise Failure("#VALUE!", "the matrix is not square")
    return block.floats.reshape(block.cells.shape)


@builtin("MMULT", "aa")
def _mmult(left: RangeArgument, right: RangeArgument) -> NDArray[np.float64]:
    one, other = matrix(left), matrix(right)
    if one.shape[1] != other.shape[0]:
        raise Failure("#VALUE!", "the sizes of MMULT's matrices do not fit")
    check_shape((one.shape[0], other.shape[1]))
    return one @ other


builtin("MUNIT", "n")(lambda size: _sequence(size, size, 0.0) % (int(size) + 1) == 0)
builtin("MINVERSE", "a")(lambda block: np.linalg.inv(matrix(block, square=True)))
builtin("MDETERM", "a")(lambda block: np.linalg.det(matrix(block, square=True)))
builtin("TRANSPOSE", "a", whole=True)(lambda block: block.cells.T)
