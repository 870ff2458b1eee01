"""Where a default would silently stand in for what a table does say: in a column not read, or in a cell above."""

import re
from collections.abc import Iterable

import numpy as np

from xlcredit.tables.table import DataTable
from xlcredit.text.labels import repeats
from xlcredit.text.words import header_phrase

_LOOKALIKES = {
    "lgd": ("the LGD, or 1 - LGD", r"\blgd\b|loss given|recovery(?: rate)?(?: %)?$", "recovery"),
    "recovery": ("the recovery, or 1 - recovery", r"recov|\blgd\b|loss given", ""),
    "maturity": ("the maturity", r"^(?!.*orig)(?:.*matur|(?:loan )?(?:tenor|term)\b)", "maturity_date"),
    "equity_vol": ("the volatility, which must be the equity's, for a year", r"volatil|\bvol\b", "date"),
    "upfront": ("the upfront", r"upfront|^uf\b|price", ""),
    "spread": ("the running spread", r"spread|coupon|premium|running", ""),
}
"""By field: what a column seems to give, the words in its header that say so, and a field that does as well."""

_OWNERS = ("borrower_id", "borrower", "name")
_FEWEST_RUNS = dict.fromkeys(("sector", "asset_class", "repayment", "instrument", "kind"), 1)
_FEWEST_RUNS |= dict.fromkeys((*_OWNERS, "rating", "stage", "status", "currency", "tier", "as_of"), 2)
"""How many runs of blanks it takes to doubt a column: more where a blank is common."""


def refuse_lookalikes(table: DataTable, names: Iterable[str]) -> None:
    """A field has no column, but one of figures that was not read has its word in the header."""
    for name in names:
        meaning, words, stand_in = _LOOKALIKES[name]
        if name not in table.fields or name in table or stand_in in table:
            continue
        for at in (at for at in table.unused if re.search(words, header_phrase(table.header[at]))):
            if re.search("[1-9]", "".join(table.cells_of(at).shown())):
                fix = f"to use it as {name}, {table.choices.how_to_name(name)}; otherwise convert or remove it"
                raise table.error(at, f"it seems to give {meaning}; {fix}")


def refuse_unfilled_runs(table: DataTable, names: Iterable[str]) -> None:
    """A pivot table or a merged cell gives a group only on its first row: once each, and with many blanks under."""
    owners = [name for name in _OWNERS if name in table]
    has_pds = "pd" in table and table.cells_of("pd").filled.all()  # without its PD, a blank rating is refused anyway
    for name in filter(_FEWEST_RUNS.__contains__, names):
        filled = table.cells_of(name).filled
        if filled.all() or not filled[0] or (name == "rating" and not has_pds):
            continue
        lacking = ~filled
        if name in owners:
            lacking = ~np.any([table.cells_of(owner).filled for owner in owners], axis=0)
        elif name == "sector" and owners:  # a borrower needs it only once
            lacking &= ~(repeats(table.cells_of(owners[0]).shown()) & table.cells_of(owners[0]).filled)
        # Within an outer group on the left, a group may come again.
        outer = table.cells.columns[max(table.positions[name] - 1, 0)].filled
        is_nested = table.positions[name] > 0 and not (outer & ~filled).any()
        firsts = zip(np.cumsum(outer & is_nested)[filled], table.cells_of(name)[filled].shown(), strict=True)
        runs = np.count_nonzero(lacking[1:] & ~lacking[:-1])
        if runs >= _FEWEST_RUNS[name] and lacking.sum() >= max(2, len(table) / 4) and not repeats(firsts).any():
            fix = "fill it in on every row, as a pivot table does with Repeat All Item Labels"
            table.refuse(lacking, name, f"is blank, and may mean the same as the row above; {fix}")
