"""The tape, the master scale and the sectors' correlations: their columns, their rules and the sample."""

import math
from dataclasses import replace
from random import Random

import numpy as np

from xlcredit.tables import kinds
from xlcredit.tables.loan_terms import KEYWORDS
from xlcredit.tables.reading import Reading
from xlcredit.templates.analyst.tape.terms import AS_OF_RULES, FINE_PERCENT, MONEY, PERCENT, YEARS
from xlcredit.templates.kit.blocks import Block, Entry, Wide
from xlcredit.templates.kit.frame import Data
from xlcredit.templates.kit.inputs import Between, Fact, Input, OneOf
from xlcredit.templates.kit.lists import exactly, offences, places, position_of, zeroed

SAMPLE_LOANS, SAMPLE_SEED = 300, 8
SECTORS = ("Energy", "Industrials", "Retail", "Health", "Technology", "Real estate")
GRADES = {"A": (0.0007, 17), "BBB": (0.0025, 35), "BB": (0.011, 32), "B": (0.05, 14), "CCC": (0.2, 2)}
"""Each grade's PD, and its weight in the sample."""
DEFAULTED_BORROWERS = (57, 101, 164)
_HIGH_PD = 0.2

_SECTOR = Input("default_sector", "Sector", "Other", "name", OneOf(("Other",)), "These loans share one factor.")
_LGD = Input("default_lgd", "LGD", 0.45, "fraction", Between(0, 1))
_RHO = Input("default_rho", "Asset correlation", 0.2, "correlation", Between(0, 1), "Within one sector.")
_CLASS = Input(
    "asset_class", "Asset class", "corporate", "", OneOf(tuple(dict.fromkeys(KEYWORDS["asset_class"].values())))
)
MATURITY = Fact("default_maturity", "Maturity", 2.5, "years", Between(0, 100), "Of loans that have none.")


def on_scale(ratings: str) -> str:
    """Each rating's PD on the master scale, or #N/A."""
    return f"VLOOKUP({exactly(ratings)},scale_pds,2,FALSE)"


_LISTED = f"({places('loans_ead_read')}<=loans_rows)"
_RATINGS, _SECTORS = (
    'TRIM(loans_rating_read&"")',
    'IF(LEN(loans_sector_read)>0,TRIM(loans_sector_read&""),default_sector)',
)
_OFF_SCALE = f"{_LISTED}*(1-ISNUMBER(loans_pd_read))*(1-ISNUMBER({on_scale(_RATINGS)}))"
_PDS = f"IF(ISNUMBER(loans_pd_read),loans_pd_read,{zeroed(on_scale(_RATINGS))})"
_OFF_MATRIX = f"{_LISTED}*(correlations_rows>0)*ISNA({position_of(_SECTORS, 'correlations_name')})"
_SHOCKED = 'TRIM(shock_sectors&"")'
_NO_SUCH_SECTOR = f'(LEN({_SHOCKED})>0)*ISNA(MATCH({exactly(_SHOCKED)},IF({_LISTED},{_SECTORS},""),0))'

LOANS = Block(
    "loans",
    "Loans",
    "A row per loan. Loans of one name default together, and a PD of 1 means in default. Only the exposure and a "
    "one-year PD or a rating are required. Your own header may bring Borrower, Drawn, Undrawn, CCF or Default flag.",
    kinds.LOANS,
    [
        Entry("name", "Name", numbered="Loan", width=26),
        Entry("sector", "Sector", default=_SECTOR, width=18),
        Entry("pd", "PD", FINE_PERCENT),
        Entry("ead", "Exposure", MONEY, width=17),
        Entry("lgd", "LGD", PERCENT, _LGD, width=10),
        Entry("rho", "Correlation", {"num_format": "0.000"}, _RHO),
        Entry("maturity", "Maturity", YEARS, width=11),
        Entry("loan", "Loan ID", width=12),
        Entry("rating", "Rating", width=10),
        Entry("asset_class", "Asset class", default=_CLASS),
        Entry("maturity_date", "Maturity date"),
        Entry("sales", "Sales (EUR m)", YEARS),
        Entry("collateral", "Fully secured by"),
    ],
    room=1000,
    rules={
        'the rating "{}" has no PD; put it on the Master scale sheet': offences(_OFF_SCALE, "loans_rating_read"),
        "no performing loan has both a PD and an exposure above 0": (
            f"(SUM(({_PDS}<1)*{_PDS}*{zeroed('loans_ead_read')})=0)*1"
        ),
        'the sector "{}" is not on the Correlations sheet': offences(_OFF_MATRIX, _SECTORS),
        'no loan is in the sector "{}", which the Inputs sheet shocks': offences(_NO_SUCH_SECTOR, "shock_sectors"),
        **AS_OF_RULES,
    },
)
SCALE = Block(
    "scale",
    "Master scale",
    "Optional: each rating's one-year PD, for the loans that have none of their own. Default has a PD of 1.",
    kinds.SCALE,
    [Entry("rating", "Rating"), Entry("pd", "PD", FINE_PERCENT)],
    room=40,
    fewest=0,
    most=1000,
)
CORRELATIONS = Block(
    "correlations",
    "Correlations",
    "Optional: the correlations of the sectors' factors, with the sectors along the top and down the side. One "
    "triangle is enough. Without it, every pair has the one correlation on the Inputs sheet.",
    kinds.CORRELATIONS,
    [Entry("name", "Sector", width=22)],
    room=25,
    fewest=0,
    most=200,
    series=Wide(25, 0, 200, {"num_format": "0.00"}),
    rules={
        "this is no valid correlation matrix; XC_MESSAGES says why, and XC_CORR_REPAIR mends one": (
            "IF(correlations_rows>0,ISERROR(XC_PD_STRESS(0.01,0.2,1,factor_matrix,{{1,0}}))*1,0)"
        )
    },
)


def loans_block(data: Data) -> Block:
    """A paste area stops at mostly high PDs with no unit, so those that a file left in no doubt get theirs."""
    if not data or data["loans"].doubts or np.mean(np.asarray(data["loans"].columns["pd"]) > _HIGH_PD) <= 0.5:
        return LOANS
    entries = [replace(one, header="PD (fraction)") if one.key == "pd" else one for one in LOANS.entries]
    return replace(LOANS, entries=entries)


def sample() -> Reading:
    random = Random(SAMPLE_SEED)  # whose stream Python keeps the same from version to version
    rows: list[dict[str, float | str]] = []
    borrower: dict[str, float | str] = {}
    count = 0
    for number in range(1, SAMPLE_LOANS + 1):
        if not borrower or random.random() < 0.7:
            count += 1
            rating = random.choices(list(GRADES), [weight for _, weight in GRADES.values()])[0]
            pd = round(GRADES[rating][0] * math.exp(0.6 * random.random() - 0.3), 6)
            borrower = {
                "name": f"Synthetic {count:03}",
                "sector": SECTORS[int(random.random() ** 1.3 * len(SECTORS))],
                "rho": round(0.15 + 0.15 * random.random(), 2),
                "asset_class": random.choices(("corporate", "financial", "hvcre"), (86, 8, 6))[0],
            }
            borrower |= {"rating": "D", "pd": 1} if count in DEFAULTED_BORROWERS else {"rating": rating, "pd": pd}
        loan: dict[str, float | str] = {
            "loan": f"L{number:03}",
            "ead": round(500_000 / (1 - 0.995 * random.random()) ** 0.6, -2),
            "lgd": round(0.2 + 0.5 * random.random(), 3),
            "maturity": 1 + int(17 * random.random()) / 4,
        }
        rows.append(borrower | loan)
    return Reading({key: [row[key] for row in rows] for key in rows[0]})
