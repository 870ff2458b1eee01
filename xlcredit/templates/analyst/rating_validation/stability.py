"""The spread of obligors over grades: the latest year against the development sample, or else the first year."""

from xlcredit.templates.analyst.rating_validation.cohorts import COUNT
from xlcredit.templates.analyst.rating_validation.measures import SHARE
from xlcredit.templates.analyst.rating_validation.tallies import YearsByGrade
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.lights import P_VALUE
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable, only_if

_PERCENT = {"num_format": "0.0%"}


def stability_sheet(frame: Frame, grades: PlacedTable, obligors: YearsByGrade) -> None:
    note = (
        "The latest year against the development sample on the Inputs sheet or, while that is empty, against the first "
        "year. The index needs every grade to be held in both or in neither."
    )
    page = frame.book.page("Stability", "Stability and concentration", note, (52, 16, 16, 16, 16))
    basis = 'IF(COUNT(development_obligors)>0,"the development sample",IF(year_count>1,INDEX(found_year,1),""))'
    page.named_cell("Compared with", "stability_basis", Formula(basis))
    page.named_cell("Latest year", "latest_year", Formula("INDEX(found_year,MAX(year_count,1))"))
    strays = "IF(COUNT(development_obligors)>0,SUM(development_obligors)-SUM(initial_obligors),0)"
    page.named_cell("Development obligors in grades that the data lacks", "development_strays", Formula(strays))
    comparable = "(LEN(stability_basis)>0)*(development_strays=0)"
    for name, label, item, look in (
        ("psi", "Population stability index", "psi", SHARE),
        ("psi_p", "p-value that the spread is unchanged", "psi_p", P_VALUE),
        ("herfindahl", "Herfindahl index, as the ECB defines it", "herfindahl", SHARE),
        ("concentration_p", "p-value that concentration has not risen", "concentration_p", P_VALUE),
    ):
        initial, needs = ("current", "1") if item == "herfindahl" else ("initial", comparable)
        call = f'IFERROR(XC_STABILITY({initial}_obligors,current_obligors,"{item}"),"not defined")'
        page.named_cell(label, name, Formula(f'IF({needs}*(COUNT(grade_order)>1)=1,{call},"")'), look)
    page.row += 1
    held = only_if("LEN({name})>0")
    rows = range(grades.rows)
    developed = 'SUMPRODUCT((TRIM(development_grade&"")={name})*1,development_obligors)'
    initial_counts = [held(f"IF(COUNT(development_obligors)>0,{developed},{obligors.cell(0, at)})") for at in rows]
    current_counts = [held(f"INDEX({obligors.of_grade(at)},year_count)") for at in rows]
    table = page.table(
        [
            Column("name", "Grade", Array("grade_name"), styles.TEXT),
            Column("initial_obligors", "Obligors at first", initial_counts, COUNT),
            Column("current_obligors", "In the latest year", current_counts, COUNT),
            Column("initial", "Share at first", held("{initial_obligors}/MAX(SUM(initial_obligors),1)"), _PERCENT),
            Column("current", "Latest share", held("{current_obligors}/SUM(current_obligors)"), _PERCENT),
        ],
        filled="name",
    )
    page.define_columns(table, keys=("initial_obligors", "current_obligors"))
