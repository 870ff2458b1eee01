"""Workbooks that release 0.1.0 made still recalculate.

made_by_0.1.0 holds its six analyst templates as shipped, and its `xlcredit new portfolio --data` on two invented books:
one with three huge, safe loans, and one with PDs of 1 and 0 and an LGD of 0. They are never rebuilt.
"""

from pathlib import Path

import pytest

from xlcredit.files.xlsx.address import address
from xlcredit.files.xlsx.package import Package
from xlcredit.files.xlsx.reader import read_workbook
from xlcredit.review.recalc import recalculate

FOLDER = Path(__file__).with_name("made_by_0.1.0")
UNCHANGED = ["basket", "default-risk", "rating-validation", "tranche"]
SIMULATED = ["portfolio", "portfolio-lumpy", "portfolio-defaulted"]


def formulas_and_data(sheet):
    computed = {place for formula in sheet.formulas for place in formula.area.positions()}
    typed = {place: value for place, value in sheet.values.items() if place not in computed}
    return sheet.name, [(formula.area, formula.text) for formula in sheet.formulas], typed


@pytest.mark.parametrize("name", [*UNCHANGED, *SIMULATED, "copula-fit"])
def test_it_keeps_its_data_and_its_results_and_nothing_fails(name, tmp_path):
    book, copy = FOLDER / f"{name}.xlsx", tmp_path / "copy.xlsx"
    report = recalculate(book, copy)
    assert report.errors == report.unevaluated == []
    assert not any("FAIL" in cells.values() for cells in report.values.values())
    assert (report.values["Summary"]["A3"], report.values["Summary"]["B3"]) == ("Overall verdict", "PASS")
    before, after = (read_workbook(Package(path)).sheets for path in (book, copy))
    assert list(map(formulas_and_data, after)) == list(map(formulas_and_data, before))

    stored, summary = {address(*place): value for place, value in before[0].values.items()}, report.values["Summary"]
    if name in UNCHANGED:
        numbers = {place: value for place, value in stored.items() if isinstance(value, float)}
        assert numbers
        assert {place: summary[place] for place in numbers} == pytest.approx(numbers, rel=1e-4, abs=1e-9)
    elif name in SIMULATED:
        for place in "B10", "C10", "D10", "E10", "F10":  # the book's count, exposure, names and expected losses
            assert summary[place] == pytest.approx(stored[place], rel=1e-12)
        for place in "B13", "C13":  # the main VaR and ES
            assert summary[place] == pytest.approx(stored[place], rel=0.02)
