"""From CDS, index and tranche quotes to base correlations, deltas, bespoke prices, and Gaussian against t."""

from xlcredit.tables import kinds
from xlcredit.tables.quotes import BP
from xlcredit.tables.reading import Reading
from xlcredit.templates.analyst.cds.curves import PERCENT, SPREAD, curve_sheets, describe_names
from xlcredit.templates.analyst.cds.market import RATES, date_defaults, market_inputs, zero_curve_sheet
from xlcredit.templates.analyst.cds.quotes import (
    NEEDS_DATE,
    SIMULATION,
    TERMS,
    WIDEST_BP,
    quotes_block,
    synthetic_quotes,
)
from xlcredit.templates.analyst.tranche.base import base_sheet, report_base
from xlcredit.templates.analyst.tranche.pool import LOST, ROOM, pool_sheet
from xlcredit.templates.analyst.tranche.prices import COPULAS, price_sheet, report_prices
from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.blocks import Block, Entry
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.frame import Frame, guarded
from xlcredit.templates.kit.inputs import Between, Fact, Input
from xlcredit.templates.kit.lists import places
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Column, Formula

SAMPLE_NAMES = 125
SHARE, COUPON = Between(0, 1), Between(0, 2500)
_NEEDS_DATE = f"{NEEDS_DATE}+index_quote+index_price"

_RULES = {"the index has both a spread and a price. Set one to 0": "(index_quote>0)*(index_price>0)"}
QUOTES = quotes_block(room=150, most=500, needs_date=_NEEDS_DATE, rules=_RULES)
_DETACH, _UPFRONT, _SPREAD = (f"tranches_{key}_read" for key in ("detach", "upfront", "spread"))
_PLACE = places(_DETACH)
TRANCHES = Block(
    "tranches",
    "Tranche quotes",
    "Adjoining tranches from 0 upwards, at the maturity on the Inputs sheet. Senior ones may go without a spread. "
    "Strikes are of the original pool, and quotes on what is left.",
    kinds.TRANCHES,
    [
        Entry("detach", "Detaches at", {"num_format": "0.0%"}),
        Entry("upfront", "Upfront", PERCENT, Input("default_upfront", "Upfront", 0, "of the tranche", Between(-1, 1))),
        Entry("spread", "Running spread, bp", SPREAD, width=20, in_bp=True),
    ],
    ROOM,
    fewest=0,
    most=ROOM,
    rules={
        "the detachments must rise": (
            f"SUM(ISNUMBER({_DETACH})*ISNUMBER(TRANSPOSE({_DETACH}))"
            f"*({_DETACH}<=TRANSPOSE({_DETACH}))*({_PLACE}>TRANSPOSE({_PLACE})))"
        ),
        "a tranche without a spread lies below one that has it": (
            f"SUM(({_PLACE}<MAX(ISNUMBER({_SPREAD})*{_PLACE}))*(1-ISNUMBER({_SPREAD}))*({_DETACH}>{LOST}+1E-9))"
        ),
        "the running spreads are below 1 bp. Check their unit": f"(MAX({_SPREAD})>0)*(MAX({_SPREAD})*{BP}<1)",
        "an upfront needs a spread, if only 0": f"SUM(({_UPFRONT}<>0)*ISNUMBER({_UPFRONT})*(1-ISNUMBER({_SPREAD})))",
    },
)
SAMPLE = Reading(
    {
        "detach": [0.03, 0.07, 0.1, 0.15, 0.3],
        "upfront": [0.24922, 0, 0, 0, 0],
        "spread": [spread / BP for spread in (500, 119.06, 32.13, 12.84, 5.45)],
    }
)
BLOCKS = [QUOTES, TRANCHES, RATES]
INPUTS = {
    "Contract": TERMS,
    "Index": [
        Fact("index_quote", "Index spread", 0, "bp", Between(0, WIDEST_BP), "The names are scaled to it; 0 for none."),
        Fact("index_price", "Index price", 0, "points", Between(0, 200), "In place of the spread, such as 107.25."),
        Fact("index_coupon", "Index coupon", 100, "bp", COUPON, "500 for high yield."),
        Input("past_defaults", "Past defaults", 0, "names", Between(0, 499, whole=True), "Quote only the survivors."),
        Fact("past_recovery", "Their recovery", 0.4, "of notional", SHARE, "The mean of their auctions' prices."),
        Fact("index_gap", "Allowed gap", 1, "bp", COUPON, "Between the tranches' quotes and the index."),
    ],
    "Model": [
        Input("asset_corr", "Correlation", 0.2, "correlation", SHARE, "Of both copulas. Base correlations ignore it."),
        Input("t_dof", "t copula's dof", 12, "dof", Between(1, 1000), "Fewer make defaults cluster more."),
    ],
    "A bespoke tranche on the same pool": [
        Input("bespoke_attach", "Bespoke attachment", 0.05, "of the pool", SHARE, "Of the original pool."),
        Input("bespoke_detach", "Bespoke detachment", 0.09, "of the pool", SHARE),
        Fact("bespoke_coupon", "Bespoke coupon", 100, "bp", COUPON, "For its upfront and delta."),
    ],
    "Check by simulation": SIMULATION,
}


def lay_out(frame: Frame) -> None:
    market = market_inputs(frame)
    frame.inputs({"Market": market, **INPUTS}, QUOTES, TRANCHES)
    quotes = frame.paste(QUOTES, lambda: synthetic_quotes(SAMPLE_NAMES))
    frame.paste(TRANCHES, lambda: SAMPLE)
    discounted = zero_curve_sheet(frame, frame.paste(RATES).room, _NEEDS_DATE)
    repriced, scaled = curve_sheets(frame, quotes), pool_sheet(frame, quotes)
    models, price_checks = price_sheet(frame)
    base, bespoke, base_checks = base_sheet(frame)
    frame.checks([discounted, repriced, scaled, *price_checks, *base_checks])

    purpose = "Tranche prices from CDS quotes, without simulation noise, for a pool of equal notionals."
    report = frame.report("Tranches", purpose, (24, *[16] * 7), date_defaults(market))
    describe_names(report)
    _report_pool(report)
    report_base(report, base, bespoke)
    report_prices(report, models)
    curve = Series("Base correlation", base.range("x"), base.range("y"), 0)
    dots = Series("Quoted tranches", curve.x, curve.y, 0, "points")
    bars = [
        Series(COPULAS[at], model.range("name"), model.range("share"), at, "bars") for at, model in enumerate(models)
    ]
    charts.across(
        report,
        Chart("Base correlation", Axis("Detachment", 0, None, "0%"), Axis("Correlation", 0, None, "0%"), [curve, dots]),
        Chart("Where the pool's loss falls", Axis("Tranche"), Axis("Share of its present value", 0, None, "0%"), bars),
    )


def _report_pool(report: Page) -> None:
    figures = [
        ("Index, bp", 'IF(index_spread>0,index_spread,"no quote")', SPREAD),
        ("Basis, bp", "index_basis", SPREAD),
        ("Names scaled by", "index_scale", styles.decimals(4)),
        ("Par spread, bp", f"{BP}*pool_protection/pool_annuity", SPREAD),
        ("Past defaults", "past_defaults", styles.decimals(0)),
        ("Lost", "pool_lost", PERCENT),
        ("Surviving", "pool_factor", PERCENT),
    ]
    columns = [Column(header, header, [Formula(guarded(text))], look) for header, text, look in figures]
    report.table([Column("label", "The pool", ["As priced"], styles.TEXT), *columns])
