"""Circular and hyperbolic functions."""

import math
from fractions import Fraction

import numpy as np

from xlcredit.engine.builtins.registry import builtin, require
from xlcredit.engine.operators import divide

_LARGEST_ANGLE = 2**27
_RIGHT_ANGLE = Fraction(0xC90FDAA22168C235, 2**63)  # to the 64 bits with which Excel reduces an angle


def _sine(angle: float, quarter_turns: int = 0) -> float:
    require(abs(angle) < _LARGEST_ANGLE)
    value = math.cos(angle) if quarter_turns else math.sin(angle)
    if abs(value) > 1e-6:
        return value
    turns = round(angle / _RIGHT_ANGLE)
    rest = math.sin(Fraction(angle) - turns * _RIGHT_ANGLE)
    return -rest if (turns + quarter_turns) % 4 else rest


builtin("SIN", "n")(_sine)
builtin("COS", "n")(lambda x: _sine(x, 1))
builtin("TAN", "n")(lambda x: _sine(x) / _sine(x, 1))
builtin("COT", "n")(lambda x: _sine(x, 1) / _sine(x))
builtin("SEC", "n")(lambda x: 1 / _sine(x, 1))
builtin("CSC", "n")(lambda x: 1 / _sine(x))
builtin("COTH", "n")(lambda x: 1 / math.tanh(x))
builtin("SECH", "n")(lambda x: 1 / np.cosh(x))
builtin("CSCH", "n")(lambda x: divide(1, np.sinh(x)))
builtin("ACOT", "n")(lambda x: math.atan2(1, x))
builtin("ACOTH", "n")(lambda x: math.atanh(1 / x) if x else math.nan)
builtin("FISHER", "n")(math.atanh)
builtin("FISHERINV", "n")(math.tanh)
builtin("ATAN2", "nn")(lambda x, y: math.atan2(y + 0.0, x) if x or y else divide(y, x))
for _name in ("asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "degrees", "radians"):
    builtin(_name.upper(), "n")(getattr(math, _name))
