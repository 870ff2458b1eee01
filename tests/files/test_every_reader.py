"""The one table of spellings and layouts, through each kind of table as CSV, .xlsx and a paste."""

import csv
import datetime

import numpy as np
import pandas as pd
import pytest
import spellings
import xlsxwriter

from xlcredit.files.access import FileError
from xlcredit.files.reader import read_table
from xlcredit.sheet import call
from xlcredit.tables.fields import Choices
from xlcredit.tables.kinds import KINDS, PRICES, QUOTES, TRANSITIONS


class Refused(Exception):
    pass


@pytest.fixture(params=["csv", "xlsx", "paste"])
def read(request, tmp_path):
    """Rows in; each column by its header out, with empty text for a blank."""

    def by_route(kind, rows):
        width = max(map(len, rows))
        rows = [[*row, *[""] * (width - len(row))] for row in rows]
        if request.param == "paste":
            if isinstance(found := call("XC_READ", [rows, kind]), str):
                raise Refused(found)
            return {name: cells for name, *cells in zip(*found, strict=True) if set(cells) != {""}}
        path = tmp_path / f"table.{request.param}"
        if request.param == "csv":
            with path.open("w", newline="", encoding="utf-8") as stream:
                csv.writer(stream).writerows(
                    [[cell if isinstance(cell, str) else f"{cell:.15g}" for cell in row] for row in rows]
                )
        else:
            with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
                sheet = book.add_worksheet()
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
        try:
            reading = read_table(KINDS[kind], path)
        except FileError as error:
            raise Refused(str(error)) from None
        columns = reading.columns | reading.series
        return {name: [cell if cell == cell else "" for cell in cells] for name, cells in columns.items()}

    return by_route


def table(text):
    """Rows parted by | and cells by commas. What is plainly a number is one."""
    return [
        [float(cell) if cell.replace(".", "", 1).isdecimal() else cell for cell in row.split(",")]
        for row in text.split("|")
    ]


def serial(day):
    return (day - datetime.date(1899, 12, 30)).days


# Each kind with an optional rate, whose cell in the second row is left open.
LISTS = {
    "loans": ("name,pd,ead,lgd|A,0.01,100,40%|B,0.02,250", "lgd"),
    "quotes": ("name,5Y,recovery|A,100,40%|B,200", "recovery"),
    "firms": ("name,equity,debt,lgd|A,50,100,40%|B,70,250", "lgd"),
    "cohorts": ("grade,defaults,pd|A,0,40%|B,1", "pd"),
    "tranches": ("detach,upfront|0.03,40%|0.07", "upfront"),
}


def with_cell(kind, cell):
    rows = table(LISTS[kind][0])
    rows[-1].append(cell)
    return rows


def test_numbers(read):
    for text, number in spellings.NUMBERS.items():
        assert read("observations", [["x", "y"], [1.0, 7.0], [2.0, text]])["y"] == [7, number], text
    for text in spellings.NOT_NUMBERS:
        with pytest.raises(Refused):
            read("observations", [["x", "y"], [1.0, 7.0], [2.0, text], [3.0, 8.0]])


@pytest.mark.parametrize("kind", LISTS)
def test_gaps_and_rates_in_lists(read, kind):
    field = LISTS[kind][1]
    for text in (*spellings.GAPS, *spellings.GAPS_IN_FILES_ONLY):
        assert read(kind, with_cell(kind, text))[field] == [0.4, ""], text
    for text in ("7 %", "700bp", "7,0%"):
        assert read(kind, with_cell(kind, text))[field] == [0.4, 0.07], text


@pytest.mark.parametrize("kind", ["loans", "quotes", "firms"])
def test_fractions_under_a_percent_header_are_refused_by_every_reader(read, kind):
    rows = with_cell(kind, 0.3)
    rows[0][-1], rows[1][-1] = f"{rows[0][-1]} (%)", 0.4
    with pytest.raises(Refused, match=r"--unit|take the unit out of the header"):
        read(kind, rows)
    rows[1][-1] = 40.0
    assert read(kind, rows)[LISTS[kind][1]] == [0.4, 0.003]


@pytest.mark.parametrize("kind", ["loans", "quotes", "firms", "cohorts"])
def test_a_name_that_spells_an_error_is_refused_by_its_line(read, kind):
    rows = with_cell(kind, "30%")
    rows[2][0] = "#N/A"
    with pytest.raises(Refused, match=r"(line|row) 3.*is an error"):
        read(kind, rows)


def test_gaps_dates_and_periods_in_prices(read):
    days = [float(serial(day)) for day in spellings.DAYS[:3]]
    for text in spellings.GAPS:
        assert read("prices", [["Date", "x"], *map(list, zip(days, [1.5, text, 2.5], strict=True))])["x"] == [
            1.5,
            "",
            2.5,
        ], text
    for header in spellings.DATE_HEADERS:
        assert read("prices", [[header, "x"], *([day, 1.5] for day in days)])["date"] == days, header
    for text in spellings.DATES:
        assert read("prices", [["Date", "x"], ["2024-11-29", 1.5], [text, 2.5]])["date"] == [45625, 45657], text
    for first, second, third in spellings.PERIODS:
        assert read("prices", [["Period", "x"], [third, 3.5], [second, 2.5], [first, 1.5]])["x"] == [1.5, 2.5, 3.5], (
            first
        )


@pytest.mark.parametrize("name", spellings.LAYOUTS)
def test_vendors_layouts(read, name):
    export = spellings.LAYOUTS[name]
    found = read("prices", export.rows)
    days = found.pop("date")
    prices = [{day: price for day, price in zip(days, cells, strict=True) if price != ""} for cells in found.values()]
    assert prices == [{serial(day): price for day, price in one.items()} for one in export.series.values()]


def test_securities_stacked_in_one_column_with_a_footer(read):
    text = "Date,Ticker,Close,Volume|2024-01-02,A,1.5,9|2024-01-02,B,7,9|2024-01-03,A,2.5,9|Source: the exchange"
    assert read("prices", table(text)) == {"date": [45293, 45294], "A": [1.5, 2.5], "B": [7, ""]}


def test_a_file_for_each_security(tmp_path):
    (tmp_path / "aax.csv").write_text("Date,Open,High,Low,Close\n2024-01-02,1,1,1,1.5\n2024-01-03,1,1,1,2.5\n")
    frame = pd.DataFrame(
        {"Close": [7.0], "Volume": [9]}, pd.DatetimeIndex(["2024-01-03"], tz="Asia/Tokyo", name="Date")
    )
    frame.to_parquet(tmp_path / "bby.parquet")
    found = read_table(PRICES, [tmp_path / "aax.csv", tmp_path / "bby.parquet"])
    np.testing.assert_equal(found.series, {"aax": [1.5, 2.5], "bby": [np.nan, 7]})
    assert 'columns not used: "Open", "High", "Low"' in found.notes[0]


def test_tenors(read):
    for text, years in {**spellings.TENORS, **spellings.QUOTE_HEADERS}.items():
        if years:
            across = read("quotes", [["name", text], ["A", 50.0], ["B", 60.0]])
            down = read("quotes", [["tenor", "A", "B"], [text, 50.0, 60.0]])
            assert across == down == read("quotes", [["name", years], ["A", 50.0], ["B", 60.0]]), text


@pytest.mark.parametrize(
    "text",
    [
        "ticker,spread_6m,spread_5y|A,20,40|B,30.5,60",
        "Quotes||Name,Spread (5Y),Spread (0.5Y),PD 5Y|A,40,20,1|B,60,30.5,2",
        "Entity,CDS 6 mo (bp),5 yr bps,7Y|A,20,40|B,30.5,60",
        "Ticker,Spread6m,Spread5y|A,0.20%,40bp|B,0.305%,60bp",
        "name,6M,5Y|A,20,40|B,30.5,60|Total,50.5,100",
        "name,6M,5Y|A,20,40|B,30.5,60|Average,25.25,50",
        "name,0.5,5|A,0.002,0.004|B,0.00305,0.006",
        "name,tenor,spread|A,5,40|B,6M,30.5|A,0.5,20|b,5Y,60",
        "years,A,B|5,40,60|0.5,20,30.5",
        ",A,B,Average|6M,20,30.5,25|5Y,40,60,50",
        "Tenor,Years,A,B|6M,0.5,20,30.5|5Y,5,40,60",
        "Tenor,Maturity date,A,B|6M,45463,20,30.5|5Y,47107,40,60",
        "Tenor,A,B,Total|6M,20,30.5,50.5|5Y,40,60,100",
        "Tenor,A,B|Currency,USD,EUR|6M,20,30.5|5Y,40,60",
        "name,Y0.5,Y5|A,20,40|B,30.5,60",
        "name,tier,6M,5Y|A,SUBLT2,90,99|A,SNRFOR,20,40|B,SNRFOR,30.5,60",
        "name,ccy,6M,5Y|A,EUR,19,39|A,USD,20,40|B,USD,30.5,60",
        "date,name,6M,5Y|2024-01-02,A,9,9|2024-01-03,A,20,40|2024-01-03,B,30.5,60",
    ],
)
def test_layouts_of_quotes(read, text):
    expected = {"name": ["A", "B"], "6M": pytest.approx([0.002, 0.00305]), "5Y": pytest.approx([0.004, 0.006])}
    assert read("quotes", table(text)) == expected | ({"quoted_on": [45294] * 2} if text.startswith("date") else {})


def test_blank_quotes_and_a_row_of_recoveries(read):
    expected = {"name": ["A", "B"], "recovery": [0.4, 0.25], "3Y": [0.002, ""], "5Y": [0.004, 0.006]}
    assert read("quotes", table("Tenor,A,B|3Y,20,#N/A N/A|5Y,40,60|Recovery,0.4,0.25")) == expected
    assert read("quotes", table("name,tenor,spread,rr|A,3,20,0.4|A,5,40,0.4|B,5,60,0.25")) == expected


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("name,5Y|A,1.2|B,0.8", "bp, percent or fraction"),
        ("name,3Y,5Y|A,,|B,30,60|C,30,60", " 2.*no spread at any tenor"),
        ("name,5Y|A,40|a,60", "listed twice"),
        ("name,5Y,1D,1W|A,400,11,25|B,600,12,31", "too short for a tenor"),
        ("name,5Y,60M|A,40,41|B,60,61", "both 5Y"),
        ("name,5Y|A,40|B,-60", " 3,"),
        ("name,rating|A,BB|B,B", "no column of spreads"),
        ("name,tenor,spread|A,5,20|A,5,40|B,5,60", "quoted twice"),
        ("name,maturity,spread|A,2030-06-20,20|B,2030-06-20,60", "not a tenor"),
        ("tenor,spread|3,20|5,60", "no column of names"),
        ("name,tenor,spread,rr|A,3,20,0.4|A,5,40,0.3", "one recovery"),
        ("name,ccy,5Y|A,EUR,39|A,USD,40|B,EUR,59|B,USD,60", "second currency"),
    ],
)
def test_doubtful_quotes_are_refused(read, text, reason):
    with pytest.raises(Refused, match=reason):
        read("quotes", table(text))


def test_flags_settle_doubtful_quotes(tmp_path):
    (path := tmp_path / "quotes.csv").write_text("name,ccy,5Y\nA,EUR,0.39\nA,USD,0.4\n")
    found = read_table(QUOTES, path, Choices(units={"spread": "percent"}, only={"currency": "USD"}))
    assert list(found.series["5Y"]) == [0.004]


@pytest.mark.parametrize("rows", ["C,Y,0|B,N,1|A,N,0", "D,N,Y|B,N,N|A,Y,N|D,N,N|D,Y,Y"])
def test_a_row_of_data_is_never_the_header(read, rows):
    with pytest.raises(Refused, match='headers are "loan_grade", "secured", "status"'):
        read("cohorts", table(f"loan_grade,secured,status|{rows}"))


def test_totals_of_cohorts_are_left_out(read):
    text = (
        "year,grade,obligors,defaults|2020,A,90,1|2020,B,10,2|2020,All,100,3|2021,A,80,0|2021,Total,80,0|Total,,180,3"
    )
    assert read("cohorts", table(text))["obligors"] == [90, 10, 80]


def test_a_grade_may_be_called_average(read):
    grades = "grade,obligors,defaults|Good,100,1|Average,50,2|Poor,20,3"
    assert read("cohorts", table(grades))["grade"] == ["Good", "Average", "Poor"]
    assert read("cohorts", table("grade,obligors,defaults|A,100,1|B,50,3|Average,75,2"))["grade"] == ["A", "B"]


def test_a_series_named_by_an_error_is_refused(read):
    with pytest.raises(Refused, match=r"column 3.*is an error"):
        read("prices", table("Date,A,#REF!|2024-01-02,1.5,2.5|2024-01-03,1.6,2.6"))


def test_names_across_that_look_like_a_tenor_or_a_unit(read):
    assert read("quotes", table("Tenor,3M,BP,Total|1Y,20,30,40|5Y,50,90,70"))["name"] == ["3M", "BP", "Total"]
    assert read("quotes", table("Tenor,A (bp),B (bp)|1Y,2,3|5Y,5,9"))["5Y"] == pytest.approx([0.0005, 0.0009])
    assert read("quotes", table("name,spread,1W,1M|A,50,11,12|B,90,12,31"))["5Y"] == [0.005, 0.009]


def test_remarks_beside_names_across_are_left_out(read):
    found = read("quotes", table("tenor\uff08y\uff09,A,B,Remarks|1,20,30,checked|5,50,90,checked"))
    assert (found["name"], found["5Y"]) == (["A", "B"], [0.005, 0.009])
    with pytest.raises(Refused, match="suspended"):
        read("quotes", table("Tenor,A,B,C|1Y,20,30,suspended|5Y,50,90,suspended"))


def test_a_name_has_one_spelling_in_every_table(read):
    odd, plain = "Cafe\u0301\u00a0 Noir", "Café Noir"
    assert read("firms", table(f"name,debt,market value|{odd},70,33|Elm,65,17"))["name"][0] == plain
    assert plain in read("prices", table(f"Date,{odd},Elm|2024-01-02,1.5,2.5|2024-01-03,1.6,2.6"))
    assert read("quotes", table(f"Tenor,{odd},Elm|1Y,20,30|5Y,50,90"))["name"][0] == plain


def test_a_matrix_finds_its_labels_on_either_side(read):
    expected = {"name": ["A", "B"], "A": [0.9, 0.1], "B": [0.09, 0.8], "D": [0.01, 0.1]}
    assert read("transitions", table("From,A,B,D|A,0.9,0.09,0.01|B,0.1,0.8,0.1")) == expected
    assert read("transitions", table("D,B,A,From|0.01,0.09,0.9,A|0.1,0.8,0.1,B")) == expected
    for kind, rows in (("transitions", "A,B,D|0.9,0.09,0.01|0.1,0.8,0.1"), ("correlations", "A,B|1,0.4|0.4,1")):
        with pytest.raises(Refused, match="fractions where the rows' labels belong"):
            read(kind, table(rows))


@pytest.mark.parametrize("marker", ["#N/A", "n/a", "NaN", "null"])
def test_a_failed_lookup_among_transitions_is_no_zero(read, marker):
    assert read("transitions", table("From,A,B,D|A,0.9,0.1,-|B,,0.9,0.1"))["D"] == [0.0, 0.1]
    with pytest.raises(Refused, match="if it means 0, write 0"):
        read("transitions", table(f"From,A,B,D|A,0.9,0.099,{marker}|B,0.1,0.8,0.1"))


@pytest.mark.parametrize("rows", ["Oak,0.4,40,61|Elm,0.4,30,45|Ash,0.3,20,35", "0.4,20,30|0.4,30,45|0.3,20,35"])
def test_quotes_without_a_header_lose_no_name(read, rows):
    with pytest.raises(Refused, match="row of data"):
        read("quotes", table(rows))


def test_rows_left_under_a_total_are_refused(read):
    tape = "name,pd,ead|Oak,0.01,110|Elm,0.02,230|Ash,0.03,370|Total,,710"
    assert read("loans", table(tape))["ead"] == [110, 230, 370]
    with pytest.raises(Refused, match="has rows below it"):
        read("loans", table(f"{tape}|Yew,0.01,190|Fir,0.02,55"))


def test_a_loans_tenor_is_not_passed_over_for_the_default_maturity(read):
    with pytest.raises(Refused, match="seems to give the maturity"):
        read("loans", table("name,pd,ead,Tenor|Oak,0.01,110,7|Elm,0.02,230,5"))


TAPE = "id,name,sector,pd,ead"
AUTOS, MEDIA = "1,Oak,Autos,0.01,110|2,Elm,Autos,0.02,230", "3,Ash,Media,0.03,370|4,Yew,Media,0.015,190"


@pytest.mark.parametrize(
    "rows",
    [
        f"{AUTOS}|,,,,340|{MEDIA}|,,,,560|,,,,900",
        f"{AUTOS}|,Zwischensumme,,0.017,340|{MEDIA}|,Zwischensumme,,0.02,560|,Insgesamt,,0.02,900",
        f"{AUTOS}|,Subtotal Autos,Autos,0.015,341|{MEDIA}|,Subtotal Media,Media,0.02,559",
        f"{AUTOS}|{MEDIA}|,Total,,0.02,900|,Count,,4,4",
    ],
)
def test_subtotals_are_left_out(read, rows):
    assert read("loans", table(f"{TAPE}|{rows}"))["ead"] == [110, 230, 370, 190]


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        (f"{AUTOS}|,,Autos,0.017,340|{MEDIA}|,,Media,0.025,560", 4),
        (f",Autos,,0.017,340|{AUTOS}|,Media,,0.025,560|{MEDIA}", 2),
        (f"A,Autos,Autos,0.017,340|{AUTOS}|M,Media,Media,0.025,560|{MEDIA}|T,Grand Total,All,0.02,900", 2),
        (f"{AUTOS}|A,Autos,Autos,0.017,340|{MEDIA}|M,Media,Media,0.025,560", 4),
        (f"{AUTOS}|A,Total Autos,Autos,0.017,341|{MEDIA}|M,Total Media,Media,0.025,559", 4),
        (f"{AUTOS}|{MEDIA}|,Total exposure,,0.02,2500", 6),
        (f"{AUTOS}|{MEDIA}|,Min,,0.01,110|,Max,,0.03,370", 6),
    ],
)
def test_rows_that_may_be_subtotals_are_refused_by_their_line(read, rows, line):
    with pytest.raises(Refused, match=rf"(line|row) {line}\b.*total"):
        read("loans", table(f"{TAPE}|{rows}"))


def test_true_loans_are_seldom_taken_for_totals(read):
    draw = np.random.default_rng(1)
    for _ in range(20):
        names = [f"Firm {at}" for at in range(12)]
        names[draw.integers(12)] = "Total SA"
        columns = draw.choice(["Autos", "Media"], 12), draw.uniform(0.001, 0.03, 12), draw.uniform(1, 900, 12)
        rows = map(list, zip(names, *(column.tolist() for column in columns), strict=True))
        assert read("loans", [["name", "sector", "pd", "ead"], *rows])["name"] == names


def test_broad_grades_and_years_given_once(read):
    grades = "grade,obligors,defaults|AAA,100,0|BBB,200,1|BB,150,3|B,50,4"
    broad = "Investment grade,300,1|Speculative grade,200,7|All rated,500,8"
    assert read("cohorts", table(f"{grades}|{broad}"))["obligors"] == [100, 200, 150, 50]
    with pytest.raises(Refused, match=r" 3.*no value"):
        read("cohorts", table("year,grade,obligors,defaults|2020,A,100,0|,B,200,3|2021,A,110,1|,B,190,4"))


@pytest.mark.parametrize("header", ["Denomination", "Currency of loan", "Loan ccy"])
def test_mixed_currencies_under_any_header(read, header):
    with pytest.raises(Refused, match="another currency"):
        read("loans", table(f"name,pd,ead,{header}|Oak,0.01,110,EUR|Elm,0.02,230,JPY"))


def test_units_above_the_header(read):
    found = read("loans", table(",%,EUR m|name,pd,ead|Oak,1.5,110|Elm,0.2,230"))
    assert (found["pd"], found["ead"]) == ([0.015, 0.002], [110e6, 230e6])


def test_volatilities_as_fractions_under_a_percent_header_though_one_passes_1(read):
    with pytest.raises(Refused, match="at most 5%"):
        read("firms", table("name,equity,debt,Vol (%)|A,50,100,0.3|B,70,250,1.2"))


@pytest.mark.parametrize(
    "header",
    [
        "Last Price,Volume,SMAVG (15)",
        "Last Px,Open,High",
        "PX_LAST,CHG_NET_1D,CUR_MKT_CAP",
        "Close,Return,Month",
        "ALDER,ALDER - MARKET VALUE,ALDER - TURNOVER BY VOLUME",
        "value,realtime_start,realtime_end",
    ],
)
def test_what_stands_beside_a_price_is_no_series(read, header):
    rows = table(f"Date,{header}|2024-01-02,1.5,7,8|2024-01-03,3,9,6")
    assert read("prices", rows) == {"date": [45293, 45294], header.split(",")[0]: [1.5, 3]}
    assert call("XC_RETURNS", [rows, "daily", "simple"])[1] == [45294, 1]


def test_a_mark_in_a_count_parts_the_thousands(read):
    assert (
        read("cohorts", [["grade", "obligors", "defaults"], ["A", "1,234", 1.0], ["B", 50.0, 2.0]])["obligors"][0]
        == 1234
    )


def test_a_table_pasted_twice(read):
    with pytest.raises(Refused, match=r" 5.*second copy"):
        read("loans", table(f"{TAPE}|{AUTOS}|{TAPE}|{AUTOS}"))


def test_a_paste_of_pds_that_look_like_lgds_stops_until_its_header_says_so():
    rows = table("PD,EAD|0.45,110|0.3,230|0.02,70")
    assert "PD (fraction)" in call("XC_READ", [rows, "loans"])
    rows[0][0] = "PD (fraction)"
    assert call("XC_READ", [rows, "loans", "pd"])[1] == [0.45]


def test_a_matrix_with_its_labels_last_and_a_column_of_remarks(read):
    found = read("correlations", table("A,B,Sector,Remark|1,0.3,A,checked|0.3,1,B,new"))
    assert (found["A"], found["B"], "Remark" in found) == ([1, 0.3], [0.3, 1], False)


FOUR_LOANS = "Oak,0.01,110|Elm,0.02,230|Ash,0.03,370|Yew,0.015,190"
TRADE, ACTION = "name,notional,coupon,tenor", "obligor,date,rating"
COHORTS = "year,grade,obligors,defaults|2022,A,500,1|2022,B,200,6|2023,A,520,0|2023,B,210,9"


def stacked(header, first, second):
    rows = (f"{row},{day}" for day in (first, second) for row in FOUR_LOANS.split("|"))
    return "|".join([f"name,pd,ead,{header}", *rows])


@pytest.mark.parametrize(
    ("kind", "text", "column", "expected"),
    [
        ("loans", "name,pd,ead|A,0.01,11|A Total,0.01,11|B,0.02,23|B Total,0.02,23", "ead", [11, 23]),
        ("loans", f"name,pd,ead|{FOUR_LOANS}|Total,0.002,600", "ead", [110, 230, 370, 190, 600]),
        ("loans", "name,pd,EAD %,EAD|A,0.01,25,10|B,0.02,75,30", "ead", [10, 30]),
        ("loans", "Borrower,Risk,Money|,pd,ead|A,0.01,10|A,0.02,30", "name", ["A", "A"]),
        ("loans", stacked("Start date", "2020-01-31", "2021-01-31"), "ead", [110, 230, 370, 190] * 2),
        ("cohorts", "grade,obligors,Defaults %,Defaults|A,200,1,2|B,50,0,-", "defaults", [2, 0]),
        ("cohorts", "grade,Number of customers,defaults|A,200,1|B,50,0", "obligors", [200, 50]),
        ("cohorts", "ID,grade,default|101,A,0|102,B,1", "defaults", [0, 1]),
        ("quotes", "name,1Y,5Y|A,0,100|B,50,200", "1Y", ["", 0.005]),
        ("quotes", "name,Pillar,spread|A,1Y,50|B,3Y,150", "3Y", ["", 0.015]),
        ("quotes", "name,5Y,Rec. Rate|A,100,0.25", "recovery", [0.25]),
        ("quotes", ",Spread,,Recovery|name,1Y,5Y,|A,50,100,0.25|B,60,120,0.3", "recovery", [0.25, 0.3]),
        ("quotes", "date,name,tier,5Y|2024-01-02,A,SNRFOR,100|2024-01-03,A,SUBLT2,300", "5Y", [0.01]),
        ("quotes", "name,tier,5Y|A,Senior Non-Preferred,130|A,Senior Preferred,100", "5Y", [0.01]),
        ("quotes", "Tenor,A,A Bid,A Ask,Swap rate|1Y,50,48,52,0.03|5Y,100,98,102,0.04", "name", ["A"]),
        ("quotes", "Tenor,A,B,Grand Total|1Y,50,60,110|5Y,100,120,220|Grand Total,150,180,330", "5Y", [0.01, 0.012]),
        ("loans", "name,pd,EAD 31/12/2024|A,0.01,11", "ead", [11]),
        ("loans", "name,pd,Exposure as of Dec 2024,Ccy|A,0.01,11,€|B,0.01,12,EUR", "ead", [11, 12]),
        ("loans", "name,pd,ead|A,0.01,€11|B,0.01,EUR 12", "ead", [11, 12]),
        ("loans", "name,pd,ead,Maturity (quarters)|A,0.01,11,10", "maturity", [2.5]),
        ("loans", "name,pd,ead,Maturity|A,0.01,11,n/a", "ead", [11]),
        ("loans", "name,pd,ead|GE,0.01,11|F,0.02,23|SUM,0.02,7", "ead", [11, 23, 7]),
        ("loans", "rating,pd,ead|Good,0.01,10|Weak,0.05,30|Average,0.02,20|Good,0.01,20", "ead", [10, 30, 20, 20]),
        ("loans", "pd,ead|0.01,2|0.08,2|0.04,4|0.01,5|0.03,5|0.004,10|0.02,10", "ead", [2, 2, 4, 5, 5, 10, 10]),
        ("loans", stacked("Next payment date", "2027-01-31", "2027-02-28"), "ead", [110, 230, 370, 190] * 2),
        ("loans", "name,sector,pd,ead|A,Oil,0.01,3|A,,0.01,5|A,,0.01,9|B,Gas,0.02,7", "sector", ["Oil"] * 3 + ["Gas"]),
        ("loans", "sector,pd,ead|Oil,0.01,3|,0.01,5|,0.01,9|Oil,0.02,7", "sector", ["Oil", "", "", "Oil"]),
        ("cohorts", "grade,obligors,defaults|Good,100,1|Average,100,1|Weak,100,5", "defaults", [1, 1, 5]),
        ("cohorts", "grade,obligors,defaults|A,100,1|B,200,5|Average,150,3", "defaults", [1, 5]),
        ("transitions", "From,Good,Average,Weak,D|Good,9,1,0,0|Average,1,7,1,1|Weak,0,1,7,2", "D", [0, 1, 2]),
        ("firms", "name,equity,debt,Annualised volatility|A,100,50,0.5", "equity_vol", [0.5]),
        ("quotes", "Security,Ticker,PX_LAST|A CDS 5Y,A,120", "5Y", [0.012]),
        ("quotes", "name,Spread (10Y EUR)|A,120", "10Y", [0.012]),
        ("quotes", "name,Years,spread|A,3,50|B,10,120", "10Y", ["", 0.012]),
        ("quotes", "name,Tenor (M),spread|A,6,50|A,12,120", "6M", [0.005]),
        ("quotes", "Tenor,Mean Well,B,Median Spread|1Y,50,70,60|5Y,100,120,110", "name", ["Mean Well", "B"]),
        ("quotes", "Tenor,F,T,DAY|1Y,50,70,60|5Y,100,120,110", "name", ["F", "T", "DAY"]),
        ("quotes", "Tenor,T,F|6M,0.51,70|5Y,5.07,120", "name", ["F"]),
        ("rates", "Tenor (days),Rate|7,3.1|30,3.2", "tenor", ["7D", "30D"]),
        ("rates", "Term,Unit,Rate|3,MO,3.1|2,YR,3.2|60,YR,3.3", "tenor", ["3M", "2Y", "60Y"]),
        ("tranches", "detach,upfront,spread,coupon|3,35,1250,500|7,,210,100", "spread", [0.05, 0.021]),
        ("trades", f"{TRADE},Position|A,9,100,5Y,Kauf|B,5,100,5Y,Verkauf", "side", ["Buy", "Sell"]),
        ("trades", f"{TRADE},Trade Ccy|A,9,100,5Y,€|B,5,100,5Y,JPY", "currency", ["EUR", "JPY"]),
        ("prices", "Date,HD,DAY|2024-01-02,1.5,60.5|2024-01-03,1.6,61.5", "DAY", [60.5, 61.5]),
        ("prices", "Price,Adj Close,Adj Close,Close,Close|Ticker,A,B,A,B|2024-01-02,1.5,,2,3.5", "B", [3.5]),
        ("prices", "Date,Company,Close|2024-01-02,A,1.5|2024-01-02,B,3.5", "B", [3.5]),
        ("prices", "Date,A,B|2024-01-02,1.5,3.5|Date,A,B|2024-01-03,1.6,3.6", "B", [3.5, 3.6]),
    ],
)
def test_layouts_that_look_clean_give_the_right_values(read, kind, text, column, expected):
    assert read(kind, table(text))[column] == expected


@pytest.mark.parametrize(
    ("kind", "text", "reason"),
    [
        ("loans", f"name,pd,ead|{FOUR_LOANS}|Total,0.02,1500", " 6.*may be a total"),
        ("loans", stacked("Reporting date", "2024-09-30", "2024-12-31"), " 6.*second date"),
        ("loans", stacked("Period", "2024Q3", "2024Q4"), " 6.*second date"),
        ("loans", "name,pd,ead|A,0.01,10|#N/D,0.02,30", " 3.*is an error"),
        ("loans", "sector,pd,ead|Err:502,0.01,10|#¡VALOR!,0.02,30", " 2.*1 more.*is an error"),
        ("loans", "pd,ead,Denominated in|0.01,10,Euro|0.02,30,Yen", "another currency"),
        ("cohorts", f"{COHORTS}|Pooled,A,1020,1|Pooled,B,410,15", " 6.*sum of other rows"),
        ("cohorts", f"{COHORTS}|2022,A-B,700,7|2023,A-B,730,9", " 6.*sum of other rows"),
        ("cohorts", "grade,obligors,Defaults (%)|A,500,1|B,200,3", "no column for defaults"),
        ("cohorts", "grade,Population,defaults|A,500,0|B,200,1", "Population.*obligors"),
        ("quotes", "name,12,36,60|A,50,80,100|B,60,90,120", "may be months"),
        ("quotes", "Tenor,A,B|12,50,60|36,80,90", "may be months"),
        ("quotes", "name,5Y|A,0|B,200", " 2.*no spread at any tenor"),
        ("quotes", "name,tier,5Y|A,Senior,100|,Sub,300", " 3.*no value"),
        ("quotes", "name,Maturity date,spread|A,2026-06-20,50|B,2034-06-20,150", "not a tenor"),
        ("quotes", "name,5Y,LGD|A,100,0.75", "seems to give the recovery"),
        ("quotes", "Tenor,A,Recovery|1Y,50,0.25|5Y,100,0.25", "row headed Recovery"),
        ("quotes", "Tenor,Bid,Ask|1Y,48,52|5Y,98,102", "mid spreads"),
        ("prices", "Date,A,B|2024-01-02,1.5,3.5|Date,B,A|2024-01-03,3.6,1.6", " 3.*other names"),
        ("loans", "sector,pd,ead|Oil,0.01,3|,0.01,5|,0.01,9|Gas,0.02,7", " 3.*row above"),
        ("loans", "borrower,pd,ead|A,0.01,3|,0.01,5|B,0.01,9|,0.02,7", " 3.*row above"),
        ("loans", "rating,pd,ead|A,0.01,3|,0.01,5|B,0.01,9|,0.02,7", " 3.*row above"),
        ("loans", "Region,sector,pd,ead|EU,Oil,0.01,3|,,0.01,5|US,Oil,0.01,9|,,0.02,7", " 3.*row above"),
        ("loans", "asset class,pd,ead|Mortgage,0.01,3|,0.01,5|,0.01,9", " 3.*row above"),
        ("loans", "pd,ead,Downturn LGD|0.01,3,0.6", "seems to give the LGD"),
        ("loans", "PD (lifetime),ead|0.1,3", "no column for pd"),
        ("loans", "pd,EAD 2023,Exposure|0.01,3,5", "could both be ead"),
        ("loans", "pd,ead|0.01,$11|0.01,USD 12", "mixes"),
        ("firms", "name,equity,debt,Volatility (daily)|A,100,50,0.02", "for a year"),
        ("firms", "name,Equity (USD),Debt (JPY)|A,100,50", "another currency"),
        ("rates", "Type,Tenor,Rate|Deposit,1M,3.1|,3M,3.2|Swap,2Y,3.3|,5Y,3.4", " 3.*row above"),
        ("quotes", "Ticker,PX_LAST|A CDS USD SR 3Y D14,120", "not five-year"),
        ("quotes", "name,5Y|A,100|B,0.012|C,140", " 3.*one unit"),
        ("tranches", "detach,Upfront mid,Running|3,35,500|7,5,100", "seems to give the upfront"),
        ("tranches", "detach,upfront,Premium|3,35,500|7,5,100", "seems to give the running"),
        ("tranches", "detach,upfront,Running|3,35,5|7,5,1", "percent or bp"),
        ("tranches", "detach,Quote|3,35|7,210", "column Upfront"),
        ("trades", f"{TRADE}|A,9,100,12|B,5,100,36", "may be months"),
        ("trades", f"{TRADE},Buyer,Seller|A,9,100,5Y,Us,X|B,5,100,5Y,X,Us", "which party"),
        (
            "trades",
            f"{TRADE},ID,As of" + "".join(f"|A,9,100,5Y,{n % 3},2026-01-0{1 + n // 3}" for n in range(6)),
            "second date",
        ),
        ("actions", f"{ACTION},Default flag|A,2020-01-05,B,0|A,2021-03-01,B,1", " 3.*does not show"),
        ("actions", f"{ACTION},Action|A,2020-01-05,B,New|A,2021-03-01,B,Withdrawn", " 3.*does not show"),
        ("actions", f"{ACTION},Source|A,2020-01-05,B,S&P|A,2021-03-01,BB,Fitch", " 3.*another source"),
        ("actions", "obligor,Year,Month,rating|A,2020,6,B|A,2020,1,BB", "part of the date"),
        ("transitions", "From,A,D|Total,1,2", "no rating"),
    ],
)
def test_layouts_that_look_clean_and_are_refused(read, kind, text, reason):
    with pytest.raises(Refused, match=reason):
        read(kind, table(text))


@pytest.mark.parametrize(
    "header",
    [
        "Date,Clôture,Ouverture,Plus haut,Plus bas",
        "date,4. close,1. open,2. high,7. dividend amount",
        "Name,ALDER,ALDER - PRICE HIGH,ALDER - PRICE LOW,ALDER - OPENING PRICE",
        "Exchange Date,Close,Open,High,Turnover - USD",
        "Instrument,@A,@A,@A,@A|Field,P,MV,VO,PH",
    ],
)
def test_one_security_is_one_series(read, header):
    rows = table(f"{header}|2024-01-02,1.5,7,8,9|2024-01-03,3,9,6,5")
    assert [*read("prices", rows).values()] == [[45293, 45294], [1.5, 3]]
    assert call("XC_RETURNS", [rows, "daily", "simple"])[1] == [45294, 1]


def test_a_column_that_describes_the_prices_in_a_range():
    rows = table("Date,A,Currency,B|2024-01-02,1.5,USD,2|2024-01-03,3,USD,1")
    assert call("XC_RETURNS", [rows, "daily", "simple"])[1] == [45294, 1, -0.5]


def test_blocks_under_their_names_alone_that_start_far_apart(read):
    rows = [[45000.0 + row, 1.5, 45100.0 + row, 2.5] for row in range(120)]
    found = read("prices", [["A", "", "B", ""], *rows])
    assert (found["A"], found["B"]) == ([1.5] * 120 + [""] * 100, [""] * 100 + [2.5] * 120)


def test_a_pivot_table_of_transitions(read):
    pivot = "Count,Column Labels|Row Labels,A,B,D,Grand Total|A,9,1,,10|B,1,7,2,10|Grand Total,10,8,2,20"
    assert read("transitions", table(pivot)) == {"name": ["A", "B"], "A": [9, 1], "B": [1, 7], "D": [0, 2]}


@pytest.mark.parametrize(
    "text",
    [
        "Average Transition Rates (%)\nFrom/to,A,B,D\nOne-year\nA,9,1,0\nB,1,7,2\nA,9,1,0\nB,1,7,2\nSource: an agency",
        "to,A,B,D\nfrom,,,\nA,9,1,0\nB,1,7,2\n",
    ],
)
def test_a_caption_that_spells_a_field_does_not_choose_the_delimiter(tmp_path, text):
    (path := tmp_path / "matrix.csv").write_text(text)
    assert list(read_table(TRANSITIONS, path).series["D"][:2]) == [0, 2]


@pytest.mark.parametrize(
    "text",
    [
        "From/to,A,B,D|One-year,,,|A,90,9,1|B,10,70,20",
        "From,Caa,Ca_C,Def|Caa,90,9,1|Ca-C,10,70,20",
        "From,1,2,3 (Default)|1,90,9,1|2,10,70,20",
    ],
)
def test_matrices_as_printed(text):
    pds = [row[-1] for row in call("XC_MIGRATION", [table(text), 2.0, "pd"])]
    assert pds == pytest.approx([0.01 + 0.9 * 0.01 + 0.09 * 0.2, 0.2 + 0.1 * 0.01 + 0.7 * 0.2], rel=1e-12)


def test_transposed_counts_are_refused():
    assert "TRANSPOSE" in call("XC_MIGRATION", [table("To,A,B,D|A,90,10,0|B,9,70,0|D,1,20,5"), 5.0, "pd"])


def test_times_headed_as_months_are_not_read_as_years():
    assert "read as years" in call("XC_HAZARDS", [table("Tenor (months)|6|12"), table("0.01|0.012"), 0.03, 0.4])
    assert "read as years" in call("XC_CDS", [0.02, 5.0, table("Months,Rate|6,0.03|12,0.04"), 0.4])
    assert call("XC_HAZARDS", [table("Months|6M|12M"), table("0.01|0.012"), 0.03, 0.4])[0] == ["6M", "1Y"]


def test_a_trade_in_another_product_keeps_its_row_with_a_fault(read):
    faults = read("trades", table(f"{TRADE},Product|A,9,100,5Y,CDS|B,5,100,5Y,CDS option"))["fault"]
    assert ["not a plain CDS" in fault for fault in faults] == [False, True]


def test_a_failed_ticker_in_a_range_is_left_out():
    for gap in ("", "#N/A Invalid Security"):
        rows = table(f"Date,A,Gone,B|2024-01-02,1.5,{gap},2|2024-01-03,3,{gap},1")
        assert call("XC_RETURNS", [rows, "daily", "simple"]) == [["Date", "A", "B"], [45294, 1, -0.5]]


def test_a_parquet_file_with_periods_or_a_filtered_index(tmp_path):
    frame = pd.DataFrame({"Date": pd.period_range("2024-01", periods=3, freq="M"), "A": [1.5, 2.5, 3.5]}, [0, 2, 5])
    frame.to_parquet(path := tmp_path / "prices.parquet")
    reading = read_table(PRICES, path)
    assert list(reading.columns["date"]) == [serial(datetime.date(2024, *day)) for day in ((1, 31), (2, 29), (3, 31))]
    assert list(reading.series) == ["A"]


def test_labels_do_not_change_a_curve():
    tenors, spreads = [[1.0, 2.0, 3.0]], [[0.01, 0.012, 0.013], [0.02, 0.021, 0.022], [0.03, 0.031, 0.033]]
    plain = call("XC_HAZARDS", [tenors, spreads, 0.03, 0.4])
    assert call("XC_HAZARDS", [table("Spread1y,Spread2y,Spread3y"), spreads, 0.03, 0.4]) == plain
    numbered = [[f"Firm {number}", *row] for number, row in enumerate(spreads, 1)]
    assert [row[1:] for row in call("XC_HAZARDS", [tenors, numbered, 0.03, 0.4])] == plain
    flat = call("XC_HAZARDS", [tenors, spreads, table("Time (days/365),Rate|1,0.03|5,0.03"), 0.4])
    assert np.array(flat[1:]) == pytest.approx(np.array(plain[1:]), rel=1e-12)


def test_an_unlabelled_total_of_exposures_is_refused():
    assert "is the total" in call("XC_LOSS", [0.01, table("1011|2503|407|700|4621"), 0.4, 0.2])
    for book in ([10.0, 20.0, 30.0, 40.0, 100.0], [1.0] * 20 + [20.0]):
        found = call("XC_LOSS", [0.01, [book], 0.4, 0.2, None, None, None, None, 0.99, "expected_loss"])
        assert found == pytest.approx(0.004 * np.sum(book))
