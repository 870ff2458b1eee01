"""Hazard curves through standard quotes: par spreads, quoted spreads or points upfront."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.models.derivatives.curves import BASIS_POINT
from xlcredit.models.derivatives.legs import SPREAD
from xlcredit.models.derivatives.quoted_curves import QuotedCurves
from xlcredit.models.derivatives.standard.contracts import RECOVERY, RECOVERY_BUMP, StandardContracts
from xlcredit.models.derivatives.swaps import Bootstrapped, Swaps
from xlcredit.spec import YEARS, AsQuotes, AsVector, TermStructure, Vector


class QuoteKind(IntEnum):
    PAR = 0
    QUOTED = 1
    UPFRONT = 2


QUOTE_KINDS = {kind.name.lower(): kind for kind in QuoteKind}
_LOWEST_BUMPED = -0.5  # a bump may take a hazard rate of 0 below it, and the change in value still stands

Tenors = Annotated[Vector, AsVector(YEARS), "The quotes' rising tenors, in whole quarters, such as 6M and 5Y."]
Quotes = Annotated[TermStructure, AsQuotes(group="names", row_errors=True)]
QuoteRecoveries = Annotated[
    Vector, AsVector(RECOVERY, group="names", row_errors=True), "One recovery rate, or one per name in quotes."
]


@dataclass(frozen=True, eq=False)
class Market:
    """A row of quotes per name, NaN where there is none. The first of `contracts` are those of the tenors."""

    contracts: StandardContracts
    swaps: Swaps
    """The same contracts, on curves with a knot at each tenor."""
    quotes: Floats
    kinds: Ints
    coupons: Floats
    losses: Floats

    @classmethod
    def of(cls, contracts: StandardContracts, quotes: Floats, kinds: Ints, coupons: Floats, losses: Floats) -> "Market":
        starts = np.append(0.0, contracts.legs.maturities[: quotes.shape[1] - 1])
        return cls(contracts, Swaps(contracts.legs, starts), quotes, kinds, coupons, losses)

    def _converted(self, kind: QuoteKind) -> Floats:
        """The quotes, with those of this kind turned from quoted spreads into upfronts, or the other way."""
        names, tenors = np.nonzero((self.kinds == kind)[:, None] & ~np.isnan(self.quotes))
        convert = self.contracts.upfronts if kind == QuoteKind.QUOTED else self.contracts.quoted_spreads
        quotes = self.quotes.copy()
        if names.size:
            quotes[names, tenors] = convert(tenors, quotes[names, tenors], self.coupons[names], self.losses[names])
        return quotes

    @cached_property
    def _upfronts(self) -> Floats:
        return self._converted(QuoteKind.QUOTED)

    @cached_property
    def _spreads(self) -> Floats:
        return self._converted(QuoteKind.UPFRONT)

    def _bootstrap(self, lowest: float) -> Bootstrapped:
        par = (self.kinds == QuoteKind.PAR)[:, None]
        coupons, upfronts = np.where(par, self.quotes, self.coupons[:, None]), np.where(par, 0.0, self._upfronts)
        return self.swaps.bootstrap(np.arange(self.quotes.shape[1]), coupons, upfronts, self.losses, lowest)

    def hazards(self, curves: QuotedCurves) -> Floats:
        """The hazard rates. The quotes are those of `curves`, which is told of each that fails."""
        curves.require(SPREAD, self.kinds != QuoteKind.UPFRONT)
        for name, tenor in np.argwhere(np.isnan(self._upfronts))[::-1].tolist():
            if not np.isnan(self.quotes[name, tenor]):
                curves.fail_unreachable(name, tenor, False, None)
        found = replace(self)._bootstrap(0.0)  # afresh, without the quotes that have just failed
        curves.fail_par_spreads(found, self.kinds == QuoteKind.PAR)
        for name in np.flatnonzero(found.failed & (self.kinds != QuoteKind.PAR)).tolist():
            tenor = int(found.failed_at[name])
            nearest = float(found.protection[name] - self.coupons[name] * found.annuity[name])
            shown = nearest if self.kinds[name] == QuoteKind.UPFRONT else None
            curves.fail_unreachable(name, tenor, self._upfronts[name, tenor] < nearest, shown)
        return curves.sound(found.rates)

    def bumped_hazards(self) -> Floats:
        """The hazard rates of a bumped market; NaN for a name that the bump puts out of reach."""
        rates = self._bootstrap(_LOWEST_BUMPED).rates
        rates[(np.isnan(self._upfronts) & ~np.isnan(self.quotes)).any(axis=1)] = np.nan
        return rates

    def wider(self, tenor: int | None = None) -> "Market":
        """With one tenor's quotes, or all, a basis point wider. An upfront moves by that of its quoted spread."""
        bumps = BASIS_POINT * (np.arange(self.quotes.shape[1]) == tenor if tenor is not None else 1.0)
        return replace(self, quotes=self._spreads + bumps, kinds=np.minimum(self.kinds, QuoteKind.QUOTED))

    def at_higher_rates(self) -> "Market":
        return Market.of(self.contracts.at_higher_rates, self.quotes, self.kinds, self.coupons, self.losses)

    def at_higher_recovery(self) -> "Market":
        return replace(self, losses=self.losses - RECOVERY_BUMP)
