import openpyxl
import pytest

import xlcredit
from xlcredit.cli import main

BOOK = "name,sector,pd,lgd,ead\n=1+1,20,0.1,0.5,800\nOak,10,0.2,0.5,200\nElm,30,0.05,0.5,400\n"
ARGUMENTS = [0.1, 0.2, 0.05], [800, 200, 400], 0.5


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book.csv").write_text(BOOK)

    def command(flags):
        return main(["loss", "book.csv", *flags.split()]), *capsys.readouterr()

    return command


def first_row(printed):
    header, cells = (line.split() for line in printed.splitlines()[:2])
    return {name: float(cell.replace(",", "")) for name, cell in zip(header, cells, strict=True)}


def test_the_table_of_independent_loans(run):
    code, out, err = run("--rho 0 --levels 99%")
    # By hand: P(700) = 0.001, P(600) = 0.004 and P(500) = 0.019, so es = (0.7 + 2.4 + 0.005 x 500) / 0.01.
    assert [code, *(first_row(out)[key] for key in ("expected_loss", "var", "es"))] == [0, 70, 500, 560]
    assert 'ead = "ead"' in err


def test_flags_and_a_sector_matrix_reach_the_model(run, tmp_path):
    (tmp_path / "corr.csv").write_text(";10;20;30\n10;1;;\n20;0,8;1;\n30;0,1;0,3;1\n")
    _, out, err = run("--rho 30% --copula t --dof 5 --sector-corr corr.csv --levels 0.99 --paths 4000 --seed 3")
    between = [[1, 0.8, 0.1], [0.8, 1, 0.3], [0.1, 0.3, 1]]
    expected = xlcredit.loss(*ARGUMENTS, 0.3, "t", 5, [2, 1, 3], between, 0.99, paths=4000, seed=3)
    assert out, err
    assert first_row(out) == pytest.approx(expected.iloc[0].to_dict(), abs=1e-3)


def test_correlations_that_a_header_shrinks_a_hundredfold_are_refused(run, tmp_path):
    (tmp_path / "book.csv").write_text("pd,lgd,ead,rho (%)\n0.1,0.5,800,0.2\n0.2,0.5,200,0.24\n")
    code, _, err = run("")
    assert (code, "--unit rho=" in err) == (2, True)


def test_one_loan_or_borrower_is_counted_in_the_singular(run, tmp_path):
    (tmp_path / "book.csv").write_text("name,pd,ead\nOak,0.1,800\n")
    err = run("--rho 0.2 --lgd 0.5")[2]
    assert ("Read 1 loan from" in err, "for 1 of 1 loan," in err) == (True, True)
    (tmp_path / "book.csv").write_text("name,pd,ead\nOak,0.1,800\nOak,0.1,300\n")
    assert "Read 2 loans to 1 borrower from" in run("--rho 0.2 --lgd 0.5")[2]


def test_the_columns_that_were_not_used_are_listed(run):
    assert 'columns not used: "sector"' in run("--rho 0.2")[2]


def test_the_report(run, tmp_path):
    assert run("--rho 0 --levels 0.99,0.9 --out report.xlsx")[0] == 0
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    loans = list(book["Contributors"].iter_rows(min_row=4, max_row=6))
    assert (loans[0][0].value, loans[0][0].data_type) == ("=1+1", "s")
    assert [row[4].value for row in loans] == pytest.approx([400, 100, 60])  # the same outcomes, by hand
    assert book["Distribution"]["B4"].value == pytest.approx(0.9 * 0.8 * 0.95)
    before = (tmp_path / "report.xlsx").read_bytes()
    assert "--force" in run("--rho 0.2 --out report.xlsx")[2]
    assert run("--rho 2 --out report.xlsx --force")[0] == 2
    assert (tmp_path / "report.xlsx").read_bytes() == before
    assert "is an input" in run("--rho 0.2 --sector-corr report.xlsx --out report.xlsx --force")[2]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["book.csv", "report.xlsx"]


TAPE = "Loan ID,Borrower,Rating,LGD,EAD\n1,Oak,B,0.5,300\n2,Elm,D,0.5,9000\n3,oak,A,0.5,100\n"


def test_a_borrowers_loans_default_together_and_those_in_default_stand_apart(run, tmp_path):
    (tmp_path / "book.csv").write_text(TAPE)
    (tmp_path / "scale.csv").write_text("Rating,PD\nA,0.001\nB,0.1\nD,1\n")
    _, out, _ = run("--rho 0 --levels 0.95 --scale scale.csv --out report.xlsx")
    assert [first_row(out)[key] for key in ("expected_loss", "var", "capital")] == [20, 200, 180]  # by hand
    assert out.splitlines()[-1].split() == ["in", "default", "1", "1", "9,000.000", "4,500.000"]
    book = openpyxl.load_workbook(tmp_path / "report.xlsx")
    assert [(row[0], row[4]) for row in list(book["Contributors"].values)[3:]] == [("1", 150), ("3", 50)]
    assert book["In default"]["A4"].value == "2"
    assert first_row(run("--rho 0 --levels 0.95 --scale scale.csv --attach 4600")[1])["var"] == 100


def test_a_rating_that_the_scale_lacks_is_named(run, tmp_path):
    (tmp_path / "book.csv").write_text(TAPE)
    (tmp_path / "scale.csv").write_text("Rating,PD\nA,0.001\nB,0.1\n")
    assert 'line 3: the rating "D" is not in scale.csv' in run("--rho 0 --scale scale.csv")[2]
    assert "--scale" in run("--rho 0")[2]


def test_a_report_of_a_book_that_cannot_lose(run, tmp_path):
    (tmp_path / "book.csv").write_text("pd,ead\n0,100\n")
    code, out, _ = run("--rho 0.2 --lgd 45% --out report.xlsx")
    assert (code, first_row(out)["es"]) == (0, 0)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "--rho 0.2"),
        ("--rho 20", "--rho"),
        ("--rho high", "--rho must be a number"),
        ("--rho 0.2 --copula clayton", "--theta"),
        ("--rho 0.2 --dof 4", "--copula t"),
        ("--rho 0.2 --copula t", "needs --dof"),
        ("--rho 0.2 --levels 99", "--levels"),
        ("--rho 0.2 --paths 0", "--paths"),
        ("--rho 0.2 --lgd 45", "--lgd"),
        ("--rho 0.2 --scheduler nonsense", "--scheduler must be"),
        ("--rho 0.2 --out report.csv", ".xlsx"),
        ("--rho 0.2 --column size=ead", "choose from"),
    ],
)
def test_bad_flags(run, flags, words):
    code, out, err = run(flags)
    assert (code, out) == (2, "")
    assert words in err.splitlines()[-1]
