"""One ticket, from its own quote to its cash."""

from xlcredit.tables.quotes import BP
from xlcredit.templates.analyst.cds.curves import SPREAD
from xlcredit.templates.analyst.cds.market import ANY_DAY
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame, guarded
from xlcredit.templates.kit.inputs import INPUT_WIDTHS, Between, Fact, Input, OneOf, inputs
from xlcredit.templates.kit.page import STOP
from xlcredit.templates.kit.tables import Column, Formula
from xlcredit.templates.kit.verdicts import Comparison, check

_KINDS = ("Quoted spread", "Points upfront", "Price")
_TENORS = ("6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y")
_CENTS, _POINTS = {"num_format": "#,##0.00;-#,##0.00"}, styles.decimals(4)
_INPUTS = [
    Input("ticket_side", "Protection", "Buy", "", OneOf(("Buy", "Sell"))),
    Input("ticket_notional", "Notional", 10_000_000, "money", Between(0, 1e15)),
    Input("ticket_tenor", "Tenor", "5Y", "", OneOf(_TENORS)),
    Fact("ticket_maturity", "Maturity date", "", "date", ANY_DAY, "In place of the tenor."),
    Input("ticket_coupon", "Coupon", 100, "bp", Between(0, 2500)),
    Input("ticket_kind", "Quote type", _KINDS[0], "", OneOf(_KINDS)),
    Input("ticket_quote", "Quote", 250, "bp or points", Between(-100, 50_000), "A spread in bp; the others in points."),
    Input("ticket_recovery", "Recovery", 0.4, "of notional", Between(0, 0.99)),
]
_HELD = 'IF(ticket_side="Sell",-1,1)*ticket_notional'
_FIGURES = [
    ("Maturity", "maturity", "1", styles.DATE, ""),
    ("Quoted spread", "spread", str(BP), SPREAD, "bp"),
    ("Points upfront", "upfront", "100", _POINTS, "points"),
    ("Price", "price", "100", _POINTS, "points"),
    ("Principal", "upfront", _HELD, _CENTS, "you pay"),
    ("Accrued", "accrued", _HELD, _CENTS, "you receive"),
    ("Days accrued", "accrued_days", "1", styles.decimals(0), "days"),
    ("Cash amount", "cash", _HELD, _CENTS | styles.STRONG, "you pay"),
    ("Settles on", "settlement", "1", styles.DATE, ""),
    ("CS01", "cs01", _HELD, _CENTS, "your gain"),
    ("IR01", "ir01", _HELD, _CENTS, "your gain"),
    ("Recovery01", "recovery01", _HELD, _CENTS, "your gain"),
    ("Jump to default", "jump_to_default", _HELD, _CENTS, "your gain"),
]


def _call(function: str, quote: str, item: str) -> str:
    term = "IF(LEN(ticket_maturity)>0,ticket_maturity,ticket_tenor)"
    return f'{function}(as_of,{term},{quote},ticket_coupon/{BP},zero_curve,ticket_recovery,holidays_date,"{item}")'


def ticket_sheet(frame: Frame) -> Comparison:
    note = "A standard CDS on the workbook's trade date, rates and holidays. It is no part of the book."
    page = frame.book.page("Ticket", "One ticket", note, (26, 17, *INPUT_WIDTHS[2:4], 40))
    inputs(page, "The ticket", _INPUTS)
    points = f'IF(ticket_kind="{_KINDS[2]}",100-ticket_quote,ticket_quote)/100'
    spread = f'IF(ticket_kind="{_KINDS[0]}",ticket_quote/{BP},{_call("XC_CDS_SPREAD", points, "spread")})'
    page.line("Spread, as a decimal", Formula(guarded(f'IFERROR({spread},"")')), styles.TEXT, "ticket_spread")
    values = [
        Formula(guarded(f'IFERROR({scale}*{_call("XC_CDS_UPFRONT", "ticket_spread", item)},"")'))
        for _, item, scale, _, _ in _FIGURES
    ]
    words = (
        'IF(ticket_cash<0,"You receive ","You pay ")&FIXED(ABS(ticket_cash),2)&" to "&LOWER(ticket_side)&" protection."'
    )
    failed = f'"{STOP}: the ticket has matured, or no hazard rate gives its quote. XC_MESSAGES says which."'
    page.banner(Formula(guarded(f"IF(ISNUMBER(ticket_cash),{words},{failed})")))
    labels, *_, looks, units = zip(*_FIGURES, strict=True)
    table = page.table(
        [
            Column("label", "Result", labels, styles.TEXT),
            Column("value", "Value", values, looks),
            Column("unit", "Unit", units, styles.TEXT | styles.QUIET),
        ]
    )
    page.define("ticket_cash", table.cell("value", labels.index("Cash amount")))
    upfront = table.cell("value", labels.index("Points upfront"))
    back = f"IF(ISNUMBER({upfront}),{BP}*ABS({_call('XC_CDS_SPREAD', f'{upfront}/100', 'spread')}-ticket_spread),0)"
    return check("The ticket's upfront gives its spread back: gap, bp", 0, guarded(back), 1e-4, 8)
