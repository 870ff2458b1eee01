"""Totals by sector, grade or class: a sheet with every group in order, and its top for the report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from xlcredit.templates.analyst.tape.terms import MONEY, each_loan
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame, guarded
from xlcredit.templates.kit.lists import place_of, position_of
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.styles import Style
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable

OTHERS, WHOLE_BOOK = "All others", "Whole book"


@dataclass(frozen=True)
class Summed:
    """The sum of a named column of loans over a group; without one, the count of its loans."""

    key: str
    header: str
    column: str = ""
    style: Style | None = None


@dataclass(frozen=True)
class Ratio:
    """One of the row's sums, by its key, over another, or over the whole book's if `over` is empty."""

    header: str
    of: Summed
    over: Summed | None
    style: Style

    @property
    def key(self) -> str:
        return f"{self.of.key}_per_{self.over.key if self.over else 'book'}"

    def column(self) -> Column:
        below = f"{{{self.over.key}}}" if self.over else f"SUM({self.of.column})"
        text = f'IF(ISNUMBER({{{self.of.key}}})*(N({below})<>0),{{{self.of.key}}}/{below},"")'
        return Column(self.key, self.header, Formula(text), self.style)


Measure = Summed | Ratio


@dataclass(frozen=True)
class Grouping:
    """`labels` names the loans' groups. They go by rising mean `rank_by`, or else by falling exposure."""

    key: str
    header: str
    labels: str
    rank_by: str = ""

    @property
    def codes(self) -> str:
        return f"loan_{self.key}_code"

    def code_column(self) -> Column:
        """Numbers, since SUMIF would read a label such as <1 or 01 as something else."""
        formula = each_loan(position_of(self.labels, self.labels))
        return Column(self.codes, f"First loan of its {self.header.lower()}", formula, styles.decimals(0))


def groups_sheet(frame: Frame, grouping: Grouping, measures: Sequence[Measure], room: int) -> PlacedTable:
    title, codes = f"By {grouping.header.lower()}", grouping.codes
    note = f"Up to {room} groups; the report counts any more among its others. The grey columns find and order them."
    page = frame.book.page(title, title, note, (28, *[14] * len(measures), 9, 9, 14))
    after = f'COUNTIF({codes},"<="&{{first:above}})'
    firsts = [
        Formula(f'IF(COUNT({codes})>0,1,"")'),
        *[Formula(f'IF(ISNUMBER({{first:above}}),IFERROR(SMALL({codes},{after}+1),""),"")')] * (room - 1),
    ]
    order = f"SUMIF({codes},{{first}},loans_ead)"
    if grouping.rank_by:
        order = f"SUMIF({codes},{{first}},{grouping.rank_by})/COUNTIF({codes},{{first}})"
    ranked = [place_of(rank, "{order:all}", largest=not grouping.rank_by) for rank in range(1, room + 1)]
    order_look = styles.decimals(4) if grouping.rank_by else MONEY
    quiet = styles.decimals(0) | styles.QUIET

    def if_listed(formula: str) -> Formula:
        return Formula(f'IF(ISNUMBER({{code}}),{formula},"")')

    def column(measure: Measure) -> Column:
        if isinstance(measure, Ratio):
            return measure.column()
        total = f"SUMIF({codes},{{code}},{measure.column})" if measure.column else f"COUNTIF({codes},{{code}})"
        return Column(measure.key, measure.header, if_listed(total), measure.style or MONEY)

    table = page.table(
        [
            Column("label", grouping.header, if_listed(f"INDEX({grouping.labels},{{code}})"), styles.TEXT),
            *map(column, measures),
            Column("code", "Its first loan", [Array(f'IFERROR(INDEX({{first:all}},{at}),"")') for at in ranked], quiet),
            Column("first", "As they come", firsts, quiet),
            Column("order", "Ordered by", Formula(f'IF(ISNUMBER({{first}}),{order},"")'), quiet | order_look),
        ],
        filled="label",
    )
    page.printed_rows = table.top + 30
    return table


def top_groups(page: Page, header: str, groups: PlacedTable, measures: Sequence[Measure], shown: int) -> PlacedTable:
    """Write the whole book, the first groups, and the rest in one row if there are any."""
    more = f"ISNUMBER({groups.cell('code', shown)})"

    def looks(style: Style) -> list[Style]:
        return [style | styles.STRONG | {"bg_color": styles.PALE}, *[style] * (shown + 1)]

    def column(measure: Measure) -> Column:
        if isinstance(measure, Ratio):
            return replace(measure.column(), style=looks(measure.style))
        whole = f"SUM({measure.column})" if measure.column else "loans_rows"
        rest = f'IF({more},{whole}-SUM({groups.range(measure.key, 0, shown)}),"")'
        cells = [guarded(whole), *(groups.cell(measure.key, at) for at in range(shown)), rest]
        return Column(measure.key, measure.header, list(map(Formula, cells)), looks(measure.style or MONEY))

    labels = [*(Formula(groups.cell("label", at)) for at in range(shown)), Formula(f'IF({more},"{OTHERS}","")')]
    first = Column("label", header, [WHOLE_BOOK, *labels], looks(styles.TEXT))
    return page.table([first, *map(column, measures)], filled="label")
