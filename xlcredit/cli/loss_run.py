"""The work of `xlcredit loss`: its flags and its loans, through one evaluation of XC_LOSS."""

import argparse
import math
import re
import unicodedata
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import xlcredit
from xlcredit.cli.data_file import choices_of
from xlcredit.cli.loss_book import LoanTape, Risks, refuse_blanks
from xlcredit.files.access import FileError
from xlcredit.files.reader import read_table
from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.models.copulas.families import COPULAS
from xlcredit.spec import CreditWarning, InputError, show
from xlcredit.spec.caller import called_by_user
from xlcredit.spec.problems import Diagnostic
from xlcredit.tables.kinds import CORRELATIONS
from xlcredit.text.labels import label_key
from xlcredit.text.numbers import parse_number
from xlcredit.text.words import keyword_key

_OPTIONS = ("method", "paths", "seed", "attach", "detach", "lgd_vol", "scheduler")
_FLAGS = (*_OPTIONS, "dof", "copula", "levels", "sector_corr")


@dataclass(frozen=True, eq=False)
class Contributions:
    """Each borrower's part of es and of capital, at the highest level."""

    es: Floats
    capital: Floats


@dataclass(frozen=True, eq=False)
class LossRun:
    """A run's inputs and results. `contributions` are worked out only for a report."""

    book: LoanTape
    settings: dict[str, str]
    table: dict[str, Floats]
    distribution: Floats
    contributions: Contributions | None
    warnings: list[str]

    @property
    def decimals(self) -> int:
        """Enough to show the largest amount to six figures."""
        return min(max(5 - math.floor(math.log10(self.table["es"].max() or 1e5)), 0), 12)

    @staticmethod
    def ranking(risks: Risks, es: Floats) -> Ints:
        """The rows that are not in default, largest part first."""
        order = np.argsort(-es, kind="stable")
        return order[~risks.defaulted[order]]


def _number(flag: str, text: str) -> float:
    if (number := parse_number(text)) is None:
        raise FileError(f"{flag} must be a number; got {show(text)}")
    return number


def _param(book: LoanTape, arguments: argparse.Namespace) -> float | Floats:
    family = COPULAS.get(keyword_key(arguments.copula))
    if family and arguments.dof and not family.uses_dof:
        raise FileError(f"--dof belongs to --copula t, and the copula is {family.name}")
    if family and family.uses_dof and arguments.dof is None:
        raise FileError(f"--copula {family.name} needs --dof, its degrees of freedom")
    if family and family.param_is_correlation == (arguments.theta is not None):
        flag = "--rho, and not --theta" if arguments.theta else "--theta, which is not a correlation"
        raise FileError(f"the {family.name} copula takes {flag}")
    if arguments.theta is not None:
        return _number("--theta", arguments.theta)
    if arguments.rho is not None:
        return _number("--rho", arguments.rho)
    if "rho" not in book.reading.columns:
        raise FileError("give the asset correlation, as in --rho 0.2, or a column rho with each loan's own")
    own = np.asarray(book.reading.columns["rho"])
    refuse_blanks(book.reading, np.isnan(own), "correlation", "--rho 0.2")
    highest = np.zeros(book.borrowers.pd.size)
    np.maximum.at(highest, book.owner, own)
    return highest


def _sectors(book: LoanTape, arguments: argparse.Namespace) -> dict[str, Any]:
    """Sectors go in as positions, since a name such as 10 would be taken for one."""
    if (given := arguments.sector_corr) is None:
        return {}
    by_loan = book.reading.columns["sector"]
    refuse_blanks(book.reading, np.array([not name for name in by_loan]), "sector")
    sectors = [by_loan[row] for row in book.first_loans.tolist()]
    order = {name: at for at, name in enumerate(dict.fromkeys(sectors), 1)}
    between: float | Floats | None = parse_number(given)
    if between is None:
        matrix = read_table(CORRELATIONS, Path(given), choices_of(arguments).for_another_file())
        book.reading.notes += [f"{given}: {note}" for note in matrix.notes]
        down = {label_key(name): at for at, name in enumerate(matrix.columns["name"])}
        across = {label_key(unicodedata.normalize("NFKC", name)): values for name, values in matrix.series.items()}
        if len(down) != len(matrix) or down.keys() != across.keys():
            raise FileError(f"{given} must be a square matrix, with the same sectors along the top and down the side")
        if lacking := [name for name in order if label_key(name) not in down]:
            raise FileError(f"{given} has no sector {show(lacking[0])}, which the book has")
        order = {name: down[label_key(name)] + 1 for name in order}
        between = np.column_stack([across[key] for key in down])
        between = np.where(np.isnan(between), between.T, between)
    return {"sectors": np.array([order[name] for name in sectors]), "sector_corr": between}


def _levels(text: str | None) -> list[float] | None:
    """Rising, since contributions belong to the last."""
    return None if text is None else sorted({_number("--levels", part) for part in re.split("[,; ]+", text.strip())})


def _in_flags(said: Diagnostic, arguments: argparse.Namespace) -> str:
    """One of XC_LOSS's messages, with the command's flag for its argument."""
    if said.argument == "param" and (arguments.theta or arguments.rho):
        return said.naming("--theta" if arguments.theta else "--rho")
    if said.place and said.argument in _FLAGS:
        return said.naming(f"--{said.place.argument.replace('_', '-')}{said.place.where}")
    return str(said)


def _settings(arguments: argparse.Namespace, simulated: bool) -> dict[str, str]:
    shown = {
        "Copula": arguments.copula,
        "Asset correlation": None if arguments.theta else arguments.rho or "each loan's own",
        "Theta": arguments.theta,
        "Degrees of freedom": arguments.dof,
        "Sector correlation": arguments.sector_corr or "none: one factor",
        "Master scale": arguments.scale and str(arguments.scale),
        "Default CCF": None if arguments.ccf is None else f"{arguments.ccf:g}",
        "Default LGD": arguments.lgd,
        "LGD deviation": arguments.lgd_vol or "0: fixed",
        "Attachment": arguments.attach,
        "Detachment": arguments.detach,
        "Method": "simulation, with importance sampling" if simulated else "exact",
    }
    if simulated:
        shown |= {"Paths": arguments.paths or "100000", "Seed": arguments.seed or "1", "Scheduler": arguments.scheduler}
    return {name: value for name, value in shown.items() if value is not None}


def _risks(book: LoanTape, layered: bool) -> dict[str, Any]:
    """A loss that has happened adds no capital. It is left out, unless it has eaten into a layer."""
    borrowers, lost = book.borrowers, book.borrowers.defaulted
    if not lost.any():
        return {"pd": borrowers.pd, "exposure": borrowers.exposure, "lgd": borrowers.lgd}
    how = "count toward the layer as a certain loss" if layered else "are left out of the table, and shown below it"
    book.reading.notes.append(f"the loans of borrowers in default ({book.loans.defaulted.sum():,}) {how}")
    if layered:  # an LGD of 1 stays fixed under --lgd-vol
        exposure, lgd = np.where(lost, borrowers.amounts, borrowers.exposure), np.where(lost, 1.0, borrowers.lgd)
        return {"pd": borrowers.pd, "exposure": exposure, "lgd": lgd}
    return {"pd": borrowers.pd * ~lost, "exposure": borrowers.exposure * ~lost, "lgd": borrowers.lgd}


def run_loss(book: LoanTape, arguments: argparse.Namespace, progress: Callable[[str, int, int], None]) -> LossRun:
    values = _risks(book, layered=arguments.attach is not None or arguments.detach is not None)
    values["param"] = _param(book, arguments)
    values |= {"copula": arguments.copula, "dof": arguments.dof, "levels": _levels(arguments.levels)}
    values |= _sectors(book, arguments)
    options = {name: getattr(arguments, name) for name in _OPTIONS if getattr(arguments, name) is not None}
    steps: set[str] = set()

    def record(step: str, done: int, total: int) -> None:
        steps.add(step)
        progress(step, done, total)

    items = ["table", "distribution", *["contributions", "capital_contributions"] * bool(arguments.out)]
    try:
        with called_by_user(record), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", CreditWarning)
            found = xlcredit.loss(**values, item=items, **options)
    except InputError as error:
        raise FileError(_in_flags(error, arguments)) from None
    parts = None
    if arguments.out:
        parts = Contributions(np.ravel(found["contributions"]), np.ravel(found["capital_contributions"]))
    columns = {name: column.to_numpy() for name, column in found["table"].items()}
    said = (_in_flags(one.message, arguments) for one in caught if isinstance(one.message, CreditWarning))
    notes = [*book.reading.notes, *book.reading.doubts, *book.reading.omissions, *dict.fromkeys(said)]
    settings = _settings(arguments, "simulating" in steps)
    return LossRun(book, settings, columns, np.asarray(found["distribution"]), parts, notes)
