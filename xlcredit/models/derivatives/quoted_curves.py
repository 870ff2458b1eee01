"""The book-keeping of a bootstrap over a table of quotes: blanks are skipped, and a name that fails does so alone."""

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats
from xlcredit.models.derivatives.curves import MAX_TENORS
from xlcredit.models.derivatives.swaps import Bootstrapped
from xlcredit.spec import NA, Domain, InputError, Place, TermStructure, invalid, show
from xlcredit.spec.values import Rows
from xlcredit.text.tenors import tenor_label

_DISTRESSED = 0.3  # a refused quote above this may be a percentage


class QuotedCurves:
    """The quotes that still stand, from a table as `AsQuotes` reads it, and why the others fell."""

    def __init__(self, quotes: TermStructure) -> None:
        assert quotes.times is not None
        if quotes.times.size > MAX_TENORS:
            raise invalid("tenors", f"may have at most {MAX_TENORS} entries; got {quotes.times.size:,}")
        self.given, self.tenors = quotes, quotes.times
        self.values = quotes.values.copy()
        """NaN for a blank, and from a name's first failure on."""
        self.failures: dict[int, InputError] = {}
        for name in np.flatnonzero(np.isnan(quotes.values).all(axis=1)).tolist():
            self.spoil(name, invalid(quotes.at(name), "is blank, as are the name's other quotes", NA))
        self.spoil_errors(quotes)

    def spoil(self, name: int, error: InputError, first_tenor: int = 0) -> None:
        self.failures[name], self.values[name, first_tenor:] = error, np.nan

    def spoil_errors(self, rows: Rows, names: Bools | bool = True) -> None:
        """Spoil those of these names that have an unreadable cell in an argument."""
        concerned = np.broadcast_to(names, len(rows))
        for name, error in rows.row_errors.items():
            if concerned[name]:
                self.spoil(name, error)

    def fail(self, name: int, tenor: int, problem: str, fix: str = "") -> None:
        """Drop a name's quotes from this one on, which is at fault."""
        cell = self.given.at(name, tenor)
        place = Place(cell.argument, cell.position, f"{cell.where} at {tenor_label(self.tenors[tenor])}")
        self.spoil(name, invalid(place, problem, value=self.given.values[name, tenor], fix=fix), tenor)

    def require(self, domain: Domain, names: Bools | bool = True) -> None:
        """Fail these names at their first quote outside `domain`."""
        outside = ~np.isnan(self.values) & ~domain.holds(self.values) & np.reshape(names, (-1, 1))
        for name in np.flatnonzero(outside.any(axis=1)).tolist():
            tenor = int(outside[name].argmax())
            self.fail(name, tenor, domain.rule, domain.slip(self.values[name, tenor]) if domain.slip else "")

    def fail_unreachable(self, name: int, tenor: int, too_low: bool, nearest: float | None) -> None:
        """Fail a quote that no hazard rate gives. `nearest` is the quote that comes closest."""
        if too_low:
            problem = "needs a negative hazard rate"
            limit = ": after the earlier quotes it must be at least" if tenor else ": it must be at least"
        else:
            problem, limit = "is out of reach at this recovery", ": it can be at most"
        quote = self.given.values[name, tenor]
        slip = f"for {show(quote)}% enter {quote / 100:.12g}" if abs(quote) > _DISTRESSED else ""
        self.fail(name, tenor, problem if nearest is None else f"{problem}{limit} {nearest:.6g}", slip)

    def fail_par_spreads(self, found: Bootstrapped, names: Bools | bool = True) -> None:
        """Fail those of these names whose par spreads the bootstrap could not meet."""
        for name in np.flatnonzero(found.failed & names).tolist():
            tenor, nearest = int(found.failed_at[name]), float(found.protection[name] / found.annuity[name])
            self.fail_unreachable(name, tenor, self.values[name, tenor] < nearest, nearest)

    def sound(self, rates: Floats) -> Floats:
        """The rates, with NaN past the last sound quote of each name that failed."""
        covered = np.logical_or.accumulate(~np.isnan(self.values[:, ::-1]), axis=1)[:, ::-1]
        failed = np.isin(np.arange(len(rates)), list(self.failures))
        return np.where(covered | ~failed[:, None], rates, np.nan)

    def table(self, rates: Floats) -> np.ndarray:
        """The `sound` rates, with each failure's error in place of NaN. With no rate at all, the first is raised."""
        rates = self.sound(rates)
        if np.isnan(rates).all():
            raise next(iter(self.failures.values()))
        table: np.ndarray = rates.astype(object) if self.failures else rates
        for name, error in self.failures.items():
            table[name, np.isnan(rates[name])] = error
        return table
