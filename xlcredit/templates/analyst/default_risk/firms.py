"""Each firm's default probability: fitted to its history, or else solved from today's value and volatility."""

from xlcredit.templates.analyst.default_risk.data import AMOUNT, PERCENT, Rooms, numbering
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.frame import guarded, padded
from xlcredit.templates.kit.lists import position_of
from xlcredit.templates.kit.tables import Array, Column, Formula, items
from xlcredit.templates.kit.verdicts import Comparison, check

HISTORY, TODAY, GUESSED, NO_FIT, NO_DATA = "history", "today's value", "default volatility", "no fit", "no market value"
PD = {"num_format": "0.000%"}
TWO = styles.decimals(2)
ACCURACY = 1e-9
NOT_RUN = "-1"  # which fails every check
WARNINGS_PER_FIRM, GENERAL_WARNINGS = 2, 5


def rank(key: str) -> Formula:
    """This row's place among a column's numbers, highest first, with ties in the order of the rows."""
    value, upto = f"{{{key}}}", f"{{{key}:upto}}"
    equal_above = f"COUNT({upto})+1-RANK({value},{upto},0)-RANK({value},{upto},1)"
    return Formula(f'IF(ISNUMBER({value}),RANK({value},{{{key}:all}},0)+{equal_above},"")')


def pd_sheet(book: Book, rooms: Rooms) -> list[Comparison]:
    note = (
        f'In the order of the Firms sheet. A firm marked "{NO_FIT}" or "{NO_DATA}" is left out of the rest. The '
        "distance to default is in standard deviations of the assets."
    )
    page = book.page("PDs", "Default probabilities", note, (26, 22, 17, 17, 17, 17, 11, 10, 11, 11, 7, 9, 9))
    page.frozen_columns = 1

    def listed(formula: str) -> Formula:
        return Formula(f'IF(LEN({{name}})=0,"",{formula})')

    def found(fitted: str, solved: str) -> Formula:
        return Formula(
            f'IF({{basis}}="{HISTORY}",INDEX({fitted},{{series}}),'
            f'IF(OR({{basis}}="{TODAY}",{{basis}}="{GUESSED}"),{solved},""))'
        )

    row = "ROWS({name:upto})"
    value, given_vol = f"INDEX(firms_market_value,{row})", f"INDEX(firms_equity_vol,{row})"
    solved = f"INDEX(solved_%s,{row})"
    basis = (
        f'IF({{series}}>0,IF(ISNUMBER(INDEX(fit_pd,{{series}})),"{HISTORY}","{NO_FIT}"),'
        f'IF(ISNUMBER({value}),IF(ISNUMBER({given_vol}),"{TODAY}","{GUESSED}"),"{NO_DATA}"))'
    )
    column = position_of("{name}", "fit_name")
    series = listed(f"IFERROR(IF(ISNUMBER(INDEX(fit_last,{column})),{column},0),0)")
    first_of_sector = position_of("{sector}", "{sector:all}")
    order = Formula(f'IF(ISNUMBER({{pd}}),{first_of_sector}*ROWS({{name:all}})+{row},"")')
    table = page.table(
        [
            Column("name", "Firm", Array("firms_name"), styles.TEXT),
            Column("sector", "Sector", Array("firms_sector"), styles.TEXT),
            Column("basis", "From", listed(basis), styles.TEXT),
            Column("value", "Market value", found("fit_value", value), AMOUNT),
            Column("debt", "Debt", listed(f"INDEX(firms_debt,{row})"), AMOUNT),
            Column("assets", "Assets", found("fit_assets", solved % "assets"), AMOUNT),
            Column("vol", "Asset\nvolatility", found("fit_vol", solved % "vol"), PERCENT),
            Column("distance", "Distance", found("fit_distance", solved % "distance"), TWO),
            Column("raw", "Model PD", found("fit_pd", solved % "pd"), PD),
            Column(
                "pd",
                "PD, with\nthe floor",
                Formula('IF(ISNUMBER({raw}),MIN(MAX({raw},pd_floor),1-pd_floor),"")'),
                PD | styles.STRONG,
            ),
            Column("rank", "Rank", rank("raw")),
            Column("series", "History\ncolumn", series, styles.QUIET),
            Column("order", "Sort\nkey", order, styles.QUIET),
        ],
        rooms.firms,
        filled="name",
    )
    page.define_columns(table, "firm_")
    page.highlight(table.range("basis"), f'OR({{cell}}="{NO_FIT}",{{cell}}="{NO_DATA}")', styles.BAD)
    page.highlight(table.range("basis"), f'{{cell}}="{GUESSED}"', styles.AMENDED)

    is_call = f'ISNUMBER(firm_pd)*((firm_basis<>"{HISTORY}")+(fit_model="duan")+(fit_model="kmv")>0)'
    assets, debt, vol, value = (f"IF({is_call},firm_{key},1)" for key in ("assets", "debt", "vol", "value"))
    equity = f'XC_MERTON({assets},{debt},{vol},interest_rate,debt_maturity,"","equity")'
    gap = Array(f"IF(kept_count>0,MAX({is_call}*ABS({equity}/{value}-1)),{NOT_RUN})")
    return [
        check("Firms that have a PD", "firms_rows", "COUNT(firm_pd)"),
        check("Without a barrier, assets reprice the market value: largest relative gap", 0, gap, ACCURACY, 10),
    ]


def solve_sheet(book: Book, rooms: Rooms) -> None:
    note = (
        "Merton's two equations, for the firms without a history. One call serves them all, so the rows that it does "
        "not concern are hidden stand-ins, with a market value and a debt of 1."
    )
    page = book.page("Solve", "Assets from today's market value", note, (26, 17, 12, 17, 17, 12, 12, 12))
    concerned = "LEN({name:all})>0"
    vol = f"IF(({concerned})*ISNUMBER(firms_equity_vol),firms_equity_vol,default_vol)"
    firms = '{value:all},{equity_vol:all},{debt:all},interest_rate,debt_maturity,"",""'
    assets = '{assets:all},default_point*{debt:all},{vol:all},interest_rate,pd_horizon,""'
    table = page.table(
        [
            Column(
                "name", "Firm", Array(f'IF((firm_basis="{TODAY}")+(firm_basis="{GUESSED}"),firm_name,"")'), styles.TEXT
            ),
            Column("value", "Market value", Array(f"IF({concerned},firms_market_value,1)"), AMOUNT),
            Column("equity_vol", "Equity\nvolatility", Array(vol), PERCENT),
            Column("debt", "Debt", Array(f"IF({concerned},firms_debt,1)"), AMOUNT),
            Column("assets", "Assets", Array(f"XC_MERTON_SOLVE({firms},{items('assets', 'asset_vol')})", 2), AMOUNT),
            Column("vol", "Asset\nvolatility", None, PERCENT),
            Column("distance", "Distance", Array(f"XC_MERTON({assets},{items('distance', 'pd')})", 2), TWO),
            Column("pd", "PD", None, PD),
        ],
        rooms.firms,
        filled="name",
    )
    page.define_columns(table, "solved_", ("assets", "vol", "distance", "pd"))


def fit_sheets(book: Book, rooms: Rooms) -> None:
    note = "A row per series of the History sheet. A firm's figures are as of its own last date."
    page = book.page("Fit", "Fits to the histories", note, (6, 26, 12, 17, 17, 17, 17, *[10] * 5))
    dated = "INDEX(history_table,1,1):INDEX(history_cells,history_rows,history_series)"
    settings = '"horizon="&pd_horizon&"; measure="&pd_measure&"; default_point="&default_point'
    fit = f"XC_ASSET_FIT({dated},TRANSPOSE(fit_debt),interest_rate,debt_maturity,fit_model,%s,{settings})"
    wanted = items("assets", "barrier", "asset_vol", "vol_error", "drift", "distance", "pd")
    column = "INDEX(history_cells,0,{number})"
    latest = f"MAX(IF(ISNUMBER({column}),history_date_read,0))"

    def each(formula: str, test: str = "LEN({name})>0") -> list[Array]:
        return [Array(f'IF({test},{formula},"")')] * rooms.series

    name = 'IF(AND(ready=1,{number}<=history_series),TRIM(INDEX(history_headers,1,{number})&""),"")'
    value = "INDEX(history_cells,MATCH({last},history_date_read,0),{number})"
    table = page.table(
        [
            Column("number", "No.", numbering(rooms.series), styles.QUIET),
            Column("name", "Firm", Formula(name), styles.TEXT),
            Column("last", "Last date", each(f'IF(COUNT({column})>0,{latest},"")'), styles.DATE),
            Column("value", "Market value", each(value, "ISNUMBER({last})"), AMOUNT),
            Column("debt", "Debt", each(f"INDEX(firms_debt,{position_of('{name}', 'firm_name')})"), AMOUNT),
            Column(
                "assets",
                "Assets",
                padded(f'IF(history_series>0,IFERROR({fit % wanted},""),"")', rooms.series, 7),
                AMOUNT,
            ),
            Column("barrier", "Barrier", None, AMOUNT),
            Column("vol", "Asset\nvolatility", None, PERCENT),
            Column("error", "Its std.\nerror", None, PERCENT),
            Column("drift", "Drift", None, PERCENT),
            Column("distance", "Distance", None, TWO),
            Column("pd", "PD", None, PD),
        ],
        filled="name",
    )
    page.define_columns(table, "fit_")

    note = "If a firm has no fit, the first line shows the error, and XC_MESSAGES gives its reason."
    page = book.long_page("Warnings", "Warnings of the fit", note, (14, 140))
    pds, warnings = (fit % f'"{item}"' for item in ("pd", "warnings"))
    failed = f'COUNTIF(firm_basis,"{NO_FIT}")>0'
    page.line("Error", Array(guarded(f'IF({failed},SUM({pds}),"none")')))
    page.row += 1
    rows = WARNINGS_PER_FIRM * rooms.series + GENERAL_WARNINGS
    said = padded(f'IF(history_series>0,IFERROR({warnings},""),"")', rows)
    number = Formula('IF(LEN({text})>0,ROWS({text:upto}),"")')
    table = page.table(
        [Column("number", "No.", number, styles.TEXT), Column("text", "Warning", said, styles.TEXT)], rows, "text"
    )
    page.define("fit_warnings", table.range("number"))
