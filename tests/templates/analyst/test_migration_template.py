"""The migration template on a user's rating histories."""

from dataclasses import replace

import numpy as np
import pytest
from built_workbooks import edited, filled, paste_into, rows_of
from scipy.stats import binomtest, norm

from xlcredit.cli import main
from xlcredit.files.access import FileError
from xlcredit.review.recalc import recalculate
from xlcredit.templates.analyst import migration
from xlcredit.templates.build import build, read_data
from xlcredit.templates.outcome import problems

NAME = "migration"
HISTORIES = ["AABB", "BBD", "AAAA", "BBD", "AAAB", "BBBB", "AAAB", "BBBA"]
COUNTS = np.array([[8, 3, 0], [1, 8, 2]])  # by hand


@pytest.fixture(autouse=True)
def little_room(monkeypatch):
    """A filled workbook is built much sooner without the spare rows of the shipped one."""
    monkeypatch.setattr(migration, "ACTIONS", replace(migration.ACTIONS, room=5))


def panel(names=None):
    return [
        [f"F{firm}", f"{2020 + year}-12-31", (names or {}).get(rating, rating)]
        for firm, history in enumerate(HISTORIES)
        for year, rating in enumerate(history)
    ]


def csv(rows, header="Obligor,Date,Rating"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def read(tmp_path, text):
    (path := tmp_path / "actions.csv").write_text(text, encoding="utf-8")
    return read_data(NAME, path)["actions"]


def finding(report):
    return rows_of(report, "Summary", "Finding")[0][0]


def with_inputs(tmp_path, **inputs):
    """The filled workbook, recalculated with these inputs."""
    return recalculate(
        paste_into(tmp_path / "filled.xlsx", tmp_path / "in.xlsx", inputs), tmp_path / "out.xlsx", overwrite=True
    )


def test_figures_by_hand_and_a_paste_gives_the_same_report(tmp_path):
    report, _ = filled(NAME, tmp_path, csv(panel()[::-1]))
    assert problems(report) == []
    assert rows_of(report, "Cohort", "B", "CDE") == [pytest.approx(COUNTS[1] / 11)]
    assert rows_of(report, "Summary", "B", "BCDEF") == [
        pytest.approx([11, 2, 2 / 11, *binomtest(2, 11).proportion_ci()])
    ]
    assert rows_of(report, "PD curves", "A", "BC") == [pytest.approx([0, 6 / 121])]
    assert rows_of(report, "Thresholds", "B", "BC") == [pytest.approx(norm.ppf([10 / 11, 2 / 11]))]
    assert rows_of(report, "Thresholds", "A", "C") == [["-∞"]]
    assert rows_of(report, "Tests", "A", "C") == [[pytest.approx(norm.cdf(5 / (11 - 25 / 11) ** 0.5))]]
    paste = [["Rating", "Issuer", "Effective date"], *([rating, firm, day] for firm, day, rating in panel())]
    same = recalculate(edited(NAME, tmp_path / "in.xlsx", actions_corner=paste), tmp_path / "out.xlsx")
    for sheet in ("Summary", "Cohort", "Duration", "Tests", "PD curves", "Thresholds"):
        ours, theirs = ({at: cell for at, cell in one.values[sheet].items() if cell != ""} for one in (report, same))
        assert ours == theirs


def test_a_grade_that_no_cohort_held_takes_its_row_from_the_duration_matrix(tmp_path):
    report, _ = filled(NAME, tmp_path, csv([*panel(), ["F5", "2023-02-01", "CCC"], ["F5", "2023-06-01", "SD"]]))
    assert problems(report) == []
    assert rows_of(report, "Summary", "CCC", "BD") == [[0, ""]]
    assert rows_of(report, "PD curves", "CCC", "B") == [[pytest.approx(1 - np.exp(-365.25 / 120))]]
    assert "are by duration: 1." in rows_of(report, "Summary", "Defaults used")[0][0]


def test_less_than_a_calendar_year_gives_only_the_duration_matrix(tmp_path):
    report, _ = filled(NAME, tmp_path, csv([["X", "2024-01-01", "BB"], ["X", "2024-04-10", "D"]]))
    assert problems(report) == []
    assert "only the duration matrix" in finding(report)
    assert rows_of(report, "Summary", "BB", "DG") == [["", pytest.approx(1 - np.exp(-3.6525))]]


def test_a_scale_of_free_names_must_be_listed(tmp_path):
    report, _ = filled(NAME, tmp_path, csv(panel({"A": "Pass", "B": "Watch", "D": "Loss"})))
    assert finding(report).startswith("STOP")
    assert "list the scale" in finding(report)
    lacking = with_inputs(tmp_path, scale_given=[["Pass"], ["Loss"]])
    assert 'row 6: the rating "Watch" of F0' in finding(lacking)
    assert not any(isinstance(cell, float) for cell in lacking.values["Summary"].values())
    listed = with_inputs(tmp_path, scale_given=[["Pass"], ["Watch"], ["Loss"]], first_day=44_561)
    assert problems(listed) == []
    assert rows_of(listed, "Summary", "Watch", "BC") == [[7, 2]]


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (panel({"A": 1, "B": 2, "D": 3}), "known to mean default"),
        ([[f"{copy}{firm}", *rest] for copy in "abc" for firm, *rest in panel({"A": 2, "B": 1})], "default most"),
    ],
)
def test_a_scale_that_cannot_be_told_stops_the_report(tmp_path, rows, reason):
    report, _ = filled(NAME, tmp_path, csv(rows))
    assert finding(report).startswith("STOP")
    assert reason in finding(report)
    assert rows_of(report, "Summary", "Workbook checks")[0][0] == "FAIL"


def test_a_scale_of_free_names_may_come_in_a_file(tmp_path):
    (actions := tmp_path / "actions.csv").write_text(csv(panel({"A": "Pass", "B": "Watch", "D": "Loss"})))
    (scale := tmp_path / "scale.csv").write_text("Rating\nPass\nLoss")
    with pytest.raises(FileError, match=r'actions\.csv, line 4, column "Rating": "Watch" is not in .*scale\.csv'):
        read_data(NAME, actions, more={"scale": scale})
    scale.write_text("Grade,Meaning\npass,Sound\nWatch,Weak\nDoubtful,Very weak\nLoss,In default\nNR,Not rated")
    data = read_data(NAME, actions, more={"scale": scale})
    assert 'scale.csv: columns not used: "Meaning"' in data["actions"].notes
    report = build(NAME, tmp_path / "out.xlsx", data)
    assert problems(report) == []
    assert rows_of(report, "Summary", "Watch", "BC") == [[11, 2]]


def test_a_pasted_rating_that_is_unlike_the_others_stops_the_report(tmp_path):
    filled(NAME, tmp_path, csv(panel({"A": "AA"})))
    report = with_inputs(tmp_path, actions_rating_given=[["BX"]])
    assert finding(report).startswith("STOP")
    assert '"BX" has no known place' in finding(report)


def test_a_column_for_each_year_is_read_as_actions(tmp_path):
    columns = read(tmp_path, "Firm,Sector,2022,2020,2021\nTotal,Oil,A,A,A\nAcme,Cars,,BB,B\nNew,Cars,b,-,").columns
    assert sorted(zip(*columns.values(), strict=True)) == [
        ("Acme", 44_196, "BB"), ("Acme", 44_561, "B"), ("Acme", 44_926, "NR"), ("New", 44_926, "B"),
        ("Total", 44_196, "A"), ("Total", 44_926, "A"),
    ]  # fmt: skip


def test_codes_come_before_names_and_times_order_a_day(tmp_path):
    text = "ID,Name,Customer ID,Date,Rating\n1,New,C7,2021-03-01 16:00,Withdrawn\n2,Old,C7,2021-03-01 09:00,A"
    reading = read(tmp_path, text)
    assert (reading.columns["obligor"], reading.columns["rating"]) == (["C7", "C7"], ["A", "NR"])
    assert "two ratings on one date" in reading.doubts[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Obligor,Date,Rating\nX,2020-12-31,A\nX,2021-02-30,B", "line 3.*2021-02-30"),
        ("Obligor,Date,Rating\nX,2020,A\nX,2021,B", "line 2.*2020"),
        ("Obligor,Date,Rating\nX,2020-12-31,A\nX,2021-12-31,", "line 3.*no value"),
        ("Obligor,Date,Rating\nX,2020-12-31,A\nX,2021-12-31,n/a", "line 3.*NR"),
        ("ID,Who,Date,Rating\n1,X,2020-12-31,A\n2,X,2021-12-31,B", "no obligor has a second rating"),
        ("Obligor,Agency,Date,Rating\nX,Fitch,2020-12-31,A\nX,S&P,2021-12-31,B", "line 3.*--only agency"),
        ("Obligor,Date,Rating\nX,2020-12-31,AA\n\nX,2021-12-31,BX\nX,2022-12-31,B", 'line 4.*"BX".*--scale'),
        ("Obligor,Date,Rating\nX,2020-12-31 09:00,1\nX,2021-12-31,2\nX,2019-12-31,l", 'line 4.*"l"'),
        ("Firm,2020,2021\nX,AA,A\nY,BB,BX", 'line 3, column "2021": "BX"'),
        ("Obligor,Date,Opinion\nX,2020-12-31,A\nX,2021-12-31,B", "--column rating"),
    ],
)
def test_what_cannot_be_read_is_refused_by_its_line(tmp_path, text, words):
    with pytest.raises(FileError, match=words):
        read(tmp_path, text)


def test_as_of_completes_a_year_whose_last_action_came_earlier(tmp_path):
    rows = [["X", "2020-12-31", "A"], ["Y", "2020-12-31", "B"], ["Z", "2020-12-31", "B"], ["Z", "2022-06-30", "D"]]
    (data := tmp_path / "actions.csv").write_text(csv(rows))
    book = tmp_path / "filled.xlsx"
    assert main(["new", NAME, "--data", str(data), "--as-of", "2022-12-31", "--out", str(book)]) == 0
    # Y and Z held B through the starts of 2021 and 2022, and Z defaulted in the second.
    assert rows_of(recalculate(book, tmp_path / "out.xlsx"), "Summary", "B", "BCD") == [[4, 1, 0.25]]
