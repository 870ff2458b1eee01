"""The default-risk template against the Python functions, on its sample, on pasted data and on files."""

from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from built_workbooks import edited, rebuilt, rows_of

import xlcredit
from xlcredit.files.access import FileError
from xlcredit.files.xlsx.address import address
from xlcredit.review.recalc import recalculate
from xlcredit.tables.fields import Choices
from xlcredit.templates import shipped
from xlcredit.templates.analyst.default_risk import data as layout
from xlcredit.templates.analyst.default_risk.data import sample_firms, sample_history
from xlcredit.templates.analyst.default_risk.report import CORRELATIONS, PDS
from xlcredit.templates.build import build, read_data
from xlcredit.templates.outcome import problems

NAME = "default-risk"
TODAY = """Company;Industry;Market cap;Total debt;Volatility (%);EAD
=1+1;Oil;100;250;60;10
A*;Food;80,5;90;45;20
Alpha;oil;40;200;;5
No debt;;10;0;30;1
"""


def line(report, label):
    return rows_of(report, "Summary", label)[0][0]


def matrix(report, sheet, size, top=4, left=2):
    cells = report.values[sheet]
    return np.array([[cells[address(top + down, left + across)] for across in range(size)] for down in range(size)])


def written(folder, text):
    path = folder / "firms.csv"
    path.write_text(text)
    return path


def filled(folder, text):
    """With no more room for histories than the file needs, which is far quicker."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(layout, "HISTORY", replace(layout.HISTORY, room=10))
        return build(NAME, folder / "out.xlsx", read_data(NAME, written(folder, text)))


def long_table(names, days=60):
    history, firms = sample_history(), pd.DataFrame(sample_firms().columns).set_index("name")
    dates = pd.to_datetime(history.columns["date"][-days:], unit="D", origin="1899-12-30")
    tables = [
        pd.DataFrame({"date": dates, "ticker": name, "market cap": history.series[name][-days:]}) for name in names
    ]
    return pd.concat(tables).join(firms[["sector", "debt"]], on="ticker").reset_index(drop=True)


def test_the_sample_agrees_with_the_python_functions():
    report, firms = rebuilt(NAME)[1], pd.DataFrame(sample_firms().columns)
    equity = np.array(list(sample_history().series.values())).T
    pds = np.maximum(xlcredit.asset_fit(equity, firms.debt.tolist(), 0.03, 1, measure="risk-neutral").pd, 1e-4).values
    assets = np.corrcoef(np.diff(np.log(equity), axis=0).T)
    defaults = xlcredit.default_corr_matrix(pds, assets)
    assert matrix(report, "Asset corr", 36) == pytest.approx(assets, rel=1e-9)
    assert matrix(report, "Default corr", 36) == pytest.approx(defaults, rel=1e-9)
    spread = (firms.exposure * firms.lgd).values * np.sqrt(pds * (1 - pds))
    assert line(report, "Unexpected loss (1 std. deviation)") == pytest.approx(np.sqrt(spread @ defaults @ spread))
    mean_pd, exposure, _, _, count, within, between = rows_of(report, "Summary", "1. Energy")[0][:7]
    expected = [
        4,
        pds[:4].mean(),
        firms.exposure[:4].sum(),
        (defaults[:4, :4].sum() - 4) / 12,
        defaults[:4, 4:8].mean(),
    ]
    assert [count, mean_pd, exposure, within, between] == pytest.approx(expected, rel=1e-9)
    listed = [name for place, name in report.values["Summary"].items() if place[0] == "A" and name in {*firms.name}]
    shown = {name: rows_of(report, "Summary", name)[0][:3] for name in listed}
    losses = np.c_[pds, firms.exposure, pds * firms.exposure * firms.lgd]
    assert np.array([shown[name] for name in firms.name]) == pytest.approx(losses, rel=1e-9)
    assert [row[0] for row in shown.values()] == pytest.approx(np.sort(pds)[::-1], rel=1e-9)
    assert line(report, CORRELATIONS) == "Estimated from 252 row-to-row returns."


def test_a_row_per_firm_takes_the_two_equations_and_flags_what_is_assumed(tmp_path):
    report = filled(tmp_path, TODAY)
    assert problems(report) == []
    solved = xlcredit.merton_solve([100, 40, 80.5], [0.6, 0.4, 0.45], [250, 200, 90], 0.03, 1).pd.tolist()
    assert [report.values["Default corr"][f"A{row}"] for row in range(4, 8)] == ["=1+1", "Alpha", "A*", "No debt"]
    assets = np.where(np.eye(4), 1, 0.15)
    assets[0, 1] = assets[1, 0] = 0.3
    expected = xlcredit.default_corr_matrix([*solved, 1e-4], assets)
    assert matrix(report, "Default corr", 4) == pytest.approx(expected, rel=1e-8)
    assert line(report, PDS) == "Check: 1 with the default volatility. 3 from today's value. 1 moved by the floor."
    assert line(report, CORRELATIONS).startswith("Check: assumed, 0.3 within a sector and 0.15 between, as")
    assert line(report, "Defaults used").endswith("0.4 in 1 of 4 rows. The assumed asset correlations.")
    assert rows_of(report, "Summary", "3. Unclassified")[0][4] == 1


def test_equal_pds_are_all_listed_and_wildcards_are_plain_text(tmp_path):
    report = filled(tmp_path, "name,sector,market cap,debt\nAb,Oil,10,20\nA?,O*,10,20\nA~,Oil,10,20\nZ,O~*,1,20\n")
    assert problems(report) == []
    assert [report.values["PDs"][f"K{row}"] for row in range(4, 8)] == [2, 3, 4, 1]
    assert [rows_of(report, "Summary", sector)[0][4] for sector in ("1. Oil", "2. O*", "3. O~*")] == [2, 1, 1]


def test_a_lone_firm_gets_its_pd_and_loss(tmp_path):
    report = filled(tmp_path, long_table(["Energy A"]).to_csv(index=False))
    assert problems(report) == []
    p = line(report, "Mean PD")
    assert line(report, "Unexpected loss (1 std. deviation)") == pytest.approx(0.45 * np.sqrt(p * (1 - p)))


def test_a_firm_that_cannot_be_fitted_is_left_out_loudly_and_the_rest_keep_their_answers(tmp_path):
    names = ["Energy A", "Food A", "Retail A", "Energy B"]
    table = long_table(names)
    table.loc[table.ticker == "Food A", "market cap"] = 100.0
    table["ticker"] = table.ticker.replace("Retail A", "7203")
    report = filled(tmp_path, table.iloc[::-1].to_csv(index=False))
    assert line(report, "Workbook checks") == "FAIL"
    assert line(report, PDS).startswith("Check: 1 LEFT OUT")
    assert [(error.sheet, "Food A" in error.message) for error in report.errors] == [("Warnings", True)]
    kept = [table[table.ticker == name] for name in ("Energy B", "Energy A", "7203")]
    equity = np.array([one["market cap"] for one in kept]).T
    fit = xlcredit.asset_fit(equity, [one.debt.iloc[0] for one in kept], 0.03, 1, measure="risk-neutral")
    expected = xlcredit.default_corr_matrix(np.maximum(fit.pd.values, 1e-4), np.corrcoef(np.diff(np.log(equity).T)))
    assert matrix(report, "Default corr", 3) == pytest.approx(expected, rel=1e-9)


def test_pasted_firms_are_matched_by_name_and_follow_the_inputs(tmp_path):
    firms = pd.DataFrame(sample_firms().columns)[["name", "sector", "debt"]][::-1].values.tolist()
    firms.append(["New", "Food", 300, 100, 0.5])
    edits = {"fit_model": "kmv", "pd_horizon": 3, "default_point": 0.8, "copula_family": "t", "pd_measure": "physical"}
    history = sample_history()
    edits["history"] = [list(row) for row in zip(history.columns["date"], *history.series.values(), strict=True)]
    edits["history_names"] = [list(history.series)]
    report = recalculate(edited(NAME, tmp_path / "in.xlsx", firms=firms, **edits), tmp_path / "out.xlsx")
    assert problems(report) == []
    name, _, debt = firms[0][:3]
    fit = xlcredit.asset_fit(
        sample_history().series[name], debt, 0.03, 1, "kmv", horizon=3, default_point=0.8, measure="physical"
    )
    assert report.values["PDs"]["I4"] == pytest.approx(fit.pd.iloc[0], rel=1e-9)
    solved = xlcredit.merton_solve(100, 0.5, 300, 0.03, 1).iloc[0]
    assert report.values["PDs"]["I40"] == pytest.approx(
        xlcredit.pd_merton(solved.assets, 240, solved.asset_vol, 0.03, 3)
    )
    pair = xlcredit.default_corr(report.values["PDs"]["J4"], report.values["PDs"]["J5"], 0.3, "t", 5)
    assert report.values["Default corr"]["C4"] == pytest.approx(pair, rel=1e-9)


def test_data_that_does_not_belong_together_stops_without_errors(tmp_path):
    firms = [[f"Firm {at}", f"Sector {at}", 10, 20] for at in range(36)]
    book = edited(NAME, tmp_path / "in.xlsx", firms=firms, history=[["2024-01-10", 5], ["2024-01-11", 6]])
    report = recalculate(book, tmp_path / "out.xlsx")
    messages = " ".join(value for value in report.values["Data checks"].values() if isinstance(value, str))
    for words in ("there are over 20 sectors.", "a series has no row on the Firms"):
        assert words in messages
    assert (line(report, "Workbook checks"), line(report, "Mean PD"), report.errors) == ("FAIL", "", [])


def test_weekly_returns_of_monthly_values_stop_and_leave_no_figure(tmp_path):
    edits = {
        "firms": [["A", "Oil", 100, 50, 0.5], ["B", "Oil", 100, 60, 0.5]],
        "history": [[40_000 + 30 * month, 50 + month % 7, 60 + month % 5] for month in range(40)],
        "history_names": [["A", "B"]],
    }
    book = edited(NAME, tmp_path / "in.xlsx", return_period="weekly", **edits)
    report = recalculate(book, tmp_path / "out.xlsx")
    assert "too far apart, or too few, for weekly returns" in rows_of(report, "Summary", "Data")[1][0]
    assert [line(report, label) for label in ("Workbook checks", CORRELATIONS, "Mean PD")] == ["FAIL", "", ""]


def test_the_samples_history_never_serves_pasted_firms(tmp_path):
    book = edited(NAME, tmp_path / "in.xlsx", firms=[["Energy A", "Energy", 300, 100, 0.5]])
    report = recalculate(book, tmp_path / "out.xlsx")
    assert problems(report) == []
    assert line(report, PDS) == "1 from today's value."


def test_a_history_takes_each_firms_latest_debt_and_says_so(tmp_path):
    table = long_table(["Energy A", "Food A"], days=6).astype({"debt": float})
    table.loc[:5, "debt"] = [500, np.nan, np.nan, 700, np.nan, np.nan]
    data = read_data(NAME, written(tmp_path, table.sample(frac=1, random_state=1).to_csv(index=False)))
    firms = data["firms"].columns
    assert dict(zip(firms["name"], firms["debt"], strict=True))["Energy A"] == 700
    assert list(data["history"].series["Food A"]) == sample_history().series["Food A"][-6:]
    assert data["firms"].notes == ["debt changes over time for 1 of the firms; the latest is used on every date"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,price,debt\nA,1,2\n", "no column for market_value"),
        ("name,equity (m),debt\nA,1,2\n", "market_value is in millions, and debt has no unit"),
        ("name,equity,debt\nA,1,2\na,2,2\n", "line 3.*is there twice"),
        ("date,name,equity,debt\n2024-01-02,A,1,2\n2024-01-02,A,2,2\n", "twice on one date"),
        ("date,name,equity,debt\n2024-01-02,A,1,\n2024-01-03,A,2,\n", 'no debt for "A"'),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(FileError, match=words):
        read_data(NAME, written(tmp_path, text))


def test_stated_units_are_brought_to_one(tmp_path):
    path = written(tmp_path, "name,equity (m),debt\nA,1.5,2000\n")
    firms = read_data(NAME, path, Choices(units={"debt": "thousands"}))["firms"].columns
    assert (firms["market_value"], firms["debt"]) == ([1.5e6], [2e6])


def test_the_firms_as_used_are_ruled_only_where_there_is_one():
    sheet = openpyxl.load_workbook(shipped(NAME))["Firms used"]
    assert not any(cell.border.bottom.style for row in sheet.iter_rows(min_row=40) for cell in row)
    (rule,) = (rule for area in sheet.conditional_formatting for rule in area.rules if "firms_rows" in rule.formula[0])
    assert rule.dxf.border.bottom.style
