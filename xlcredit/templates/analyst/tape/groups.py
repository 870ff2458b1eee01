"""Totals by sector, grade or class: a sheet with every group in order, and its top for the report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from xlcredit.templates.analyst.tape.terms import MONEY, each_loan
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame, guarded
from xlcredit.templates.kit.lists import place_of, position_of
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.styles import Style
from xlcredit.templates.kit.tables import Array, Column, Content, Formula, PlacedTable, only_if

OTHERS, WHOLE_BOOK = "All others", "Whole book"


@dataclass(frozen=True)
class Summed:
    """The sum of a named column of loans over a group; without one, the count of its loans."""

    key: str
    header: str
    column: str = ""

    def total(self, groups: str, group: str) -> str:
        """Over the loans whose entry in the column `groups` meets the criterion `group`."""
        return f"SUMIF({groups},{group},{self.column})" if self.column else f"COUNTIF({groups},{group})"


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
    if_listed = only_if("ISNUMBER({code})")

    def column(measure: Measure) -> Column:
        if isinstance(measure, Ratio):
            return measure.column()
        return Column(measure.key, measure.header, if_listed(measure.total(codes, "{code}")), MONEY)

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


def under_whole_book(
    header: str, labels: Sequence[Content], measures: Sequence[Measure], sums: Callable[[Summed], list[Formula]]
) -> list[Column]:
    """The columns of a table with a row for the whole book and then one for each label. `sums` has them all."""
    columns = [Column("label", header, [WHOLE_BOOK, *labels], styles.TEXT)]
    for one in measures:
        columns.append(one.column() if isinstance(one, Ratio) else Column(one.key, one.header, sums(one), MONEY))
    return [replace(one, style=[one.style_at(0) | styles.TOTAL, *[one.style_at(0)] * len(labels)]) for one in columns]


def top_groups(page: Page, header: str, groups: PlacedTable, measures: Sequence[Measure], shown: int) -> PlacedTable:
    """Write the whole book, the first groups, and the rest in one row if there are any."""
    if_more = only_if(f"ISNUMBER({groups.cell('code', shown)})")

    def sums(measure: Summed) -> list[Formula]:
        whole = f"SUM({measure.column})" if measure.column else "loans_rows"
        rest = if_more(f"{whole}-SUM({groups.range(measure.key, 0, shown)})")
        return [Formula(guarded(whole)), *groups.repeated(measure.key, shown), rest]

    labels = [*groups.repeated("label", shown), if_more(f'"{OTHERS}"')]
    return page.table(under_whole_book(header, labels, measures, sums), filled="label")
