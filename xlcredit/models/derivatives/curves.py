"""Hazard and discount curves. Both are rates that stay flat between knots."""

import math
from functools import cached_property
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats, Ints
from xlcredit.spec import VALUE, AsTermPairs, AsTermRows, Domain, TermStructure, invalid, show, warn
from xlcredit.spec.domains import basis_point_slip, percent_slip
from xlcredit.text.dates import date_text

BASIS_POINT = 1e-4
MAX_TENORS = 200
MAX_HAZARD = 100.0
_MAX_FORWARD = 1.0
_DISTRESSED_RATE, _FEWEST_FOR_SLIP = 0.2, 3
MAX_LOG_DISCOUNT = 10.0
"""Negative rates may raise a discount factor to e^10: -10% for a century."""


def _rate_slip(value: float) -> str:
    hints = (percent_slip(value), basis_point_slip(value) if abs(value) >= 10 else "")
    return ", or ".join(filter(None, hints))


INTEREST_RATE = Domain(-1, 1, slip=_rate_slip, bare_limit=0.5)
Hazards = Annotated[
    TermStructure,
    AsTermRows(Domain(0, MAX_HAZARD, slip=lambda value: basis_point_slip(value) if value > 0 else ""), group="names"),
    "A flat hazard rate per name, or a header of tenors (6M, 1Y, 5Y) over a row of piecewise-flat rates per name.",
]
Rate = Annotated[
    TermStructure,
    AsTermPairs(INTEREST_RATE),
    "The continuous interest rate, or two columns of times and zero rates; with a trade date, also two columns headed"
    " date and discount.",
]


class Curves:
    """A row of rates per curve. Column k holds from `starts[k]` to the next start, and the last one for ever."""

    def __init__(self, starts: Floats, rates: Floats) -> None:
        self.starts, self.rates = starts, rates

    @cached_property
    def totals(self) -> Floats:
        """Each curve's integral up to each start."""
        totals = np.zeros_like(self.rates)
        totals[:, 1:] = np.cumsum(self.rates[:, :-1] * np.diff(self.starts), axis=1)
        return totals

    def take(self, rows: Ints) -> "Curves":
        """These curves."""
        return Curves(self.starts, self.rates[rows])

    def shifted(self, bumps: Floats | float) -> "Curves":
        """Each curve's rates plus its bump."""
        return Curves(self.starts, self.rates + np.reshape(bumps, (-1, 1)))

    def rates_at(self, times: Floats) -> Floats:
        """The rates just after these times: a row per curve and a column per time."""
        return self.rates[:, self.starts.searchsorted(times, "right") - 1]

    def integral_to(self, time: float) -> Floats:
        """Each curve's integral up to one time."""
        return self.integral(np.array([time]))[:, 0]

    def integral(self, times: Floats) -> Floats:
        """A row per curve and a column per time."""
        piece = np.searchsorted(self.starts[1:], times)
        return self.totals[:, piece] + self.rates[:, piece] * (times - self.starts[piece])

    def time_of(self, rows: Ints, totals: Floats) -> Floats:
        """When each of these curves, which never fall, reaches its positive total; infinite for never."""
        piece = np.zeros(rows.size, dtype=np.int64)
        for column in self.totals.T[1:]:
            piece += column[rows] < totals
        with np.errstate(divide="ignore", over="ignore"):  # abs, or a rate of -0.0 would give minus infinity
            return self.starts[piece] + (totals - self.totals[rows, piece]) / np.abs(self.rates[rows, piece])


def refuse_percentages(rates: TermStructure, names: int = 0, rows: Bools | slice = slice(None)) -> None:
    """One name may trade above 100% a year, but not among names that are all distressed: those are percentages."""
    highest = np.fmax.reduce(rates.values[rows], axis=1)
    highest = highest[highest > 0.0]
    several = max(names, 1 if rates.single else highest.size) >= _FEWEST_FOR_SLIP
    stated = max(rates.with_units, default=0.0) > 1.0
    if several and not stated and highest.max(initial=0.0) > 1.0 and highest.min() > _DISTRESSED_RATE:
        most = float(highest.max())
        problem = f"is above {_DISTRESSED_RATE:.0%} a year for every name, so it is likely to be in another unit"
        fix = f'{_rate_slip(most)}; if {100 * most:g}% is meant, enter the text "{100 * most:g}%"'
        raise invalid(rates.argument, problem, value=most, fix=fix.removeprefix("; "))


def hazard_curves(hazards: TermStructure, names: int = 0) -> Curves:
    """The curves of the argument `hazards`. One of them may stand for a number of `names`."""
    refuse_percentages(hazards, names)
    if hazards.values.shape[1] > MAX_TENORS:
        raise invalid("hazards", f"may have at most {MAX_TENORS} tenors; got {hazards.values.shape[1]:,}")
    row, column = np.unravel_index(hazards.values.argmax(), hazards.values.shape)
    highest = float(hazards.values[row, column])
    if highest > 1.0:
        warn(
            f"hazards{hazards.place(int(row), int(column))} is {show(highest)} a year, so default is expected within"
            f" {math.ceil(365.0 / highest)} days ({_rate_slip(highest)})"
        )
    return Curves(np.zeros(1) if hazards.times is None else np.append(0.0, hazards.times[:-1]), hazards.values)


def _from_discounts(dates: Floats, factors: Floats, trade_date: float | None) -> Curves:
    """The factors count from the first date if that has passed or its factor is 1, and otherwise from the trade."""
    if trade_date is None:
        fix = "give the option trade_date, or times and zero rates"
        raise invalid("rate", "holds dates and discount factors, so it needs a trade date", VALUE, fix=fix)
    if dates[-1] <= trade_date:
        raise invalid("rate", f"ends on {date_text(dates[-1])}, and must reach past the trade date")
    times, totals = (dates - trade_date) / 365.0, -np.log(factors)
    if times[0] > 0.0 and (factors[0] != 1.0 or times.size == 1):
        times, totals = np.append(0.0, times), np.append(0.0, totals)
    first = max(int(times.searchsorted(0.0, "right")) - 1, 0)
    forwards = np.diff(totals[first:]) / np.diff(times[first:])
    if (steepest := np.abs(forwards).max()) > _MAX_FORWARD:
        fix = "a discount factor is the value today of 1, such as 0.96"
        raise invalid("rate", f"has discount factors that imply a forward rate of {steepest:.0%}", fix=fix)
    return Curves(np.append(0.0, times[first + 1 : -1]), forwards[None])


def forward_curve(rate: TermStructure, maturity: float, trade_date: float | None = None) -> Curves:
    """The one curve of forward rates behind the argument `rate`."""
    if rate.times is None:
        curve = Curves(np.zeros(1), rate.values)
    elif rate.dated:
        curve = _from_discounts(rate.times, rate.values[0], trade_date)
    else:
        times = np.append(0.0, rate.times[rate.times > 0.0])
        totals = times * np.append(0.0, rate.values[0, rate.times > 0.0])
        curve = Curves(times[:-1], (np.diff(totals) / np.diff(times))[None])
    growth = -curve.integral(np.append(curve.starts[curve.starts < maturity], maturity)).min()
    if not growth <= MAX_LOG_DISCOUNT:
        raise invalid(
            "rate",
            f"must keep the discount factor below e^{MAX_LOG_DISCOUNT:g} up to maturity; it reaches e^{growth:.4g}",
        )
    return curve
