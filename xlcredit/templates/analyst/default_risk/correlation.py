"""The firms that have a PD, in the order of their sectors: their correlations, sector averages and loss."""

from dataclasses import replace

from xlcredit.templates.analyst.default_risk.data import AMOUNT, FEWEST_RETURNS, Rooms, numbering
from xlcredit.templates.analyst.default_risk.firms import ACCURACY, HISTORY, NOT_RUN, PD, rank
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.frame import guarded
from xlcredit.templates.kit.lists import zeroed
from xlcredit.templates.kit.matrices import heat
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula, only_if
from xlcredit.templates.kit.verdicts import Comparison, Figure, check

THREE, MONEY, SHARE = styles.decimals(3), styles.decimals(0), {"num_format": "0.0%"}
SMALL_BOOK = 100_000  # below this exposure, whole units of money would hide the losses
DATE = styles.TEXT | styles.DATE
LEAST_SHADE = 0.001  # so that a scale exists where all correlations are 0
# Cut to size, as the padding around a lone firm's correlation would be read as part of a matrix.
MATRIX = "INDEX(default_corr,1,1):INDEX(default_corr,kept_count,kept_count)"
PDS, LOSSES, GROUPS = (f"INDEX(kept_{key},1):INDEX(kept_{key},kept_count)" for key in ("pd", "loss", "group"))
UL = f"XC_PORTFOLIO_UL({PDS},{LOSSES},{MATRIX},%s)"


def kept(formula: str, otherwise: str = '""') -> str:
    """The formula, or empty text while no firm has a PD."""
    return f"IF(kept_count>0,{formula},{otherwise})"


def share_of_ul(part: str) -> str:
    return f"IF(unexpected_loss>0,{part}/unexpected_loss,0)"


def money(page: Page, reference: str) -> None:
    """Show decimals where the amounts are small, as when they are in millions."""
    is_small = f"AND(ISNUMBER({{cell}}),N(total_exposure)<{SMALL_BOOK})"
    page.highlight(reference, is_small, {"num_format": "#,##0.000_)_)"} | (styles.CELL if ":" in reference else {}))


def _fitted(formula: str, rows: int, columns: int = 1) -> Array:
    return Array(f"XC_PAD({kept(formula)},{rows},{columns})", columns)


def result_sheets(book: Book, rooms: Rooms) -> list[Comparison]:
    note = "The correlation of two firms' default indicators. Firms are grouped by sector."
    formula = "IF(kept_count=1,1,XC_DEFAULT_CORR_MATRIX(kept_pd,asset_corr,copula_family,copula_dof))"
    _heat_map(book.page("Default corr", "Default correlation", note, _wide(rooms)), "default_corr", formula, rooms)
    _sectors_sheet(book, rooms)
    _loss_sheet(book, rooms)
    note = "That of the market values' log returns, which stand in for the assets', or else the two assumed on Inputs."
    same = "corr_between+(kept_group=TRANSPOSE(kept_group))*(corr_within-corr_between)"
    both = "ISNUMBER(kept_pd)*TRANSPOSE(ISNUMBER(kept_pd))"
    itself = "(kept_number=TRANSPOSE(kept_number))"
    assumed = f'IF({both},{itself}+(1-{itself})*({same}),"")'
    formula = f"IF(corr_estimated=1,XC_CORR(kept_returns),{assumed})"
    _heat_map(book.page("Asset corr", "Asset correlation", note, _wide(rooms)), "asset_corr", formula, rooms)

    def holds(label: str, expected: str, ours: str, tolerance: Figure = ACCURACY) -> Comparison:
        return check(label, Array(kept(expected, "0")), Array(kept(ours, NOT_RUN)), tolerance, 6)

    spread = f"{LOSSES}*SQRT({PDS}*(1-{PDS}))"
    direct = f"SQRT(SUM({spread}*MMULT({MATRIX},{spread})))"
    sizes = zeroed("sector_firms")
    pairs = f"{sizes}*(TRANSPOSE({sizes})-(sector_number=TRANSPOSE(sector_number)))"
    relative = f"{ACCURACY:.9f}*MAX(1,{{expected}})"
    valid = kept(f'IF(XC_CORR_CHECK({MATRIX},{PDS},"valid"),1,0)', NOT_RUN)
    return [
        check("Default correlations are a valid matrix, within their bounds (1 = yes)", 1, valid),
        holds("The sectors hold every firm", "kept_count", "SUM(sector_firms)", 0),
        holds(
            "Sector means times their pairs add up to the matrix",
            "SUM(default_corr)-kept_count",
            f"SUM({pairs}*{zeroed('sector_means')})",
            relative,
        ),
        holds("Expected loss, by arithmetic", "SUM(kept_expected)", "expected_loss", relative),
        holds("Unexpected loss, by arithmetic", direct, "unexpected_loss", relative),
        holds("The contributions add up to it", "unexpected_loss", "SUM(kept_part)", relative),
    ]


def _wide(rooms: Rooms) -> tuple[float, ...]:
    return (26, *[6.5] * rooms.firms)


def _heat_map(page: Page, name: str, formula: str, rooms: Rooms) -> None:
    names = [Formula(f"INDEX(kept_name,{at})") for at in numbering(rooms.firms)]
    found = replace(_fitted(formula, rooms.firms, rooms.firms), by_column=True)
    columns = [Column("name", "", Array("kept_name"), styles.TEXT), Column("c0", "", found, THREE)]
    table = page.table([*columns, *(Column(f"c{at}", "", None) for at in range(1, rooms.firms))], rooms.firms, "name")
    for at, label in enumerate(names, start=1):
        page.put(table.top - 1, at, label, styles.HEADER | {"rotation": 90, "align": "center", "valign": "bottom"})
    page.set_height(table.top - 1, 90)
    page.frozen_columns = 1
    page.define(name, cells := table.onward("c0"))
    shade(page, cells, f"IF(kept_count>1,MAX(LARGE({name},kept_count+1),-MIN({name})),0)")  # past the diagonal


def shade(page: Page, reference: str, top: str) -> None:
    """Colour a matrix on the scale of its own values, whose end is written at the cursor."""
    cell = page.cell(page.row, 1)
    page.put(page.row, 0, "Full colour at", styles.TEXT | styles.QUIET)
    page.put(page.row, 1, Array(f"MAX({top},{LEAST_SHADE})"), styles.number(THREE | styles.QUIET))
    page.row += 2
    heat(page, reference, cell)


def _sectors_sheet(book: Book, rooms: Rooms) -> None:
    note = "Means over pairs of different firms, so a sector of one firm has none with itself."
    size = rooms.sectors
    page = book.page("Sectors", "Sector averages", note, (26, *[9] * (size + 1)))
    page.heading("Mean default correlation")
    means = page.planned(size, ("name", "number", *(f"c{at}" for at in range(size))))
    page.row += size + 2
    shade(page, means.onward("c0"), "MAX(sector_means)")
    page.define("sector_means", means.onward("c0"))
    of_sector = only_if("{number}<=sector_count")
    page.heading("The sectors")
    table = page.table(
        [
            Column("name", "Sector", of_sector("INDEX(kept_sector,MATCH({number},kept_group,0))"), styles.TEXT),
            Column("number", "No.", numbering(size), styles.QUIET),
            Column("firms", "Firms", of_sector("COUNTIF(kept_group,{number})")),
            Column("pd", "Mean\nPD", of_sector("SUMIF(kept_group,{number},kept_pd)/{firms}"), PD),
            Column("share", "Share\nof UL", of_sector(share_of_ul("SUMIF(kept_group,{number},kept_part)")), SHARE),
        ],
        filled="name",
    )
    page.define_columns(table, "sector_")
    page.printed_rows = page.row
    page.heading("The means as XC_GROUP_MEAN gives them, by number")
    found = _fitted(f"XC_GROUP_MEAN({MATRIX},{GROUPS})", size + 1, size + 1)
    page.put(page.row, 1, found, styles.number(THREE | styles.QUIET), rows=size + 1)
    raw = page.planned(size, means.keys)
    end, page.row = page.row + size + 1, means.top - 1
    shown = Array(raw.onward("c0"), size)
    page.table(
        [
            Column("name", "Sector", Array("sector_name"), styles.TEXT),
            Column("number", "No.", numbering(size), styles.QUIET),
            *(Column(f"c{at}", str(at + 1), None if at else shown, THREE) for at in range(size)),
        ],
        filled="name",
    )
    page.row = end


def _loss_sheet(book: Book, rooms: Rooms) -> None:
    note = (
        "The firms that have a PD, in the order of the matrices. Unexpected loss (UL) is the standard deviation of the "
        "loss from defaults by the horizon, and is not a capital figure."
    )
    page = book.page("Loss", "Expected and unexpected loss", note, (26, 22, 11, 17, 17, 17, 17, 7, 7, 8, 8))
    for label, name, formula, look in (
        ("Firms", "kept_count", "COUNT(firm_pd)", {}),
        ("Sectors", "sector_count", "MAX(kept_group)", {}),
        ("Exposure", "total_exposure", kept("SUM(kept_exposure)"), MONEY),
        ("Expected loss", "expected_loss", kept(UL % '"expected_loss"'), MONEY),
        ("Unexpected loss", "unexpected_loss", kept(UL % '"unexpected_loss"'), MONEY),
    ):
        page.line(label, Formula(formula), styles.TEXT | look, name)
        if look:
            money(page, page.cell(page.row - 1, 1))
    page.row += 1
    of_firm = only_if("{number}<=kept_count")
    next_group = of_firm("{group:above}+IF({sector}={sector:above},0,1)")
    table = page.table(
        [
            Column("name", "Firm", of_firm("INDEX(firm_name,{row})"), styles.TEXT),
            Column("sector", "Sector", of_firm("INDEX(firm_sector,{row})"), styles.TEXT),
            Column("pd", "PD", of_firm("INDEX(firm_pd,{row})"), PD),
            Column("exposure", "Exposure", of_firm("INDEX(firms_exposure,{row})"), MONEY),
            Column("loss", "Exposure x LGD", of_firm("{exposure}*INDEX(firms_lgd,{row})"), MONEY),
            Column("expected", "Expected loss", of_firm("{pd}*{loss}"), MONEY),
            Column("part", "Contribution\nto UL", _fitted(UL % '"contributions"', rooms.firms), MONEY),
            Column("rank", "Its\nrank", rank("part")),
            Column("number", "No.", numbering(rooms.firms), styles.QUIET),
            Column("group", "Sector\nno.", [of_firm("1"), *[next_group] * (rooms.firms - 1)], styles.QUIET),
            Column("row", "Row of\nFirms", of_firm("MATCH(SMALL(firm_order,{number}),firm_order,0)"), styles.QUIET),
        ],
        filled="name",
    )
    money(page, table.range("exposure", through="part"))
    page.define_columns(table, "kept_")


def return_sheets(book: Book, rooms: Rooms) -> None:
    widths = (18, *[12] * rooms.firms)
    note = "The histories of the firms that have a PD, in the order of the matrices."
    page = book.long_page("Values", "Market values for the correlations", note, widths, frozen=1)
    fitted = f'COUNTIF(firm_basis,"{HISTORY}")'
    wanted = f'IF(AND(corr_source="estimated",kept_count>1,{fitted}=kept_count),1,0)'
    page.line("Used (1 = yes)", Formula(wanted), name="returns_wanted")
    page.row += 1

    def gathered(number: int) -> Column:
        used = f"AND(returns_wanted=1,{number}<=kept_count)"
        column = f"INDEX(history_cells,0,INDEX(firm_series,INDEX(kept_row,{number})))"
        cells = Array(f'IF({used},{column},"")', by_column=True)
        return Column(f"c{number - 1}", Formula(f'IF({used},"Firm {number}","")'), cells, AMOUNT)

    dates = Array('IF(returns_wanted=1,history_date_read,"")', by_column=True)
    values = page.table([Column("date", "date", dates, DATE), *map(gathered, numbering(rooms.firms))], rooms.dates)

    note = "Log returns between the dates on which every firm has a value."
    page = book.long_page("Returns", "Returns for the correlations", note, widths)
    table = page.planned(rooms.dates, values.keys, after=3)
    page.line("Returns", Formula(f"COUNT({table.range('date')})"), name="return_count")
    page.line("Enough (1 = yes)", Formula(guarded(f"IF(return_count>={FEWEST_RETURNS},1,0)")), name="corr_estimated")
    page.row += 1
    returns = f"XC_RETURNS({values.onward('date', -1)},return_period)"
    found = f'XC_PAD(IF(returns_wanted=1,IFERROR({returns},""),""),{rooms.dates + 1},{rooms.firms + 1})'
    page.listing(table, found, [DATE, *[styles.decimals(4)] * rooms.firms])
    page.define("kept_returns", table.onward("c0"))
