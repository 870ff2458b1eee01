"""The estimates as the functions give them, each grade's figures from those, and the matrix that is projected."""

from xlcredit.templates.analyst.migration.layout import COUNT, PD, RATE, by_state, own_labels, wide_page
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.lists import places, zeroed
from xlcredit.templates.kit.matrices import body, whole
from xlcredit.templates.kit.page import STOP
from xlcredit.templates.kit.styles import Style
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable, only_if

METHODS = ("cohort", "duration")
_PARTS = {"counts": COUNT, "matrix": RATE, "lower": RATE, "upper": RATE}
_FEWEST_DEFAULTS = 5  # to tell which way a scale runs
_ROW = places("duration_counts")
_COLUMN = "(COLUMN(duration_counts)-MIN(COLUMN(duration_counts))+1)"


def _transitions(method: str, item: str) -> str:
    return f'XC_TRANSITIONS(actions_obligor,actions_date,actions_rating,scale,"{method}","{item}",window_options)'


def workings_sheet(frame: Frame, room: int) -> None:
    note = "The functions' results, from which the other sheets read. The row of a grade that nobody held is empty."
    page = wide_page(frame, "Workings", "Workings", note, room)

    def result(name: str, title: str, test: str, call: str, look: Style) -> PlacedTable:
        page.heading(title)
        table = own_labels(page, room, test, call, look)
        page.define(name, body(table))
        return table

    for method in METHODS:
        for part, look in _PARTS.items():
            call = f'IFERROR({_transitions(method, "" if part == "matrix" else part)},"")'
            table = result(f"{method}_{part}", f"{method.title()}: {part}", "estimable=1", call, look)
    page.define("duration_states", table.range("label"))
    call = f'IFERROR({_transitions("duration", "generator")},"")'
    result("generator", "Duration: generator, in moves a year", "estimable=1", call, styles.decimals(4))
    page.heading("Cohort counts, with default under that name")
    page.define("counts_table", whole(by_state(page, room, 'IF(usable=1,cohort_counts,"")', COUNT)))
    result("thresholds", "Thresholds", "usable=1", "XC_THRESHOLDS(matrix_table)", styles.decimals(3))


def grades_sheet(frame: Frame, room: int) -> PlacedTable:
    """Define the columns, and `usable`, which is 1 while the results stand."""
    note = "Each grade's figures, read from the Workings sheet. Downgrades leave out defaults."
    page = frame.book.page("Grades", "Grades", note, (24, 8, *[12.5] * 13))
    graded = only_if("{state_at}<state_count")

    def in_cohort(formula: str) -> Formula:
        return graded(f'IF(ISNUMBER(INDEX(cohort_counts,1,1)),{formula},"")')

    def moved(test: str) -> Formula:
        return in_cohort(f"SUMPRODUCT(({test})*1,INDEX(cohort_counts,{{state_at}},0))")

    def to_default(name: str, header: str, look: Style) -> Column:
        return Column(f"{name}_default", header, graded(f"INDEX({name},{{state_at}},state_count)"), look)

    name = 'IF({state_at}<state_count,INDEX(duration_states,{state_at})&"",IF({state_at}=state_count,"Default",""))'
    years = f'XC_PAD(IF(state_count>0,{_transitions("duration", "years")},""),{room},1)'
    table = page.table(
        [
            Column("state_name", "State", Formula(name), styles.TEXT),
            Column("state_at", "No.", list(range(1, room + 1))),
            Column("cohort_years", "Cohort: obligor-years", in_cohort("SUM(INDEX(cohort_counts,{state_at},0))"), COUNT),
            Column("upgrades", "Upgrades", moved(f"{_COLUMN}<{{state_at}}"), COUNT),
            Column("downgrades", "Downgrades", moved(f"({_COLUMN}>{{state_at}})*({_COLUMN}<state_count)"), COUNT),
            to_default("cohort_counts", "Defaults", COUNT),
            to_default("cohort_matrix", "PD", PD),
            to_default("cohort_lower", "Lower", PD),
            to_default("cohort_upper", "Upper", PD),
            Column("duration_years", "Duration: years held", Array(years), COUNT),
            to_default("duration_counts", "Defaults", COUNT),
            to_default("duration_matrix", "PD", PD),
            to_default("duration_lower", "Lower", PD),
            to_default("duration_upper", "Upper", PD),
            Column("held", "Held (1 = yes)", Formula("usable*(N({duration_years})>0)")),
        ],
        filled="state_name",
    )
    page.define_columns(table)
    page.named_cell("States", "state_count", Formula("COUNT(INDEX(duration_counts,0,1))"))
    defaults, years = "duration_counts_default", "duration_years"
    earlier = f"SUMPRODUCT(state_at,{defaults})*SUM({years})<SUMPRODUCT(state_at,{years})*SUM({defaults})"
    by_number = 'scale_listed=0,LEFT(INDEX(state_name,1),1)<>"A"'
    backwards = f"IF(AND({by_number},SUM({defaults})>={_FEWEST_DEFAULTS},{earlier}),1,0)"
    page.named_cell("Scale runs backwards", "backwards", Formula(backwards))
    problem = (
        f'IF(estimable=0,scale_problem,IF(state_count=0,"{STOP}: the scale on the Inputs sheet must list each rating '
        f'once, with no gap, best first and default last.",IF(backwards=1,"{STOP}: "&INDEX(state_name,1)&" was taken '
        'for the best grade, but the first grades default most. List the scale on the Inputs sheet.","")))'
    )
    page.named_cell("Reason to stop", "stop_reason", Formula(problem), styles.TEXT, column=2)
    page.named_cell("Results stand (1 = yes)", "usable", Formula("IF(LEN(stop_reason)=0,1,0)"))
    borrowed = f'(projection_method="cohort")*SUM(held*({zeroed("cohort_years")}=0))'
    page.named_cell("Rows from duration", "borrowed_rows", Array(borrowed))
    return table


def matrix_sheet(frame: Frame, room: int) -> None:
    note = (
        "The one-year matrix behind the PD curves and the thresholds, by the method on the Inputs sheet. A grade that "
        "no cohort held takes its row from the duration matrix, and one that nobody ever held stays where it is."
    )
    page = wide_page(frame, "Matrix", "The matrix that is projected", note, room)
    otherwise = f"IF(ISNUMBER(duration_matrix),duration_matrix,({_ROW}={_COLUMN})*1)"
    chosen = f'IF((projection_method="cohort")*ISNUMBER(cohort_matrix),cohort_matrix,{otherwise})'
    table = by_state(page, room, f'IF(usable*ISNUMBER(duration_counts),{chosen},"")', RATE)
    page.highlight(body(table), "AND(ISNUMBER({cell}),{cell}=0)", styles.FAINT)
    page.define("matrix_table", whole(table))
    page.define("matrix_used", body(table))
