"""Dates that would pass for a series, or for other dates. Serials are Excel's: DATE(2024, 1, 31) is 45322."""

import numpy as np
import pandas as pd
import pytest
from sheet_cells import assert_error, grid

import udfs
import xlcredit

DAYS = pd.bdate_range("2024-01-01", periods=12, name="date")
PRICES = pd.DataFrame({"A": 2.0 ** np.arange(12), "B": 3.0 ** np.arange(12)}, DAYS)


def test_newest_first_digits_are_never_a_series():
    rows = [[20240104, 4], [20240103, 2], [20240102, 1]]
    assert_error(udfs.XC_RETURNS(grid(rows)), "#VALUE!", 'head it "date"')
    assert udfs.XC_RETURNS(grid([["Datum", "A"], *rows]), None, "simple")[1:] == [[45294, 1], [45295, 1]]


@pytest.mark.parametrize("when", [np.arange(2024, 2012, -1), np.arange(45300, 45288, -1)])
def test_a_series_that_runs_like_dates_is_refused(when):
    with pytest.raises(xlcredit.InputError, match=r'"when".* holds dates'):
        xlcredit.returns(PRICES.reset_index(drop=True).assign(when=when))


def test_a_few_unheaded_serials_are_no_series():
    assert_error(udfs.XC_RETURNS(grid([[45382, 4], [45351, 2], [45322, 1]])), "#VALUE!", 'head it "date"')
    assert udfs.XC_RETURNS(grid([[10_000, 1], [20_000, 2], [40_000, 4]]), None, "simple") == [[1, 1], [1, 1]]


def test_months_in_digits_stand_for_their_last_days():
    table = grid([["date", "A"], [202402, 3], [202401, 2], [202312, 1]])
    assert udfs.XC_RETURNS(table, "monthly", "simple")[1:] == [[45322, 1], [45351, 0.5]]


@pytest.mark.parametrize(
    ("dates", "words"), [((991231, 103), "991231"), (("30-Dec-49", "3-Jan-50"), "century")], ids=["digits", "text"]
)
def test_short_years_are_not_sorted_into_the_wrong_century(dates, words):
    assert_error(udfs.XC_RETURNS(grid([["date", "A"], [dates[0], 1], [dates[1], 2]])), "#VALUE!", words)


def test_a_first_column_of_timestamps_under_any_name():
    result = xlcredit.returns(PRICES.rename_axis("Day").reset_index()[::-1], kind="simple")
    assert list(result.index) == list(DAYS[1:])
    assert result.to_numpy().tolist() == [[1, 2]] * 11


def test_an_unnamed_series_keeps_its_dates():
    assert list(xlcredit.pseudo_obs(PRICES.A.rename(None)).index) == list(DAYS)


def test_an_empty_series_is_named():
    assert_error(udfs.XC_RETURNS(grid([["A", "B", "C"], [1, None, 2], [2, None, 3]])), "#N/A", 'column "B"')


@pytest.mark.parametrize("labels", [["t3", "t2", "t1"], ["Herbst 2024", "Sommer 2024", "Winter 2024"]])
def test_labels_that_may_run_newest_first_are_refused(labels):
    assert_error(udfs.XC_RETURNS(grid(zip(labels, [4, 2, 1], strict=True))), "#VALUE!", labels[0], "oldest first")


FORWARD = [
    ["Day 8", "Day 9", "Day 10", "Day 11"],
    ["t-3", "t-2", "t-1", "t"],
    ["T - 1", "T", "T + 1", "T + 2"],
    ["3 days ago", "2 days ago", "Yesterday", "Today"],
    ["Nov", "Dec", "Jan", "Feb"],
    ["Thursday", "Friday", "Monday", "Tuesday"],
    ["Q2", "Q3", "Q4", "Q1"],
    ["1 Jan", "31 Jan", "15 Feb", "1 Mar"],
    [-3, -2, -1, 0],
]


@pytest.mark.parametrize("labels", [["Mai", "Avril", "Mars"], ["heute", "gestern", "vorgestern"]], ids=str)
def test_labels_that_show_no_order_are_refused(labels):
    assert_error(udfs.XC_RETURNS(grid(zip(labels, [121, 110, 100], strict=True))), "#VALUE!", "oldest first")


@pytest.mark.filterwarnings("ignore:.*not read as dates")
@pytest.mark.parametrize("labels", FORWARD, ids=str)
def test_undated_labels_give_the_right_sign_or_a_refusal(labels):
    doubling = pd.Series([1.0, 2.0, 4.0, 8.0], labels)
    assert xlcredit.returns(doubling, kind="simple").to_numpy().ravel().tolist() == [1, 1, 1]
    for rows in ([3, 2, 1, 0], [0, 2, 1, 3]):
        with pytest.raises(xlcredit.InputError, match="sort oldest first"):
            xlcredit.returns(doubling.iloc[rows])


@pytest.mark.parametrize("labels", [["Day-1", "Day-2"], ["Day-2", "Day-1"]])
def test_a_hyphen_that_could_be_a_minus_is_refused(labels):
    assert_error(udfs.XC_RETURNS(grid(zip(labels, [1, 2], strict=True))), "#VALUE!", "oldest first")


def test_a_column_that_counts_down_is_no_series():
    rows = [[250, 8], [249, 4], [248, 2], [247, 1]]
    for table in (rows, [["Obs", "A"], *rows], [["Day", "A"], [14, 2], [7, 1]]):
        assert_error(udfs.XC_RETURNS(grid(table)), "#VALUE!", "count down", "oldest first")
    assert [row[1] for row in udfs.XC_RETURNS(grid(rows[::-1]), None, "simple")] == [1, 1, 1]
