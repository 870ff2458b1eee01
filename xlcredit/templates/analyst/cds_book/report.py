"""The front page: what the book is worth, whether that is all of it, and where its risk lies."""

from itertools import pairwise

from xlcredit.templates.analyst.cds.market import date_words
from xlcredit.templates.analyst.cds_book.data import MONEY
from xlcredit.templates.analyst.cds_book.marks import FIGURES
from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.frame import Frame, guarded
from xlcredit.templates.kit.lists import counted, place_of, zeroed
from xlcredit.templates.kit.page import STOP, Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable

WIDTHS = (26, *[13.5] * 9)
LARGEST, WORST = 10, 6
_BUCKETS = {"0 to 1Y": 1, "1 to 3Y": 3, "3 to 5Y": 5, "5 to 7Y": 7, "Over 7Y": 100}
_SPANS = dict(zip(_BUCKETS, pairwise([0, *_BUCKETS.values()]), strict=True))


def _in_bucket(cells: str, bucket: str) -> str:
    low, high = _SPANS[bucket]
    years = zeroed("tenor_years")
    return f"SUM({zeroed(cells)}*({years}>{low})*({years}<={high}))"


def rankings_sheet(frame: Frame) -> tuple[PlacedTable, PlacedTable]:
    """Define `largest_names` and the trades that lack figures. Return the tables behind the charts."""
    page = frame.book.page("Rankings", "Rankings", "What the Summary shows and charts.", (34, 26, 16, 40))
    lacking = "(LEN(mark_reason)>0)"
    for label, name, text in (
        ("Trades that lack figures", "unmarked_count", f"SUM({lacking}*1)"),
        ("Their notional, where it is known", "unmarked_notional", f"SUM({lacking}*ABS({zeroed('trades_notional')}))"),
        ("The first of them", "unmarked_first", f"IFERROR(MATCH(1,{lacking}*1,0),0)"),
    ):
        page.line(label, Array(guarded(text)), styles.TEXT | MONEY, name)
    codes = 'IFERROR(INDEX(trades_currency,MATCH(1,(LEN(trades_currency)>0)*(LEN(term_fault)=0),0)),"")'
    page.line("Currency", Array(codes), name="book_currency")
    page.row += 1

    def ranked(count: int, column: str, largest: bool) -> list[Column]:
        found = [Array(f'IF({n}>COUNT({column}),"",{place_of(n, column, largest)})') for n in range(1, count + 1)]
        name = Formula('IF(ISNUMBER({place}),INDEX(cds_name,{place}),"")')
        header = "Row of the largest CS01" if largest else "Row of the worst default"
        return [Column("place", header, found, styles.TEXT), Column("name", "Name", name, styles.TEXT)]

    page.define("largest_names", page.table(ranked(LARGEST, "name_size", True)).range("place"))
    jump = Formula('IF(ISNUMBER({place}),INDEX(name_jump,{place}),"")')
    worst = page.table([*ranked(WORST, "name_jump", False), Column("jump", "Jump to default", jump, MONEY)])
    sums = [Array(guarded(_in_bucket("name_tenors", bucket))) for bucket in _BUCKETS]
    buckets = page.table([Column("bucket", "Tenors", [*_BUCKETS], styles.TEXT), Column("cs01", "CS01", sums, MONEY)])
    return worst, buckets


def findings(report: Page, worst: PlacedTable) -> None:
    def gain(amount: str) -> str:
        return f'IF({amount}<0,"loses ","gains ")&FIXED(ABS({amount}),0)'

    as_of = f'"As of "&{date_words("as_of")}&IF(LEN(book_currency)>0,", in "&book_currency,"")&": "'
    worth = '"the cash value is "&FIXED(SUM(mark_cash),0)&". If every spread widens by 1 bp, the book "'
    default = f'". The worst default is "&{worst.cell("name")}&", on which it "&{gain(worst.cell("jump"))}&"."'
    none = '"no trade is marked. The Ticket sheet prices one on its own."'
    report.banner(Formula(guarded(f"{as_of}&IF(COUNT(name_jump)=0,{none},{worth}&{gain('SUM(mark_cs01)')}&{default})")))
    first = 'INDEX(mark_id,unmarked_first)&". "&INDEX(mark_reason,unmarked_first)'
    trades, names = counted("trades_rows", "trade"), counted("COUNT(name_trades)", "name")
    short = (
        f'"{STOP}: the totals lack figures of "&unmarked_count&" of "&{trades}&", with a notional of "'
        f'&FIXED(unmarked_notional,0)&". The Marks sheet has each in red. The first is "&{first}&"."'
    )
    whole = f'"The totals hold "&IF(trades_rows=1,"the ","all ")&{trades}&", on "&{names}&"."'
    report.banner(Formula(guarded(f"IF(unmarked_count>0,{short},{whole})")))


def _totals(report: Page) -> None:
    def sides(column: str) -> list[Formula]:
        parts = [f"SUMPRODUCT(ISNUMBER(term_marked)*(term_notional{side}0),{column})" for side in (">=", "<")]
        return [Array(guarded(text)) for text in (*parts, f"SUMPRODUCT(ISNUMBER(term_marked)*1,{column})")]

    looks = [MONEY, MONEY, MONEY | styles.STRONG]
    sums = {"Trades": "ISNUMBER(term_marked)*1", "Notional": "term_notional"}
    sums |= {header.replace("Jump to default", "If all default"): f"mark_{key}" for key, header in FIGURES.items()}
    labels = Column(
        "side", "Protection", ["Bought", "Sold", "Net"], [styles.TEXT, styles.TEXT, styles.TEXT | styles.STRONG]
    )
    report.table([labels, *(Column(header, header, sides(column), looks) for header, column in sums.items())])


def _by_name(report: Page) -> None:
    report.heading("The names with the largest CS01, and that CS01 by tenor. The Names sheet has all")
    figures = {"notional": "Net bought", "upfront": "Clean mark", "jump": "Jump to default", "cs01": "CS01"}
    placed = report.planned(LARGEST + 2, ("name", *figures, *_BUCKETS))
    ranks = [f"INDEX(largest_names,{n})" for n in range(1, LARGEST + 1)]

    def column(key: str, header: str, each: str, total: str, look: styles.Style = MONEY) -> Column:
        listed = [Array(f'IF(ISNUMBER({at}),{each.replace("@", at)},"")') for at in ranks]
        rest = Array(f'IF(COUNT(name_size)>{LARGEST},{total}-SUM({placed.range(key, 0, LARGEST)}),"")')
        return Column(
            key, header, [*listed, rest, Array(guarded(total))], [*[look] * (LARGEST + 1), look | styles.STRONG]
        )

    names = [Formula(f'IF(ISNUMBER({at}),INDEX(cds_name,{at}),"")') for at in ranks]
    others = Formula(f'IF(COUNT(name_size)>{LARGEST},{counted(f"(COUNT(name_size)-{LARGEST})", "other")},"")')
    report.table(
        [
            Column(
                "name",
                "Name",
                [*names, others, "All names"],
                [*[styles.TEXT] * (LARGEST + 1), styles.TEXT | styles.STRONG],
            ),
            *(column(key, header, f"INDEX(name_{key},@)", f"SUM(name_{key})") for key, header in figures.items()),
            *(
                column(bucket, bucket, _in_bucket("INDEX(name_tenors,@,0)", bucket), _in_bucket("name_tenors", bucket))
                for bucket in _BUCKETS
            ),
        ]
    )


def write_report(report: Page, worst: PlacedTable, buckets: PlacedTable) -> None:
    _totals(report)
    _by_name(report)
    cs01 = Series("CS01", buckets.range("bucket"), buckets.range("cs01"), 0, "bars")
    jumps = Series("Jump to default", worst.range("name"), worst.range("jump"), 1, "bars")
    charts.across(
        report,
        Chart("CS01 by tenor", Axis("Tenor of the quote"), Axis("Gain on 1 bp", number_format="#,##0"), [cs01]),
        Chart("The worst defaults", Axis("Name"), Axis("Gain on default", number_format="#,##0"), [jumps]),
    )
