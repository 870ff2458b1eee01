"""The sheets that a validator reads: both matrices with their bands, the tests, the PD curves and the thresholds."""

from xlcredit.templates.analyst.migration.layout import (
    COUNT,
    PD,
    RATE,
    by_state,
    hide_spare_headers,
    own_labels,
    wide_page,
)
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.lights import P_VALUE, light
from xlcredit.templates.kit.matrices import body, spanning
from xlcredit.templates.kit.styles import UNRULED
from xlcredit.templates.kit.tables import Array, Column, Formula

HORIZONS = 10
_INFINITE = 40  # as XC_THRESHOLDS writes it
_NOTES = {
    "cohort": "Where those who held a grade on one 31 December were on the next, over all years. A default counts even "
    "if it is cured, and an obligor whose rating is withdrawn first leaves that year. Bands are Clopper and Pearson's.",
    "duration": "From every move and the time spent in each grade, so a grade with no default of its own still has a "
    "PD. Bands are from 1,000 bootstrap samples of obligors, and allow for jumps that never happened.",
}


def banded_sheet(frame: Frame, method: str, room: int) -> None:
    """Four rows for each grade: the estimate, its band, and the count behind it."""
    note = f"{_NOTES[method]} They take obligors as independent, so they leave out the credit cycle."
    page = wide_page(frame, method.title(), f"One-year {method} matrix", note, room, (14, 11))
    quiet = styles.QUIET | {"font_size": 9} | UNRULED
    parts = {
        "matrix": ("Estimate", RATE | styles.STRONG | UNRULED),
        "lower": ("Lower", RATE | quiet),
        "upper": ("Upper", RATE | quiet),
        "counts": ("Obligors" if method == "cohort" else "Moves", COUNT | quiet),
    }
    rows = [(grade, part) for grade in range(1, room) for part in parts]

    def shown(grade: int, formula: str) -> Formula:
        return Formula(f'IF(usable*state_count>{grade},{formula},"")')

    names = [shown(grade, f"INDEX(state_name,{grade})") if part == "matrix" else None for grade, part in rows]
    columns = [
        Column("grade", "From", names, styles.TEXT | styles.STRONG | UNRULED),
        Column("part", "To", [shown(grade, f'"{parts[part][0]}"') for grade, part in rows], styles.TEXT | quiet),
    ]
    for state in range(1, room + 1):
        cells = [shown(grade, f"INDEX({method}_{part},{grade},{state})") for grade, part in rows]
        looks = [parts[part][1] for _, part in rows]
        columns.append(Column(f"s{state}", Formula(f"INDEX(state_name,{state})"), cells, looks))
    table = page.table(columns)
    hide_spare_headers(page, table, "s1")
    name, header = page.area(table.cell("grade")), page.area(table.cell("s1", -1)).replace("C", "C$")
    page.highlight(table.onward("s1"), f"AND(LEN(${name})>0,${name}={header})", styles.OPEN)
    page.highlight(table.range("grade"), "LEN({cell})>0", {"bg_color": styles.PALE})
    estimates = f"LEN(${name})*LEN({header})>0"
    page.highlight(table.onward("s1"), estimates, {"bg_color": styles.PALE})


def tests_sheet(frame: Frame, room: int) -> None:
    note = (
        "The ECB's z-tests on the cohort counts. A small p-value marks a cell that is fuller than its neighbour on the "
        "side of the diagonal. A cell is empty where both hold nobody. Row totals count defaults, but not withdrawals."
    )
    page = wide_page(frame, "Tests", "Migration tests", note, room)
    call = 'XC_MIGRATION_TEST(counts_table,"p_values")'
    table = own_labels(page, room, "usable*SUM(cohort_years)>0", call, P_VALUE)
    light(page, body(table))
    page.define("migration_p", body(table))


def curves_sheet(frame: Frame, room: int) -> None:
    note = (
        "The probability of a default within so many years, from powers of the matrix on the Matrix sheet. That takes "
        "every year as alike, and a grade as all that matters of an obligor's past."
    )
    page = frame.book.page("PD curves", "Cumulative PDs", note, (14, *[11] * HORIZONS))
    years = range(1, HORIZONS + 1)
    call = f'XC_MIGRATION(matrix_table,{{{{{",".join(map(str, years))}}}}},"pd")'
    curves = Array(f'IF(held=1,XC_PAD(IF(usable=1,{call},""),{room},{HORIZONS}),"")', HORIZONS)
    columns = spanning(curves, {f"y{year}": f"Year {year}" for year in years}, PD)
    names = Column("label", "Grade", Array('IF(held=1,state_name,"")'), styles.TEXT | styles.STRONG)
    page.define("pd_curves", body(page.table([names, *columns], room, filled="label")))


def thresholds_sheet(frame: Frame, room: int) -> None:
    note = (
        "CreditMetrics' thresholds for the matrix on the Matrix sheet. An obligor whose standard normal asset return "
        "is below a column's threshold ends the year in that state or a worse one."
    )
    page = wide_page(frame, "Thresholds", "Asset return thresholds", note, room)
    shown = f'IF(thresholds>={_INFINITE},"+∞",IF(thresholds<=-{_INFINITE},"-∞",thresholds))'
    by_state(
        page,
        room,
        f'IF(held*ISNUMBER(thresholds),{shown},"")',
        styles.decimals(3),
        skip=1,
        rows='IF(held=1,state_name,"")',
    )
