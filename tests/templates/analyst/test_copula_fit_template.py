"""The copula-fit template on a user's prices."""

import numpy as np
import pytest
from built_workbooks import edited, rebuilt, rows_of

import xlcredit
from xlcredit.review.recalc import recalculate
from xlcredit.templates.analyst.copula_fit.prices import SAMPLE_DOF
from xlcredit.templates.build import read_data
from xlcredit.templates.outcome import problems


def test_the_sample_is_found_to_be_the_t_that_it_is():
    report = rebuilt("copula-fit")[1]
    assert report.values["Fits"]["A4"] == "t"
    assert report.values["Fits"]["C4"] == pytest.approx(SAMPLE_DOF, abs=1)
    assert rows_of(report, "Summary", "All series: Gaussian against t")[0][2] == "rejected"


def test_pasted_prices_newest_first_with_a_gap_and_tickers_that_are_digits(tmp_path):
    returns = 0.02 * (xlcredit.copula_sample(200, 3.0, "clayton") - 0.5)
    prices = 50 * np.exp(np.cumsum(returns, axis=0))
    rows = [[45_000 + day, *pair, None, None] for day, pair in enumerate(prices.tolist())]
    rows[100][1] = None
    edits = {"prices": rows[::-1], "prices_names": [["7203", "6758", "no prices", None]]}
    report = recalculate(edited("copula-fit", tmp_path / "in.xlsx", samples=19, **edits), tmp_path / "out.xlsx")
    assert problems(report) == []
    words = "198 returns. Rows left out for a blank: 1. Best for all series: clayton. Best for 7203 and 6758: clayton."
    assert words in report.values["Summary"].values()
    theta = xlcredit.copula_fit(np.diff(np.log(np.delete(prices, 100, axis=0)), axis=0), "clayton", item="param")
    best = rows_of(report, "Summary", "clayton")[1]
    assert [best[0], *best[5:]] == pytest.approx([theta, theta / (theta + 2), 2 ** (-1 / theta), 0])


@pytest.mark.parametrize("header", ["", "Handelstag"])
def test_a_first_column_of_dates_needs_no_usual_name(tmp_path, header):
    lines = [f"2024-01-{day:02},{day},{2 * day}" for day in range(1, 32)]
    (path := tmp_path / "prices.csv").write_text("\n".join([f"{header},x,y", *lines]))
    cells = read_data("copula-fit", path)["prices"]
    assert (cells.columns["date"][0], list(cells.series), len(cells)) == (45_292, ["x", "y"], 31)


def test_weekly_returns_of_monthly_prices_stop_the_report(tmp_path):
    rows = [[40_000 + 30 * month, 50 + month % 7, 60 + month % 5] for month in range(40)]
    book = edited("copula-fit", tmp_path / "in.xlsx", prices=rows, prices_names=[["A", "B"]], frequency_used="weekly")
    report = recalculate(book, tmp_path / "out.xlsx")
    assert "there are not 20 weekly returns: the dates are too far apart" in rows_of(report, "Summary", "Data")[0][0]
    assert [error for error in report.errors if error.sheet == "Summary"] == []


def test_a_series_that_seldom_moves_stops_the_report(tmp_path):
    prices = 50 * np.exp(np.cumsum(0.02 * (xlcredit.copula_sample(60, 3.0, "clayton") - 0.5), axis=0))
    rows = [[45_000 + day, *pair, 10 + day // 20] for day, pair in enumerate(prices.tolist())]
    book = edited("copula-fit", tmp_path / "in.xlsx", prices=rows, prices_names=[["A", "B", "C"]], samples=19)
    report = recalculate(book, tmp_path / "out.xlsx")
    assert any(str(text).startswith("STOP: no copula can be chosen") for text in report.values["Summary"].values())
    assert rows_of(report, "Summary", "Workbook checks")[0][0] == "FAIL"
