"""Special functions, bits and Roman numerals."""

import math
import re
from functools import partial
from importlib import import_module

from xlcredit.engine.builtins.registry import builtin, require
from xlcredit.engine.values import Failure, Unevaluable

_BITS = 48
_NUMERALS = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100, "D": 500, "M": 1000}


@builtin("ERF", "kk", defaults=True)
def _error_function(lower: float, upper: float | None = None) -> float:
    return math.erf(lower) if upper is None else math.erf(upper) - math.erf(lower)


@builtin("GAMMALN GAMMALN.PRECISE", "n")
def _log_gamma(x: float) -> float:
    require(x > 0)
    return math.lgamma(x)


builtin("ERF.PRECISE", "k")(math.erf)
builtin("ERFC ERFC.PRECISE", "k")(math.erfc)
builtin("GAMMA", "n")(math.gamma)
builtin("DELTA", "kk")(lambda one, other=0.0: float(one == other))
builtin("GESTEP", "kk")(lambda number, step=0.0: float(number >= step))


def _bessel(kind: str, x: float, order: float) -> float:
    require(order >= 0)
    return getattr(import_module("scipy.special"), f"{kind}v")(int(order), x)


for _kind in "ijky":
    builtin(f"BESSEL{_kind.upper()}", "kk")(partial(_bessel, _kind))


def _bits(number: float) -> int:
    require(0 <= number < 2**_BITS and number == int(number))
    return int(number)


builtin("BITAND", "nn")(lambda one, other: _bits(one) & _bits(other))
builtin("BITOR", "nn")(lambda one, other: _bits(one) | _bits(other))
builtin("BITXOR", "nn")(lambda one, other: _bits(one) ^ _bits(other))


@builtin("BITLSHIFT", "nn")
def _shifted(number: float, places: float) -> int:
    require(abs(places) <= 53)
    return _bits(math.floor(math.ldexp(_bits(number), int(places))))


builtin("BITRSHIFT", "nn")(lambda number, places: _shifted(number, -places))


@builtin("ROMAN", "nv")
def _roman(number: float, form: float | bool | None = None) -> str:
    if not 0 <= number < 4000:
        raise Failure("#VALUE!")
    if form is False or (form is not True and form not in (None, 0)):
        raise Unevaluable("the engine's ROMAN writes only the classic form")
    text = ""
    for digit, letters in zip(f"{int(number):04d}", ("M--", "CDM", "XLC", "IVX"), strict=True):
        one, five, ten = tuple(letters)
        text += {"4": one + five, "9": one + ten}.get(digit, five * (int(digit) // 5) + one * (int(digit) % 5))
    return text


@builtin("ARABIC", "s")
def _arabic(text: str) -> int:
    if not (match := re.fullmatch(r" *(-?)([IVXLCDM]{0,255}) *", text.upper())):
        raise Failure("#VALUE!")
    total = largest = 0
    for value in map(_NUMERALS.__getitem__, reversed(match[2])):
        total += value if value >= largest else -value
        largest = max(largest, value)
    return -total if match[1] else total
