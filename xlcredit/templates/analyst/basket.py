"""From CDS quotes to nth-to-default spreads, by copula and correlation, and hedges."""

from collections.abc import Sequence

from xlcredit.tables.quotes import BP
from xlcredit.templates.analyst.cds.curves import (
    NAMES,
    OPTIONS,
    PERCENT,
    SIMULATE,
    SPREAD,
    STANDARD_ERRORS,
    curve_sheets,
    describe_names,
)
from xlcredit.templates.analyst.cds.market import RATES, date_defaults, market_inputs, zero_curve_sheet
from xlcredit.templates.analyst.cds.quotes import (
    NEEDS_DATE,
    SIMULATION,
    TERMS,
    WIDEST_BP,
    quotes_block,
    synthetic_quotes,
)
from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.frame import Frame, guarded, padded
from xlcredit.templates.kit.inputs import Between, Fact, Input, OneOf, accept
from xlcredit.templates.kit.page import STOP, Page
from xlcredit.templates.kit.tables import Array, Column, Content, Formula, PlacedTable, items
from xlcredit.templates.kit.verdicts import Comparison, check

CHARTED = ("Gaussian", "t", "Clayton", "Survival Gumbel")
COPULAS = (*CHARTED, "Gumbel", "Frank")
CORRELATIONS = (0, 0.15, 0.3, 0.45, 0.6, 0.75, 0.9)
ORDERS = ("1st", "2nd", "3rd", "4th", "5th")
SAMPLE_NAMES, SAMPLE_LEVEL, LARGEST_HEDGES = 6, 3, 8
MOST_NAMES = 150  # since the hedges reprice the contract for each
ACCURACY = 1e-6  # relative: what XC_NTD promises
TOLERANCE = guarded(f"{ACCURACY:f}*{{expected}}+1E-12")
CORRELATION, MONEY = Between(0, 0.99), styles.decimals(0)
MODEL = "chosen_param,chosen_copula,t_dof"

_RULES = {"there are fewer names than the Inputs sheet's default number": "MAX(default_number-cds_rows,0)"}
QUOTES = quotes_block(room=25, most=MOST_NAMES, needs_date=NEEDS_DATE, rules=_RULES)
BLOCKS = [QUOTES, RATES]
INPUTS = {
    "Contract": [
        Input(
            "default_number", "Default number", 1, "nth", Between(1, MOST_NAMES, whole=True), "1 is first-to-default."
        ),
        Input("contract_notional", "Notional", 10_000_000, "money", Between(1, 1e15)),
        *TERMS,
        Fact("contract_coupon", "Coupon", 0, "bp", Between(0, WIDEST_BP), "For an upfront; 0 pays the par spread."),
        Input(
            "quoted_spread", "Quoted spread", 0, "bp", Between(0, WIDEST_BP), "For the implied correlation; 0 for none."
        ),
    ],
    "Model": [
        Input("chosen_copula", "Copula", COPULAS[0], "", OneOf(COPULAS), "For the contract's price and hedges."),
        Input(
            "asset_corr", "Correlation", 0.3, "correlation", CORRELATION, "Other families take the same Kendall's tau."
        ),
        Input("t_dof", "t copula's dof", 6, "dof", Between(1, 1000), "Fewer make defaults cluster more."),
    ],
    "Check by simulation": SIMULATION,
}


def lay_out(frame: Frame) -> None:
    market = market_inputs(frame)
    frame.inputs({"Market": market, **INPUTS}, QUOTES)
    quotes = frame.paste(QUOTES, lambda: synthetic_quotes(SAMPLE_NAMES, SAMPLE_LEVEL))
    discounted = zero_curve_sheet(frame, frame.paste(RATES).room, NEEDS_DATE)
    repriced = curve_sheets(frame, quotes)
    by_copula, curves = _spread_sheet(frame)
    contract, checks = _contract_sheet(frame)
    hedges = _hedge_sheet(frame, quotes.room)
    triggers, chance = guarded(f"SUM({hedges.range('trigger')})"), guarded(contract.cell("probability"))
    label = "The names' chances of being the trigger add up to the contract's"
    frame.checks([discounted, repriced, *checks, check(label, chance, triggers, TOLERANCE, 8)])

    purpose = "Par spreads from CDS quotes, without simulation noise, and hedges."
    report = frame.report("nth-to-default basket", purpose, (30, *[15] * 7), date_defaults(market))
    describe_names(report)
    _report_contract(report, contract)
    report.heading("Par spreads in basis points, by copula at the same Kendall's tau")
    copied = [Column(key, f"{key} to default", Array(by_copula.range(key)), SPREAD) for key in ORDERS]
    report.table(
        [
            Column("copula", "Copula", COPULAS, styles.TEXT),
            Column("param", "Parameter", Array(by_copula.range("param")), styles.decimals(4)),
            *copied,
        ]
    )
    charts.across(report, *(_chart(curves, order) for order in ORDERS[:2]))
    _report_hedges(report, hedges)


def _param(correlation: str, copula: str) -> str:
    return f"XC_COPULA_PARAM(XC_COPULA_TAU({correlation}),{copula})"


def _spread_sheet(frame: Frame) -> tuple[PlacedTable, list[PlacedTable]]:
    note = "In basis points. Each family takes the parameter that has the Kendall's tau of the correlation."
    page = frame.book.page("Spreads", "Par spreads by copula and correlation", note, (20, *[14] * 7))
    orders = page.table(
        [
            Column(
                "order",
                "Default number",
                [Formula(f'IF({n + 1}<=cds_rows,{n + 1},"")') for n in range(len(ORDERS))],
                styles.TEXT,
            )
        ]
    )
    page.define("default_numbers", orders.range("order"))
    by_copula = _spreads(page, COPULAS, [Formula("asset_corr")] * len(COPULAS), {})
    first = _spreads(page, CHARTED[:1] * len(CORRELATIONS), CORRELATIONS, styles.INPUT)
    accept(page, first.range("rho"), "charted_correlations", CORRELATION)
    same = first.repeated("rho")
    return by_copula, [first, *(_spreads(page, [copula] * len(same), same, {}) for copula in CHARTED[1:])]


def _spreads(page: Page, copulas: Sequence[str], correlations: Sequence[Content], look: styles.Style) -> PlacedTable:
    spreads = f'TRANSPOSE({BP}*XC_NTD(default_numbers,{NAMES},{{param}},{{copula}},t_dof,"spread",{OPTIONS}))'
    rows = [padded(spreads, 1, len(ORDERS))] * len(copulas)
    return page.table(
        [
            Column("copula", "Copula", copulas, styles.TEXT),
            Column("rho", "Correlation", correlations, look | {"num_format": "0%"}),
            Column("param", "Parameter", Formula(_param("{rho}", "{copula}")), styles.decimals(4)),
            *(Column(key, f"{key} to default", None if at else rows, SPREAD) for at, key in enumerate(ORDERS)),
        ]
    )


def _contract_sheet(frame: Frame) -> tuple[PlacedTable, list[Comparison]]:
    note = "Under the copula chosen on the Inputs sheet, per unit of notional."
    page = frame.book.page("Contract", "The contract", note, (34, *[16] * 4))
    look, eight = styles.TEXT | styles.decimals(6), styles.decimals(8)
    page.line("Copula's parameter", Formula(_param("asset_corr", "chosen_copula")), look, "chosen_param")
    implied = f"XC_IMPLIED_CORR(default_number,quoted_spread/{BP},{NAMES},chosen_copula,t_dof,{OPTIONS})"
    found = guarded(f'IF(quoted_spread>0,IFERROR({implied},"none fits"),"no quote")')
    page.line("Lowest parameter that fits the quote", Formula(found), look, "implied_param")
    page.row += 1

    def priced(n: str, item: str, options: str = OPTIONS) -> str:
        return f"XC_NTD({n},{NAMES},{MODEL},{item},{options})"

    keys = ("spread", "protection", "annuity", "probability")
    values = padded(priced("default_number", items(*keys)), 1, len(keys))
    label = Column("label", "Default number", [Formula("default_number")], styles.TEXT)
    contract = page.table(
        [label, *(Column(key, key.capitalize(), None if at else values, eight) for at, key in enumerate(keys))]
    )
    both = [
        padded(priced("1", '{{"protection","std_error"}}', options), 1, 2) for options in (OPTIONS, OPTIONS + SIMULATE)
    ]
    routes = page.table(
        [
            Column("label", "First to default, as a check", ["By quadrature", "By simulation"], styles.TEXT),
            Column("protection", "Protection", both, eight),
            Column("error", "Standard error", None, eight),
        ]
    )
    exact, drawn = (routes.cell("protection", at) for at in range(2))
    # One path's worth more, for names so safe that no path has a default.
    noise = guarded(f"{STANDARD_ERRORS}*({routes.cell('error', 1)}+1/check_paths)")
    singles, every = (guarded(f"SUM({text})") for text in ("own_protection", priced("own_number", '"protection"')))
    return contract, [
        check("Protection on every default number adds up to that on every name", singles, every, TOLERANCE, 8),
        check("First to default: simulation against quadrature", exact, drawn, noise, 8),
    ]


def _hedge_sheet(frame: Frame, room: int) -> PlacedTable:
    note = (
        "For protection bought on the contract. Delta is its gain when one name's spread widens by about 1 bp. "
        "Selling CDS protection of the hedge notional on that name offsets it, but not the jump on its default."
    )
    page = frame.book.long_page("Hedges", "Hedges", note, (26, *[13] * 8))
    wanted = items("delta", "hedge_ratio", "jump_to_default", "trigger_pd")
    options = f'{OPTIONS}&IF(contract_coupon>0,"; coupon="&contract_coupon&"bp","")'
    risk = padded(f'IFERROR(XC_BASKET_RISK(default_number,{NAMES},{MODEL},{wanted},{options}),"")', room, 4)

    def money(key: str) -> Formula:
        return Formula(f'IF(ISTEXT({{{key}}}),"",contract_notional*{{{key}}})')

    rounded = Formula('IF(ISNUMBER({ratio}),ROUND(ABS({ratio}),9),"")')  # so that twins tie in every engine
    rank = Formula('IF(ISNUMBER({size}),RANK({size},{size:all})+SUMPRODUCT(({size:upto}={size})*1)-1,"")')
    return page.table(
        [
            Column("name", "Name", Array("cds_name"), styles.TEXT),
            Column("delta", "Delta, per unit", risk, styles.decimals(8)),
            Column("ratio", "Hedge ratio", None, PERCENT),
            Column("jump", "Jump to default, per unit", None, styles.decimals(6)),
            Column("trigger", "Chance of being the trigger", None, PERCENT),
            Column("notional", "Hedge notional", money("ratio"), MONEY),
            Column("gain", "Delta, money", money("delta"), MONEY),
            Column("size", "Size of the ratio", rounded, styles.QUIET | styles.decimals(4)),
            Column("rank", "Rank", rank, styles.QUIET),
        ],
        room,
    )


def _report_contract(report: Page, contract: PlacedTable) -> None:
    coupon = f"IF(contract_coupon>0,contract_coupon/{BP},{contract.cell('spread')})"
    upfront = f"IF(contract_coupon>0,100*({contract.cell('protection')}-{coupon}*{contract.cell('annuity')}),0)"
    figures = [
        ("Default number", "default_number", {}),
        ("Par spread, bp", f"{BP}*{contract.cell('spread')}", SPREAD | styles.STRONG),
        # A dated contract accrues actual/360.
        ("Premium a year", f"contract_notional*{coupon}*IF(LEN(as_of)>0,365/360,1)", MONEY),
        ("Value of protection", f"contract_notional*{contract.cell('protection')}", MONEY),
        ("Chance of paying", contract.cell("probability"), PERCENT),
        ("Implied parameter", "implied_param", styles.decimals(4)),
        ("Upfront, points", upfront, styles.decimals(3)),
    ]
    columns = [Column(header, header, [Formula(guarded(text))], look) for header, text, look in figures]
    report.table([Column("copula", "The contract", [Formula('chosen_copula&" copula"')], styles.TEXT), *columns])


def _report_hedges(report: Page, hedges: PlacedTable) -> None:
    count = f"COUNT({hedges.range('rank')})"

    def of_rank(column: str, scale: str = "") -> list[Formula]:
        found = (f"{scale}INDEX({column},MATCH({n},{hedges.range('rank')},0))" for n in range(1, LARGEST_HEDGES + 1))
        return [Formula(guarded(f'IF({n}>{count},"",{text})')) for n, text in enumerate(found, start=1)]

    found = "The largest hedges, for protection bought. The Hedges sheet has them all."
    failed = f"{STOP}: no hedges; XC_MESSAGES says why."
    report.banner(Formula(guarded(f'IF({count}=cds_rows,"{found}","{failed}")')))
    report.table(
        [
            Column("name", "Name", of_rank("cds_name"), styles.TEXT),
            Column("spread", "Own spread, bp", of_rank("own_spread"), SPREAD),
            Column("ratio", "Hedge ratio", of_rank(hedges.range("ratio")), PERCENT),
            Column("notional", "CDS to sell", of_rank(hedges.range("notional")), MONEY),
            Column("gain", "Gain on 1 bp", of_rank(hedges.range("gain")), MONEY),
            Column("jump", "Gain on default", of_rank(hedges.range("jump"), "contract_notional*"), MONEY),
            Column("trigger", "Chance as trigger", of_rank(hedges.range("trigger")), PERCENT),
        ]
    )


def _chart(curves: Sequence[PlacedTable], order: str) -> Chart:
    lines = [Series(CHARTED[at], table.range("rho"), table.range(order), at) for at, table in enumerate(curves)]
    return Chart(
        f"{order} to default", Axis("Correlation", 0, 1, "0%"), Axis("Par spread, bp", 0, None, "#,##0"), lines
    )
