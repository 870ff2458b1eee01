"""From rows of cohorts to counts by grade and by year."""

from dataclasses import dataclass

from xlcredit.templates.analyst.rating_validation.cohorts import COUNT, RATE, SCALE_GRADES
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.lists import matches, next_distinct, zeroed
from xlcredit.templates.kit.matrices import spanning
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.styles import Style
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable

DECILES = 10
_DECILE = "Decile "


@dataclass(frozen=True)
class YearsByGrade:
    """A row per year, and a column per grade."""

    table: PlacedTable

    @property
    def cells(self) -> str:
        return self.table.onward("g0")

    def cell(self, year: int, grade: int) -> str:
        return self.table.cell(f"g{grade}", year)

    def of_year(self, year: int) -> str:
        return self.table.onward("g0", year, year + 1)

    def of_grade(self, grade: int) -> str:
        return self.table.range(f"g{grade}")


def rows_sheet(frame: Frame, room: int) -> None:
    note = (
        "Each row's PD, its own or the master scale's. Its risk is its score, turned so that higher is riskier, or "
        "else its PD. Without grades, that sets its decile. A row without obligors has no year or grade here."
    )
    page = frame.book.long_page("By row", "PDs by row", note, (20, 20, 20, 20, 20))
    on_scale = f"MMULT({matches('cohorts_grade', SCALE_GRADES)},{zeroed('scale_pd')})"
    peopled = f"{zeroed('cohorts_obligors')}>0"
    pds = f'IF(ISNUMBER(cohorts_pd),cohorts_pd,IF(LEN(cohorts_grade)>0,{on_scale},""))'
    risks = 'IF(scored=1,IF(ISNUMBER(cohorts_score),cohorts_score*IF(higher_score="safer",-1,1),""),row_pd)'
    decile = f'"{_DECILE}"&(1+MMULT(({zeroed("row_risk")}>TRANSPOSE(decile_top))*1,ROW(decile_top)^0))'
    expected = 'IF(ISNUMBER(row_pd),row_pd*cohorts_obligors,"")'
    columns = [
        Column("row_year", "Year", Array(f'IF({peopled},cohorts_year&"","")'), styles.TEXT),
        Column("row_grade", "Grade", Array(f'IF({peopled},IF(graded=1,cohorts_grade,{decile}),"")'), styles.TEXT),
        Column("row_pd", "PD", Array(pds), RATE),
        Column("row_expected", "Expected defaults", Array(expected), styles.decimals(2)),
        Column("row_risk", "Risk", Array(risks)),
    ]
    page.define_columns(page.table(columns, room, filled="row_year"))


def lists_sheet(frame: Frame, grades: int, years: int) -> PlacedTable:
    """List the grades and years in the order of their first rows, and return the years."""
    note = f"In the order of their first rows. There is room for {grades} grades and {years} years."
    page = frame.book.page("Lists", "Grades and years found", note, (40, *[16] * 5))

    def listed(key: str, header: str, source: str, rows: int) -> Column:
        above = page.planned(rows, (key,))
        later = (
            f'IF(LEN({{{key}:above}})=0,"",{next_distinct(source, above.range(key, 0, at))})' for at in range(1, rows)
        )
        return Column(key, header, [Array(text) for text in (next_distinct(source), *later)], styles.TEXT)

    def per_grade(formula: str) -> Formula:
        return Formula(f'IF(LEN({{found_grade}})=0,"",{formula})')

    def total(column: str) -> str:
        return f"SUMPRODUCT((row_grade={{found_grade}})*1,{column})"

    columns = [
        listed("found_grade", "Grade", "row_grade", grades),
        Column("found_obligors", "Obligor-years", per_grade(total("cohorts_obligors")), COUNT),
        Column("found_defaults", "Defaults", per_grade(total("cohorts_defaults")), COUNT),
        Column(
            "found_expected",
            "Expected defaults",
            per_grade(f'IF(has_pd=1,{total("row_expected")},"")'),
            styles.decimals(2),
        ),
        # Rounded, so that grades of one PD tie.
        Column("found_pd", "Mean PD", per_grade('IF(has_pd=1,ROUND({found_expected}/{found_obligors},12),"")'), RATE),
        Column(
            "found_order",
            "Ranked by",
            per_grade(f'IF(graded=1,{{found_pd}},1*SUBSTITUTE({{found_grade}},"{_DECILE}",""))'),
        ),
    ]
    page.define_columns(page.table(columns, filled="found_grade"))
    table = page.table([listed("found_year", "Year", "row_year", years)], filled="found_year")
    page.define_columns(table)
    unlisted = "&".join(next_distinct(f"row_{key}", f"found_{key}") for key in ("grade", "year"))
    page.named_cell("All are listed (1 = yes)", "all_listed", Array(f"IF(LEN({unlisted})=0,1,0)"))
    page.named_cell("Years", "year_count", Array("SUM((LEN(found_year)>0)*1)"))
    page.named_cell("The rows have grades (1 = yes)", "graded", Array("MAX((LEN(cohorts_grade)>0)*1)"))
    page.named_cell("They have scores", "scored", Formula("MIN(COUNT(cohorts_score),1)"))
    page.named_cell("They have PDs", "has_pd", Formula("MIN(COUNT(row_pd),1)"))
    page.row += 1
    top = Formula(f"IF(ready>graded,SMALL(row_risk,ROUNDUP({{decile}}*COUNT(row_risk)/{DECILES},0)),0)")
    deciles = Column("decile", "Decile, for rows without grades", list(range(1, DECILES)), styles.TEXT)
    page.define_columns(page.table([deciles, Column("decile_top", "Highest risk", top)]), keys=["decile_top"])
    return table


def _grid(page: Page, years: PlacedTable, grades: PlacedTable, content: Array, look: Style) -> YearsByGrade:
    labels = Column("year", "Year", years.repeated("found_year"), styles.TEXT | styles.STRONG)
    names = {f"g{at}": name for at, name in enumerate(grades.repeated("grade_name"))}
    table = page.table([labels, *spanning(content, names, look)], filled="year")
    page.fit_row(table.top - 1, 2)
    page.highlight(table.onward("g0", -1, 0), "LEN({cell})=0", {"bg_color": "#FFFFFF"})
    page.frozen_columns = 1
    return YearsByGrade(table)


def counts_sheet(frame: Frame, years: PlacedTable, grades: PlacedTable) -> list[YearsByGrade]:
    """Write the obligors, defaults and expected defaults of each year and grade."""
    note = "The cohorts' rows, added up. Grades run from the lowest PD to the highest."
    page = frame.book.page("Counts", "Counts by year and grade", note, (14, *[11] * grades.rows))
    grids = []
    for heading, column, look in (
        ("Obligors", "cohorts_obligors", COUNT),
        ("Defaults", "cohorts_defaults", COUNT),
        ("Expected defaults", "row_expected", styles.decimals(2)),
    ):
        by_grade = f"{matches('row_grade', 'grade_name')}*{zeroed(column)}"
        sums = f"MMULT(TRANSPOSE({matches('row_year', 'found_year')}),{by_grade})"
        page.heading(heading)
        known = "has_pd*" * (column == "row_expected")
        content = Array(f'IF({known}LEN(found_year)*TRANSPOSE(LEN(grade_name))>0,{sums},"")', grades.rows)
        grids.append(_grid(page, years, grades, content, look))
    return grids
