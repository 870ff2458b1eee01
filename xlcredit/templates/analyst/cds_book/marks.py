"""Each trade's mark and risk, and their sums by name."""

from xlcredit.tables.quotes import BP
from xlcredit.tables.upfronts import PAR, QUOTED
from xlcredit.templates.analyst.cds.curves import REPRICED_BP
from xlcredit.templates.analyst.cds.quotes import QUOTE_COUPONS, tenor_years
from xlcredit.templates.analyst.cds_book.data import MONEY
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame, Pasted, guarded, padded
from xlcredit.templates.kit.lists import first_case, places, position_of, zeroed
from xlcredit.templates.kit.matrices import spanning
from xlcredit.templates.kit.tables import Array, Column, Formula, items, only_if
from xlcredit.templates.kit.verdicts import Comparison, check

FIGURES = {
    "upfront": "Clean mark",
    "accrued": "Accrued",
    "cash": "Cash value",
    "cs01": "CS01",
    "ir01": "IR01",
    "recovery01": "Recovery01",
    "jump_to_default": "Jump to default",
}
_IS_TRADE = f"{places('trades_name')}<=trades_rows*ready"
_TERMS = "term_label,term_maturity,term_coupon"


def _book(terms: str, notionals: str, item: str) -> str:
    """Empty where it fails, since in Calc one error would fail all that reads it."""
    market = "cds_headers,curve_table,zero_curve,cds_recovery"
    return f'IFERROR(XC_CDS_BOOK(as_of,{terms},{market},{notionals},{item},"",holidays_date,cds_kind,curve_coupon),"")'


def _of_trades(item: str, room: int, columns: int) -> Array:
    priced = padded(f'IF(trades_rows>0,{_book(_TERMS, "term_notional", item)},"")', room, columns)
    return Array(f'IF(LEN(term_fault)>0,"",{priced.text})', columns)


def _tenors(count: int) -> dict[str, Formula]:
    """The headers of the columns by tenor, by key."""
    return {f"t{at}": Formula(f'INDEX(cds_headers,1,{at + 1})&""') for at in range(count)}


def curves_sheet(frame: Frame, quotes: Pasted) -> list[Comparison]:
    """Define `curve_table`, and price each name's longest quote on its own curve."""
    note = "The quotes as decimals. Each name's longest one is priced on the curve that all of them give."
    count, room = quotes.series_room, quotes.room
    page = frame.book.long_page("Curves", "Curves", note, (28, *[10] * count, *[13] * 7), frozen=1)
    cells = Array('IF(ISNUMBER(cds_cells)*ready,cds_cells,"")', count)
    row = f"{{t0}}:{{t{count - 1}}}"
    last = f"MAX(ISNUMBER({row})*(COLUMN({row})-1))"
    priced = _book("curve_label,curve_tenor,curve_coupon", '""', items("spread", "quoted_spread", "upfront"))
    given = f"INDEX({row},1,MATCH({{tenor}},cds_headers,0))"
    model = f'IF({{kind}}="{PAR}",{{spread}},IF({{kind}}="{QUOTED}",{{quoted}},{{upfront}}))'
    six = styles.decimals(6)
    table = page.table(
        [
            # With its number, no name can pass for a tenor or a figure.
            Column(
                "label",
                "Name",
                Array(f'IF(LEN(cds_name)*ready=0,"","#"&{places("cds_name")}&" "&cds_name)'),
                styles.TEXT,
            ),
            *spanning(cells, _tenors(count), styles.decimals(5)),
            Column("kind", "Quote type", Array("cds_kind"), styles.TEXT),
            Column("coupon", "Coupon", Array(QUOTE_COUPONS), styles.decimals(4)),
            Column("tenor", "Longest", [Array(f'IF(LEN({{label}})=0,"",INDEX(cds_headers,1,{last}))')] * room),
            Column("spread", "Par spread", padded(priced, room, 3), six),
            Column("quoted", "Quoted spread", None, six),
            Column("upfront", "Upfront", None, six),
            Column("gap", "Gap, bp", Formula(f'IF(ISNUMBER({model}),{BP}*ABS({model}-{given}),"")'), six),
        ],
        room,
    )
    page.define("curve_table", table.range("label", -1, through=f"t{count - 1}"))
    page.define_columns(table, "curve_", ("label", "coupon", "tenor", "gap"))
    largest = guarded("MAX(curve_gap)")
    return [check("The curves give each name's longest quote back: largest gap, bp", 0, largest, REPRICED_BP, 8)]


def terms_sheet(frame: Frame, room: int) -> None:
    note = "The trades as they go to XC_CDS_BOOK. One with a fault is sent with no notional, to keep the rows in step."
    page = frame.book.long_page("Terms", "Terms of the trades", note, (9, 13, 13, 50, 28, 13, 10, 16, 50, 10))
    by_tenor = "ISTEXT(trades_maturity)*(LEN(trades_maturity)>0)"
    rolled = f'XC_CDS_MATURITY(IF(ISNUMBER(trades_traded),trades_traded,as_of),IF({by_tenor},trades_maturity,"5Y"))'
    faults = {
        "LEN(trades_fault)>0": "trades_fault",
        "term_curve=0": '"Its name is not among the CDS quotes"',
        "LEN(term_date)=0": '"Its tenor is not whole quarters, such as 18M or 5Y"',
        "term_date<=as_of": '"It has matured; remove the row"',
    }
    of_trade = only_if(_IS_TRADE, Array)

    def sent(text: str, otherwise: str) -> Formula:
        return of_trade(f"IF(LEN(term_fault)=0,{text},{otherwise})")

    date = f'IF({by_tenor},term_rolled,IF(ISNUMBER(trades_maturity),trades_maturity,""))'
    problem = _book(_TERMS, "term_notional", '"problem"')
    table = page.table(
        [
            Column("curve", "Curve", of_trade(f"IFERROR({position_of('trades_name', 'cds_name')},0)")),
            Column("rolled", "If a tenor", padded(f'IF({by_tenor},IFERROR({rolled},""),"")', room), styles.DATE),
            Column("date", "Matures", of_trade(date), styles.DATE),
            Column("fault", "Fault", of_trade(first_case(faults)), styles.TEXT),
            Column("label", "Name sent", sent('"#"&term_curve&" "&trades_name', "INDEX(curve_label,1)"), styles.TEXT),
            Column("maturity", "Maturity sent", sent("term_date", "as_of+365"), styles.DATE),
            Column("coupon", "Coupon", sent(f"trades_coupon/{BP}", "0"), styles.decimals(4)),
            Column("notional", "Bought", sent('IF(trades_side="Sell",-1,1)*trades_notional', "0"), MONEY),
            Column("problem", "Refusal", padded(f'IF(trades_rows>0,{problem},"")', room), styles.TEXT),
            Column("marked", "Marked on curve", Array('IF(ISNUMBER(mark_upfront),term_curve,"")')),
        ],
        room,
    )
    page.define_columns(table, "term_")


def marks_sheets(frame: Frame, room: int, tenors: int) -> None:
    """Define the `mark_` columns, and `tenor_cs01`."""
    note = (
        "Values to the book, at settlement. Cash value is the clean mark less the accrued: what closing would "
        "bring in. CS01 and IR01 are for 1 bp more, and Recovery01 for 1% more. A negative notional is sold."
    )
    page = frame.book.long_page("Marks", "Marks", note, (12, 24, 15, 9, 12, *[13] * len(FIGURES), 11, 11, 60), frozen=2)
    figures = _of_trades(items(*FIGURES, "spread", "quoted_spread"), room, len(FIGURES) + 2)
    complete = "*".join(f"ISNUMBER(mark_{key})" for key in FIGURES)
    lacking = (
        'IF(ISNUMBER(mark_upfront),"Its risk is incomplete: no curve fits its bumped quotes","XC_MESSAGES says why")'
    )
    reason = f'IF(LEN(term_fault)>0,term_fault,IF(LEN(term_problem)>0,term_problem,IF({complete},"",{lacking})))'
    label = f'IF({_IS_TRADE},IF(LEN(trades_id)>0,trades_id,"No. "&{places("trades_id")}),"")'
    signed = 'IF(ISNUMBER(trades_notional),IF(trades_side="Sell",-1,1)*trades_notional,"")'
    table = page.table(
        [
            Column("id", "Trade", Array(label), styles.TEXT),
            Column("name", "Name", Array("trades_name"), styles.TEXT),
            Column("notional", "Notional", Array(signed), MONEY),
            Column("coupon", "Coupon, bp", Array("trades_coupon")),
            Column("maturity", "Maturity", Array("term_date"), styles.DATE),
            *spanning(figures, FIGURES, MONEY),
            Column("spread", "Par spread", None, {"num_format": "0.000%"}),
            Column("quoted", "Quoted spread", None, {"num_format": "0.000%"}),
            Column("reason", "Why it lacks figures", Array(f'IF({_IS_TRADE},{reason},"")'), styles.TEXT),
        ],
        room,
    )
    page.define_columns(table, "mark_")
    first_reason = page.area(table.cell("reason"))
    page.highlight(table.range("id", through="reason"), f"LEN(${first_reason})>0", styles.BAD)

    note = "Each trade's gain when one quote of its name widens by 1 bp, and the curve is built again."
    page = frame.book.long_page("CS01 by trade", "CS01 by trade and tenor", note, (12, 24, *[11] * tenors), frozen=2)
    table = page.table(
        [
            Column("id", "Trade", Array("mark_id"), styles.TEXT),
            Column("name", "Name", Array("trades_name"), styles.TEXT),
            *spanning(_of_trades('"cs01_by_tenor"', room, tenors), _tenors(tenors), MONEY),
        ],
        room,
    )
    page.define("tenor_cs01", table.onward("t0"))


def names_sheet(frame: Frame, quotes: Pasted) -> list[Comparison]:
    """Define the `name_` columns, `name_tenors` and `tenor_years`."""
    note = "The marked trades, added up by name. Under each tenor is the CS01 of that quote."
    count, room = quotes.series_room, quotes.room
    widths = (26, 9, 15, 13, 13, 11, *[10] * count, 10)
    page = frame.book.long_page("Names", "By name and tenor", note, widths, frozen=1)
    page.put(page.row, 0, "Tenor in years", styles.TEXT | styles.QUIET)
    page.put(page.row, 6, Array(tenor_years("cds_headers"), count), styles.number(styles.QUIET))
    page.define("tenor_years", f"{page.cell(page.row, 6)}:{page.local(page.cell(page.row, 5 + count))}")
    page.row += 1
    number = places("cds_name")

    def summed(column: str, when: str = "1") -> Array:
        return Array(f'IF(ISNUMBER(name_trades)*{when},SUMIF(term_marked,{number},{column}),"")')

    trades = f"COUNTIF(term_marked,{number})"
    by_tenor = [
        Column(key, header, summed(f"INDEX(tenor_cs01,0,{at})", f"({at}<=cds_series)"), MONEY)
        for at, (key, header) in enumerate(_tenors(count).items(), start=1)
    ]
    table = page.table(
        [
            Column("label", "Name", Array("cds_name"), styles.TEXT),
            Column("trades", "Trades", Array(f'IF({trades}>0,{trades},"")')),
            Column("notional", "Net bought", summed("term_notional"), MONEY),
            Column("upfront", "Clean mark", summed("mark_upfront"), MONEY),
            Column("jump", "Jump to default", summed("mark_jump_to_default"), MONEY),
            Column("cs01", "CS01", summed("mark_cs01"), MONEY | styles.STRONG),
            *by_tenor,
            Column("size", "Size", Array('IF(ISNUMBER(name_cs01),ROUND(ABS(name_cs01),6),"")'), MONEY | styles.QUIET),
        ],
        room,
    )
    page.define_columns(table, "name_", ("label", "trades", "notional", "upfront", "jump", "cs01", "size"))
    page.define("name_tenors", table.range("t0", through=f"t{count - 1}"))
    marks, by_name, cs01, buckets = (
        guarded(f"SUM({name})") for name in ("mark_upfront", "name_upfront", "mark_cs01", "name_tenors")
    )
    convexity = Array(guarded(f"0.01*SUM(ABS({zeroed('tenor_cs01')}))+0.01"))
    return [
        check("The names' marks add up to the trades'", marks, by_name, "1E-12*SQRT(SUMSQ(trades_notional))+1E-9", 2),
        check("CS01 by tenor adds up to the parallel CS01, but for convexity", cs01, buckets, convexity, 2),
    ]
