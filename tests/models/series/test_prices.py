"""Against pandas."""

import numpy as np
import pandas as pd
import pytest
from sheet_cells import NA, assert_error, col, grid

import udfs
import xlcredit

DAYS = pd.bdate_range("2023-11-20", periods=120, name="date").delete([3, 40, 41])
PRICES = pd.DataFrame(np.exp(np.random.default_rng(1).normal(0, 0.02, (117, 2)).cumsum(axis=0)), DAYS, ["A", "B"])


def assert_same(result, expected):
    assert list(result.index) == list(expected.index)
    assert list(result.columns) == list(expected.columns)
    assert result.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-15)


@pytest.mark.parametrize(("frequency", "period"), [("daily", "D"), ("weekly", "W-SUN"), ("monthly", "M")])
def test_every_kind_from_shuffled_dates(frequency, period):
    groups = PRICES.groupby(DAYS.to_period(period))
    last, shuffled = groups.tail(1), PRICES.sample(frac=1, random_state=1)
    assert_same(xlcredit.returns(shuffled, frequency), np.log(last).diff().dropna())
    assert_same(xlcredit.returns(shuffled, frequency, "simple"), last.pct_change().dropna())
    assert_same(xlcredit.returns(shuffled, frequency, "last"), last)
    assert_same(xlcredit.returns(shuffled, frequency, "min"), groups.min().set_axis(last.index))


def test_a_week_ends_on_sunday():
    table = grid([["date", "A"], ["2024-03-02", 1], ["2024-03-03", 2], ["2024-03-04", 3]])  # Saturday to Monday
    assert udfs.XC_RETURNS(table, "weekly", "last") == [["date", "A"], [45354, 2], [45355, 3]]


def test_dates_in_a_column_of_a_reordered_frame():
    frame = PRICES.reset_index().assign(date=DAYS.strftime("%d/%m/%Y"))[::-1]
    assert_same(xlcredit.returns(frame), np.log(PRICES).diff().dropna())


def test_a_return_spans_a_gap_in_any_series():
    table = grid([["date", "A", "B"], [45357, 150, 30], [45356, NA, 99], [45355, 100, 20]])
    assert udfs.XC_RETURNS(table, None, "simple") == [["date", "A", "B"], [45357, 0.5, 0.5]]


@pytest.mark.parametrize(
    ("prices", "frequency", "warning"),
    [
        ([["Q1", 1], ["Q2", 2]], "daily", "not read as dates"),
        ([[45356, 1], [45355, 2]], "daily", 'head it "date"'),
        ([["2024-01-31", 1], ["2024-03-28", 2], ["2024-04-30", 3]], "monthly", "skips .* first from 2024-01-31"),
    ],
)
def test_warnings(prices, frequency, warning):
    with pytest.warns(xlcredit.CreditWarning, match=warning):
        xlcredit.returns(prices, frequency)


def test_prices_too_sparse_for_the_frequency_are_refused():
    quarterly = grid([["2024-03-28", 100], ["2024-06-28", 110], ["2024-09-30", 99]])
    for frequency in ("weekly", "monthly"):
        assert_error(udfs.XC_RETURNS(quarterly, frequency), "#VALUE!", "2024-03-28 to 2024-06-28", '"daily"')
        assert [row[1] for row in udfs.XC_RETURNS(quarterly, frequency, "last")] == [100, 110, 99]
    assert [row[1] for row in udfs.XC_RETURNS(quarterly, "daily", "simple")] == pytest.approx([0.1, -0.1])


def test_refusals():
    assert_error(udfs.XC_RETURNS(grid([["2024-03-04", 1], ["4 Mar 2024", 2]])), "#VALUE!", "2024-03-04 twice")
    assert_error(udfs.XC_RETURNS(grid([["2024-03-04", 1], ["2024-03-05", 2], ["Total", 3]])), "#VALUE!", "Total")
    assert_error(udfs.XC_RETURNS(col([3, -1, 2])), "#NUM!", "row 2", "-1")
    assert_error(udfs.XC_RETURNS(col([3, 1, 2]), "weekly"), "#VALUE!", "dates")
    assert_error(udfs.XC_RETURNS(grid([[3, 1, 2]])), "#NUM!", "column")
    assert_error(udfs.XC_ALIGN(grid([["2024-03-04", 1]]), grid([["2025-03-04", 1]])), "#N/A", "no date in common")


def test_align_across_holidays_and_closing_times():
    first, second = PRICES[["A"]][::2], PRICES[["B"]][::3]
    at_close = second.set_axis(second.index + pd.Timedelta(hours=16))[::-1]
    assert_same(xlcredit.align(first, at_close), first.join(second, how="inner"))


def test_align_within_a_day():
    first = grid([["2024-03-04 06:00", 1], ["2024-03-04 12:00", 2]])
    second = grid([["date", "B"], [45355.5, 7], [45355.75, 8]])
    assert udfs.XC_ALIGN(first, second) == [["date", "", "B"], [45355.5, 2, 7]]


def test_align_keeps_rows_that_are_less_than_a_second_apart():
    times = [45355.5 + tenths / 864_000 for tenths in range(3)]
    first, second = ([["date", name], *([time, row] for row, time in enumerate(times))] for name in "AB")
    assert [row[1:] for row in udfs.XC_ALIGN(grid(first), grid([second[0], *second[2:]]))[1:]] == [[1, 1], [2, 2]]
