"""Expected credit loss over twelve months and over a loan's life."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Bools, Floats, Ints
from xlcredit.kernels.parallel import run_blocks
from xlcredit.models.bank.ecl_kernel import ANNUITY, BULLET, LINEAR, discounted_defaults
from xlcredit.models.bank.obligors import LoanExposures, LoanLgds
from xlcredit.models.portfolio.arguments import obligor_labels
from xlcredit.spec import (
    HORIZON,
    NA,
    NON_NEGATIVE,
    PROBABILITY,
    AsKeyword,
    AsNames,
    AsNumber,
    AsOptions,
    AsTermRows,
    AsVector,
    Default,
    Domain,
    Item,
    Names,
    Table,
    TermStructure,
    Vector,
    blank_where,
    invalid,
    require,
    whole,
    worksheet_function,
)
from xlcredit.spec.domains import percent_slip

_CERTAIN = 1e100  # the cumulative hazard that stands for a PD of 1, since infinity cannot be interpolated
_EFFECTIVE_RATE = Domain(-0.5, 10, bare_limit=1.0, slip=percent_slip)
_STAGES = {"stage 1": 1.0, "stage 2": 2.0, "stage 3": 3.0}
_BLOCK = 32_768


@dataclass(frozen=True)
class EclOptions:
    """How a loan's life is cut into periods, and how it is repaid."""

    frequency: Annotated[int, AsNumber(whole(1, 365)), Default(1), "Periods in a year."]
    timing: Annotated[
        float, AsKeyword({"end": 1.0, "mid": 0.5}), Default("end"), "When in its period a loss is discounted from."
    ]
    repayment: Annotated[
        int,
        AsKeyword({"bullet": BULLET, "linear": LINEAR, "annuity": ANNUITY}),
        Default("bullet"),
        "All at maturity, in equal parts of principal, or in equal payments at the loan's rate.",
    ]


def _hazards(pds: Floats) -> Floats:
    return np.minimum(-np.log1p(-pds), _CERTAIN)


def _rows_of(pd: TermStructure, ratings: Names | None, performing: Bools) -> Ints:
    """Each loan's row of `pd`. A loan in default needs none."""
    rows = np.zeros(performing.size, dtype=np.int64)
    if ratings is not None:
        rated = ratings if performing.all() else ratings.take(np.flatnonzero(performing))
        rows[performing] = rated.positions(pd.labels, len(pd), "pd")
    elif pd.times is None:
        rows = np.arange(performing.size)
    elif len(pd) > 1:
        raise invalid("ratings", f"is blank, and must pick each loan's row among the {len(pd):,} curves of pd", NA)
    return rows


def _require_cumulative(pd: TermStructure) -> None:
    if (falls := np.diff(pd.values, axis=1) < 0.0).any():
        row, column = map(int, np.argwhere(falls)[0])
        fix = "give cumulative PDs, not marginal or conditional ones"
        raise invalid(pd.at(row, column + 1), "is below the PD before it", value=pd.values[row, column + 1], fix=fix)


def _loss_rates(pd: TermStructure, rows: Ints, rate: Floats, maturity: Floats, options: EclOptions) -> Floats:
    """The 12-month and the lifetime loss of each loan, per unit of exposure x lgd."""
    if pd.times is None:
        times, curves, flat_hazard = np.empty(0), np.empty((0, 0)), _hazards(pd.values[:, 0])[rows]
        curve_of = np.zeros_like(rows)
    else:
        curves = np.column_stack((np.zeros(len(pd)), _hazards(pd.values)))
        times, flat_hazard = np.append(0.0, pd.times), np.empty(0)
        curve_of = rows
    out = np.empty((2, rows.size))
    book = curve_of, times, np.ascontiguousarray(curves), flat_hazard, rate, maturity
    terms = options.frequency, options.timing, options.repayment

    def fill(start: int, stop: int) -> None:  # sorted within its block, which then stays in the cache
        by_curve = np.argsort(curve_of[start:stop].astype(np.min_scalar_type(len(curves))), kind="stable")
        discounted_defaults(start + by_curve, *book, *terms, out)

    run_blocks(fill, rows.size, _BLOCK)
    return out


@worksheet_function(columns=dict.fromkeys(("ecl", "ecl_12m", "ecl_lifetime", "coverage"), NON_NEGATIVE))
def ecl(
    pd: Annotated[TermStructure, AsTermRows(PROBABILITY, group="names", picked_by="ratings")],
    exposure: LoanExposures,
    lgd: LoanLgds,
    rate: Annotated[Vector, AsVector(_EFFECTIVE_RATE, group="names")],
    maturity: Annotated[Vector, AsVector(replace(HORIZON, high=100), group="names")],
    stage: Annotated[Vector, AsVector(whole(1, 3), group="names", words=_STAGES), Default(1.0)],
    ratings: Annotated[Names | None, AsNames(group="names"), Default(None)],
    item: Item,
    options: Annotated[EclOptions, AsOptions()],
) -> Table:
    """Each loan's expected credit loss: over twelve months in stage 1, over its life in stage 2, in full in stage 3.

    coverage is ecl over exposure. For several scenarios, weight these results, never the factor z. This is a
    calculation, and claims no compliance with an accounting standard.

    Args:
        pd: Each loan's one-year PD; or a table whose rows ratings picks: cumulative PDs as from XC_PD_CURVE, or a
            one-year PD beside each grade.
        rate: The effective yearly interest rate, compounded once a year.
        maturity: The years left.
        stage: 1, 2 or 3. A loan in stage 3 has lgd x exposure at both horizons, and needs no row in pd.
        ratings: Each loan's row of pd: a label, or a position from 1.

    Formula: The sum over periods of the rise in the cumulative PD F x lgd x the opening balance x (1 + rate)^-t. A
        one-year pd has F(t) = 1 - (1 - pd)^t; a curve has ln(1 - F) straight between its tenors and beyond. The last
        period may be short. At time u the balance is exposure times 1 (bullet), 1 - u / maturity (linear), or
        (1 - (1 + rate)^(u - maturity)) / (1 - (1 + rate)^-maturity) (annuity).
    Source: The PD x LGD x EAD approach to lifetime loss.
    Limits: 100 years. LGDs are constant, and there are no prepayments or further drawings.
    Example: =XC_ECL(0.02, {1000;400}, 0.45, 0.05, {3;7.5}, {1;2})
    """
    performing = stage.values < 3.0
    require(~performing | (maturity.values > 0.0), "maturity", "must be above 0 in stages 1 and 2")
    _require_cumulative(pd)
    rates = _loss_rates(pd, _rows_of(pd, ratings, performing), rate.values, maturity.values, options)
    rates[:, np.flatnonzero(~performing)] = 1.0
    rates *= lgd.values
    coverage = np.where(stage.values == 1.0, rates[0], rates[1])
    rates *= exposure.values
    columns = {
        "ecl": coverage * exposure.values,
        "ecl_12m": rates[0],
        "ecl_lifetime": rates[1],
        "coverage": blank_where(coverage, exposure.values == 0.0),
    }
    by_loan = pd if ratings is None and pd.times is None else None
    return Table(columns, obligor_labels(by_loan, exposure, lgd, rate, maturity, stage, ratings))
