"""The book of `xlcredit loss`: a tape's loans, and the borrowers that the model sees."""

import argparse
from dataclasses import dataclass, replace

import numpy as np

import xlcredit
from xlcredit.cli.data_file import choices_of
from xlcredit.cli.printing import count_of
from xlcredit.files.access import FileError
from xlcredit.files.reader import read_table
from xlcredit.kernels.arrays import Bools, Floats, Ints
from xlcredit.spec import PROBABILITY, show
from xlcredit.tables.fields import TableError
from xlcredit.tables.kinds import LOANS, SCALE
from xlcredit.tables.loans import pds_with_scale
from xlcredit.tables.reading import Reading, Values
from xlcredit.text.numbers import parse_number


@dataclass(frozen=True, eq=False)
class Risks:
    """A row for each loan, or for each borrower."""

    pd: Floats
    exposure: Floats
    lgd: Floats

    @property
    def amounts(self) -> Floats:
        return self.exposure * self.lgd

    @property
    def defaulted(self) -> Bools:
        return self.pd == 1.0


@dataclass(frozen=True, eq=False)
class LoanTape:
    """Each loan has its borrower's PD, row (`owner`), and a `share` of that borrower's loss in default."""

    reading: Reading
    loans: Risks
    borrowers: Risks
    owner: Ints
    share: Floats

    @property
    def is_merged(self) -> bool:
        return self.borrowers.pd.size < self.owner.size

    @property
    def size_in_words(self) -> str:
        return (
            count_of(self.owner.size, "loan") + f" to {count_of(self.borrowers.pd.size, 'borrower')}" * self.is_merged
        )

    @property
    def first_loans(self) -> Ints:
        """Each borrower's first row in the tape."""
        return np.unique(self.owner, return_index=True)[1]

    def names(self, field: str, rows: Ints) -> list[str]:
        """These loans' IDs or borrowers, or else their places in the file."""
        given = self.reading.columns.get(field)
        return [(given[row] if given is not None else "") or self.reading.place(row) for row in rows.tolist()]

    def borrower_names(self, rows: Ints) -> list[str]:
        return self.names("name", self.first_loans[rows])


def read_book(arguments: argparse.Namespace) -> LoanTape:
    needed = ["sector"] * (arguments.sector_corr is not None)
    own_rho = ["rho"] * (arguments.rho is None and arguments.theta is None)
    choices = choices_of(arguments)
    wanted = ["name", "loan", "lgd", *needed, *own_rho, *["rating"] * (arguments.scale is not None)]
    kind = LOANS.narrowed([*wanted, *choices.columns, *choices.units, *choices.only], needed)
    reading = read_table(replace(kind, defaulted=()), arguments.book, choices)  # --lgd is the user's own choice
    scale = None if arguments.scale is None else read_table(SCALE, arguments.scale, choices.for_another_file())
    try:
        pds = pds_with_scale(reading, scale)
    except TableError as error:
        raise FileError(str(error)) from None
    if scale is not None:
        reading.notes.append(f"{scale.source} gave the PD of {_without_their_own(reading.columns['pd'])}")
        reading.notes += [f"{scale.source}: {note}" for note in scale.notes]
    return _merged(reading, Risks(pds, np.asarray(reading.columns["ead"]), _lgds(reading, arguments.lgd)))


def _lgds(reading: Reading, flag: str | None) -> Floats:
    lgd = np.array(reading.columns.get("lgd", np.full(len(reading), np.nan)))
    if flag is None:
        if "lgd" not in reading.columns:
            fix = "give one for all with --lgd 0.45, or name the column with --column lgd=HEADER"
            raise FileError(f"{reading.source} has no column for lgd or recovery; {fix}")
        refuse_blanks(reading, np.isnan(lgd), "LGD", "--lgd 0.45")
        return lgd
    if (default := parse_number(flag)) is None or not PROBABILITY.holds(default):
        raise FileError(f"--lgd {PROBABILITY.rule}, as 0.45 or 45%; got {show(flag)}")
    reading.notes.append(f"--lgd {default:g} was used for {_without_their_own(lgd)}")
    return np.where(np.isnan(lgd), default, lgd)


def _without_their_own(values: Values) -> str:
    return f"{np.isnan(values).sum():,} of {count_of(len(values), 'loan')}, those without their own"


def refuse_blanks(reading: Reading, blank: Bools, what: str, flag: str = "") -> None:
    if blank.any():
        place = f"{reading.source}, {reading.place(int(blank.argmax()))}"
        raise FileError(f"{place}: the {what} has no value; fill it in" + f", or give {flag}" * bool(flag))


def _merged(reading: Reading, loans: Risks) -> LoanTape:
    owner = np.arange(loans.pd.size)
    if "name" in reading.columns:
        rows: dict[str | int, int] = {}
        owner = np.array([rows.setdefault(name or row, len(rows)) for row, name in enumerate(reading.columns["name"])])
    if owner[-1] == owner.size - 1:  # no borrower has come twice
        return LoanTape(reading, loans, loans, owner, np.ones(owner.size))
    found = xlcredit.obligors(owner, loans.pd, loans.exposure, loans.lgd, item=["table", "share"])
    borrowers = Risks(*(found["table"][name].to_numpy() for name in ("pd", "exposure", "lgd")))
    if raised := int((borrowers.pd[owner] > loans.pd).sum()):
        reading.notes.append(f"each borrower takes the highest PD of its loans, which raises it for {raised:,} of them")
    return LoanTape(reading, Risks(borrowers.pd[owner], loans.exposure, loans.lgd), borrowers, owner, found["share"])
