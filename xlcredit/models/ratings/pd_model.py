"""A PD model: logit or probit on obligors' characteristics."""

from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Bools
from xlcredit.kernels.blas import one_blas_thread
from xlcredit.models.ratings.counts import COUNT, FLAG_OR_COUNT, obligors_per_row
from xlcredit.models.ratings.links import Link, Logit, Probit
from xlcredit.models.ratings.regression import NoMaximum, fit_regression
from xlcredit.spec import (
    NA,
    NON_NEGATIVE,
    PROBABILITY,
    REAL,
    AsData,
    AsKeyword,
    AsVector,
    Data,
    Default,
    InputError,
    Item,
    Table,
    Vector,
    blank_where,
    invalid,
    require,
    show,
    warn,
    worksheet_function,
)

_MOST_TERMS = 200
_MOST_NAMED = 6


def _term_names(data: Data) -> list[str]:
    header = data.header or ("",) * data.values.shape[1]
    names = (name if isinstance(name, str) else show(name) for name in header)
    return ["intercept", *(name or f"x{column}" for column, name in enumerate(names, 1))]


def _note_gaps(data: Data, gaps: Bools) -> None:
    if gaps.all():
        raise InputError("every row of data and defaults holds a blank or a missing value", NA)
    if count := int(gaps.sum()):
        first = data.take_columns(np.array([0])).place(int(gaps.argmax()))
        others = f", with {count - 1:,} more," if count > 1 else ""
        warn(f"data{first}{others} was left out of the fit for holding a blank or #N/A")


@worksheet_function(
    columns={"term": str, "coefficient": REAL, "std_error": NON_NEGATIVE, "p_value": PROBABILITY},
    parts={"pd": PROBABILITY},
)
def pd_model(
    data: Annotated[Data, AsData(group="obligors", gaps="keep", quoted=False)],
    defaults: Annotated[Vector, AsVector(FLAG_OR_COUNT, group="obligors", gaps="keep")],
    link: Annotated[Link, AsKeyword({"logit": Logit(), "probit": Probit()}), Default("logit")],
    obligors: Annotated[Vector | None, AsVector(COUNT, group="obligors", gaps="keep", repeats=True), Default(None)],
    item: Item,
) -> Table:
    """A logit or probit model of default, with a row per term and the intercept first.

    A row with a gap takes no part in the fit. The part pd has each row's fitted PD, beside its row: a row that lacks
    only its default flag is scored too, and one with a gap in data is empty.

    Args:
        data: A row per obligor and a column per characteristic, under a header of their names.
        defaults: 1 or TRUE for a default, and 0 or FALSE for none. With obligors, the number of defaults in the row.
        link: logit or probit.
        obligors: The number of obligors that each row stands for.

    Formula: PD = F(intercept + the sum of coefficient x value), with F the logistic or the normal distribution
        function. p_value = 2 N(-|coefficient| / std_error).
    Source: Maximum likelihood by Newton's method, with standard errors from the expected information.
    Limits: 200 columns. Columns that are constant or collinear, or that separate defaulters from survivors, are
        refused by name. The errors take the rows as independent, which one obligor's years are not.
    Example: =XC_PD_MODEL({1;2;3;4;5;6}, {0;0;1;0;1;1})
    """
    from scipy.special import ndtr

    if data.values.shape[1] > _MOST_TERMS:
        raise invalid("data", f"may have at most {_MOST_TERMS} columns; got {data.values.shape[1]:,}")
    counts = obligors_per_row(obligors, defaults)
    unscored = np.asarray(np.isnan(data.values).any(axis=1))
    gaps = unscored | np.isnan(defaults.values + counts)
    _note_gaps(data, gaps)
    used = ~gaps & (counts > 0)
    rows = np.s_[:] if used.all() else used
    defaulted, counts = defaults.values[rows], counts[rows]
    require(0 < defaulted.sum() < counts.sum(), "defaults", "must hold both a defaulter and a survivor")
    try:
        coefficients, std_errors = fit_regression(data.values[rows], defaulted, counts, link)
    except NoMaximum as fault:
        named = ", ".join(data.series_name(column) for column in fault.columns[:_MOST_NAMED])
        more = f" and {len(fault.columns) - _MOST_NAMED} more" if len(fault.columns) > _MOST_NAMED else ""
        raise invalid("data", f"({named}{more}) {fault.problem}", fix=fault.fix) from None

    @one_blas_thread()
    def fitted() -> np.ndarray:
        return blank_where(link.pd(coefficients[0] + data.values @ coefficients[1:]), unscored)

    p_values = 2.0 * ndtr(-np.abs(coefficients) / std_errors)
    columns = {"term": _term_names(data), "coefficient": coefficients, "std_error": std_errors, "p_value": p_values}
    return Table(columns, parts={"pd": fitted}, part_labels={"pd": data.labels or defaults.labels})
