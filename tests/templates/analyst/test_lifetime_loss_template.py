"""The lifetime-loss template on a user's tape and matrix."""

import numpy as np
import openpyxl
import pytest
from built_workbooks import edited, rows_of
from hosts.calc.driving import recalc_in
from scipy.stats import norm

from xlcredit.cli import main
from xlcredit.review.recalc import recalculate
from xlcredit.templates.outcome import problems

PASTES = {
    "loans_corner": [
        ["Grade", "IFRS 9 stage", "Balance", "LGD", "EIR", "Remaining term (months)", "Repayment type"],
        [7, "Stage 1", 1000, 0.5, 0.1, 60, "Bullet"],
        [7, "Stage 2", 2000, 0.5, 0.1, 24, "Straight line"],
        [None, "Stage 3", 300, 0.8, 0.1, 0, None],
    ],
    "matrix_corner": [[None, 3, 7, "D"], [3, 98, "-", 2], [7, "-", 90, 10]],
    "periods_a_year": 1,
}


@pytest.mark.parametrize("engine", ["embedded", "calc"])
def test_scenarios_weight_the_losses_of_each_stage(request, tmp_path, engine):
    book, out = edited("lifetime-loss", tmp_path / "in.xlsx", **PASTES), tmp_path / "out.xlsx"
    report = recalc_in(request.getfixturevalue("calc"), book, out) if engine == "calc" else recalculate(book, out)
    assert problems(report) == []
    # Nobody leaves grade 7 but by default, so each year's PD is the one-factor formula's.
    first, second = norm.cdf((norm.ppf(0.1) - 0.12**0.5 * np.array([[1, 0, -1.5], [0.7, 0, -1]])) / 0.88**0.5)
    by_stage = {
        "Stage 1: 12 months": 500 * first / 1.1,
        "Stage 2: lifetime": 1000 * (first / 1.1 + (1 - first) * second / 2 / 1.21),
        "Stage 3: in default": np.full(3, 240),
    }
    for label, losses in by_stage.items():
        assert rows_of(report, "Summary", label)[0][3:7] == pytest.approx([*losses, losses @ [0.2, 0.5, 0.3]])
    assert rows_of(report, "Summary", "7")[0][:2] == [2, 3000]
    assert "Maturity" not in rows_of(report, "Summary", "Defaults used")[0][0]  # stage 3 needs none


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({"loans_corner": [["Rating", "EAD"], [1, 100]]}, 'the rating "1" is no performing grade'),
        ({"loans_corner": [["Rating", "EAD", "Maturity date"], [7, 100, 47000]]}, "As of"),
        (
            {"loans_corner": [["Rating", "EAD", "Reporting date"], [7, 100, 46387]], "as_of": 46022},
            "reporting date is not the As of date",
        ),
        ({"scenario_weights": 0.3}, "add up to 100%"),
    ],
)
def test_stops(tmp_path, edits, words):
    report = recalculate(edited("lifetime-loss", tmp_path / "in.xlsx", **PASTES | edits), tmp_path / "out.xlsx")
    assert words in rows_of(report, "Summary", "Data")[0][0]


def test_the_samples_matrix_never_serves_a_users_loans(tmp_path):
    book = edited("lifetime-loss", tmp_path / "in.xlsx", loans_corner=[["Rating", "Name", "EAD"], ["BBB", "Oak", 100]])
    report = recalculate(book, tmp_path / "out.xlsx")
    assert rows_of(report, "Summary", "Data")[1][0].startswith("STOP: on Matrix, there is no data")
    assert [error for error in report.errors if error.sheet == "Summary"] == []


def test_from_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tape.csv").write_text("Loan ID,Rating,Stage,EAD,LGD,Maturity\nL1,Good,2,100,0.4,2029-01-01\n")
    (tmp_path / "matrix.csv").write_text(",Good,Default\nGood,0,1\n")
    command = "new lifetime-loss --data tape.csv --out book.xlsx"
    for flags, words in (("", "--matrix FILE"), (" --matrix matrix.csv", "--as-of"), (" --scale x", "belongs to")):
        assert main((command + flags).split()) == 2
        assert words in capsys.readouterr().err
    assert main(f"{command} --matrix matrix.csv --as-of 2026-12-31".split()) == 0
    book = openpyxl.load_workbook("book.xlsx", data_only=True)
    assert book["By loan"]["D4"].value == pytest.approx(40 / 1.05 ** (1 / 12))  # certain default in the first month
