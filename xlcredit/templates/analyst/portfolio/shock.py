"""The shock to chosen sectors: its inputs, and the sheet that reports it beside the sectors' correlations."""

from xlcredit.templates.analyst.tape.groups import Ratio, Summed, top_groups
from xlcredit.templates.analyst.tape.terms import RATE, SHORT_MONEY
from xlcredit.templates.kit import charts, styles
from xlcredit.templates.kit.charts import Axis, Chart
from xlcredit.templates.kit.frame import REPORT_WIDTHS, Frame
from xlcredit.templates.kit.inputs import Between, ShortText, accept
from xlcredit.templates.kit.lists import position_of
from xlcredit.templates.kit.matrices import heat
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Column, Formula, PlacedTable

SHOCKS, FIRST_SHOCK, SHOWN = 5, -2.326, 8
EXPOSURE, EXPECTED = Summed("ead", "Exposure", "loans_ead"), Summed("expected", "Expected loss", "loan_expected")
SHOCKED = Summed("shocked", "Expected loss in the shock", "loan_shocked")


def shock_inputs(page: Page) -> PlacedTable:
    notes = [
        "If the first sector is blank, the largest is shocked.",
        "-1.28 is the worst year in 10, -2.33 in 100, and -3.09 in 1,000.",
        "Fill the rows from the top, and name a sector once.",
    ]
    table = page.table(
        [
            Column("sector", "Sector shock: the sector", [None] * SHOCKS, styles.INPUT | styles.TEXT),
            Column("z", "Its factor", [FIRST_SHOCK, *[None] * (SHOCKS - 1)], styles.INPUT | styles.decimals(2)),
            Column("unit", "Unit", ["std deviations"] * SHOCKS, styles.TEXT | styles.QUIET),
            Column("name", "Name in formulas", ["shock_sectors", "shock_z", *[""] * 3], styles.TEXT | styles.QUIET),
            Column("note", "Note", [*notes, "", ""], styles.WRAPPED | styles.QUIET),
        ]
    )
    accept(page, table.range("sector"), "shock_sectors", ShortText(200))
    accept(page, table.range("z"), "shock_z", Between(-6, 6))
    return table


def shock_sheet(frame: Frame, inputs: PlacedTable, sectors: PlacedTable) -> None:
    note = (
        "Expected loss over a year in which the chosen sectors' factors are as given. The other sectors follow through "
        "their correlations. LGDs stay as they are, and loans in default are included."
    )
    page = frame.book.page("Sector shock", "A shock to chosen sectors", note, REPORT_WIDTHS)
    _shocks(page, inputs, sectors.cell("label"))
    measures: list[Summed | Ratio] = [
        EXPOSURE,
        EXPECTED,
        Ratio("Of exposure", EXPECTED, EXPOSURE, RATE),
        SHOCKED,
        Ratio("Of exposure", SHOCKED, EXPOSURE, RATE),
        Ratio("Times the expected loss", SHOCKED, EXPECTED, styles.decimals(1)),
    ]
    table = top_groups(page, "By sector", sectors, measures, SHOWN)
    bars = charts.series_of(table, "label", {"expected": "An average year", "shocked": "In the shock"}, "bars", start=1)
    charts.across(page, Chart("Expected loss by sector", Axis("Sector"), Axis("Loss", 0, None, SHORT_MONEY), bars))
    _correlations(page, sectors)


def _shocks(page: Page, inputs: PlacedTable, largest: str) -> None:
    typed = [f'TRIM({inputs.cell("sector", at)}&"")' for at in range(SHOCKS)]
    names = [f"IF(LEN({typed[0]})>0,{typed[0]},{largest})", *typed[1:]]
    factors = [f'IF(LEN({cell})>0,{cell},"")' for cell in (inputs.cell("z", at) for at in range(SHOCKS))]
    odds = 'IF(N({z})<0,1/NORMSDIST({z}),"")'
    table = page.table(
        [
            Column("sector", "Shocked sector", list(map(Formula, names)), styles.TEXT),
            Column("odds", "The worst year in", Formula(odds), styles.decimals(0)),
            Column("key", "Factor", Formula('IF(LEN({sector})>0,"sector "&{sector},"")'), styles.QUIET),
            Column("z", "Std deviations", list(map(Formula, factors)), styles.decimals(2)),
        ],
        filled="sector",
    )
    page.define("shocks_used", table.range("key", through="z"))
    page.define("shocked_sectors", table.range("sector"))


def _correlations(page: Page, sectors: PlacedTable) -> None:
    labels = [sectors.cell("label", at) for at in range(SHOWN)]

    def given(down: str, across: str) -> str:
        row, column = position_of(down, "correlations_name"), position_of(across, "correlations_headers")
        return f"INDEX(correlations_cells,{row},{column})"

    def cell(down: str, across: str) -> Formula:
        own = f"IF(ISNUMBER({given(down, across)}),{given(down, across)},{given(across, down)})"
        between = "1" if down == across else f"IF(correlations_rows>0,{own},sector_corr)"
        return Formula(f'IF(LEN({down})*LEN({across})=0,"",{between})')

    columns = [
        Column(f"c{at}", Formula(across), [cell(down, across) for down in labels], styles.decimals(2))
        for at, across in enumerate(labels)
    ]
    page.heading(f"Correlations of the sectors' factors, for the largest {SHOWN}")
    table = page.table([Column("label", "Sector", list(map(Formula, labels)), styles.TEXT), *columns], filled="label")
    page.fit_row(table.top - 1, 2)
    heat(page, table.range("c0", through=columns[-1].key), 1)
