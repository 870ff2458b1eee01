"""The hazard curves that reprice the quotes, and each name's own swap."""

from xlcredit.tables.quotes import BP
from xlcredit.tables.upfronts import PAR, QUOTED
from xlcredit.templates.analyst.cds.market import date_words
from xlcredit.templates.analyst.cds.quotes import QUOTE_COUPONS, tenor_years
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame, Pasted, guarded, padded
from xlcredit.templates.kit.lists import zeroed
from xlcredit.templates.kit.matrices import overlay
from xlcredit.templates.kit.page import STOP, Page
from xlcredit.templates.kit.tables import Array, Column, Formula
from xlcredit.templates.kit.verdicts import Comparison, check

NAMES = "hazard_table,contract_term,zero_curve,cds_recovery"  # the arguments that every price shares
OPTIONS = "contract_options"
SIMULATE = '&"; method=simulate; paths="&check_paths&"; seed="&random_seed'
STANDARD_ERRORS = 4  # so that chance fails about one sound workbook in 16,000
REPRICED_BP = 1e-6
PERCENT, SPREAD = {"num_format": "0.00%"}, {"num_format": "#,##0.00"}


def curve_sheets(frame: Frame, quotes: Pasted) -> Comparison:
    """Define `hazard_table`, and each name's `own_spread`, `own_protection` and `own_pd`."""
    repriced = _tenor_sheet(frame, quotes)
    note = "Flat from one tenor to the next. If a curve falls too fast for any, XC_MESSAGES gives its number and tenor."
    columns, room = quotes.series_room, quotes.room
    page = frame.book.long_page("Hazards", "Hazard rates", note, (9, 26, *[12] * columns))
    spreads = "INDEX(cds_cells,1,1):INDEX(cds_cells,cds_rows,cds_series)"
    dated = f"XC_CDS_CURVE(as_of,tenor_years,{spreads},zero_curve,cds_recovery,cds_kind,{QUOTE_COUPONS})"
    found = f"IF(LEN(as_of)>0,{dated},XC_HAZARDS(tenor_years,{spreads},zero_curve,cds_recovery,{OPTIONS}))"
    page.define("hazard_table", hazard_rates(page, _numbered(), quotes, found))

    note = "Each name's CDS to the contract's maturity, per unit of notional."
    page = frame.book.long_page("Single names", "Single names", note, (9, 26, 16, 16, 16))
    table = page.table(
        [
            *_numbered(),
            Column("spread", "Spread, bp", padded(f'{BP}*XC_CDS({NAMES},"spread",{OPTIONS})', room), SPREAD),
            Column(
                "protection",
                "Protection",
                padded(f'XC_CDS({NAMES},{{{{"protection","pd"}}}},{OPTIONS})', room, 2),
                styles.decimals(6),
            ),
            Column("pd", "PD", None, PERCENT),
        ],
        room,
    )
    page.define_columns(table, "own_", ("number", "spread", "protection", "pd"))
    return repriced


def hazard_rates(page: Page, leading: list[Column], quotes: Pasted, formula: str) -> str:
    """Write a row of hazard rates for each name, after the leading columns. Return them with their header."""
    table = page.planned(quotes.room, [str(at) for at in range(len(leading) + quotes.series_room)])
    page.table(leading, quotes.room)
    first, found = str(len(leading)), padded(formula, quotes.room + 1, quotes.series_room)
    overlay(page, table, first, found.text, [{"num_format": "0.000%"}] * quotes.series_room)
    return table.onward(first, -1)


def describe_names(report: Page) -> None:
    words = (
        f'IF(LEN(as_of)>0,"As of "&{date_words("as_of")}&", to "&{date_words("contract_term")}&": ","")&'
        'cds_rows&" names. Their spreads to maturity average "&ROUND(AVERAGE(own_spread),1)&" bp, from "'
        '&ROUND(MIN(own_spread),1)&" to "&ROUND(MAX(own_spread),1)&"."'
    )
    failed = (
        f'"{STOP}: no hazard rates fit one of the curves, or the maturity is out of reach. XC_MESSAGES says which."'
    )
    report.banner(Formula(guarded(f"IFERROR({words},{failed})")))


def _numbered() -> list[Column]:
    number = Array('IF(LEN(cds_name)=0,"",ROW(cds_name)-MIN(ROW(cds_name))+1)')
    return [Column("number", "Number", number, styles.TEXT), Column("name", "Name", Array("cds_name"), styles.TEXT)]


def _largest_gap() -> str:
    """As a running spread, over the names quoted at a row's tenor."""
    given = "INDEX(cds_cells,1,{column}):INDEX(cds_cells,cds_rows,{column})"
    kind, recovery = (f"INDEX(cds_{key},1):INDEX(cds_{key},cds_rows)" for key in ("kind", "recovery"))
    coupon = "INDEX(cds_coupon,1):INDEX(cds_coupon,cds_rows)"
    coupon, quote = f"IF(ISNUMBER({coupon}),{coupon},quote_coupon)/{BP}", zeroed(given)
    term = "IF(LEN(as_of)>0,{text},{years})"
    spread, annuity = (
        f'XC_CDS(hazard_table,{term},zero_curve,cds_recovery,"{item}",{OPTIONS})' for item in ("spread", "annuity")
    )
    quoted = f'({kind}="{QUOTED}")*{quote}'
    converted = f'XC_CDS_UPFRONT(as_of,{{text}},{quoted},{coupon},zero_curve,{recovery},"","upfront")'
    implied = f'IF({kind}="{PAR}",{quote},{coupon}+IF({kind}="{QUOTED}",{converted},{quote})/{annuity})'
    return f'MAX(ISNUMBER({given})*ABS({spread}-IF(COUNTIF(cds_kind,"{PAR}")=cds_rows,{quote},{implied})))'


def _tenor_sheet(frame: Frame, quotes: Pasted) -> Comparison:
    note = "The headers of the CDS quotes in years, and how closely the hazard rates give the quotes back."
    page = frame.book.page("Tenors", "Tenors", note, (16, 18, 18, 30))
    count = quotes.series_room
    term = "IF(LEN(maturity_date)>0,maturity_date,XC_CDS_MATURITY(as_of,maturity_years))"
    page.line("Years, or date", Formula(guarded(f"IF(LEN(as_of)>0,{term},maturity_years)")), name="contract_term")
    options = 'IF(LEN(as_of)>0,"trade_date="&as_of,"frequency="&premium_frequency)'
    page.line("Options", Formula(options), name=OPTIONS)
    page.row += 1
    gap = Array(guarded(f'IF({{column}}>cds_series,"",{BP}*{_largest_gap()})'))
    table = page.table(
        [
            Column("column", "Column", range(1, count + 1), styles.TEXT),
            Column(
                "text",
                "Header",
                Formula('IF({column}>cds_series,"",INDEX(cds_headers,1,{column})&"")'),
                styles.TEXT,
            ),
            Column("years", "Years", Formula(tenor_years("{text}")), styles.decimals(2)),
            Column("gap", "Largest gap, bp", [gap] * count, {"num_format": "0.000000"}),
        ]
    )
    page.define("tenor_years", table.range("years"))
    largest = guarded(f"MAX({table.range('gap')})")
    return check("The hazard rates reprice every CDS quote: largest gap, bp", 0, largest, REPRICED_BP, 8)
