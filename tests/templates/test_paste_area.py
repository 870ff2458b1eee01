"""The paste area and the cautions, on a small workbook with a list and a block of series."""

import openpyxl
import pytest
from built_workbooks import paste_into, rows_of
from hosts.calc.driving import recalc_in

from xlcredit.files.reader import read_table
from xlcredit.review.recalc import recalculate
from xlcredit.tables import kinds
from xlcredit.tables.reading import Reading
from xlcredit.templates.kit.blocks import Block, Entry, Wide
from xlcredit.templates.kit.book import Book
from xlcredit.templates.kit.frame import Frame, guarded
from xlcredit.templates.kit.inputs import Between, Input
from xlcredit.templates.kit.tables import Array, Formula
from xlcredit.templates.outcome import problems

LGD = Input("default_lgd", "LGD", 0.5, "fraction", Between(0, 1))
ENTRIES = [
    Entry("name", "Name", numbered="Loan"),
    Entry("pd", "PD"),
    Entry("ead", "EAD"),
    Entry("lgd", "LGD", default=LGD),
]
LOANS = Block("loans", "Loans", "", kinds.LOANS, ENTRIES, room=8, rules={"a PD is 1": "SUM((loans_pd_read=1)*1)"})
PRICES = Block("prices", "Prices", "", kinds.PRICES, [Entry("date", "Date")], 8, series=Wide(3, 2))
SAMPLE = Reading({"name": list("abc"), "pd": [0.01, 0.02, 0.03], "ead": [100, 100, 100], "lgd": [1, 1, 1]})
HISTORY = Reading({"date": [40000 + day for day in range(5)]}, {"x": [11, 12, 11, 14, 15], "y": [21, 22, 23, 21, 25]})

OWN_LOANS, OWN_PRICES = [["z", 0.1, 1]], [[40000, 1, 2], [40001, 2, 3]]


def drafted(path, data=None):
    frame = Frame(Book(), data)
    frame.inputs({"Model": [Input("scale", "Scale", 2, "", Between(0, 9))]}, LOANS)
    frame.paste(LOANS, lambda: SAMPLE)
    frame.paste(PRICES, lambda: HISTORY)
    frame.checks([])
    report = frame.report("Title", "Purpose.")
    report.line("Loss", Formula(guarded("scale*SUMPRODUCT(loans_pd,loans_ead,loans_lgd)")))
    report.line("Returns", Array(guarded('IF(scale=9,0,COUNT(XC_RETURNS(prices_table,"daily")))')))
    path.write_bytes(frame.book.close())
    return path


both_engines = pytest.mark.parametrize("run", ["embedded", "calc"], indirect=True)


@pytest.fixture
def run(request, tmp_path):
    def recalculated(data=None, **edits):
        if edits.keys() & {"loans", "loans_corner", "prices"} or data:  # no sample stands in for the other sheet
            edits = {"prices": OWN_PRICES} | ({} if data or "loans_corner" in edits else {"loans": OWN_LOANS}) | edits
        path, out = drafted(tmp_path / "in.xlsx", data), tmp_path / "out.xlsx"
        if edits:
            paste_into(path, path, edits)
        if getattr(request, "param", "") == "calc":
            return recalc_in(request.getfixturevalue("calc"), path, out)
        return recalculate(path, out, overwrite=True)

    return recalculated


def shown(report, *labels):
    return [row[0] for label in labels for row in rows_of(report, "Summary", label)]


@both_engines
def test_the_sample_serves_while_the_area_is_empty(run):
    report = run()
    assert problems(report) == []
    assert shown(report, "Data") == [
        "Loans: SYNTHETIC sample, 3 rows.",
        "Prices: SYNTHETIC sample, 5 rows of 2 series.",
    ]
    assert shown(report, "Loss", "Defaults used", "Cautions") == [pytest.approx(12.0), "none", "none"]


@pytest.mark.parametrize(("edits", "empty"), [({"loans": [[None]]}, "Loans"), ({"prices": [[None]]}, "Prices")])
def test_data_on_one_sheet_puts_every_sample_aside(run, edits, empty):
    report = run(**edits)
    assert f"STOP: on {empty}, there is no data" in " ".join(shown(report, "Data"))
    assert "SYNTHETIC" not in " ".join(shown(report, "Data"))
    assert report.values["Loans used"]["C4"] == ""  # whichever sheet stops


@pytest.mark.parametrize(("rows", "size"), [(1, "1 row"), (8, "8 rows")])
def test_fewer_or_more_rows_work_and_defaults_are_flagged(run, rows, size):
    report = run(loans=[[None, 0.125, 2]] * rows, scale=1)
    assert problems(report) == []
    assert shown(report, "Loss", "Defaults used") == [rows * 0.125, f"LGD 0.5 in {rows} of {size}."]
    assert shown(report, "Data")[0] == f"Loans: your data, {size}."
    assert f"Loan {rows}" in report.values["Loans used"].values()


OWN = [["Exposure", "Borrower", "PD (%)"], [100, "Total", 2], [300, "Oak", 0.5], [250, "Elm", 1]]


@pytest.mark.parametrize(
    "edits",
    [
        {"loans_corner": OWN},
        {"loans": OWN},
        {"loans_corner": [["Book at year end", None, None], [None] * 3, *OWN, [650, "Total", 1]]},
        {"loans_corner": [*OWN, [216.67, "Average", 1.17], ["Source: risk system"]]},
    ],
    ids=["over the headers", "under them", "with a title and a total", "with an average and a footnote"],
)
def test_a_pasted_header_picks_the_columns(run, edits):
    report = run(**edits)
    assert problems(report) == []
    assert shown(report, "Data")[0] == "Loans: your data, 3 rows."
    assert shown(report, "Loss") == [pytest.approx(2 + 1.5 + 2.5)]


@pytest.mark.parametrize(
    ("edits", "reason"),
    [
        ({"loans": [[None, 0.1, 1]] * 9}, "outgrown its 8 rows"),
        ({"loans": [[None] * 3] * 30 + [["z", 0.1, 1]]}, "outgrown its 8 rows"),
        ({"loans": [["z", 5, 1]]}, 'row 5, column "PD": "5" must lie in [0, 1]'),
        ({"loans": [["z", 0.1, 1], ["y", None, 1]]}, 'row 6, column "PD": the cell has no value'),
        ({"loans": [["z", 0.1, 1, "tbd"]]}, "is not a number"),
        ({"loans": [["z", 1, 1]]}, "a PD is 1"),
        ({"loans_corner": [["Name", "PD", "EAD", "LGD (%)"], ["z", 0.1, 1, 0.45]]}, "take the unit out of the header"),
        ({"loans_corner": [["Name", "PD (%)"], ["z", 0.02, 1]]}, "take the unit out of the header"),
        ({"loans_corner": [["Name", "PD", "Size"], ["z", 0.1, 1]]}, "no column for ead"),
        ({"prices": [[40000 + day, 1, 2, 3, 4] for day in range(3)]}, "outgrown its 8 rows and 3 series"),
        ({"prices": [[40000 + day, 1] for day in range(3)]}, "at least 2 series"),
        ({"prices": [[40000, 1, 2], [40001, 2, 3], [40000, 3, 4]]}, "row 7: a date is there twice"),
    ],
)
def test_bad_data_stops_everything_and_says_why(run, edits, reason):
    report = run(**edits)
    (stop,) = [status for status in shown(report, "Data") if status.startswith("STOP")]
    assert reason in stop
    assert shown(report, "Workbook checks", "Loss") == ["FAIL", ""]


@both_engines
def test_an_error_in_the_paste_is_named_by_its_row(run):
    assert 'row 6, column "Name"' in shown(run(loans=[["z", 0.1, 1], ["=NA()", 0.1, 2]]), "Data")[0]


GAPPED = [[40000, 1, 2], [40001, 2, None], [40002, 3, 4], [40003, 2, 5]]


@both_engines
def test_a_functions_warning_reaches_the_front_page_unasked(run):
    report = run(prices=GAPPED, loans=[["z", 0.3, 1], ["z", 0.4, 2]])
    warning = next(finding.message for finding in report.warnings if finding.message.startswith("XC_RETURNS"))
    (cautions,) = shown(report, "Cautions")
    assert warning in cautions
    assert "most PDs are above 20%" in cautions


def test_a_call_that_its_if_skips_brings_no_caution(run):
    assert shown(run(prices=GAPPED, scale=9), "Cautions") == ["none"]


@both_engines
def test_a_file_gets_room_and_its_names_stay_text(run, tmp_path):
    (path := tmp_path / "loans.csv").write_text("Name;PD (%);EAD\n" + "=1+1;2,5;1\n" * 20)
    report = run({"loans": read_table(kinds.LOANS, path)})
    assert problems(report) == []
    assert shown(report, "Data")[0] == "Loans: your data, 20 rows."
    assert shown(report, "Loss") == [pytest.approx(0.5)]
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx")["Loans"]["A5"]
    assert (cell.value, cell.data_type, report.values["Loans used"]["A4"]) == ("=1+1", "s", "=1+1")
