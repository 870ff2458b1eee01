"""From rating histories to cohort and duration matrices, the migration tests, PD curves and thresholds."""

from dataclasses import replace

from xlcredit.spec import DATE
from xlcredit.tables import kinds
from xlcredit.templates.analyst.migration import estimates, report, results
from xlcredit.templates.analyst.migration.actions import (
    ACTIONS,
    check_data,
    listed_scale,
    sample,
    scale_sheet,
    state_room,
)
from xlcredit.templates.analyst.migration.estimates import METHODS
from xlcredit.templates.kit import styles
from xlcredit.templates.kit.frame import Frame
from xlcredit.templates.kit.inputs import Between, Input, OneOf, inputs
from xlcredit.templates.kit.lights import LIGHTS
from xlcredit.templates.kit.lists import zeroed
from xlcredit.templates.kit.page import Page
from xlcredit.templates.kit.tables import Array, Column
from xlcredit.templates.kit.verdicts import Comparison, check

__all__ = ["BLOCKS", "LISTS", "check_data", "lay_out"]

BLOCKS = [ACTIONS]
LISTS = {"scale": kinds.LISTED_SCALE}

INPUTS = {
    "Estimates": [
        Input("projection_method", "Curves and thresholds by", METHODS[0], "", OneOf(METHODS)),
        Input("band_level", "Confidence level", 0.95, "probability", Between(0.5, 0.9999)),
        Input("band_seed", "Seed", 1, "", Between(0, 1e9, whole=True), "For the duration matrix's bootstrap."),
    ],
    "Migration tests": LIGHTS,
}
_DAYS = Between(DATE.low, DATE.high)
_FIRST_DAY = Input("first_day", "First day", "", "date", _DAYS, "If it is blank, the first date in the data.")
_LAST_DAY = Input(
    "last_day", "Last day", "", "date", _DAYS, "If it is blank, the last date. A year counts once it is whole."
)


def lay_out(frame: Frame) -> None:
    page = frame.inputs(INPUTS, ACTIONS)
    actions = frame.paste(ACTIONS, sample)
    scale = listed_scale(frame.data.get("scale"))
    room = state_room(actions, scale)
    _optional_inputs(page, room, scale, frame.data["actions"].stated.get("as_of", "") if frame.data else "")
    for method in METHODS:
        results.banded_sheet(frame, method, room)
    results.tests_sheet(frame, room)
    estimates.matrix_sheet(frame, room)
    results.curves_sheet(frame, room)
    results.thresholds_sheet(frame, room)
    scale_sheet(frame, actions, room)
    estimates.workings_sheet(frame, room)
    grades = estimates.grades_sheet(frame, room)
    charted = report.draw(frame, room)
    frame.checks(_checks())
    report.write_report(frame, grades, charted)


def _optional_inputs(page: Page, room: int, scale: list[str], last_day: float | str) -> None:
    inputs(page, "Days observed", [_FIRST_DAY, replace(_LAST_DAY, value=last_day)])
    page.heading("Rating scale")
    page.note(
        "The grades, best first and default last. Leave the yellow cells empty if they are agency ratings, letters, or "
        "numbers with 1 the best, and default is D or Default."
    )
    table = page.table(
        [Column("rating", "Rating", [*scale, *[None] * (room - len(scale))], styles.INPUT | styles.TEXT)]
    )
    page.define("scale_given", table.range("rating"))


def _checks() -> list[Comparison]:
    def none(label: str, formula: str, tolerance: float = 0, places: int = 0) -> Comparison:
        return check(label, 0, Array(formula), tolerance, places)

    def off_one(matrix: str) -> str:
        return f"MAX(ABS(MMULT({zeroed(matrix)},state_at^0)-ISNUMBER(INDEX({matrix},0,1))))"

    pds = zeroed("INDEX(matrix_used,0,MAX(state_count,1))")
    from_thresholds = f"NORMSDIST({zeroed('INDEX(thresholds,0,MAX(state_count-1,1))')})"
    outside = "SUM(ISNUMBER(cohort_matrix)*((cohort_matrix<cohort_lower)+(cohort_matrix>cohort_upper)))"
    surplus = "MAX(SUM(cohort_counts_default)-SUM(duration_counts_default),0)"
    return [
        check("The scale and the days observed are fit to use (1 = yes)", 1, "usable"),
        *(none(f"Rows of the {one} matrix: farthest from 1", off_one(f"{one}_matrix"), 1e-9, 9) for one in METHODS),
        none("Cohort estimates outside their bands", outside),
        none("Defaults in the cohorts beyond all those observed", surplus),
        none(
            "One-year PDs: the curves against the matrix",
            f"MAX(held*ABS({zeroed('INDEX(pd_curves,0,1)')}-{pds}))",
            1e-9,
            9,
        ),
        none("One-year PDs: the thresholds against the matrix", f"MAX(held*ABS({from_thresholds}-{pds}))", 1e-9, 9),
    ]
