"""The one-page report."""

from xlcredit.templates.analyst.default_risk.correlation import MONEY, SHARE, THREE, kept, money, shade, share_of_ul
from xlcredit.templates.analyst.default_risk.data import FEWEST_RETURNS, FIRM_ROOM, numbering
from xlcredit.templates.analyst.default_risk.firms import GUESSED, HISTORY, PD, TODAY, TWO
from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.frame import Frame, default_taken, guarded
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Column, Formula, PlacedTable, only_if

CHARTED_FIRMS, LISTED_FIRMS, SHOWN_SECTORS = 10, FIRM_ROOM, 10
WIDTHS = (32, 11, 17, 15, 9, 10, *[8] * SHOWN_SECTORS)
PDS, CORRELATIONS = "PDs", "Asset correlations"
CHECK = "Check: "


def summary(frame: Frame) -> None:
    purpose = "Each firm's default probability from its market value and debt, and how the firms default together."
    stand_ins = {
        **default_taken('"Equity volatility "&default_vol', f'COUNTIF(firm_basis,"{GUESSED}")', "firms"),
        'AND(kept_count>1,corr_source="estimated",corr_estimated=0)': '"The assumed asset correlations. "',
    }
    largest = _largest_contributions(frame.book)
    page = frame.report("Default risk", purpose, WIDTHS, stand_ins)
    page.row -= 1
    _methods(page)
    page.row += 1
    mean_corr = 'IF(kept_count>1,(SUM(default_corr)-kept_count)/(kept_count*(kept_count-1)),"")'
    for label, formula, look in (
        ("Mean PD", kept("AVERAGE(kept_pd)"), PD),
        ("Mean default correlation", mean_corr, styles.decimals(4)),
        ("Exposure", "total_exposure", MONEY),
        ("Expected loss", "expected_loss", MONEY),
        ("Unexpected loss (1 std. deviation)", "unexpected_loss", MONEY),
    ):
        page.line(label, Formula(formula), styles.TEXT | look)
        if look is MONEY:
            money(page, page.cell(page.row - 1, 1))
    page.row += 1
    page.prints_on_one_page = True
    top = charts.keep_room(page)
    _sectors(page)
    firms = _firms(page)
    charts.across(
        page,
        _bars("The highest PDs", firms, "pd", Axis("PD", 0, number_format="0.0%"), 0),
        _bars("The largest contributions to UL", largest, "share", Axis("Share of UL", number_format="0%"), 1),
        row=top,
    )


def _bars(title: str, table: PlacedTable, key: str, axis: Axis, colour: int) -> Chart:
    names, values = (table.range(column, 0, CHARTED_FIRMS) for column in ("name", key))
    return Chart(title, Axis("Firm"), axis, [Series(title, names, values, colour, "bars")])


def _largest_contributions(book: Book) -> PlacedTable:
    page = book.page("Chart", "The largest contributions to UL", "The figures of the Summary's chart.", (32, 14, 8))
    ranked = only_if("{place}<=kept_count")
    row = "MATCH({place},kept_rank,0)"
    return page.table(
        [
            Column("name", "Firm", ranked(f"INDEX(kept_name,{row})"), styles.TEXT),
            Column("share", "Share of UL", ranked(share_of_ul(f"INDEX(kept_part,{row})")), SHARE),
            Column("place", "Rank", numbering(CHARTED_FIRMS), styles.QUIET),
        ],
        filled="name",
    )


def _methods(page: Page) -> None:
    def count(basis: str) -> str:
        return f'COUNTIF(firm_basis,"{basis}")'

    def if_any(number: str, words: str) -> str:
        return f'IF({number}>0,({number})&" {words} ","")'

    doubts = {
        "firms_rows-kept_count": "LEFT OUT (see PDs).",
        count(GUESSED): "with the default volatility.",
        "COUNT(fit_warnings)": "on the Warnings sheet.",
    }
    facts = {
        count(HISTORY): "from a history.",
        count(TODAY): "from today's value.",
        "SUMPRODUCT((firm_raw<>firm_pd)*1)": "moved by the floor.",
    }
    listed = "&".join(if_any(*one) for one in (doubts | facts).items())
    pds = f'IF({"+".join(doubts)}>0,"{CHECK}","")&TRIM({listed})'
    returns = 'IF(return_period="daily","row-to-row",return_period)&" returns"'
    reason = (
        f'IF(returns_wanted=1,"the firms have fewer than {FEWEST_RETURNS} "&{returns}&" in common.",'
        '"estimating needs two firms or more, each with a history.")'
    )
    assumed = '"assumed, "&corr_within&" within a sector and "&corr_between&" between"'
    correlations = (
        f'IF(corr_estimated=1,"Estimated from "&return_count&" "&{returns}&".",'
        f'"{CHECK}"&{assumed}&IF(corr_source="estimated",", as "&{reason},"."))'
    )
    for label, formula in ((PDS, guarded(pds)), (CORRELATIONS, kept(correlations))):
        page.line(label, Formula(formula), styles.BANNER)
        page.set_height(page.row - 1, 21)
        here = f"$B${page.row}"
        page.highlight(here, f'LEFT({here},{len(CHECK)})="{CHECK}"', styles.AMENDED)


def _sectors(page: Page) -> None:
    page.heading("Sector averages, and mean default correlation")
    places = numbering(SHOWN_SECTORS)

    def each(cells: str, column: int = 1) -> list[Formula]:
        return [Formula(f"INDEX({cells},{at},{column})") for at in places]

    def summed(cells: str) -> list[Formula]:
        return [Formula(f'IF({at}<=sector_count,SUMIF(kept_group,{at},{cells}),"")') for at in places]

    names = [Formula(f'IF({at}<=sector_count,"{at}. "&INDEX(sector_name,{at}),"")') for at in places]
    more = f'"Sector"&IF(sector_count>{SHOWN_SECTORS}," (first {SHOWN_SECTORS} of "&sector_count&"; see Sectors)","")'
    table = page.table(
        [
            Column("name", Formula(more), names, styles.TEXT),
            Column("pd", "Mean PD", each("sector_pd"), PD),
            Column("exposure", "Exposure", summed("kept_exposure"), MONEY),
            Column("expected", "Expected loss", summed("kept_expected"), MONEY),
            Column("share", "Share\nof UL", each("sector_share"), SHARE),
            Column("firms", "Firms", each("sector_firms")),
            *(
                Column(f"c{at}", Formula(f'IF({at}<=sector_count,"{at}.","")'), each("sector_means", at), THREE)
                for at in places
            ),
        ],
        filled="name",
    )
    money(page, table.range("exposure", through="expected"))
    page.row -= 1
    shade(page, table.onward("c1"), "MAX(sector_means)")


def _firms(page: Page) -> PlacedTable:
    """Last on the page, since its length follows the data."""
    page.row -= 1
    page.heading("The firms, from the highest PD down")

    def each(formula: str) -> list[Formula]:
        """In the formula, ROW is the firm's row on the PDs sheet, and KEPT its row on Loss."""
        rows = (f"MATCH({at},firm_rank,0)" for at in numbering(LISTED_FIRMS))
        texts = (formula.replace("KEPT", "MATCH(ROW,kept_row,0)").replace("ROW", row) for row in rows)
        return [Formula(f'IF({at}<=kept_count,{text},"")') for at, text in enumerate(texts, start=1)]

    more = f'"Firm"&IF(kept_count>{LISTED_FIRMS}," (first {LISTED_FIRMS} of "&kept_count&"; see PDs)","")'
    table = page.table(
        [
            Column("name", Formula(more), each("INDEX(firm_name,ROW)"), styles.TEXT),
            Column("pd", "PD", each("INDEX(firm_pd,ROW)"), PD | styles.STRONG),
            Column("exposure", "Exposure", each("INDEX(kept_exposure,KEPT)"), MONEY),
            Column("expected", "Expected loss", each("INDEX(kept_expected,KEPT)"), MONEY),
            Column("share", "Share\nof UL", each(share_of_ul("INDEX(kept_part,KEPT)")), SHARE),
            Column("distance", "Distance\nto default", each("INDEX(firm_distance,ROW)"), TWO),
            Column("vol", "Asset\nvol.", each("INDEX(firm_vol,ROW)"), SHARE),
            Column("sector", "Sector", each("INDEX(firm_sector,ROW)"), styles.TEXT),
            *(Column(f"room {at}", "", None) for at in range(2)),  # for the sector's name to run on
        ],
        filled="name",
    )
    money(page, table.range("exposure", through="expected"))
    return table
