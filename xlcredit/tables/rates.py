"""Quotes for a curve of interest rates."""

import numpy as np

from xlcredit.tables.cells import matching
from xlcredit.tables.quotes import tenor_years
from xlcredit.tables.reading import Reading, Values
from xlcredit.tables.table import DataTable
from xlcredit.text.labels import repeats
from xlcredit.text.tenors import tenor_label

# With no unit, a highest rate between these could be either: 0.2 is yen in percent, and lira as a decimal.
DECIMALS_BELOW, _PERCENT_FROM = 0.08, 0.5
_OVERNIGHT = r"o/?n|t/?n|s/?n|overnight"
_INSTRUMENTS = {
    "ois": r"o|ois.*|sofr.*|sonia|[e€]str|",
    "deposit": r"m|mm|depo.*|cash|money market",
    "swap": r"s|swaps?|irs",
}


def read_rates(table: DataTable) -> Reading:
    """A row for each tenor, shortest first."""
    table.cells.drop(matching(table.cells_of("tenor").texts, _OVERNIGHT), "a rate before spot")
    if not len(table):
        raise table.cells.error("has no rate beyond overnight")
    years, rates = tenor_years(table), table.numbers("rate")
    table.refuse(repeats(years), "tenor", "is there twice; keep one curve, with one row for each tenor")
    if not table.states_unit("rate"):
        highest, fix = np.abs(rates).max(), table.choices.how_to_state("rate", "percent or fraction")
        if DECIMALS_BELOW <= highest < _PERCENT_FROM:
            raise table.cells.error(f"has rates with no unit, and {highest:.3g} could have either; {fix}")
        if highest >= _PERCENT_FROM:
            rates = rates / 100.0
            table.notes.append("the rates have no unit, and were taken as percent by their size")
    table.refuse(np.abs(rates) > 1.0, "rate", "is above 100% a year; correct it, or its unit")
    order = np.argsort(years)
    columns: dict[str, Values] = {"tenor": [tenor_label(float(one)) for one in years[order]], "rate": rates[order]}
    if "instrument" in table:
        texts = table.groups("instrument", blanks=True)
        found = [matching(np.array(texts, dtype=object), pattern) for pattern in _INSTRUMENTS.values()]
        table.refuse(~np.any(found, axis=0), "instrument", "is not ois, deposit or swap; correct it")
        columns["instrument"] = np.select(found, [*_INSTRUMENTS], "")[order].tolist()
    return Reading(columns)
