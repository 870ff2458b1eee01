"""The assumptions, the two sheets to paste on, and their synthetic sample."""

from dataclasses import dataclass, replace
from random import Random

from xlcredit.tables import kinds
from xlcredit.tables.reading import Reading
from xlcredit.templates.kit.blocks import Block, Entry, Wide
from xlcredit.templates.kit.firms import Firm, histories, weekdays
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.inputs import Between, Input, OneOf
from xlcredit.templates.kit.lists import literal, places, position_of
from xlcredit.templates.kit.pasting import numbered_series
from xlcredit.text.labels import label_key

MOST_FIRMS, FIRM_ROOM, SECTOR_ROOM, SPARE_SECTORS = 500, 50, 20, 4
FEWEST_RETURNS = 20
RATE, MATURITY = 0.03, 1
AMOUNT, PERCENT = {"num_format": "[>=100000]#,##0;#,##0.0"}, {"num_format": "0.00%"}
SAMPLE_DAYS, SAMPLE_FRIDAY, SAMPLE_SEED = 253, 45653, 8  # to 27 December 2024
SAMPLE_SECTORS = ("Energy", "Materials", "Industry", "Retail", "Food", "Health", "Software", "Telecom", "Utilities")

MODELS = OneOf(("duan", "kmv", "brockman-turtle", "bank-of-england"))
PD_INPUTS = [
    Input("interest_rate", "Risk-free rate", RATE, "a year", Between(-0.05, 0.5), "Compounded continuously."),
    Input("debt_maturity", "Debt maturity", MATURITY, "years", Between(0.1, 30)),
    Input("pd_horizon", "Horizon", 1, "years", Between(0.01, 30)),
    Input(
        "fit_model", "Model", "duan", "", MODELS, "For firms with a history. The others take Merton's two equations."
    ),
    Input(
        "pd_measure",
        "Measure",
        "risk-neutral",
        "",
        OneOf(("risk-neutral", "physical")),
        "physical uses each history's fitted drift, which is noisy. Firms without a history always use the rate.",
    ),
    Input("default_point", "Default point", 1, "x debt", Between(0.01, 2), "brockman-turtle fits its own barrier."),
    Input("pd_floor", "PD floor", 0.0001, "probability", Between(1e-12, 0.1), "Also keeps PDs this far below 1."),
    Input(
        "default_vol",
        "Equity volatility",
        0.4,
        "a year",
        Between(0.01, 5),
        "For a firm with no history and none given.",
    ),
]
CORRELATION_INPUTS = [
    Input(
        "corr_source",
        "Asset correlation",
        "estimated",
        "",
        OneOf(("estimated", "assumed")),
        f"Estimating needs a history for every firm, and {FEWEST_RETURNS} returns in common. Otherwise it is assumed.",
    ),
    Input("return_period", "Returns", "daily", "", OneOf(("daily", "weekly", "monthly")), "daily is row to row."),
    Input("corr_within", "Assumed within a sector", 0.3, "correlation", Between(0, 1)),
    Input("corr_between", "Assumed between sectors", 0.15, "correlation", Between(0, 1), "At most that within one."),
    Input("copula_family", "Copula", "gaussian", "", OneOf(("gaussian", "t"))),
    Input("copula_dof", "Degrees of freedom", 5, "", Between(1, 1000), "For the t copula only."),
]

NO_SECTOR = "Unclassified"

_NAMES, _SERIES, _SECTORS = (
    f'TRIM({cells}&"")' for cells in ("firms_name_read", "history_headers", "firms_sector_read")
)
_IS_ESTIMATED = 'AND(corr_source="estimated",history_fits=1,history_series>1,history_series>=firms_rows)'
_NO_RETURNS = f"ISERROR(INDEX(XC_RETURNS({numbered_series('history')},%s),1,1))"
_ONLY_ROW_TO_ROW = f"IF({_NO_RETURNS % 'return_period'},IF({_NO_RETURNS % literal('daily')},0,1),0)"

FIRMS = Block(
    "firms",
    "Firms",
    "A row per firm. Market value is that of all its shares, in the same unit as its debt. It and the volatility are "
    "read only for a firm that has no column on the History sheet.",
    kinds.FIRMS,
    [
        Entry("name", "Name", width=26),
        Entry(
            "sector", "Sector", default=Input("default_sector", "Sector", NO_SECTOR, "", OneOf((NO_SECTOR,))), width=22
        ),
        Entry("debt", "Debt", AMOUNT, width=17),
        Entry("market_value", "Market value", AMOUNT, width=17),
        Entry("equity_vol", "Equity volatility", PERCENT),
        Entry("exposure", "Exposure", AMOUNT, Input("default_exposure", "Exposure", 1, "money", Between(0, 1e15))),
        Entry("lgd", "LGD", PERCENT, Input("default_lgd", "LGD", 0.45, "fraction", Between(0, 1)), width=10),
    ],
    FIRM_ROOM,
    most=MOST_FIRMS,
    rules={
        "the assumed correlation between sectors (Inputs) is above that within one": "(corr_between>corr_within)*1",
    },
)
HISTORY = Block(
    "history",
    "History",
    "Market values, not share prices: a column per firm, named as on the Firms sheet and in the unit of its debt. "
    "Dates are daily, weekly, monthly or quarterly, in any order. Blanks are skipped, and the whole sheet may be "
    "left empty.",
    kinds.MARKET_VALUES,
    [Entry("date", "date")],
    room=520,
    fewest=0,
    most=5000,
    series=Wide(FIRM_ROOM, 0, MOST_FIRMS, AMOUNT),
    rules={
        "a series has no row on the Firms sheet. Add one, or clear the series": (
            f"MAX(history_series-SUM((LEN({_SERIES})>0)*ISNUMBER({position_of(_SERIES, _NAMES)})),0)"
        ),
        "the dates are too far apart, or too few, for {} returns. Change Returns on the Inputs sheet": (
            f"IF({_IS_ESTIMATED},{_ONLY_ROW_TO_ROW},0)",
            "return_period",
        ),
    },
)


@dataclass(frozen=True)
class Rooms:
    """How many of each the sheets have room for."""

    firms: int
    sectors: int
    dates: int
    series: int


def data_sheets(frame: Frame) -> Rooms:
    frame.inputs({"Default probability": PD_INPUTS, "Correlation": CORRELATION_INPUTS}, FIRMS)
    named = frame.data[FIRMS.name].columns.get("sector", ()) if frame.data else ()
    sectors = max(SECTOR_ROOM, len({label_key(str(sector)) for sector in named}) + SPARE_SECTORS)
    keys = f'"sector "&{_SECTORS}'  # so that a blank is found too
    count = f"SUM((LEN({_NAMES})>0)*({position_of(keys, keys)}={places('firms_name_read')}))"
    crowded = {
        f"there are over {sectors} sectors. For more room, run xlcredit new with --data": f"MAX({count}-{sectors},0)"
    }
    firms = frame.paste(replace(FIRMS, rules={**FIRMS.rules, **crowded}), sample_firms)
    # Spare dates cost a cell for every firm on four sheets, so a wide history gets few.
    series = len(frame.data[HISTORY.name].series) if HISTORY.name in frame.data else 0
    history = frame.paste(replace(HISTORY, room=HISTORY.room * FIRM_ROOM // max(series, FIRM_ROOM)), sample_history)
    return Rooms(firms.room, sectors, history.room, history.series_room)


def numbering(rows: int) -> range:
    return range(1, rows + 1)


def _synthetic() -> list[Firm]:
    random = Random(SAMPLE_SEED)
    firms = []
    for sector in SAMPLE_SECTORS:
        for letter in "ABCD":
            size, leverage, vol, weight = (random.random() for _ in range(4))
            assets = round(500 + 4500 * size)
            debt = round(assets * (0.45 + 0.25 * leverage))
            firms.append(Firm(f"{sector} {letter}", sector, assets, debt, 0, 0.18 + 0.12 * vol, 0.5 + 0.4 * weight))
    return firms


def sample_firms() -> Reading:
    firms = _synthetic()
    return Reading(
        {
            "name": [firm.name for firm in firms],
            "sector": [firm.sector for firm in firms],
            "debt": [firm.debt for firm in firms],
            "exposure": [100_000 * round(firm.debt / 25) for firm in firms],
            "lgd": [(0.35, 0.45, 0.6)[at % 3] for at in range(len(firms))],
        }
    )


def sample_history() -> Reading:
    firms = _synthetic()
    levels = histories(firms, SAMPLE_DAYS, RATE, MATURITY, SAMPLE_SEED)
    return Reading({"date": weekdays(SAMPLE_FRIDAY, SAMPLE_DAYS)}, {firm.name: levels[firm.name] for firm in firms})
