"""The cds-book template, from files and from pastes."""

import datetime

import openpyxl
import pytest
from built_workbooks import edited, paste_into, rebuilt, rows_of
from hosts.calc.driving import recalc_in
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import xlcredit
from xlcredit.files.access import FileError
from xlcredit.review.recalc import recalculate
from xlcredit.tables.fields import Choices
from xlcredit.templates.build import build, read_data
from xlcredit.templates.outcome import problems

DAY, HOLIDAYS = "2026-11-12", ["2026-11-16", "2026-09-21"]
FILES = {
    "trades": """Trade ID,Counterparty,Reference Entity,Buy/Sell,Notional,Coupon,Maturity,Trade Date
A1,Bank X,Alder,Buy,"10,000,000",100,20/12/2031,03/02/2025
A2,Bank X,alder ,S,5mm,100,3Y,14/04/2025
A3,Bank Y,3M,Sell Protection,4000000,500,Dec-29,
A4,Bank Y,Total,B,9000000,100,5Y,
B1,Bank Y,A*,B,1000000,100,5Y,
B2,Bank Y,Alder,B,tbc,100,5Y,
B3,Bank Y,Alder,B,2000000,100,20/06/2024,
B4,Bank Y,Inverted,B,2000000,100,5Y,
Total,,,,33000000,,,
""",
    "quotes": f"""Date,Ticker,Type,Coupon,1Y,3Y,5Y
{DAY},Alder,par,,40,70,100
{DAY},3M,quoted,500,20,35,55
{DAY},Total,upfront,100,-0.7,-1.5,-1.9
{DAY},Inverted,par,,900,200,100
""",
    "rates": "Tenor,Rate\nON,-0.5\n1Y,-0.5\n10Y,0.1\n5Y,-0.2\n",
    "holidays": "Holiday\n" + "\n".join(HOLIDAYS),
}


def saved(folder, *names):
    for name in names:
        (folder / f"{name}.csv").write_text(FILES[name])
    return [folder / f"{name}.csv" for name in names]


@pytest.fixture(scope="module")
def messy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    data = read_data("cds-book", saved(folder, "rates", "quotes", "holidays", "trades"))
    return build("cds-book", folder / "book.xlsx", data), folder / "book.xlsx"


def texts(report):
    return " ".join(value for value in report.values["Summary"].values() if isinstance(value, str))


def assert_marks(report):
    rate = xlcredit.rate_curve(DAY, [1, 5, 10], [-0.005, -0.002, 0.001])
    ticket = xlcredit.cds_upfront(DAY, "3Y", 0.0035, 0.05, rate, 0.4, HOLIDAYS).iloc[0]
    marks = {trade: rows_of(report, "Marks", trade)[0] for trade in ("A1", "A2", "A3", "A4")}
    # At a quoted tenor a trade has its quote: par, a ticket at the quoted spread, or the points.
    assert marks["A1"][4] == pytest.approx(0, abs=1e-4)
    assert marks["A3"][4:7] == pytest.approx(-4e6 * ticket[["upfront", "accrued", "cash"]].to_numpy(float))
    assert marks["A4"][4] == pytest.approx(-0.019 * 9e6)
    assert marks["A2"][3] == (datetime.date(2028, 6, 20) - datetime.date(1899, 12, 30)).days
    assert rows_of(report, "Summary", "Net")[0][:3] == pytest.approx([4, 10e6, sum(row[4] for row in marks.values())])
    assert [finding.message for finding in problems(report)] == ["FAIL: Trades with all their figures: 4.0 against 8.0"]


def test_a_bad_trade_spoils_only_its_row_and_the_front_page_says_so(messy):
    report, _ = messy
    assert_marks(report)
    assert "lack figures of 4 of 8 trades, with a notional of 5,000,000" in texts(report)
    reasons = [report.values["Marks"][f"O{row}"] for row in range(8, 12)]
    for reason, words in zip(reasons, ("not among the CDS quotes", '"tbc"', "matured", "negative hazard"), strict=True):
        assert words in reason


def test_calc_gives_the_same_marks(calc, messy, tmp_path):
    assert_marks(recalc_in(calc, messy[1], tmp_path / "calc.xlsx"))


def test_the_ticket_is_the_manuals(tmp_path):
    pasted = {"cds_corner": [["Name", "Recovery", "5Y"], ["A", 0.4, 50]], "trade_date": DAY, "interest_rate": 0.04}
    edited("cds-book", tmp_path / "in.xlsx", ticket_kind="Price", ticket_quote=100 - 6.3162309, **pasted)
    report = recalculate(tmp_path / "in.xlsx", tmp_path / "out.xlsx")
    assert problems(report) == []
    assert rows_of(report, "Ticket", "Cash amount")[0][0] == pytest.approx(616_900.87, abs=0.01)
    assert rows_of(report, "Ticket", "Quoted spread")[0][0] == pytest.approx(250)
    assert "SYNTHETIC" not in texts(report)
    assert "4% flat" in texts(report)


def test_pasted_trades_never_take_the_samples_quotes_or_date(tmp_path):
    trades = [["Name", "Notional", "Coupon", "Maturity"], ["Synthetic Bank", -1e6, 0.01, "5Y"]]
    edited("cds-book", tmp_path / "in.xlsx", trades_corner=trades)
    assert "STOP: on CDS quotes" in texts(recalculate(tmp_path / "in.xlsx", tmp_path / "out.xlsx"))
    paste_into(tmp_path / "in.xlsx", tmp_path / "both.xlsx", {"cds": [["Synthetic Bank", 0.4, 60, 80]]})
    assert "trade date is needed" in texts(recalculate(tmp_path / "both.xlsx", tmp_path / "again.xlsx"))


def test_the_front_pages_tenors_add_up():
    report = rebuilt("cds-book")[1]
    row = next(place[1:] for place, value in report.values["Summary"].items() if value == "All names")
    cs01, *buckets = (report.values["Summary"][f"{column}{row}"] for column in "EFGHIJ")
    assert sum(buckets) == pytest.approx(cs01, rel=2e-3)


def test_one_workbook_may_bring_every_table_in_1904_dates(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["Close of business"])
    for name, rows in {
        "Q": [["Name", "Date", "5Y (bp)"], ["A", datetime.date(2026, 11, 12), 80]],
        "T": [["Name", "Notional", "Coupon", "Maturity"], ["A", -5e6, 100, datetime.date(2031, 12, 20)]],
    }.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "all.xlsx")
    report = build("cds-book", tmp_path / "out.xlsx", read_data("cds-book", tmp_path / "all.xlsx"))
    assert problems(report) == []
    upfront = xlcredit.cds_upfront(DAY, "5Y", 0.008, 0.01, 0.03, 0.4, item="upfront")
    assert rows_of(report, "Summary", "Sold")[0][:3] == pytest.approx([1, -5e6, -5e6 * upfront])
    assert "positive notional is taken as protection bought" in texts(report)


def test_flags_go_to_the_table_that_has_their_column(tmp_path):
    paths = saved(tmp_path, "trades", "quotes")
    data = read_data("cds-book", paths, Choices(columns={"name": "Counterparty"}))
    assert (data["trades"].columns["name"][0], data["cds"].columns["name"][0]) == ("Bank X", "Alder")
    with pytest.raises(FileError, match="--column name fits no column"):
        read_data("cds-book", paths, Choices(columns={"name": "Nothing"}))
    with pytest.raises(FileError, match="both hold trades"):
        read_data("cds-book", [paths[0], paths[0]])
