"""Standard tickets, curves, books and indices. Expected legs come from `standard_contract`'s sums over days."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from sheet_cells import assert_error, col
from standard_contract import serial, standard_legs

import udfs
import xlcredit
from xlcredit.sheet import call

TRADE, MATURITY = date(2026, 11, 12), date(2031, 12, 20)
TENORS = ["1Y", "3Y", "5Y"]
QUOTES = pd.DataFrame([[0.004, 0.007, 0.01], [0.09, 0.08, 0.075]], ["Ash", "Elm"], TENORS)


def flat(rate):
    return lambda years: np.exp(-rate * years)


@pytest.mark.parametrize("seed", range(12))
def test_a_ticket_has_the_legs_of_its_hazard_rate(seed):
    random = np.random.default_rng(seed)
    # Round a coupon date, where the accrual starts afresh.
    trade = date(2020 + seed // 2, 3 + 3 * (seed % 4), 20) + timedelta(int(random.integers(-3, 3)))
    maturity = date(trade.year + int(random.integers(1, 8)), 6, 20)
    holidays = [trade + timedelta(2), date(trade.year + 1, 3, 20), date(trade.year + 1, 3, 22)]
    spread, rate = 10 ** random.uniform(-3, -0.5), random.uniform(-0.02, 0.08)
    ticket = xlcredit.cds_upfront(trade, maturity, spread, 0.05, rate, 0.3, holidays).iloc[0]
    protection, annuity = standard_legs(trade, maturity, flat(rate), lambda t: 1 - flat(ticket.hazard)(t), holidays)
    assert [0.7 * protection / annuity, annuity] == pytest.approx([spread, ticket.annuity], rel=1e-9)
    assert ticket.upfront == pytest.approx(0.7 * protection - 0.05 * annuity, abs=1e-9)
    back = xlcredit.cds_spread(trade, maturity, ticket.upfront, 0.05, rate, 0.3, holidays, "spread")
    assert back == pytest.approx(spread, rel=1e-11)


def test_a_hazard_rate_that_cancels_a_negative_interest_rate():
    protection, annuity = standard_legs(TRADE, MATURITY, flat(-0.01), lambda t: 1 - flat(0.01)(t))
    found = xlcredit.cds(0.01, "5Y", -0.01, 0.0, trade_date=TRADE).iloc[0]
    assert [found.protection, found.annuity] == pytest.approx([protection, annuity], rel=1e-9)


def test_a_ticket_does_not_depend_on_the_others():
    trades = [TRADE + timedelta(days) for days in range(0, 400, 37)]
    curve = xlcredit.rate_curve(TRADE, ["1Y", "5Y", "10Y"], [0.04, 0.035, 0.037], item="discount")
    together = xlcredit.cds_upfront(trades, "5Y", 0.02, 0.01, curve, 0.4, item="cash")
    assert list(together) == [xlcredit.cds_upfront(day, "5Y", 0.02, 0.01, curve, 0.4, item="cash") for day in trades]


@pytest.mark.parametrize(
    ("trade", "maturity"),  # ISDA's rule for the semiannual roll, and the quarterly one before it
    [
        ("2026-03-19", "2030-12-20"),
        ("2026-03-20", "2031-06-20"),
        ("2026-09-20", "2031-12-20"),
        ("2014-06-20", "2019-09-20"),
    ],
)
def test_the_roll(trade, maturity):
    assert udfs.XC_CDS_MATURITY(trade, "5Y") == serial(date.fromisoformat(maturity))


def test_no_maturity_lies_past_the_last_date():
    assert udfs.XC_CDS_MATURITY("2200-12-31", "5Y").startswith("#NUM! tenor must end by 2201")


def test_dates_follow_the_workbooks_system():
    usual = call("XC_CDS_UPFRONT", [serial(TRADE), serial(MATURITY), 0.02, 0.01, 0.04, 0.4])[1]
    shifted = call("XC_CDS_UPFRONT", [serial(TRADE) - 1462, "5Y", 0.02, 0.01, 0.04, 0.4], date_1904=True)[1]
    assert shifted == [*usual[:-2], usual[-2] - 1462, usual[-1] - 1462]


def test_a_flat_par_curve_compounds_once_a_year():
    # By hand: from a spot of Monday 2029-01-08 the payments fall on weekdays, each a whole year apart under 30/360.
    options = {"frequency": 1, "spot_days": 0, "item": "discount"}
    curve = xlcredit.rate_curve("2029-01-08", ["1Y", "2Y", "3Y"], 0.05, "swap", **options)
    assert list(curve["discount"]) == pytest.approx([1.05**-1, 1.05**-2, 1.05**-3], rel=1e-14)


@pytest.mark.parametrize("base", [-30, 0, 4])
def test_discount_factors_count_from_their_own_base_date(base):
    days = np.array([1900, base, 400])  # in no order
    rows = [["Date", "Discount factor"], *np.c_[serial(TRADE) + days, flat(0.04)((days - base) / 365)].tolist()]
    expected = udfs.XC_CDS_UPFRONT(serial(TRADE), "5Y", 0.03, 0.01, 0.04, 0.4, None, "cash")
    assert udfs.XC_CDS_UPFRONT(serial(TRADE), "5Y", 0.03, 0.01, rows, 0.4, None, "cash") == pytest.approx(expected)
    assert_error(udfs.XC_CDS(0.01, 5.0, rows, 0.4), "#VALUE!", "trade_date")


def test_rates_under_the_header_discount_are_refused():
    rows = [["date", "discount"], [serial(TRADE) + 365, 0.04], [serial(TRADE) + 1825, 0.045]]
    assert_error(udfs.XC_CDS_UPFRONT(serial(TRADE), "5Y", 0.03, 0.01, rows, 0.4), "#NUM!", "such as 0.96")


def test_a_curve_reprices_its_par_spreads():
    hazards = xlcredit.cds_curve(TRADE, TENORS, QUOTES, 0.03, 0.4)
    knots = np.array([0, 403, 1134, 1864]) / 365
    for name, rates in hazards.iterrows():
        totals = np.r_[0, np.cumsum(rates * np.diff(knots))]
        for year, quote in zip((2027, 2029, 2031), QUOTES.loc[name], strict=True):
            defaulted = lambda t, totals=totals: -np.expm1(-np.interp(t, knots, totals))  # noqa: E731
            protection, annuity = standard_legs(TRADE, date(year, 12, 20), flat(0.03), defaulted)
            assert 0.6 * protection / annuity == pytest.approx(quote, rel=1e-9)


def book(quotes=QUOTES, rate=0.03, recovery=0.4, **options):
    trades = (["Elm", "Ash"], ["4Y", "2029-06-20"], [0.05, 0.01])
    return xlcredit.cds_book(TRADE, *trades, TENORS, quotes, rate, recovery, [1e7, -5e6], **options)


@pytest.mark.parametrize("options", [{}, {"kind": "quoted", "quote_coupon": 0.01}])
def test_a_books_risks_are_changes_of_its_marks(options):
    marks = book(**options)
    bumps = {"cs01": {"quotes": QUOTES + 1e-4}, "ir01": {"rate": 0.0301}, "recovery01": {"recovery": 0.41}}
    for risk, bump in bumps.items():
        assert list(marks[risk]) == pytest.approx(list(book(**bump, **options).upfront - marks.upfront), abs=1e-6)
    assert np.sum(np.array(book(item="cs01_by_tenor", **options)), axis=1) == pytest.approx(list(marks.cs01), rel=1e-3)


def test_each_bad_cell_spoils_only_its_trade():
    names = col(["Ash", None, "Ash", "Ash", "Ash", "Elm", "Oak", "Yew", "Ash"])
    maturities = col(["5Y", "5Y", "soon", "5Y", "5Y", "5Y", "5Y", "5Y", "5Y"])
    coupons, notionals = col([0.01] * 3 + [100.0] + [0.01] * 5), col([1.0] * 4 + ["#REF!"] + [1.0] * 4)
    rows = {"Ash": 0.01, "Elm": "wide", "Oak": 0.01, " oak": 0.02, "Yew": 150.0, "Unused": "#DIV/0!"}
    quotes = [[name, 0.01, quote] for name, quote in rows.items()]
    terms = (serial(TRADE), names, maturities, coupons, [["3Y", "5Y"]], quotes, 0.03, 0.4, notionals, "spread")
    (first,), *spoilt, (last,) = udfs.XC_CDS_BOOK(*terms)
    assert first == last == pytest.approx(0.01)
    reasons = ["#N/A names", "#VALUE! maturity", "#NUM! coupon", "#REF! notionals", "#VALUE! quotes", "#VALUE! names"]
    assert [" ".join(cell.split()[:2]) for (cell,) in spoilt] == [*reasons, "#NUM! quotes"]


def test_an_index_scaled_to_its_quote_has_no_basis():
    hazards = xlcredit.cds_curve(TRADE, TENORS, QUOTES, 0.03, 0.4)
    terms = {"rate": 0.03, "recovery": [0.4, 0.2], "weights": [0.6, 0.3], "quote": 0.02}
    scaled = xlcredit.index(TRADE, MATURITY, 0.01, hazards, **terms, item="hazards")
    found = xlcredit.index(TRADE, MATURITY, 0.01, scaled, **terms).iloc[0]
    assert [found.factor, found.basis, found.scale] == pytest.approx([0.9, 0, 1], abs=1e-12)
    whole = xlcredit.tranche(
        0, 1, scaled, MATURITY, 0.03, [0.4, 0.2], 0.3, notionals=[2, 1], trade_date=TRADE, coupon=0.01
    )
    assert whole.upfront.iloc[0] == pytest.approx(found.upfront, abs=1e-5)


def test_a_defaulted_names_hazard_rate_does_not_limit_the_scale():
    terms = "2026-11-12", "2031-12-20", 0.01
    alive = xlcredit.index(*terms, [0.01, 0.02], 0.03, 0.4, quote=0.02, item="scale")
    with pytest.warns(xlcredit.CreditWarning):
        found = xlcredit.index(*terms, [0.01, 100, 0.02], 0.03, 0.4, [1 / 3, 0, 1 / 3], 0.02, item="scale")
    assert found == pytest.approx(alive, rel=1e-12)


def test_a_coupon_of_5_is_taken_for_percent():
    with pytest.raises(xlcredit.InputError, match=r"enter 0\.05\b"):
        xlcredit.cds_upfront("2026-11-12", "5Y", 0.02, 5, 0.03, 0.4)


def test_a_book_takes_a_kind_of_quote_for_each_name_and_gives_its_refusals_as_text():
    quotes = pd.DataFrame({"5Y": [0.008, 0.12]}, index=["A", "B"])
    book = ("2026-11-12", ["A", "B"], "5Y", [0.008, 0.05], ["5Y"], quotes, 0.03, 0.4)
    upfronts = xlcredit.cds_book(*book, item="upfront", kinds=["par", "upfront"], coupons=[0, 0.05])
    assert np.ravel(upfronts) == pytest.approx([0, 0.12], abs=1e-11)
    (sound,), (unknown,) = udfs.XC_CDS_BOOK(
        book[0], [["A"], ["C"]], "5Y", 0.01, "5Y", [["A", 0.01]], 0.03, 0.4, None, "problem"
    )
    assert (sound, "has no row in quotes" in unknown) == ("", True)
