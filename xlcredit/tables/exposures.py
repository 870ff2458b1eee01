"""A loan's exposure at default: given outright, or its drawn amount plus a share of what is undrawn."""

import re

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.spec import show
from xlcredit.tables.table import DataTable
from xlcredit.text.words import header_phrase

_FINAL = re.compile(r"\bead\b|exposure ?at ?default")
_UNDRAWN = re.compile(r"undrawn|unutili[sz]ed|unfunded|\bccf\b|conversion factor|off ?balance")
_BEARS_ON_EXPOSURE = re.compile(r"accrued|guarant|limit|commit|unused|available|netting|participation|\bfx\b")


def read_exposures(table: DataTable) -> Floats:
    """A column EAD is final. Any other amount gains ccf x undrawn, or is refused if it may hold that already."""
    if _is_final(table):
        given = table.numbers("ead", blanks="drawn" in table)
        blank = np.isnan(given)
        return np.where(blank, _with_undrawn(table, "drawn"), given) if blank.any() else given
    commits = any(name in table for name in ("undrawn", "ccf"))
    is_total = "ead" in table and "exposure" in header_phrase(table.header_of("ead"))
    if "drawn" in table.choices.columns or (is_total and commits and "drawn" in table):
        return _with_undrawn(table, "drawn")
    if not is_total:
        return _with_undrawn(table, "ead")
    if commits:
        beside = table.title("undrawn" if "undrawn" in table else "ccf")
        problem = f"beside {beside}, it may or may not hold what is undrawn"
        fix = f"if it does, {_how_to_settle(table, 'ead')}; if not, {_how_to_settle(table, 'drawn')}"
        raise table.error("ead", f"{problem}; {fix}")
    return table.numbers("ead")


def omitted_amounts(table: DataTable) -> list[str]:
    """Refuse an unread column of undrawn amounts, and name the others that may bear on the exposure."""
    if _is_final(table):
        return []
    unread = [table.header[at] for at in table.unused if table.header.index(table.header[at]) not in table.used]
    undrawn = next((header for header in unread if _UNDRAWN.search(header_phrase(header))), None)
    if undrawn and "undrawn" not in table:
        fix = f"for undrawn amounts, {table.choices.how_to_name('undrawn')}"
        final = f"if the exposure is final, {_how_to_settle(table, 'ead')}"
        raise table.cells.error(f"it seems to change the exposure; {fix}; {final}", f"column {show(undrawn)}")
    limit = table.header_of("limit") if "limit" in table and "undrawn" in table else None
    patterns = (_UNDRAWN, _BEARS_ON_EXPOSURE)
    found = [one for one in unread if one != limit and any(word.search(header_phrase(one)) for word in patterns)]
    return [f"the exposure takes no account of {', '.join(map(show, found))}"] if found else []


def _is_final(table: DataTable) -> bool:
    if "ead" not in table:
        return False
    return "ead" in table.choices.columns or bool(_FINAL.search(header_phrase(table.header_of("ead"))))


def _how_to_settle(table: DataTable, name: str) -> str:
    header = {"ead": "EAD", "drawn": "Drawn"}[name]
    amount = table.title("ead" if "ead" in table else "drawn")
    return f'head {amount} "{header}"' if table.choices.pasted else f"give --column {name}={amount}"


def _with_undrawn(table: DataTable, drawn_field: str) -> Floats:
    drawn = table.numbers(drawn_field)
    source = next((name for name in ("undrawn", "limit") if name in table), None)
    if source is None:
        if "ccf" in table:
            fix = f"{table.choices.how_to_name('undrawn')}; if the exposure is final, {_how_to_settle(table, 'ead')}"
            raise table.cells.error(f"has {table.title('ccf')} but no undrawn amounts for it; {fix}")
        return drawn
    if (table.unit(source) is None) != (table.unit(drawn_field) is None):
        bare, stated = (source, drawn_field) if table.unit(source) is None else (drawn_field, source)
        fix = table.choices.how_to_state(bare, f"{table.unit(stated)} or ones")
        raise table.cells.error(f"states a unit for {table.title(stated)} and none for {table.title(bare)}; {fix}")
    amounts = table.numbers(source, blanks=True)
    if (blank := np.isnan(amounts)).any():
        table.notes.append(f"{table.title(source)} is blank for {blank.sum():,} of the loans, so nothing is undrawn")
    undrawn = np.nan_to_num(amounts if source == "undrawn" else np.maximum(amounts - drawn, 0.0))
    ccf = table.numbers("ccf", blanks=True) if "ccf" in table else np.full(len(table), np.nan)
    if table.choices.ccf is not None:
        ccf = np.where(np.isnan(ccf), table.choices.ccf, ccf)
    fix = "give it in a column CCF" + ("" if table.choices.pasted else ", or one for all as in --ccf 0.4")
    problem = f"leaves an undrawn amount with no credit conversion factor; {fix}"
    table.refuse(np.isnan(ccf) & (undrawn > 0.0), source, problem)
    added = np.nan_to_num(ccf) * undrawn
    rest = table.title(source) if source == "undrawn" else f"the rest of {table.title(source)}"
    table.notes.append(f"the exposure is {table.title(drawn_field)} + CCF x {rest}, which adds {added.sum():,.10g}")
    return drawn + added
