"""The price histories: their columns and their sample."""

import math
from random import Random
from statistics import NormalDist

from xlcredit.tables import kinds
from xlcredit.tables.reading import Reading
from xlcredit.templates.kit.blocks import Block, Entry, Wide
from xlcredit.templates.kit.firms import DIGITS, weekdays
from xlcredit.templates.kit.pasting import numbered_series

SAMPLE_DAYS, SAMPLE_DOF, SAMPLE_SEED, LAST_FRIDAY, DAILY_SCALE = 750, 4, 5, 45_653, 0.011
SAMPLE_LOADINGS = {"A": 0.8, "B": 0.75, "C": 0.65, "D": 0.55}
FEWEST_RETURNS = 20
RETURNS = f"XC_RETURNS({numbered_series('prices')},frequency_used)"

PRICES = Block(
    "prices",
    "Prices",
    "Dates and a column of prices per series, or a vendor's export as it comes. A date with a gap is left out.",
    kinds.PRICES,
    [Entry("date", "Date")],
    room=1500,
    fewest=30,
    most=20_000,
    series=Wide(room=8, fewest=2, most=200, style={"num_format": "#,##0.0000"}),
    rules={
        "the pair on the Inputs sheet must be two different series of those here": (
            "(first_series=second_series)+(MAX(first_series,second_series)>prices_series)"
        ),
        f"there are not {FEWEST_RETURNS} {{}} returns: the dates are too far apart for them, or too few have every "
        "price. Change Returns on the Inputs sheet, or the data": (
            f"IF(prices_fits=1,(COUNT(INDEX({RETURNS},0,1))<{FEWEST_RETURNS})*1,0)",
            "frequency_used",
        ),
    },
)


def sample() -> Reading:
    """Prices whose returns are multivariate t."""
    random = Random(SAMPLE_SEED)  # whose stream Python keeps the same from version to version

    def normal() -> float:
        return NormalDist().inv_cdf(random.random())

    logs = {name: [0.0] for name in SAMPLE_LOADINGS}
    for _ in range(SAMPLE_DAYS - 1):
        market, scale = normal(), DAILY_SCALE / math.sqrt(sum(normal() ** 2 for _ in range(SAMPLE_DOF)) / SAMPLE_DOF)
        for name, loading in SAMPLE_LOADINGS.items():
            logs[name].append(logs[name][-1] + scale * (loading * market + math.sqrt(1 - loading**2) * normal()))
    series = {
        f"Synthetic {name}": [float(f"{87.6543 * math.exp(at / 4 + level):.{DIGITS}g}") for level in levels]
        for at, (name, levels) in enumerate(logs.items())
    }
    return Reading({"date": weekdays(LAST_FRIDAY, SAMPLE_DAYS)}, series)
