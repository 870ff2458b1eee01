"""The tape and the transition matrix: their columns, their rules and their samples."""

import math
from random import Random

import numpy as np

import xlcredit
from xlcredit.spec import InputError, show
from xlcredit.tables import kinds
from xlcredit.tables.fields import TableError
from xlcredit.tables.reading import Reading
from xlcredit.templates.analyst.tape.terms import AS_OF_RULES, MONEY, PERCENT, RATE, YEARS, check_as_of
from xlcredit.templates.kit.blocks import Block, Entry, Wide
from xlcredit.templates.kit.frame import Data
from xlcredit.templates.kit.inputs import Between, Input, OneOf
from xlcredit.templates.kit.lists import offences, places, position_of
from xlcredit.text.labels import label_key

REPAYMENTS = ("bullet", "linear", "annuity")
SAMPLE_LOANS, SAMPLE_SEED = 300, 9
SAMPLE_GRADES = {
    "AAA": (0.0001, 1), "AA": (0.0003, 4), "A": (0.0007, 14), "BBB": (0.0025, 33), "BB": (0.011, 31), "B": (0.05, 14),
    "CCC": (0.2, 3),
}  # fmt: skip
"""Each grade's PD, and its weight in the sample. They are no agency's."""

_STAGE = Input("default_stage", "Stage", 1, "", Between(1, 3, whole=True), "The workbook stages nothing itself.")
_LGD = Input("default_lgd", "LGD", 0.45, "fraction", Between(0, 1))
_RATE = Input("default_rate", "Effective interest rate", 0.05, "a year", Between(-0.5, 1))
_REPAYMENT = Input("default_repayment", "Repayment", REPAYMENTS[0], "", OneOf(REPAYMENTS), "As in XC_ECL.")

_PERFORMING = (
    f"({places('loans_ead_read')}<=loans_rows)*(IF(ISNUMBER(loans_stage_read),loans_stage_read,default_stage)<3)"
)
_RATINGS = 'TRIM(loans_rating_read&"")'
_OFF_MATRIX = f"{_PERFORMING}*matrix_usable*ISNA({position_of(_RATINGS, 'curve_grades')})"

LOANS = Block(
    "loans",
    "Loans",
    "A row per loan. Only the exposure and the rating are required, and a loan in stage 3 needs no rating. Maturity is "
    "the years left. Your own header may bring Drawn, Undrawn and CCF in place of the exposure.",
    kinds.STAGED_LOANS,
    [
        Entry("name", "Name", numbered="Loan", width=26),
        Entry("rating", "Rating", width=10),
        Entry("stage", "Stage", {"num_format": "0"}, _STAGE, width=9),
        Entry("ead", "Exposure", MONEY, width=17),
        Entry("lgd", "LGD", PERCENT, _LGD, width=10),
        Entry("rate", "Rate", RATE, _RATE, width=10),
        Entry("maturity", "Maturity", YEARS, width=11),
        Entry("maturity_date", "Maturity date"),
        Entry("repayment", "Repayment", default=_REPAYMENT),
        Entry("loan", "Loan ID", width=12),
    ],
    room=1000,
    rules={
        'the rating "{}" is no performing grade of the Matrix sheet; correct it, or put its loans in stage 3': (
            offences(_OFF_MATRIX, "loans_rating_read")
        ),
        **AS_OF_RULES,
        "the weights of the scenarios, on the Inputs sheet, must be three that add up to 100%": (
            "(ABS(SUM(scenario_weights)-1)>1E-9)+(COUNT(scenario_weights)<3)+(MIN(scenario_weights)<0)"
        ),
    },
)
MATRIX = Block(
    "matrix",
    "Matrix",
    "One-year transitions, through the cycle: a row per grade, and a column per end state, with default last. Counts, "
    "fractions or percent. A column NR or WR is shared out.",
    kinds.TRANSITIONS,
    [Entry("name", "From", width=12)],
    room=25,
    most=100,
    series=Wide(26, 2, 101, {"num_format": "0.0000"}),
    rules={
        "this is no transition matrix; XC_MESSAGES says why": (
            "IF(matrix_fits=1,ISERROR(INDEX(XC_PD_CURVE(matrix_table,1),1,1))*1,0)"
        )
    },
)


def check_data(data: Data) -> None:
    """Refuse a missing or invalid matrix, a rating that it lacks, and maturity dates with nothing to count from."""
    if "matrix" not in data:
        raise TableError("the ratings need a one-year transition matrix; give it with --matrix FILE")
    loans, matrix = data["loans"], data["matrix"]
    rows = zip(matrix.columns["name"], *matrix.series.values(), strict=True)
    try:
        grades = xlcredit.pd_curve([["", *matrix.series], *map(list, rows)], 1).index
    except InputError as error:
        raise TableError(error.naming(matrix.source) if error.argument else f"{matrix.source}: {error}") from None
    known = set(map(label_key, grades))
    for row in np.flatnonzero(np.asarray(loans.columns["stage"]) != 3.0).tolist():
        if label_key(rating := loans.columns["rating"][row]) not in known:
            problem = f"the rating {show(rating)} is no performing grade of {matrix.source}"
            raise TableError(f"{loans.source}, {loans.place(row)}: {problem}; a loan in default belongs in stage 3")
    check_as_of(loans)


def sample_matrix() -> Reading:
    """A move of one grade has 6% to 9%, and each further grade a seventh of that."""
    rows = []
    for start, (pd, _) in enumerate(SAMPLE_GRADES.values()):
        moves = [
            0.0 if end == start else round((0.06 + 0.005 * start) / 7 ** (abs(end - start) - 1), 4)
            for end in range(len(SAMPLE_GRADES))
        ]
        moves[start] = round(1 - pd - sum(moves), 4)
        rows.append([*moves, pd])
    states = (*SAMPLE_GRADES, "D")
    return Reading({"name": list(SAMPLE_GRADES)}, dict(zip(states, zip(*rows, strict=True), strict=True)))


def sample_loans() -> Reading:
    random = Random(SAMPLE_SEED)  # whose stream Python keeps the same from version to version
    rows = []
    for number in range(1, SAMPLE_LOANS + 1):
        rating = random.choices(list(SAMPLE_GRADES), [weight for _, weight in SAMPLE_GRADES.values()])[0]
        pd, luck = SAMPLE_GRADES[rating][0], random.random()
        stage = 3 if luck > 0.985 else 2 if luck < 1.5 * math.sqrt(pd) else 1
        rows.append(
            {
                "name": f"Synthetic {number:03}",
                "rating": "D" if stage == 3 else rating,
                "stage": stage,
                "ead": round(500_000 / (1 - 0.99 * random.random()) ** 0.6, -2),
                "lgd": round(0.2 + 0.4 * random.random(), 3),
                "rate": round(0.03 + 0.3 * pd + 0.01 * random.random(), 4),
                "maturity": 0.5 + int(47 * random.random()) / 4,
                "repayment": REPAYMENTS[int(3 * random.random())],
            }
        )
    return Reading({key: [row[key] for row in rows] for key in rows[0]})
