"""Whether the PDs are high enough: by grade, by year, and for each year's grades."""

from xlcredit.templates.analyst.rating_validation.cohorts import COUNT, RATE
from xlcredit.templates.analyst.rating_validation.measures import SHARE
from xlcredit.templates.analyst.rating_validation.tallies import YearsByGrade
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.lights import P_VALUE, light, light_of
from xlcredit.templates.kit.lists import zeroed
from xlcredit.templates.kit.page import PRINTED_ROWS, Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable

SECOND_TEST = 'UPPER(LEFT(test_name,1))&MID(test_name,2,20)&" p"'
EXPECTED = styles.decimals(2)
_BOUNDED = "AND(ISNUMBER({pool_obligors}),MIN(grade_auc,1)>=0.5)"  # pooling needs grades in the right order
_MEANING = "A small p-value says that the PD is too low. A row with no defaults has no light."


def backtest(test: str, expected: str, obligors: str, defaults: str, rho: str = "0") -> str:
    """The p-value of some totals. `test` is a formula for its name."""
    call = f'XC_PD_BACKTEST({expected}/{obligors},{obligors},{defaults},{rho},{test}&"_p")'
    return f'IF(has_pd*N({obligors})>0,{call},"")'


def pooled_rho(by_year: str, pd: str) -> str:
    """The correlation at which one draw of the factor gives the variance of a draw for each year, of these weights.

    The covariance of two defaults is nearly proportional to exp(rho t^2) - 1, at the threshold t.
    """
    square = f"MAX(NORMSINV(MEDIAN({pd},0.000000001,0.5))^2,0.01)"
    share = f"SUMSQ({by_year})/SUM({by_year})^2"
    return f"IF(SUM({by_year})>0,MIN(LN(1+{share}*(EXP(test_rho*{square})-1))/{square},test_rho),test_rho)"


def _tests(rho: str) -> list[Column]:
    totals = "{expected}", "{obligors}", "{defaults}"
    return [
        Column("jeffreys", "Jeffreys p", Formula(backtest('"jeffreys"', *totals)), P_VALUE),
        Column("second", Formula(SECOND_TEST), Formula(backtest("test_name", *totals, rho)), P_VALUE),
    ]


def light_tests(page: Page, table: PlacedTable) -> None:
    light(page, table.range("jeffreys", through="second"), f"N(${page.area(table.cell('defaults'))})>0")


def by_grade_sheet(frame: Frame, grades: PlacedTable, counts: list[YearsByGrade]) -> PlacedTable:
    note = (
        f"All years together. {_MEANING} The correlated test takes years as independent, and approximates their total "
        "by one draw at a lower correlation. A grade with few defaults is pooled with the worse ones that follow it "
        "and also have few. Its prudent PD is Pluto and Tasche's upper bound for that pool."
    )
    page = frame.book.page("By grade", "Backtest by grade", note, (18, *[12] * 11, 30, 30))
    rows = range(grades.rows)
    ahead = page.planned(grades.rows, (*"abcdefgh", "pool_obligors", "pool_defaults"))

    def pooled(key: str) -> Column:
        sums = (f"{{{key}}}+N({ahead.cell(f'pool_{key}', at + 1)})" for at in rows)
        cells = [Formula(f'IF(AND(ISNUMBER({{defaults}}),{{defaults}}<few_defaults),{one},"")') for one in sums]
        return Column(f"pool_{key}", f"Pooled {key}", cells, COUNT)

    def named(colour: str) -> Column:
        cells = []
        for at in rows:
            so_far = f"{{{colour}:above}}" if at else '""'
            cells.append(Formula(f'{so_far}&IF({{light}}="{colour}",IF(LEN({so_far})>0,", ","")&{{name}},"")'))
        return Column(colour, f"Grades that are {colour}, so far", cells, styles.TEXT | {"shrink": True})

    def pool_rho(at: int) -> Array:
        """By the years of the whole pool, which may be more than those of its first grade."""
        end = f"MIN(IF((grade_number>{at})*(1-ISNUMBER({{pool_obligors:all}})),grade_number))"
        by_year = f"MMULT({zeroed(counts[0].cells)},(grade_number>{at})*(grade_number<{end}))"
        rho = pooled_rho(by_year, "({pool_defaults}+1)/{pool_obligors}")
        return Array(f'IF(ISNUMBER({{pool_obligors}}),{rho},"")')

    own_rhos = (pooled_rho(counts[2].of_grade(at), "{expected}/{obligors}") for at in rows)
    rhos = [Formula(f'IF(ISNUMBER({{expected}}),{rho},"")') for rho in own_rhos]
    prudent = "XC_PD_PRUDENT({pool_obligors},{pool_defaults},prudent_level,{pool_rho})"
    table = page.table(
        [
            Column("name", "Grade", grades.repeated("grade_name"), styles.TEXT),
            Column("obligors", "Obligor-years", grades.repeated("grade_obligors"), COUNT),
            Column("expected", "Expected defaults", grades.repeated("grade_expected"), EXPECTED),
            Column("defaults", "Defaults", grades.repeated("grade_defaults"), COUNT),
            Column("rho", "Correlation, pooled", rhos, SHARE),
            *_tests("{rho}"),
            Column("light", "Light, by Jeffreys", Formula(light_of("{jeffreys}", "{defaults}>0")), styles.TEXT),
            pooled("obligors"),
            pooled("defaults"),
            Column("prudent", "Prudent PD", Formula(f'IF({_BOUNDED},{prudent},"")'), RATE),
            Column("pool_rho", "Its correlation", [*map(pool_rho, rows)], SHARE),
            named("red"),
            named("amber"),
        ],
        filled="name",
    )
    light_tests(page, table)
    for colour in ("red", "amber"):
        page.define(f"{colour}_grades", table.cell(colour, table.rows - 1))
    return table


def by_year_sheet(frame: Frame, years: PlacedTable, counts: list[YearsByGrade]) -> PlacedTable:
    note = (
        f"The whole book in each year, at its mean PD. {_MEANING} The AUC is that of the year's grades or deciles, "
        "and its p-value tests it against the development value on the Inputs sheet."
    )
    page = frame.book.page("By year", "Backtest by year", note, (14, *[13] * 7))
    rows = range(years.rows)

    def summed(key: str, header: str, grid: YearsByGrade, look: styles.Style) -> Column:
        cells = (f'IF(COUNT({grid.of_year(at)})>0,SUM({grid.of_year(at)}),"")' for at in rows)
        return Column(key, header, [*map(Formula, cells)], look)

    def ranking(item: str, header: str, look: styles.Style) -> Column:
        calls = (
            f'XC_AUC(grade_order,{counts[1].of_year(at)},"{item}",{counts[0].of_year(at)},development_auc)'
            for at in rows
        )
        test = "AND(N({defaults})>1,N({obligors})-N({defaults})>1)"
        return Column(item, header, [Formula(f'IF({test},{call},"")') for call in calls], look)

    table = page.table(
        [
            Column("year", "Year", years.repeated("found_year"), styles.TEXT),
            summed("obligors", "Obligors", counts[0], COUNT),
            summed("expected", "Expected defaults", counts[2], EXPECTED),
            summed("defaults", "Defaults", counts[1], COUNT),
            *_tests("test_rho"),
            ranking("auc", "AUC", SHARE),
            ranking("p_value", "AUC's p", P_VALUE),
        ],
        filled="year",
    )
    light_tests(page, table)
    light(page, table.range("p_value"))
    page.define("year_expected", table.range("expected"))
    return table


def by_cohort_sheet(frame: Frame, counts: list[YearsByGrade], room: int) -> PlacedTable:
    note = f"Each year's grades. {_MEANING} Jeffreys' test takes defaults as independent."
    page = frame.book.page("Backtest", "Backtest by year and grade", note, (14, 18, *[13] * 5, 9, 9))
    ahead = page.planned(room, ("year", "grade", "obligors", "expected", "defaults"))
    obligors, expected, defaults = (ahead.range(key) for key in ahead.keys[2:])
    held = f"ISNUMBER({expected})*({obligors}<>0)"

    def looked_up(key: str, header: str, source: str, places: str, look: styles.Style) -> Column:
        return Column(key, header, Formula(f'IF(ISNUMBER({{year_at}}),INDEX({source},{places}),"")'), look)

    def tested(test: str, rho: str) -> Array:
        sizes = f"IF({held},{obligors},1)"
        call = f'XC_PD_BACKTEST(IF({held},{expected},0)/{sizes},{sizes},IF({held},{defaults},0),{rho},{test}&"_p")'
        return Array(f'IF({held},{call},"")')

    place, grades, both = "(ROW()-ROW(backtest_corner)-1)", "COUNT(grade_order)", "{year_at},{grade_at}"
    table = page.table(
        [
            looked_up("year", "Year", "found_year", "{year_at}", styles.TEXT),
            looked_up("grade", "Grade", "grade_name", "{grade_at}", styles.TEXT),
            looked_up("obligors", "Obligors", counts[0].cells, both, COUNT),
            looked_up("expected", "Expected defaults", counts[2].cells, both, EXPECTED),
            looked_up("defaults", "Defaults", counts[1].cells, both, COUNT),
            Column("jeffreys", "Jeffreys p", tested('"jeffreys"', "0"), P_VALUE),
            Column("second", Formula(SECOND_TEST), tested("test_name", "test_rho"), P_VALUE),
            Column(
                "year_at",
                "Year no.",
                Formula(f'IF({place}<year_count*{grades},INT({place}/{grades})+1,"")'),
                styles.QUIET,
            ),
            Column(
                "grade_at", "Grade no.", Formula(f'IF(ISNUMBER({{year_at}}),MOD({place},{grades})+1,"")'), styles.QUIET
            ),
        ],
        room,
        filled="year",
    )
    light_tests(page, table)
    page.define("backtest_corner", table.cell("year", -1))
    page.printed_rows = 3 * PRINTED_ROWS
    return table
