"""Loans merged into the borrowers that owe them."""

from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats, Ints
from xlcredit.models.portfolio.arguments import Pds, obligor_labels
from xlcredit.spec import (
    NON_NEGATIVE,
    PROBABILITY,
    VALUE,
    AsNames,
    AsVector,
    Default,
    Item,
    Names,
    Table,
    Vector,
    invalid,
    show,
    whole,
    worksheet_function,
)
from xlcredit.text.labels import Labels

LoanExposures = Annotated[Vector, AsVector(NON_NEGATIVE, group="names"), "Each loan's exposure at default, in money."]
LoanLgds = Annotated[Vector, AsVector(PROBABILITY, group="names"), "The share of each loan that is lost in default."]


def _highest(values: Floats, borrower: Ints) -> Floats:
    highest = np.full(borrower.max() + 1, -np.inf)
    np.maximum.at(highest, borrower, values)
    return highest


def _shares(amounts: Floats, borrower: Ints) -> Floats:
    """Each loan's part of its borrower's total. Loans share a total of 0 equally."""
    weights = np.where(np.bincount(borrower, amounts)[borrower] > 0.0, amounts, 1.0)
    return weights / np.bincount(borrower, weights)[borrower]


def _sector_of_each(sectors: Names, borrower: Ints, names: Labels) -> np.ndarray:
    sector, sector_names = sectors.groups()
    first_sector = sector[np.unique(borrower, return_index=True)[1]]
    if (differs := sector != first_sector[borrower]).any():
        row = int(differs.argmax())
        both = f"{show(sector_names[first_sector[borrower[row]]])} and {show(sector_names[sector[row]])}"
        problem = f"puts {show(names[borrower[row]])} in both {both}"
        raise invalid(sectors.at(row), problem, VALUE, fix="give all of a borrower's loans one sector")
    return np.array(sector_names, dtype=object)[first_sector]


@worksheet_function(
    columns={
        "obligor": str, "pd": PROBABILITY, "exposure": NON_NEGATIVE, "lgd": PROBABILITY, "sector": str,
        "facilities": whole(1),
    },
    parts={"share": PROBABILITY, "position": whole(1)},
)  # fmt: skip
def obligors(
    obligors: Annotated[Names, AsNames(group="names", as_written=True)],
    pd: Pds,
    exposure: LoanExposures,
    lgd: LoanLgds,
    sectors: Annotated[Names | None, AsNames(group="names"), Default(None)],
    item: Item,
) -> Table:
    """A row for each borrower, from a row for each loan, so that a borrower's loans default together.

    Give the result to the loss models. The parts position and share have a row for each loan. position is its
    borrower's row, from 1; multiply that borrower's contribution by share to take it back to the loan.

    Args:
        obligors: Each loan's borrower. Case and outer spaces are ignored; the text 007 is not the number 7.
        pd: Each loan's default probability.
        sectors: Each loan's sector. A borrower's loans must agree.

    Formula: In order of first appearance: the highest pd, the sum of exposure, and lgd weighted by exposure (the plain
        mean, without exposure). share is a loan's part of its borrower's exposure x lgd, or an equal part if that is 0.
    Source: Default is an event of the borrower: Basel Framework, CRE36.
    Limits: A borrower with one loan in default (a pd of 1) is in default on all of them.
    Example: =XC_OBLIGORS({"Oak";"Ash";"Oak"}, {0.01;0.02;0.01}, {100;50;300}, {0.2;0.6;0.4})
    """
    borrower, names = obligors.groups()
    mean_lgd = np.bincount(borrower, _shares(exposure.values, borrower) * lgd.values)
    columns = {
        "obligor": np.array(names, dtype=object),
        "pd": _highest(pd.values, borrower),
        "exposure": np.bincount(borrower, exposure.values),
        "lgd": np.clip(mean_lgd, -_highest(-lgd.values, borrower), _highest(lgd.values, borrower)),  # of rounding
        "sector": "" if sectors is None else _sector_of_each(sectors, borrower, names),
        "facilities": np.bincount(borrower).astype(float),
    }
    parts = {"share": lambda: _shares(exposure.values * lgd.values, borrower), "position": lambda: borrower + 1.0}
    loans = obligor_labels(obligors, pd, exposure, lgd, sectors)
    return Table(columns, names, parts, part_labels=dict.fromkeys(parts, loans))
