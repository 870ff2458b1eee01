"""Copies of a workbook, just recalculated, that show their numbers to a reader who has no add-in."""

from pathlib import Path

from xlcredit.files.xlsx.markup import serialise
from xlcredit.files.xlsx.package import Package
from xlcredit.files.xlsx.reader import read_workbook
from xlcredit.review.parts import Edit

_CURRENT_CALCULATOR = "191029"  # what Excel 2019 and later write; Excel recalculates a file from an older one


def keeping_stored_values(book: Path) -> bytes:
    """The workbook, with its formulas, no longer asking to be recalculated as it opens."""
    package = Package(book)
    part = read_workbook(package).part
    root = package.xml(part)
    for settings in root.iterfind("{*}calcPr"):
        settings.attrib.pop("fullCalcOnLoad", None)
        settings.set("calcId", _CURRENT_CALCULATOR)
    return package.rewritten({part: serialise(root)})


def values_only(book: Path) -> bytes:
    """The workbook with each formula's stored value in its place, and a last sheet that says so."""
    package = Package(book)
    workbook = read_workbook(package)
    edit = Edit(package, workbook, {})
    for sheet in workbook.sheets:
        edit.strip_formulas(sheet, {place for formula in sheet.formulas for place in formula.area.positions()})
    notice = [
        [f"A frozen copy of the workbook {book.stem}"],
        ["Every formula is replaced by its value, so nothing here follows a change of input."],
    ]
    edit.add_sheet("Frozen copy", notice, {0}, [90])
    return edit.result()
