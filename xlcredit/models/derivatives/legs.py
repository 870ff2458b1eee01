"""The one pair of legs: a contract's terms, and what a default at a given time does to each leg."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Annotated, Any

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.kernels.jit import kernel
from xlcredit.models.copulas.dependence import MAX_NAMES
from xlcredit.models.derivatives.calendars import calendar_of, days_of, maturity_dates
from xlcredit.models.derivatives.curves import Curves, forward_curve
from xlcredit.models.derivatives.schedules import Schedules, StandardPeriods, even_schedules
from xlcredit.spec import (
    DATE,
    NON_NEGATIVE,
    REAL,
    VALUE,
    YEARS,
    AsKeyword,
    AsNumber,
    Default,
    Domain,
    Place,
    SimulationOptions,
    Switch,
    TermStructure,
    blank_where,
    invalid,
    whole,
)
from xlcredit.spec.domains import basis_point_slip, percent_slip

_LEAST_SHARE = 1e-9  # of the first coupon
_FIRST = np.zeros(1, dtype=np.int64)


def _coupon_slip(coupon: float) -> str:
    """A coupon of 5 is 5%, and one of 100 is in basis points."""
    return percent_slip(coupon) if 1.0 < abs(coupon) < 20.0 else basis_point_slip(coupon)


SPREAD = Domain(0, 5, slip=basis_point_slip)
COUPON = Domain(-5, 5, slip=_coupon_slip, bare_limit=0.5)
PRICE_COLUMNS = {"spread": NON_NEGATIVE, "protection": NON_NEGATIVE, "annuity": NON_NEGATIVE, "upfront": REAL}
"""Those that every table of prices has."""
Maturity = Annotated[
    float,
    AsNumber(YEARS, dated_by="trade_date"),
    "Years to maturity, or a tenor such as 5Y. With the option trade_date, a date or a tenor.",
]


@dataclass(frozen=True)
class Conventions:
    """How premium is paid on a contract whose maturity is in years."""

    settle: Annotated[
        bool | None,
        AsKeyword({"default": False, "period": True}),
        Default(None),
        "Whether a loss, and accrued premium, is paid at the default (as usual) or at the end of its premium period.",
    ]
    frequency: Annotated[
        float | None,
        AsNumber(Domain(0, 366, open_low=True)),
        Default(None),
        "Premium dates a year, back from maturity; by default 4.",
    ]
    accrual: Annotated[Switch, Default(None), "Whether accrued premium is paid on default, as it usually is."]

    def schedules(self, maturities: Floats) -> Schedules:
        return even_schedules(maturities, self.frequency or 4.0, self.accrual is not False, bool(self.settle))


@dataclass(frozen=True)
class NamesOptions(Conventions):
    """The options of contracts on a list of names."""

    names: Annotated[
        int | None, AsNumber(whole(1, MAX_NAMES)), Default(None), "Repeats a single hazard rate this many times."
    ]
    trade_date: Annotated[
        float | None,
        AsNumber(DATE),
        Default(None),
        "Gives the standard contract's dates and accrual. The legs are valued at settlement, and annuity is clean.",
    ]


@dataclass(frozen=True)
class CouponOption:
    """For the functions that give an upfront. Those that take a quote have no such option, as they would ignore it."""

    coupon: Annotated[float, AsNumber(COUPON), Default(0.0), "The running premium. Only upfront uses it."]


@dataclass(frozen=True)
class BasketOptions(NamesOptions, SimulationOptions):
    """The options of one contract on several names."""


@dataclass(frozen=True)
class PricedBasketOptions(CouponOption, BasketOptions):
    pass


@dataclass(frozen=True, eq=False)
class Legs:
    """Protection to maturity against a premium, for each contract of `schedules`, discounted at `forwards`."""

    schedules: Schedules
    forwards: Curves

    @cached_property
    def maturities(self) -> Floats:
        return self.schedules.ends[self.schedules.firsts[1:] - 1]

    @cached_property
    def _settlement_logs(self) -> Floats:
        return self.forwards.integral(self.schedules.settlements)[0][self.schedules.owners]

    def worth(self, times: Floats, periods: Ints) -> Floats:
        """The value at settlement of 1 that falls due on a default at each time, which lies in that period."""
        due = self.schedules.payments[periods] if self.schedules.settles_late else times
        return np.exp(self._settlement_logs[periods] - self.forwards.integral(due)[0])

    @cached_property
    def _premiums(self) -> tuple[Floats, Floats]:
        schedules = self.schedules
        coupons = schedules.fractions * self.worth(schedules.payments, np.arange(schedules.ends.size))
        before, full = np.empty(coupons.size), -schedules.accrued
        _add_up(schedules.firsts, coupons, before, full)
        return before, full

    @property
    def paid_before(self) -> Floats:
        """For each period, the value of the earlier coupons at 1 a year, less what had accrued at the trade."""
        return self._premiums[0]

    @property
    def full_annuities(self) -> Floats:
        """Each contract's annuity if nothing defaults."""
        return self._premiums[1]


@kernel
def _add_up(firsts: Ints, coupons: Floats, before: Floats, totals: Floats) -> None:
    for contract in range(totals.size):
        for period in range(firsts[contract], firsts[contract + 1]):
            before[period] = totals[contract]
            totals[contract] += coupons[period]


class Contract(Legs):
    """The legs of a single contract, as baskets and tranches use them."""

    @classmethod
    def of(cls, maturity: float, rate: TermStructure, options: NamesOptions) -> "Contract":
        """The contract that these arguments describe."""
        if options.trade_date is None:
            schedules = options.schedules(np.array([maturity]))
        else:
            for convention in fields(Conventions):
                if getattr(options, convention.name) is not None:
                    problem = "is fixed by the standard contract that trade_date asks for"
                    raise invalid(Place(convention.name, is_option=True), problem, VALUE, fix="leave it out")
            today = days_of(options.trade_date)
            schedules = StandardPeriods.of(today, maturity_dates(today, maturity), calendar_of(None)).schedules()
        return cls(schedules, forward_curve(rate, schedules.ends[-1], options.trade_date))

    @property
    def maturity(self) -> float:
        return float(self.maturities[0])

    @property
    def full_annuity(self) -> float:
        return float(self.full_annuities[0])

    @property
    def least_annuity(self) -> float:
        """An annuity below this has too few digits to divide by."""
        return _LEAST_SHARE * float(self.schedules.fractions[0] * self.worth(self.schedules.payments[:1], _FIRST)[0])

    def at_default(self, times: Floats) -> tuple[Floats, Floats]:
        """For a default at each time, the values of a loss of 1 and of the premiums at 1 a year until then."""
        schedules = self.schedules
        periods = schedules.ends[:-1].searchsorted(times)
        worth = self.worth(times, periods)
        return worth, self.paid_before[periods] + schedules.accrual * worth * (times - schedules.origins[periods])

    @cached_property
    def breaks(self) -> Floats:
        """Rising times between which `at_default` is smooth, and discounting moves by at most e^4 while it matters."""
        starts, speeds = self.forwards.starts, np.abs(self.forwards.rates[0])
        spans = np.diff(np.minimum(np.append(starts, self.maturity), self.maturity))
        steep = np.flatnonzero(speeds * spans > 4.0)
        inner = (starts[k] + np.arange(4.0, min(speeds[k] * spans[k], 800.0), 4.0) / speeds[k] for k in steep)
        return np.unique(np.concatenate((self.schedules.ends, starts[starts < self.maturity], *inner)))


@dataclass(frozen=True, eq=False)
class Values:
    """The legs of some contracts, each per unit of its notional."""

    protection: Floats
    annuity: Floats
    gone: Floats
    """The share of the notional that is expected to be gone at maturity."""
    std_error: Floats | float = 0.0

    def upfront(self, coupon: Floats | float) -> Floats:
        """The value to the buyer of protection, who pays this running premium."""
        return self.protection - coupon * self.annuity

    def quotes(self, coupon: Floats | float, least_annuity: float = 0.0) -> dict[str, Any]:
        """The `PRICE_COLUMNS`."""
        spread = self.protection / self.annuity
        if (unpaid := ~((self.annuity > least_annuity) & np.isfinite(spread))).any():
            problem = "are so high that no premium is expected, so there is no spread"
            spread = blank_where(spread, unpaid, invalid("hazards", problem))
        return {
            "spread": spread,
            "protection": self.protection,
            "annuity": self.annuity,
            "upfront": self.upfront(coupon),
        }
