"""Present values of lists of cash flows, and their rates of return."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from xlcredit.engine.builtins.aggregates import Numbers, numbers, total
from xlcredit.engine.builtins.registry import builtin, require
from xlcredit.engine.values import Failure, RangeArgument, Unevaluable

WIDEST_FORCE = 30.0  # beyond it, a rate is -1 or over 1e13
_NEWTON_STEPS = 50
_NUDGE = 1e-7  # of a rate, to find a slope


@builtin("NPV", "n*r")
def _npv(rate: float, *blocks: RangeArgument) -> float:
    return math.fsum(flow / (1 + rate) ** period for period, flow in enumerate(numbers(blocks).data, 1))


def _dated(name: str, amounts: RangeArgument, dates: RangeArgument) -> tuple[Numbers, Numbers]:
    """Return the flows, and the years from the first that is listed."""
    flows, days = amounts.numbers, np.floor(dates.numbers)
    if flows.size != amounts.size or days.size != dates.size:
        raise Unevaluable(f"the engine's {name} takes only ranges that are full of numbers")
    require(flows.size == days.size and 0 <= days[0] <= days.min())
    return flows, (days - days[0]) / 365


@builtin("XNPV", "kaa")
def _xnpv(rate: float, amounts: RangeArgument, dates: RangeArgument) -> float:
    flows, years = _dated("XNPV", amounts, dates)
    require(rate > 0)
    return total(flows / (1 + rate) ** years)


def root_from_guess(name: str, balance: Callable[[float], float], guess: float) -> float:
    """Follow Newton's method from the guess, as Excel does, for flows that may have two rates or none."""
    rate = guess
    with suppress(ArithmeticError, Failure):
        for _ in range(_NEWTON_STEPS):
            step = balance(rate) * 2 * _NUDGE / (balance(rate + _NUDGE) - balance(rate - _NUDGE))
            if (rate := rate - step) <= -1:
                break
            if abs(step) < 1e-13:
                return rate
    raise Unevaluable(f"the engine's {name} does not converge from this guess")


def _rate_of_return(name: str, flows: Numbers, times: Numbers, guess: float) -> float:
    from scipy.optimize import brentq

    require(guess > -1 and flows.min() < 0 < flows.max())
    order = np.argsort(times, kind="stable")
    flows, times = flows[order][flows[order] != 0], times[order][flows[order] != 0]

    def scaled_value(force: float) -> float:
        return flows @ np.exp(-force * (times - times[0 if force > 0 else -1]))

    # One change of sign allows only one rate, so the guess does not matter.
    if np.count_nonzero(np.diff(flows > 0)) == 1 and scaled_value(-WIDEST_FORCE) * scaled_value(WIDEST_FORCE) < 0:
        return math.expm1(brentq(scaled_value, -WIDEST_FORCE, WIDEST_FORCE, xtol=1e-18, maxiter=500))
    return root_from_guess(name, lambda rate: flows @ (1 + rate) ** -times, guess)


@builtin("IRR", "rn", defaults=True)
def _irr(amounts: RangeArgument, guess: float = 0.1) -> float:
    return _rate_of_return("IRR", amounts.numbers, np.arange(float(amounts.numbers.size)), guess)


@builtin("XIRR", "aak", defaults=True)
def _xirr(amounts: RangeArgument, dates: RangeArgument, guess: float = 0.1) -> float:
    flows, years = _dated("XIRR", amounts, dates)
    if flows[0] == 0 and flows.min() < 0 < flows.max():
        raise Unevaluable("Excel's XIRR finds no true rate when the first flow is 0; start at the first payment")
    return _rate_of_return("XIRR", flows, years, guess)


@builtin("MIRR", "rnn")
def _modified_irr(amounts: RangeArgument, finance_rate: float, reinvestment_rate: float) -> float:
    flows = amounts.numbers
    if not (flows < 0).any():
        raise ZeroDivisionError
    times, last = np.arange(flows.size), flows.size - 1
    cost = -total(flows[flows < 0] / (1 + finance_rate) ** times[flows < 0])
    proceeds = total(flows[flows > 0] * (1 + reinvestment_rate) ** (last - times[flows > 0]))
    return math.pow(proceeds / cost, 1 / last) - 1
