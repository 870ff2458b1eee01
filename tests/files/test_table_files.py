"""Files as people save them. The expected values are those typed into the clean sample."""

import datetime
import gzip
import re

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from engine.books import rewrite, with_rows

from xlcredit.files.access import FileError
from xlcredit.files.reader import read_table
from xlcredit.tables.fields import Choices, Field
from xlcredit.tables.kinds import CORRELATIONS, LOANS, PRICES, TableKind

NAMES, PD, LGD, EAD = ["Müller", "Oak", "Elm"], [0.011, 0.07, 0.0003], [0.45, 0.6, 0.35], [1234.0, 2500000.5, 900.0]
HEADER, BODY = "name,pd,lgd,ead\n", "Müller,0.011,0.45,1234\nOak,0.07,0.6,2500000.5\nElm,0.0003,0.35,900\n"
CLEAN = HEADER + BODY


@pytest.fixture
def saved(tmp_path):
    def save(content, name="book.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def read_loans(path, choices=None):
    return read_table(LOANS, path, choices)


def columns_of(path, *fields, choices=None):
    return {name: list(cells) for name, cells in read_table(TableKind("test", fields), path, choices).columns.items()}


def assert_clean(loans):
    assert [list(loans.columns[name]) for name in ("name", "pd", "lgd", "ead")] == [NAMES, PD, LGD, EAD]


def by_column(header, *columns, delimiter=";"):
    rows = zip(NAMES, *(column.split("|") for column in columns), strict=True)
    return "\n".join([header, *map(delimiter.join, rows)])


VARIANTS = {
    **{code: CLEAN.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    **{f"delimiter {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", "  ", " , ")},
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "sep line": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "title": "Loan book: PD, LGD and EAD\nAs of,2024-12-31\n\n" + CLEAN,
    "empty rows and columns": "\n,,,,,\n".join(f",{line}," for line in CLEAN.splitlines()),
    "header again": CLEAN.replace("Oak", HEADER + "Oak"),
    "units row": HEADER + "-,-,-,EUR\n" + BODY,
    "comment and footnote": CLEAN.replace("Oak", "# checked in May\nOak") + "\nConfidential\nSource: risk system\n",
    "total": CLEAN + "Total,,,2502134.5\n",
    "total with averages": CLEAN + "Grand total,0.03,0.47,2502135\n",
    "average": CLEAN + "Average,0.027,0.47,834044.8\n",
    "weighted average": CLEAN + "Weighted avg,0.07,0.6,\n",
    "total and average": CLEAN + "Total,,,2502134.5\nAverage,0.027,0.47,834044.8\n",
    "one currency": CLEAN.replace("ead\n", "ead,ccy\n").replace("1234", "1234,EUR").replace("900", "900,eur"),
    "converted": "name,pd,lgd,EAD (EUR),Ccy\n" + BODY.replace("1234", "1234,USD").replace("900", "900,JPY"),
    "total on top": HEADER + "TOTAL,0.03,0.47,2502134.5\n" + BODY,
    "total with no name": CLEAN + ",0.03,0.47,2502134.5\n",
    "subtotals": CLEAN.replace("Elm", "A Total,,,2501234.5\nElm") + "B Total,,,900\nTotal,,,2502134.5\n",
    "German": by_column("Name;PD;LGD;EAD", "0,011|0,07|0,0003", "0,45|0,6|0,35", "1.234|2.500.000,50|900"),
    "French": by_column("name;pd;lgd;ead", "1,1 %|7 %|0,03 %", "45%|60%|35%", "1\xa0234 €|2\u202f500\u202f000,500|900"),
    "Swiss": by_column("name;pd;lgd;ead", "1.1E-02|.07|3e-4", "0.45|0.6|0.35", "CHF 1'234|2'500'000.5|900"),
    "Indian": by_column("name;pd;lgd;ead", "110bp|700 bps|3bp", "0.45|0.6|0.35", "1,234|25,00,000.5|900"),
    "units in the header": by_column(
        "Obligor;PD (%);recovery_pct;Exposure (EUR '000)", "1.1|7|0.03", "55|40|65", "1.234|2500.0005|0.9"
    ),
    "millions in zeros": by_column(
        "name;pd;lgd;EAD ($000,000)", "1.1%|7%|3bp", "45%|60%|35%", "0.001234|2.5000005|0.0009"
    ),
    "no unit that we know": CLEAN.replace("ead", "EAD (100 million)"),
    "dollars": by_column(
        "Loan ID,pd_bp,LossGivenDefault,EAD", "110|700|3", "45%|60%|35%", '"$1,234"|"$2,500,000.50"|$900', delimiter=","
    ),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_variant_reads_as_the_clean_file(saved, name):
    assert_clean(read_loans(saved(VARIANTS[name])))


REFUSED = [
    (CLEAN.replace("0.07", "7"), ["line 3", '"7"', "--unit pd=percent"]),
    (CLEAN.replace("0.07", "7%"), ["line 2", "lacks the %"]),
    (CLEAN.replace("0.07", "about 0.07"), ["line 3", "not a number"]),
    (CLEAN.replace("0.07", "inf"), ["line 3", "not a number"]),
    (CLEAN.replace("0.07", "n/a"), ["line 3", "no value"]),
    (CLEAN.replace("900", "(900)"), ["line 4", "at least 0"]),
    (CLEAN.replace("900", "$900").replace("1234", "€1234"), ["mixes", "currency"]),
    (CLEAN.replace("1234", "1,234"), ["line 2", "5 cells", "quotes"]),
    (CLEAN.replace("Oak", '"Oak'), ["line 3", "quote"]),
    (CLEAN + "Yew\n", ["line 5", "no value"]),
    (CLEAN.replace("lgd", "LGD (%)"), ["at most 1%", "--unit lgd"]),
    (CLEAN.replace("lgd", "PD"), ["columns 2", "--column pd"]),
    (CLEAN.replace("ead", "size"), ['"size"', "--column ead"]),
    (CLEAN + "Book of Q4,0.03,0.47,2502134.5\n", ["line 5", "is the sum"]),
    (CLEAN + "Total,0.03,0.47,2500000\n", ["line 5", "may be a total"]),
    ("pd,lgd,ead,Ccy\n0.01,0.4,100,EUR\n0.01,0.4,16000,jpy\n", ["line 3", "another currency", "--unit ead=EUR"]),
    (CLEAN.replace("Oak", "#REF!"), ["line 3", "is an error"]),
    ("pd;lgd;ead\n1%;45%;1.234\n", ["line 2", '"1.234"', "--decimal"]),
    ('pd,lgd,ead\n1%,45%,"1,234"\n', ["line 2", '"1,234"', "--decimal"]),
    (CLEAN.replace("pd", "PD (‰)"), ["per mille"]),
    (HEADER, ["no rows"]),
    ("\n\n", ["empty"]),
    (b"\x89PNG\r\n\x00\x00\x01\x02 and so on", ["not a table"]),
    (gzip.compress(CLEAN.encode(), mtime=0), ["unpack"]),
    (b"PAR1 cut short", ["damaged"]),
    (b"PK\x03\x04 cut short", ["damaged"]),
]


@pytest.mark.parametrize(("content", "words"), REFUSED, ids=range(len(REFUSED)))
def test_a_refusal_names_the_cause_and_the_fix(saved, content, words):
    with pytest.raises(FileError) as refusal:
        read_loans(saved(content))
    assert [word for word in words if word not in str(refusal.value)] == [], refusal.value


def test_choices_settle_the_doubts(saved):
    path = saved("a;b;lgd\n2;1.234;45%\n")
    for decimal, amount in ((",", 1234), (".", 1.234)):
        loans = read_loans(path, Choices({"pd": "A", "ead": "2"}, {"pd": "percent"}, decimal))
        assert (loans.columns["pd"][0], loans.columns["ead"][0]) == (0.02, amount)
    assert ", ".join(loans.matched) == 'pd = "a" in percent, ead = "b", lgd = "lgd"'


def test_a_firm_called_total_is_a_loan(saved):
    loans = read_loans(saved(HEADER + "Oak,0.01,0.4,100\nTotal,0.02,0.4,100\nElm,0.01,0.4,100\n"))
    assert loans.columns["name"] == ["Oak", "Total", "Elm"]


def test_round_amounts_that_add_up_by_chance_are_loans(saved):
    assert len(read_loans(saved("pd,ead\n0.01,100\n0.02,200\n0.01,300\n0.05,600\n"))) == 4


def test_only_keeps_the_rows_with_a_value(saved):
    path = saved("pd,ead,Ccy\n0.01,100,EUR\n0.01,16000,JPY\n")
    assert list(read_loans(path, Choices(only={"currency": "eur"})).columns["ead"]) == [100]


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("Société Générale", "utf-8"),
        ("Société Générale", "cp1252"),
        ("Fund in €", "utf-8"),
        ("Fund 🏦", "utf-8"),
        ("Žďár Ñandú Øre", "utf-8"),
        ("São João", "cp1252"),
        ("Сбербанк России", "cp1251"),
        ("中国工商银行", "gb18030"),
        ("삼성전자 주식회사", "cp949"),
        ("トヨタ自動車株式会社", "cp932"),
    ],
)
def test_other_scripts(saved, name, code):
    assert read_loans(saved((HEADER + f"{name},0.01,0.4,5\n" * 9).encode(code))).columns["name"][0] == name


def test_utf8_is_never_taken_for_a_code_page(saved):
    random = np.random.default_rng(14)
    for _ in range(60):
        names = ["".join(random.choice(list("aeiönéçßØ€Žł"), 4)) + f" {row}" for row in range(random.integers(2, 9))]
        text = HEADER + "".join(f"Firm {name},0.01,0.4,€{7**row}\n" for row, name in enumerate(names))
        assert list(read_loans(saved(text)).columns["name"]) == [f"Firm {name}" for name in names]


def test_one_accent_far_down_a_file_settles_its_encoding(saved):
    rows = "".join(f"Firm {row},0.01,0.4,{row % 97 + 1}\n" for row in range(15_000))
    for code in ("utf-8", "cp1252"):
        text = HEADER + rows + "Société Générale,0.01,0.4,5\n"
        assert read_loans(saved(text.encode(code))).columns["name"][-1] == "Société Générale"


def test_cells_that_all_lie_past_the_limit_on_columns_are_refused(saved):
    with pytest.raises(FileError, match="20,001 columns"):
        read_loans(saved(("," * 20_000 + "x\n") * 3))


def test_a_price_does_not_take_its_decimal_mark_from_another_column(saved):
    with pytest.raises(FileError, match=r"88\.115.*--decimal"):
        read_table(PRICES, saved("date;a;b\n2024-01-02;1,5;88.115\n2024-01-03;1,6;88.230\n"))
    with pytest.raises(FileError, match=r"88\.115.*--decimal"):
        read_loans(saved('pd,ead\n"0,01",88.115\n"0,02",12.250\n'))
    assert list(read_loans(saved("pd;ead\n0,01;88.115\n0,02;12.250\n")).columns["ead"]) == [88_115, 12_250]


def test_labels_have_one_form_and_twins_are_noted(saved):
    sectors = TableKind("test", (Field("sector", kind="group"),))
    table = read_table(sectors, saved("sector,x\nCafe\u0301,1\nCafé,2\nCafé.,3\n"))
    assert table.columns["sector"] == ["Café", "Café", "Café."]
    assert "two groups" in table.doubts[0]


@pytest.mark.parametrize("days", ["2024-01-02|2024-01-31", "02.01.2024|31.01.2024", "1/2/24|1/31/24", "45293|45322"])
def test_prices_with_dates_and_gaps(saved, days):
    first, second = days.split("|")
    text = f"Closing prices\nDate;AA;BB\n{first};1,5;#N/A\n{second};1,625;7\nAverage;1,56;7\n"
    table = read_table(PRICES, saved(text))
    assert table.columns["date"].tolist() == [45293, 45322]
    np.testing.assert_array_equal([*table.series.values()], [[1.5, 1.625], [np.nan, 7]])


def test_dates_in_doubt_are_refused(saved):
    with pytest.raises(FileError, match=r"line 2.*01/02/2024.*2024-12-31"):
        read_table(PRICES, saved("date,x\n01/02/2024,1\n03/04/2024,2\n"))


def sheet_of(path, rows):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return path


def test_a_header_is_found_when_most_columns_have_none(tmp_path, saved):
    rows = [[*loan, *[1.5] * 7] for loan in zip(NAMES, PD, LGD, EAD, strict=True)]
    assert_clean(read_loans(sheet_of(tmp_path / "wide.xlsx", [HEADER.strip().split(","), *rows]), Choices()))
    with pytest.raises(FileError, match="line 2 has 11 cells, and the header has 4"):
        read_loans(saved(HEADER + BODY.replace("\n", ",1.5" * 7 + "\n")), Choices())


def test_numbers_in_a_header_read_as_they_are_shown(tmp_path):
    path = sheet_of(tmp_path / "sectors.xlsx", [["code", 10.1, 10.2], [10.1, 1, 0.4], [10.2, 0.4, 1]])
    matrix = read_table(CORRELATIONS, path)
    assert matrix.columns["name"] == [*matrix.series] == ["10.1", "10.2"]


def test_a_workbook_with_percent_formats_and_several_sheets(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active["A1"] = "Read me"
    sheet = book.create_sheet("Loans")
    for row in [["Loan book"], [], ["Name", "PD (%)", "LGD", "EAD", "Date", "Spread"]]:
        sheet.append(row)
    for row in zip(NAMES, PD, LGD, ["1,234", "2,500,000.5", 900], strict=True):
        sheet.append([*row, datetime.date(2024, 1, 2), 1.234])
        sheet.cell(sheet.max_row, 2).number_format = "0.00%"
    book.save(path)
    assert_clean(read_loans(path))
    found = columns_of(path, Field("date", kind="date"), Field("spread"), choices=Choices(decimal=","))
    assert (found["date"][0], found["spread"][0]) == (45293, 1.234)
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(FileError, match="--sheet"):
        read_loans(path)
    assert_clean(read_loans(path, Choices(sheet="loans")))


@pytest.mark.parametrize("stored", ["", 0])  # what openpyxl and XlsxWriter leave
@pytest.mark.parametrize("row", [['="Yew"', "=B2", "=C2", "=D2"], ["Yew", 0.01, "=C2", 5], ["=A2", 0.01, 0.4, 5]])
def test_formulas_that_were_never_calculated_are_refused(tmp_path, row, stored):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet("R&D")
        for at, cells in enumerate([HEADER.strip().split(","), ["Oak", 0.07, 0.6, 9], row, ["Elm", 0.01, 0.3, 4]]):
            for column, cell in enumerate(cells):
                sheet.write(at, column, cell, *[None, stored] * str(cell).startswith("="))
    with pytest.raises(FileError, match=r"row 3.*formula that was never calculated"):
        read_loans(path)


def test_formulas_give_their_stored_values_and_unused_ones_need_none(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "pd", "lgd", "ead", "el"])
        for at, (*cells, amount) in enumerate(zip(NAMES, PD, LGD, EAD, strict=True), 1):
            sheet.write_row(at, 0, cells)
            sheet.write_formula(at, 3, f"={amount}", None, amount)
            sheet.write_formula(at, 4, "=1+1", None, "")
        sheet.write(4, 0, "Total")
        sheet.write_formula(4, 3, "=SUM(D2:D4)", None, "")
    assert_clean(read_loans(path))


def test_pds_that_may_be_in_percent_bring_a_doubt(saved):
    assert "--unit pd=percent" in read_loans(saved("pd,ead\n0.03,1\n0.45,2\n0.9,5\n")).doubts[0]
    assert read_loans(saved("pd,ead\n3%,1\n45%,2\n90%,5\n")).doubts == []


def test_an_array_formula_that_was_never_calculated_spoils_all_its_cells(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["unused", "pd", "lgd", "ead"])
        sheet.write_row(1, 2, [0.4, 100])
        sheet.write_array_formula("A2:B2", "={1,0.02}")  # which stores a bare 0 as the PD
    with pytest.raises(FileError, match=r"row 2.*formula that was never calculated"):
        read_loans(path)


def row_of(number, *cells):
    return f'<row r="{number}">{"".join(cells)}</row>'


def test_cells_as_other_programs_store_them(tmp_path):
    header = row_of(1, *(f'<c t="inlineStr"><is><t>{name}</t></is></c>' for name in ("id", "date", "x")))
    cells = '<c r="C2"><v>7</v></c><c r="A2"><v>12345678901234567891</v></c><c r="B2" t="d"><v>2024-01-02</v></c>'
    fields = [Field("id", kind="name"), Field("date", kind="date"), Field("x")]
    path = with_rows(tmp_path / "book.xlsx", header + row_of(2, cells))
    strict = "http://purl.oclc.org/ooxml/spreadsheetml/main"
    rewrite(path, "xl/worksheets/sheet1.xml", lambda xml: re.sub('(?<=xmlns=")[^"]*', strict, xml))
    assert columns_of(path, *fields) == {"id": ["12345678901234567891"], "date": [45293], "x": [7]}
    with pytest.raises(FileError, match="row 2 is there twice, or out of order"):
        columns_of(with_rows(path, header + row_of(3, "<c><v>1</v></c>") + row_of(2, cells)), *fields)


def test_dates_in_the_1904_system(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "date")
        sheet.write("A2", datetime.datetime(2024, 1, 2, 12), book.add_format({"num_format": 14}))
    assert columns_of(path, Field("date", kind="date"))["date"] == [45293.5]


@pytest.mark.parametrize("coding", ["PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY", None])
def test_parquet(tmp_path, coding):
    columns = {"name": NAMES, "pd": pa.array(PD, pa.float32()), "tags": [[1], [], [2]], "lgd": LGD, "ead": EAD}
    table = pa.table(columns | {"key": [b"\xff", b"a", b"b"]})
    options = {"use_dictionary": False, "column_encoding": {"name": coding}} if coding else {}
    pq.write_table(table, tmp_path / "book.parquet", row_group_size=2, **options)
    assert_clean(read_loans(tmp_path / "book.parquet"))
