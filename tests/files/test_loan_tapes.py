"""A bank's tape as it comes: borrowers, undrawn amounts, defaults and terms. Expected values are by hand."""

import pytest
import xlsxwriter

from xlcredit.files.access import FileError
from xlcredit.files.reader import read_table
from xlcredit.models.bank.rwa import SECURED_LGD_FLOORS
from xlcredit.models.portfolio.irb import ASSET_CLASSES
from xlcredit.tables.fields import Choices
from xlcredit.tables.kinds import LOANS
from xlcredit.tables.loan_terms import KEYWORDS


@pytest.fixture
def read(tmp_path):
    def reading(text, **choices):
        """Every row gains a PD of 2%, unless the header names one."""
        header, *rows = text.split("|")
        lines = [header, *rows] if "PD" in header else [f"{header},PD", *(f"{row},0.02" for row in rows)]
        (path := tmp_path / "tape.csv").write_text("\n".join(lines))
        return read_table(LOANS, path, Choices(**choices))

    return reading


@pytest.mark.parametrize(
    ("text", "choices", "column", "expected"),
    [
        ("Loan ID,Customer,EAD|1,Oak,5|2,OAK ,7", {}, "name", ["Oak", "Oak"]),
        ("Name,Obligor ID,EAD|Oak,1,5|Oak,2,7|Oak plc,1,9", {}, "name", ["Oak (1)", "Oak (2)", "Oak (1)"]),
        ("Facility,Borrower,EAD|7,n/a,5|8,7,6|9,Unknown,9", {}, "name", ["Loan 7", "7", "Loan 9"]),
        ("Loan ID,Borrower,EAD|1,Oak,5|2,Oak,7", {"columns": {"name": "Loan ID"}}, "name", ["1", "2"]),
        ("Borrower,Rating,PD,EAD|Total,A,,5|Oak,B,0.1,7|Elm,B,,9", {}, "name", ["Total", "Oak", "Elm"]),
        ("Borrower,Sector,EAD|Oak,,5|Oak,Oil,7", {}, "sector", ["Oil", "Oil"]),
        ("Drawn,Undrawn,CCF (%)|100,50,40|70,,", {}, "ead", [120, 70]),
        ("EAD,Drawn,Undrawn,CCF|130,100,50,0.4|,70,10,0.5", {}, "ead", [130, 75]),
        ("Exposure,Drawn,Undrawn,CCF|150,100,50,0.4", {}, "ead", [120]),
        ("Balance,Limit|100,150|70,60", {"ccf": 0.4}, "ead", [120, 70]),
        ("Exposure,Undrawn,CCF|100,50,0.4", {"columns": {"drawn": "Exposure"}}, "ead", [120]),
        ("Exposure,Undrawn,CCF|100,50,0.4", {"columns": {"ead": "Exposure"}}, "ead", [100]),
        ("EAD,Default flag|5,Y|7,N|9,", {}, "pd", [1, 0.02, 0.02]),
        ("EAD,Status,Stage|5,Non-performing,1|7,Watch list,2|9,,Stage 3", {}, "pd", [1, 0.02, 1]),
        ("Customer ID,Customer,EAD|,oak,5|1,Oak,7|,Elm,9|,ELM,2", {}, "name", ["oak (1)", "oak (1)", "Elm", "Elm"]),
        ("EAD,Status|5,Non-accrual|6,Default (90+ DPD)|7,3 - Defaulted|8,Charged off", {}, "pd", [1] * 4),
        ("EAD,Status|5,Default - cured|6,Not in default|7,Default-free|8,Pre-default", {}, "pd", [0.02] * 4),
        ("EAD,Rating|5,Default|7,D", {}, "pd", [1, 0.02]),  # on some scales D is a performing grade
        ("EAD,Maturity M (years)|5,2.5|7,60", {}, "maturity", [2.5, 60]),
        ("EAD,Maturity (M)|5,6|7,60", {}, "maturity", [0.5, 5]),
        ("EAD,Maturity|5,12|7,30", {}, "maturity", [12, 30]),
        (
            "EAD,Asset class|5,Project finance|7,Central governments and central banks",
            {},
            "asset_class",
            ["corporate", "sovereign"],
        ),
        ("EAD,Turnover|5,0|7,20", {}, "sales", pytest.approx([float("nan"), 20], nan_ok=True)),
        ("EAD,Rating|5,#N/A|7,BB", {}, "rating", ["", "BB"]),
        ("EAD,Maturity (months)|5,36|7,360", {}, "maturity", [3, 30]),
        ("EAD,Maturity|5,18M|7,2", {}, "maturity", [1.5, 2]),
        ("EAD,Maturity|5,2026-12-31", {}, "maturity_date", [46387]),
        ("EAD,Exposure class|5,Institutions|7,Retail - other", {}, "asset_class", ["corporate", "retail"]),
        ("EAD,Turnover|5,20000000", {}, "sales", [20]),
        ("EAD,Turnover (k)|5,20000", {}, "sales", [20]),
        ("EAD,Collateral type|5,Cash|7,Goodwill", {}, "collateral", ["financial", ""]),
    ],
)
def test_a_column_as_banks_keep_it(read, text, choices, column, expected):
    assert list(read(text, **choices).columns[column]) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Drawn,Undrawn|100,0|100,50", ["line 3", "--ccf"]),
        ("Balance,Credit limit|100,150", ["line 2", "--ccf"]),
        ("Exposure,Undrawn,CCF|100,50,0.4", ["--column ead=", "--column drawn="]),
        ("Notional,CCF|100,0.4", ["no undrawn"]),
        ("Balance,Undrawn part of line|100,50", ["--column undrawn"]),
        ("Drawn (k),Undrawn,CCF|100,50,0.4", ["--unit undrawn"]),
        ("Drawn,Undrawn,CCF (%)|100,50,0.4", ["--unit ccf"]),
        ("Borrower,Sector,EAD|Oak,Oil,5|Oak,Tech,7", ["line 3", "second sector", "Oak"]),
        ("Customer ID,Customer,EAD|1,Oak,5|2,Oak,7|,Oak,9", ["line 4", "several borrowers"]),
        ("EAD,Maturity (M)|5,2.5|7,4", ["years or months"]),
        ("EAD,Remaining term|5,12|7,36", ["years or months"]),
        ("EAD,Maturity|5,17|7,58", ["years or months"]),
        ("EAD,Maturity|5,2031", ["line 2", "2031-12-20"]),
        ("EAD,Maturity|5,1-3Y|7,>5Y", ["line 2", "give years"]),
        ("EAD,Maturity date|5,2031-12-20|7,9999-12-31", ["line 3", "too far off"]),
        ("EAD,Maturity bucket|5,1-3Y", ["--column maturity"]),
        ("EAD,Asset class|5,Equity", ["line 2", "Equity", "mortgage"]),
        ("Loan ID,EAD,Reporting date|1,5,2026-09-30|1,6,2026-12-31", ["line 3", "--only as_of"]),
        ("EAD,Rating,PD|5,,|7,A,0.1", ["line 2", "no value"]),
    ],
)
def test_a_tape_with_no_one_meaning_is_refused(read, text, words):
    with pytest.raises(FileError) as refusal:
        read(text)
    assert [word for word in words if word not in str(refusal.value)] == [], refusal.value


def test_doubts_and_notes(read):
    assert '"L1" stands on several rows' in read("Loan ID,EAD|L1,5|L1,7").doubts[0]
    assert read("Borrower,Facility,EAD|Oak,1,5|Elm,1,7").doubts == []
    assert '"Guaranteed amount"' in read("Balance,Guaranteed amount|5,1").omissions[0]


def test_a_command_that_reads_no_maturity_minds_none(tmp_path):
    (path := tmp_path / "tape.csv").write_text("PD,EAD,Maturity,Maturity bucket\n0.02,5,2031,3-5Y")
    assert list(read_table(LOANS.narrowed(["lgd"]), path).columns["ead"]) == [5]


def test_merged_cells_give_their_label_to_each_row_and_their_number_to_none(tmp_path):
    def tape(column, value):
        with xlsxwriter.Workbook(path := tmp_path / "tape.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.merge_range(1, column, 2, column, value)
            rows = [["Borrower", "PD", "EAD", "LGD"], ["Oak", 0.1, 5, 0.4], ["Ash", 0.2, 7, 0.5], ["Elm", 0.1, 9, 0.6]]
            for number, row in enumerate(rows):
                for at, cell in enumerate(row):
                    if at != column or number not in (1, 2):
                        sheet.write(number, at, cell)
        return read_table(LOANS, path)

    assert tape(0, "Oak").columns["name"] == ["Oak", "Oak", "Elm"]
    for column in (2, 3):
        with pytest.raises(FileError, match=r"row 3.*unmerge"):
            tape(column, 0.4)


def test_the_reader_gives_only_keywords_that_the_functions_take():
    assert set(KEYWORDS["asset_class"].values()) <= set(ASSET_CLASSES)
    assert set(KEYWORDS["collateral"].values()) <= set(SECURED_LGD_FLOORS)
