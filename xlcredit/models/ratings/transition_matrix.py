"""A one-year transition matrix from rating actions."""

from dataclasses import dataclass
from functools import cache, partial
from typing import Annotated

import numpy as np

from xlcredit.kernels.arrays import Floats
from xlcredit.models.ratings.estimators import CohortEstimate, DurationEstimate, Estimate
from xlcredit.models.ratings.histories import read_histories
from xlcredit.spec import (
    DATE,
    INNER_PROBABILITY,
    NA,
    NON_NEGATIVE,
    PROBABILITY,
    REAL,
    AsCodes,
    AsKeyword,
    AsNumber,
    AsOptions,
    AsVector,
    Codes,
    Default,
    Item,
    Labelled,
    Place,
    Seed,
    Table,
    Vector,
    invalid,
    show,
    warn,
    worksheet_function,
)
from xlcredit.text.dates import date_text


@dataclass(frozen=True)
class HistoryOptions:
    start: Annotated[float | None, AsNumber(DATE), Default(None), "The first day observed; by default the first date."]
    end: Annotated[float | None, AsNumber(DATE), Default(None), "The last day observed; by default the last date."]
    level: Annotated[float, AsNumber(INNER_PROBABILITY), Default(0.95), "The confidence level of lower and upper."]
    seed: Seed


def _window(dates: Vector, options: HistoryOptions) -> tuple[int, int]:
    start = dates.values.min() if options.start is None else options.start
    end = dates.values.max() if options.end is None else options.end
    if end < start:
        option = Place("end" if options.start is None else "start", is_option=True)
        raise invalid(option, f"leaves no time: the start, {date_text(start)}, is after the end, {date_text(end)}")
    return int(start), int(end)


@worksheet_function(
    result=PROBABILITY,
    parts={
        "counts": NON_NEGATIVE, "generator": REAL, "lower": PROBABILITY, "upper": PROBABILITY, "years": NON_NEGATIVE,
    },
)  # fmt: skip
def transitions(
    obligors: Annotated[Codes, AsCodes(group="actions")],
    dates: Annotated[Vector, AsVector(DATE, group="actions")],
    ratings: Annotated[Codes, AsCodes(group="actions")],
    scale: Annotated[Codes, AsCodes()],
    method: Annotated[
        type[Estimate], AsKeyword({"cohort": CohortEstimate, "duration": DurationEstimate}), Default("cohort")
    ],
    item: Item,
    options: Annotated[HistoryOptions, AsOptions()],
) -> Table:
    """The one-year transition matrix of a list of rating actions, labelled and ready for XC_MIGRATION.

    A rating stands until the obligor's next action, or the end. Of two actions on one date, the later row stands. An
    obligor that is rated again after a default or a withdrawal starts afresh. The parts are counts, generator, the
    confidence bands lower and upper, and years: each grade's obligor-years. A grade that nobody held has #N/A in its
    row of probabilities or rates.

    Args:
        obligors: Whose action each row is: a name or a number. The rows may come in any order.
        dates: The date of each action.
        ratings: The rating from that date on: one of scale, or NR or WR for a withdrawal.
        scale: The grades, best first and default last.
        method: cohort or duration.

    Formula: cohort pools the moves from each 31 December to the next. A default inside the year counts even if it is
        cured, and an obligor whose rating is withdrawn first leaves that year's cohort. duration divides the moves
        from each grade by the years (days / 365.25) spent in it, and the matrix is the exponential of that generator.
    Source: Bands are Clopper and Pearson's for cohort. For duration they are percentiles of 1,000 bootstrap samples of
        obligors. As in the exact limits of a Poisson count, a move's upper band allows for one more than was seen, so
        it covers jumps that never happened. Each band also covers the exact lower limit of the grade's moves.
    Limits: 100 states, and 5,000,000 stays in a grade for the bootstrap. The bands take obligors as independent, so
        they leave out the credit cycle. The duration matrix takes the rates as constant, and the past as irrelevant.
    Example: =XC_TRANSITIONS({1;1;2;2;3}, {44196;44400;44196;44561;44196}, {"A";"B";"B";"D";"A"}, {"A";"B";"D"})
    """
    histories = read_histories(obligors, dates, ratings, scale)
    start, end = _window(dates, options)
    estimate, labels = method(histories, start, end), histories.labels
    unheld = np.flatnonzero(estimate.years[:-1] == 0).tolist()
    when = f"from {date_text(start)} to {date_text(end)}"

    def by_grade(values: Floats) -> Labelled:
        cells: np.ndarray = values.astype(object) if unheld else values
        for grade in unheld:
            cells[grade] = invalid("scale", f"has {show(labels[grade])}, in which nobody was observed {when}", NA)
            if estimate.counts[:, grade].any() and method is DurationEstimate:
                warn(f"{show(labels[grade])} was first reached on the last day, and is taken to be kept for the year")
        return Labelled(cells, labels, labels)

    bands = cache(partial(estimate.bands, options.level, options.seed))
    parts = {
        "counts": lambda: Labelled(estimate.counts, labels, labels),
        "generator": lambda: by_grade(estimate.generator()),
        "lower": lambda: by_grade(bands()[0]),
        "upper": lambda: by_grade(bands()[1]),
        "years": lambda: estimate.years[:-1],
    }
    return Table({}, None, parts, lambda: by_grade(estimate.matrix()), {"years": labels[:-1]})
