"""The kinds of table, and the one way to read any of them. A new kind is one more entry here."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xlcredit.spec import Domain, show
from xlcredit.tables import vocabulary as words
from xlcredit.tables.actions import read_actions, read_scale_of_actions
from xlcredit.tables.cells import TableCells
from xlcredit.tables.cohorts import read_cohorts
from xlcredit.tables.extra_rows import drop_remarks, drop_totals
from xlcredit.tables.fields import Choices, Field, TableError
from xlcredit.tables.firms import HISTORY, read_firms
from xlcredit.tables.loans import read_loans, read_scale, read_staged_loans
from xlcredit.tables.matrices import read_matrix, read_transitions
from xlcredit.tables.omissions import refuse_lookalikes, refuse_unfilled_runs
from xlcredit.tables.prices import read_series
from xlcredit.tables.quotes import WIDEST, read_quotes
from xlcredit.tables.rates import read_rates
from xlcredit.tables.reading import Reading, as_listed
from xlcredit.tables.table import DataTable
from xlcredit.tables.trades import drop_book_totals, read_trades
from xlcredit.tables.upfronts import read_tranches
from xlcredit.tables.vocabulary import optional
from xlcredit.text.labels import label_key
from xlcredit.text.numbers import CURRENCY_CODES
from xlcredit.text.units import MONEY_UNITS, RATE_UNITS

_UNITS = {"rate": [*RATE_UNITS], "money": [*MONEY_UNITS]}


@dataclass(frozen=True)
class TableKind:
    """`fields` are the columns that a reading may have. `aids` are matched too, but only `reshape` uses them."""

    name: str
    fields: tuple[Field, ...]
    reshape: Callable[[DataTable], Reading] = as_listed
    aids: tuple[Field, ...] = ()
    later: tuple[Field, ...] = ()
    """Fields that `reshape` matches itself, once it knows the layout."""
    series: Field | None = None
    """What each cell holds, in a table of series. Such a table may have a header of several rows."""
    totals: Callable[[DataTable], None] = drop_totals
    known_by: tuple[Field, ...] = ()
    """Among several tables, one with a column for any of these is of this kind."""
    defaulted: tuple[str, ...] = ()
    """Fields that take a default without a word, so that a column which seems to give one may not go unread."""

    @property
    def header_fields(self) -> tuple[Field, ...] | None:
        """The fields by which a row is known as the header, if one row is."""
        return None if self.series else (*self.fields, *self.aids, *self.later)

    def narrowed(self, names: Collection[str], required: Collection[str] = ()) -> "TableKind":
        """The same, without the optional fields that the caller has no use for."""
        kept = (field for field in self.fields if field.required or field.name in names)
        return replace(self, fields=tuple(replace(one, required=True) if one.name in required else one for one in kept))

    def check(self, choices: Choices) -> None:
        kinds = {field.name: field.kind for field in self.header_fields or self.fields}
        for flag, names in (("--column", choices.columns), ("--unit", choices.units), ("--only", choices.only)):
            if unknown := next((name for name in names if name not in kinds), None):
                raise TableError(f"{flag} names {show(unknown)}; choose from: {', '.join(kinds)}")
        if self.series and choices.only:
            raise TableError("--only does not apply to series")
        for name, unit in choices.units.items():
            if unit not in (known := _UNITS.get(kinds[name], [])) and not (
                kinds[name] == "money" and unit in CURRENCY_CODES
            ):
                raise TableError(f"--unit {name} takes {', '.join(known) or 'no unit'}; got {show(unit)}")

    def read(self, sources: Sequence[TableCells], choices: Choices) -> Reading:
        """A reading with at least one row and every required field. Only series may come in several sources."""
        if self.series:
            return read_series(sources, self.series, choices, dated=bool(self.fields))
        (cells,) = sources
        if not any(cells.header):
            raise cells.error("has no header")
        drop_remarks(cells)
        table = DataTable(cells, (*self.fields, *self.aids), choices, self.later)
        for name, value in choices.only.items():
            table.find(name, required=True)
            refuse_unfilled_runs(table, [name])
            cells.drop(np.array([label_key(text) != label_key(value) for text in table.text(name, blanks=True)]))
        if len(table):
            self.totals(table)
        if not len(table):
            raise cells.error("has no rows of data under its header" + " that --only lets through" * bool(choices.only))
        refuse_unfilled_runs(table, table.positions)
        reading = self.reshape(table)
        refuse_lookalikes(table, self.defaulted)
        table.note_unused()
        matched = [*table.matched, *reading.matched]
        place = replace(cells, columns=[]).place  # so that the cells can be freed
        return replace(
            reading, source=cells.source, matched=matched, notes=table.notes, doubts=table.doubts, place=place
        )


def _optional(*fields: Field) -> tuple[Field, ...]:
    return tuple(map(optional, fields))


_TAPE_AIDS = _optional(
    words.BORROWER_ID, words.BORROWER, words.DRAWN, words.UNDRAWN, words.LIMIT, words.CCF, words.RECOVERY,
    words.IN_DEFAULT, words.STATUS, words.CURRENCY, words.AS_OF,
)  # fmt: skip
LOANS = TableKind(
    "loans",
    (
        *_optional(words.DEBTOR_NAME, words.SECTOR, words.LOAN_RATING),
        words.LOAN_PD,
        words.LOAN_AMOUNT,
        *_optional(words.LGD, words.RHO, words.MATURITY, words.LOAN, words.ASSET_CLASS, words.MATURITY_DATE),
        *_optional(words.SALES, words.COLLATERAL),
    ),
    read_loans,
    (*_TAPE_AIDS, optional(words.STAGE)),
    defaulted=("lgd", "maturity"),
)
STAGED_LOANS = TableKind(
    "staged loans",
    (
        optional(words.DEBTOR_NAME),
        words.LOAN_RATING,
        optional(words.STAGE),
        words.LOAN_AMOUNT,
        *_optional(words.LGD, words.EFFECTIVE_RATE, words.MATURITY, words.MATURITY_DATE, words.REPAYMENT, words.LOAN),
    ),
    read_staged_loans,
    (*_TAPE_AIDS, optional(words.PD)),
    defaulted=("lgd", "maturity"),
)
SCALE = TableKind("scale", (words.LOAN_RATING, words.FORECAST_PD), read_scale)
TRANSITIONS = TableKind("transitions", (words.MATRIX_LABEL,), read_transitions, later=(words.TRANSITION,))
QUOTES = TableKind(
    "quotes",
    _optional(
        words.NAME,
        replace(words.RECOVERY, domain=Domain(0, 1, open_high=True)),
        words.QUOTE_KIND,
        words.COUPON,
        words.QUOTED_ON,
    ),
    read_quotes,
    _optional(words.DATE, words.TIER, words.CURRENCY, words.CLAUSE),
    _optional(words.SPREAD, words.TENOR, words.UPFRONT),
    defaulted=("recovery",),
)
TRANCHES = TableKind(
    "tranches",
    (
        words.DETACH,
        optional(words.UPFRONT),
        optional(replace(words.SPREAD, aliases=f"{words.SPREAD.aliases}, running, coupon", domain=Domain(0, WIDEST))),
    ),
    read_tranches,
    _optional(words.ATTACH, words.COUPON),
    known_by=(words.DETACH,),
    defaulted=("upfront", "spread"),
)
TRADES = TableKind(
    "trades",
    (
        optional(words.TRADE_ID),
        words.REFERENCE_NAME,
        *_optional(words.SIDE, words.NOTIONAL),
        words.TRADE_COUPON,
        *_optional(words.END_DATE, words.TRADED, words.CURRENCY, words.FAULT),
    ),
    read_trades,
    _optional(words.TENOR, words.BOUGHT, words.SOLD, words.TRADE_STATUS, words.PRODUCT, words.TIER),
    totals=drop_book_totals,
    known_by=(words.NOTIONAL, words.BOUGHT, words.SOLD),
)
RATES = TableKind(
    "rates",
    (words.TENOR, replace(words.RATE, aliases=f"{words.RATE.aliases}, mid, quote"), optional(words.INSTRUMENT)),
    read_rates,
    known_by=(words.RATE,),
)
HOLIDAYS = TableKind(
    "holidays", (Field("date", f"{words.HOLIDAY.aliases}, holiday", "date"),), known_by=(words.HOLIDAY,)
)
FIRMS = TableKind(
    "firms",
    (
        replace(words.NAME, kind="group"),
        optional(words.SECTOR),
        words.DEBT,
        *_optional(words.MARKET_VALUE, words.EQUITY_VOL, words.EXPOSURE, words.LGD),
    ),
    read_firms,
    _optional(words.DATE),
    defaulted=("lgd", "equity_vol"),
)
COHORTS = TableKind(
    "cohorts",
    (*_optional(words.YEAR, words.GRADE, words.FORECAST_PD, words.OBLIGORS), words.DEFAULTS, optional(words.SCORE)),
    read_cohorts,
)
ACTIONS = TableKind(
    "actions", (words.RATED, *_optional(words.ACTION_DATE, words.RATING)), read_actions, _optional(words.AGENCY)
)
LISTED_SCALE = TableKind("listed scale", (words.RATING,))
RATINGS_IN_USE = TableKind("ratings in use", (words.RATING,), read_scale_of_actions)
CORRELATIONS = TableKind("correlations", (words.MATRIX_LABEL,), read_matrix, later=(words.SECTOR_CORRELATION,))
PRICES = TableKind("prices", (words.DATE,), series=words.PRICE)
MARKET_VALUES = replace(PRICES, name=HISTORY)
OBSERVATIONS = TableKind("observations", (), series=Field("observation"))

KINDS = {kind.name: kind for kind in globals().values() if isinstance(kind, TableKind)}
"""All the above by name, as XC_READ and the paste areas ask for them."""
