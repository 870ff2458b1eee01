"""Who owes each loan. Loans of one name default together."""

import re

import numpy as np

from xlcredit.spec import show
from xlcredit.tables.table import DataTable
from xlcredit.text.gaps import GAP_IN_FILE
from xlcredit.text.labels import repeats

_NAMING = ("borrower_id", "borrower", "name")  # the surest first
_NOBODY = re.compile(rf"(?i){GAP_IN_FILE}|unknown|various|other|confidential|tbd")


def read_borrowers(table: DataTable, loans: list[str] | None) -> list[str] | None:
    """Each loan's borrower in one spelling, or else the loan's own ID. Empty text stands for a borrower of its own."""
    present = [name for name in _NAMING if name in table]
    if not present:
        return loans
    key = min(present, key=lambda name: name not in table.choices.columns)
    names = _without_placeholders(table.groups(key, blanks=True))
    if key == "borrower_id" and len(present) > 1:
        names = _with_names(table, names, present[1])
    if (unnamed := names.count("")) and unnamed < len(names):
        table.notes.append(f"{table.title(key)} names nobody for {unnamed:,} of the loans, so each defaults on its own")
    if loans and unnamed:
        names = [name or (loan and f"Loan {loan}") for name, loan in zip(names, loans, strict=True)]
    return names


def _without_placeholders(names: list[str]) -> list[str]:
    nobody = {name for name in set(names) if _NOBODY.fullmatch(name)}
    return ["" if name in nobody else name for name in names] if nobody else names


def _with_names(table: DataTable, codes: list[str], field: str) -> list[str]:
    """Each borrower as "name (ID)". A row with no ID goes by its name, to the ID that the name has elsewhere."""
    names = _without_placeholders(table.groups(field, blanks=True))
    codes_of: dict[str, set[str]] = {}
    called: dict[str, str] = {}
    for code, name in zip(codes, names, strict=True):
        if code and name:
            codes_of.setdefault(name, set()).add(code)
            called.setdefault(code, f"{name} ({code})")
    unclear = [not code and len(codes_of.get(name, ())) > 1 for code, name in zip(codes, names, strict=True)]
    table.refuse(np.array(unclear), field, "is the name of several borrowers, and this row has no ID; fill it in")
    codes = [code or min(codes_of.get(name, [""])) for code, name in zip(codes, names, strict=True)]
    return [called.get(code, code or name) for code, name in zip(codes, names, strict=True)]


def one_sector_each(table: DataTable, borrowers: list[str]) -> list[str]:
    """Each loan's sector. A blank takes that of the borrower's other loans, and two for a borrower are refused."""
    sectors = table.groups("sector", blanks=True)
    first = {name: sector for name, sector in zip(reversed(borrowers), reversed(sectors), strict=True) if sector}
    shared = [first.get(name, "") if name else sector for name, sector in zip(borrowers, sectors, strict=True)]
    differs = np.array([bool(own) and own != other for own, other in zip(sectors, shared, strict=True)])
    if differs.any():
        row = int(differs.argmax())
        problem = f"is a second sector for {show(borrowers[row])}, beside {show(shared[row])}; give a borrower one"
        table.refuse(differs, "sector", problem)
    return shared


def doubt_repeated_loans(table: DataTable, loans: list[str], borrowers: list[str]) -> None:
    """A facility's number may start afresh with each borrower, so only the pair counts."""
    if len(set(loans)) < len(loans):
        again = repeats(zip(loans, borrowers, strict=True)) & np.array(list(map(bool, loans)))
        if again.any():
            table.doubts.append(f"the loan {show(loans[again.argmax()])} stands on several rows, which are all counted")
