"""The sheet of CDS quotes, and its synthetic sample."""

from collections.abc import Mapping
from dataclasses import replace
from random import Random
from statistics import NormalDist

import numpy as np

from xlcredit.tables import kinds
from xlcredit.tables.quotes import BP
from xlcredit.tables.reading import Reading
from xlcredit.tables.upfronts import PAR, POINTS_UPFRONT, QUOTED
from xlcredit.templates.analyst.cds.market import ANY_DAY, QUOTE_DATE
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.blocks import Block, Entry, Wide
from xlcredit.templates.kit.inputs import Between, Fact, Input, OneOf

WIDEST_BP, LEAST_USUAL_BP = 5 * BP, 2
TENOR_ROOM, MOST_TENORS = 8, 20
SAMPLE_SEED, SAMPLE_MEDIAN_BP, SAMPLE_SHAPE = 2007, 28, {"3Y": 0.6, "5Y": 1.0, "7Y": 1.35, "10Y": 1.7}

DEFAULT_RECOVERY = Input("default_recovery", "Recovery", 0.4, "of notional", Between(0, 0.99))
DEFAULT_KIND = Input("default_quote_kind", "Quote type", PAR, "", OneOf((PAR, QUOTED)), "Quoted is the flat spread.")
QUOTE_COUPONS = f'IF(LEN(cds_name)=0,"",IF(ISNUMBER(cds_coupon),cds_coupon,quote_coupon)/{BP})'
TERMS = [
    Input("maturity_years", "Maturity", 5, "years", Between(0.05, 30), "With a trade date, a tenor of whole quarters."),
    Fact("maturity_date", "Maturity date", "", "date", ANY_DAY, "In place of the years, as for an index."),
    Input(
        "premium_frequency", "Premiums a year", 4, "payments", Between(1, 12, whole=True), "Only with no trade date."
    ),
]
NEEDS_DATE = (
    f'SUM((cds_kind_read="{QUOTED}")+(cds_kind_read="{POINTS_UPFRONT}"))+(default_quote_kind="{QUOTED}")'
    "+rates_rows+LEN(maturity_date)"
)
SIMULATION = [
    Input("check_paths", "Paths", 20_000, "paths", Between(1000, 1_000_000, whole=True), "No price is simulated."),
    Input("random_seed", "Seed", 1, "whole number", Between(1, 1_000_000, whole=True)),
]


def _as_typed(quotes: Reading) -> Reading:
    """The paste area shows spreads in basis points, and so upfronts in points."""
    in_points = np.array([kind == POINTS_UPFRONT for kind in quotes.columns.get("kind", [""] * len(quotes))])
    if not in_points.any():
        return quotes
    typed = np.where(in_points, f"{POINTS_UPFRONT} (% points)", quotes.columns["kind"]).tolist()
    series = {tenor: np.asarray(values) / np.where(in_points, 100, 1) for tenor, values in quotes.series.items()}
    return replace(quotes, columns=quotes.columns | {"kind": typed}, series=series)


def quotes_block(room: int, most: int, needs_date: str, rules: Mapping[str, str], tenors: int = TENOR_ROOM) -> Block:
    """`needs_date` is a formula that is above 0 where the workbook cannot do without a trade date."""
    spreads = f'IF(ISNUMBER(cds_cells)*(cds_kind_read<>"{POINTS_UPFRONT}"),cds_cells)'
    too_small = f"IF(COUNT({spreads})>0,(MEDIAN({spreads})*{BP}<{LEAST_USUAL_BP})*1,0)"
    undated = f"(({needs_date})>0)*(LEN({QUOTE_DATE})=0)*(cds_rows>0)"
    return Block(
        "cds",
        "CDS quotes",
        "A row per name: its recovery, then its quotes under tenors such as 6M and 5Y. A quote may be blank. The quote "
        "type is par, quoted or upfront; an upfront is in points, and needs its coupon.",
        kinds.QUOTES,
        [
            Entry("name", "Name", numbered="Name", width=26),
            Entry("recovery", "Recovery", {"num_format": "0.0%"}, DEFAULT_RECOVERY),
            Entry("kind", "Quote type", default=DEFAULT_KIND, width=18, after_series=True),
            Entry("coupon", "Coupon (bp)", in_bp=True, after_series=True),
            Entry("quoted_on", "Quoted on", after_series=True),
        ],
        room,
        2,
        most,
        Wide(tenors, 1, MOST_TENORS, styles.decimals(2), [*SAMPLE_SHAPE], in_bp=True),
        {
            f"most spreads are below {LEAST_USUAL_BP} bp. Check the unit in their headers": too_small,
            "a trade date is needed. Enter it on the Inputs sheet": undated,
            **rules,
        },
        as_typed=_as_typed,
    )


def tenor_years(header: str) -> str:
    """A formula for the years in the header of a column of quotes."""
    per_year = f'IF(RIGHT({header})="M",12,IF(RIGHT({header})="D",365,1))'
    return f'IF(LEN({header})=0,"",LEFT({header},LEN({header})-1)/{per_year})'


def synthetic_quotes(names: int, level: float = 1.0) -> Reading:
    """Rising curves, with five-year spreads at evenly spaced quantiles of a lognormal distribution."""
    random = Random(SAMPLE_SEED)
    places = sorted(range(names), key=lambda _: random.random())
    spreads = [level * SAMPLE_MEDIAN_BP * 2 ** NormalDist().inv_cdf((place + 0.5) / names) for place in places]
    curves = {
        tenor: [round(spread * (share + 0.1 * random.random()), 3) / BP for spread in spreads]
        for tenor, share in SAMPLE_SHAPE.items()
    }
    labels = [f"Synthetic {at + 1}" for at in range(names)]
    return Reading({"name": labels, "recovery": [0.4] * names, "kind": [PAR] * names}, curves)
