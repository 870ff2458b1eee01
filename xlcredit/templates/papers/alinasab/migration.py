"""CreditMetrics' thresholds from the migration matrix of Figure 3.3, and the joint migration of two firms."""

from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.charts import Axis, Chart, Series
from xlcredit.templates.kit.inputs import Between, accept
from xlcredit.templates.kit.matrices import body, heat, plain_matrix
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column, Formula, PlacedTable
from xlcredit.templates.kit.verdicts import Comparison, check, compare
from xlcredit.templates.papers.alinasab.paper import MIGRATION

RATINGS = list(MIGRATION)
STATES = [*RATINGS, "Default"]
ACCURACY = 1e-9
ENDLESS = 40  # how XC_THRESHOLDS writes infinity


def migration_sheet(book: Book) -> None:
    note = (
        "A firm ends the year in a state or a worse one when its standardised asset return falls below that state's "
        "threshold, the normal quantile of that probability (equation 3.10). The thesis prints the matrix but not the "
        "thresholds, so they are held to the spreadsheet's own NORMSINV."
    )
    page = book.page("Migration", "Migration thresholds", note, (36, *[13] * 8))
    page.heading("Figure 3.3, in percent")
    matrix = page.table(
        [
            Column("rating", "From", RATINGS, styles.TEXT),
            *(
                Column(state, state, [row[at] for row in MIGRATION.values()], styles.INPUT | styles.decimals(2))
                for at, state in enumerate(STATES)
            ),
        ]
    )
    accept(page, matrix.range(STATES[0], through=STATES[-1]), "migration_percent", Between(0, 100))
    page.define("migration_ratings", matrix.range("rating"))

    page.heading("Upper threshold of each state")
    found = Array("XC_THRESHOLDS(migration_percent)", len(RATINGS))
    thresholds = page.table(
        [
            Column("rating", "From", RATINGS, styles.TEXT),
            Column("total", "Row total", [Formula(f"SUM({_row(matrix, at)})") for at in range(len(RATINGS))]),
            *(Column(state, state, None if at else found, styles.decimals(4)) for at, state in enumerate(STATES[1:])),
        ]
    )
    page.note(
        f"Infinite thresholds are shown as {ENDLESS} and -{ENDLESS}. The printed Caa row adds up to 100.01, and is "
        "rescaled to 100, which moves its thresholds by up to 0.006."
    )
    checks = [_by_normsinv(matrix, thresholds, at) for at in range(len(RATINGS))]
    checks += _joint(page)
    compare(page, "Largest gap", checks)


def _row(matrix: PlacedTable, index: int, first: str = STATES[0], last: str = STATES[-1]) -> str:
    return matrix.range(first, index, index + 1, through=last)


def _by_normsinv(matrix: PlacedTable, thresholds: PlacedTable, index: int) -> Comparison:
    gaps = []
    for at, state in enumerate(STATES[1:]):
        better, worse = f"SUM({_row(matrix, index, last=STATES[at])})", f"SUM({_row(matrix, index, state)})"
        quantile = f"NORMSINV({worse}/{thresholds.cell('total', index)})"
        gaps.append(
            f"ABS({thresholds.cell(state, index)}-IF({worse}=0,-{ENDLESS},IF({better}=0,{ENDLESS},{quantile})))"
        )
    return check(f"{RATINGS[index]}: thresholds from NORMSINV", 0, f"MAX({','.join(gaps)})", ACCURACY, 10)


def _joint(page: Page) -> list[Comparison]:
    first, second = (
        f"INDEX(migration_percent,MATCH({which}_rating,migration_ratings,0),0)" for which in ("first", "second")
    )
    title = "Where the two rated firms of the Inputs sheet end the year"
    corner = Formula('first_rating&" down, "&second_rating&" across"')
    found = f"XC_JOINT_MIGRATION({first},{second},pair_corr)"
    joint = plain_matrix(page, title, STATES, found, styles.decimals(6), corner)
    heat(page, body(joint), 0.1)
    pds = [f"INDEX({row},1,{len(STATES)})/SUM({row})" for row in (first, second)]
    curve = page.table(
        [
            Column("rho", "Asset correlation", [step / 10 for step in range(11)], styles.TEXT | styles.decimals(1)),
            Column("joint", "Joint PD", Formula(f"XC_JOINT_PD({pds[0]},{pds[1]},{{rho}})"), styles.decimals(6)),
        ]
    )
    series = [Series("Joint PD", curve.range("rho"), curve.range("joint"), 0)]
    axes = Axis("Asset correlation", 0, 1, "0.0"), Axis("Joint PD", 0, number_format="0.0%")
    charts.beside(page, Chart("Joint default of the two rated firms, after Figure 3.4", *axes, series), height=400)
    margins = [
        f"ABS(SUM({joint.range(state)})-INDEX({second},1,{at + 1})/SUM({second}))" for at, state in enumerate(STATES)
    ]
    both = f"ABS({joint.cell('Default', len(RATINGS))}-XC_JOINT_PD({pds[0]},{pds[1]},pair_corr))"
    return [
        check("Joint: margins from the second's row", 0, f"MAX({','.join(margins)})", ACCURACY, 10),
        check("Joint: last cell from XC_JOINT_PD", 0, both, ACCURACY, 10),
    ]
