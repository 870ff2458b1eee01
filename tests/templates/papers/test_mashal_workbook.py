"""The Mashal workbook: the paper's figures, and the estimation on the analyst's own prices."""

import re

import numpy as np
import pandas as pd
import pytest
from built_workbooks import edited, rebuilt, rows_of
from scipy import optimize, stats

import xlcredit
from xlcredit.cli import main
from xlcredit.review.recalc import recalculate
from xlcredit.templates.build import build, read_data
from xlcredit.templates.kit.summary import COUNTS
from xlcredit.templates.outcome import problems, summary_rows
from xlcredit.templates.papers.mashal.paper import FIGURE_6
from xlcredit.templates.papers.mashal.prices import ROOM, SAMPLE_DAYS, synthetic_prices


@pytest.fixture
def report():
    return rebuilt("mashal")[1]


def ours(report, sheet, label, table=0):
    return rows_of(report, sheet, label)[table][2]


def dof_by_scipy(returns):
    rho = np.sin(np.pi / 2 * returns.corr("kendall").to_numpy())
    uniforms = returns.rank().to_numpy() / (len(returns) + 1)

    def cost(dof):
        scores = stats.t.ppf(uniforms, dof)
        return stats.t.logpdf(scores, dof).sum() - stats.multivariate_t(shape=rho, df=dof).logpdf(scores).sum()

    return optimize.minimize_scalar(cost, bounds=(2, 50)).x


def test_every_printed_cell_is_accounted_for(report):
    _, _, match, _, _, errata, needs_data, _, failed = summary_rows(report, COUNTS)[-1]
    assert (match, errata, needs_data, failed) == (89, 1, 238, 0)


@pytest.mark.parametrize(
    ("sheet", "label", "table", "value", "accuracy"),  # by independent quadrature of binomial counts, in scipy
    [
        ("Figure 11", "1st to default at 0%, t", 0, 0.1208005898, 1e-6),
        ("Figure 11", "2nd to default at 50%, normal", 0, 0.030480539, 1e-6),
        ("Figure 11", "3rd to default at 20%, t", 0, 0.005062777524, 1e-6),
        ("Figure 11", "3rd to default at 20%, t", 1, 0.3325488079, 1e-6),
        ("Figure 11", "3rd to default at 0%", 0, 175.5302183, 1e-5),
        ("Figure 12", "0% to 5%, normal", 0, 2255012.482, 1e-4),
        ("Figure 12", "20% to 100%, t", 0, 56812.24968, 1e-4),
        ("Figure 13", "5% to 10%, t", 0, 2150000, 1e-12),
        ("Figure 13", "5% to 10%, normal", 1, 3074135.449, 1e-6),
        ("Figure 13", "20% to 100%, t", 1, 310827.9922, 1e-6),
    ],
)
def test_exact_values(report, sheet, label, table, value, accuracy):
    assert ours(report, sheet, label, table) == pytest.approx(value, rel=accuracy)


def test_the_other_settlement_and_the_errors_of_es(report):
    # From the same independent quadrature.
    assert rows_of(report, "Figure 11", "normal")[0][3] == pytest.approx(0.125290403, rel=1e-6)
    assert rows_of(report, "Figure 12", "0% to 5%")[1][4] == pytest.approx(2278236.85, rel=1e-4)
    assert rows_of(report, "Figure 13", "5% to 10%, normal")[1][0] == pytest.approx(36950, abs=1)
    assert rows_of(report, "Figure 13", "20% to 100%, t")[1][0] == pytest.approx(23990, abs=1)


def test_figure_9(report):
    # Integrals of the bivariate normal and t densities, in scipy.
    assert rows_of(report, "Figure 9", 0)[0][:3] == pytest.approx([0, 0.0319755532, 0.1087615514], abs=1e-9)
    assert rows_of(report, "Figure 9", 0.5)[0][0] == pytest.approx(0.2024530643, abs=1e-9)


def test_the_sample_is_labelled_synthetic_and_is_fitted_as_scipy_fits_it(report):
    status = f"Prices: SYNTHETIC sample, {SAMPLE_DAYS} rows of 30 series. To judge Figures 6 and 7"
    assert any(str(text).startswith(status) for text in report.values["Summary"].values())
    expected = dof_by_scipy(np.log(pd.DataFrame(synthetic_prices().series)).diff().dropna())
    assert ours(report, "Figures 2 and 4", "30-name DJIA, equity") == pytest.approx(expected, rel=1e-3)
    assert rows_of(report, "Figure 1", "gaussian")[0][2] < 1e-10
    assert rows_of(report, "Figure 1", 3)[0][3:5] == pytest.approx((1 + 6) * stats.chi2.ppf([0.99, 0.9999], 1))


def test_asset_returns_come_from_the_inferred_assets(report):
    prices = pd.DataFrame(synthetic_prices().series).iloc[:, :5]
    assets = xlcredit.asset_fit(prices.to_numpy(), (2 * prices.mean()).tolist(), 0.02, 1, item="series")
    of_assets, of_equity = (ours(report, "Figures 2 and 4", f"Names 1-5, {kind}") for kind in ("assets", "equity"))
    assert of_assets == pytest.approx(dof_by_scipy(np.log(pd.DataFrame(assets)).diff().dropna()), rel=1e-3)
    assert abs(of_assets - of_equity) > 0.1


def test_the_margins_errors_are_those_of_the_expected_information(report):
    _, precision, dof, *errors = rows_of(report, "Margins", "Synth 1")[0][:6]
    estimates, steps = np.array([0, precision, dof]), np.diag([1e-6, 1e-1, 1e-4])
    x = stats.t.ppf((np.arange(400_000) + 0.5) / 400_000, dof) / np.sqrt(precision)

    def log_density(m, h, nu):
        return stats.t.logpdf(x, nu, m, h**-0.5)

    scores = [(log_density(*estimates + step) - log_density(*estimates - step)) / (2 * step.sum()) for step in steps]
    assert errors == pytest.approx(np.sqrt(np.diag(np.linalg.inv(np.cov(scores))) / (SAMPLE_DAYS - 1)), rel=5e-3)


def prices_like_the_papers():
    """Each stock's returns are the quantiles of its printed daily t, in the order of a t copula's draws."""
    days = pd.bdate_range("1991-01-02", "2000-12-29")
    ranks = stats.multivariate_t(shape=0.7 * np.eye(30) + 0.3, df=8, seed=3).rvs(len(days) - 1).argsort(0).argsort(0)
    m, h, dof = np.array([figures[:3] for figures in FIGURE_6.values()], float).T
    steps = stats.t.ppf((ranks + 0.5) / len(ranks), dof, m, h**-0.5)
    return pd.DataFrame(50 * np.exp(np.vstack((np.zeros(30), steps)).cumsum(0)), days, [*FIGURE_6])


def test_reproduce_judges_figures_6_and_7_on_the_papers_stocks_and_years(tmp_path, capsys):
    prices = prices_like_the_papers()
    prices["GE"] **= 2  # which doubles its returns
    prices.loc[pd.Timestamp("2001-01-02")] = 1.0
    prices = prices.assign(Index=100.0).rename(columns={"HWP": "HPQ"}).add_suffix(" US Equity")
    prices.iloc[::-1, ::-1].to_csv(tmp_path / "dow.csv", index_label="Date")
    assert main(["reproduce", "mashal", "--data", str(tmp_path / "dow.csv"), "--out", str(tmp_path)]) == 0
    out = capsys.readouterr().out
    assert "left out 1 row outside 1991 to 2000, and 1 other series" in out
    assert re.search(r"In need of the paper's data: 20\.", out)  # Figures 1, 2 and 4
    sheet = pd.read_excel(tmp_path / "mashal-frozen.xlsx", "Figure 6", header=None, index_col=0)
    daily = sheet[5].filter(like=", daily")
    assert daily.drop(daily.filter(regex="^GE,").index).isin(["match", "consistent"]).sum() == 87
    assert daily[["BA, daily m", "BA, daily H", "GE, daily H"]].tolist() == ["match", "consistent", "differs"]


@pytest.mark.parametrize(
    ("papers", "change", "words"),
    [
        (["mashal"], lambda prices: prices.drop(columns=["EK", "T"]), "no column for the paper's T, EK"),
        (["mashal"], lambda prices: prices["1995":], "prices of AA from 1991 to 2000"),
        (["mashal"], lambda prices: prices.assign(HPQ=prices.HWP), "has HWP and HPQ for one stock"),
        (["bikas"], lambda prices: prices[:5], "run: xlcredit reproduce mashal --data"),
    ],
)
def test_other_prices_get_no_verdict(tmp_path, capsys, papers, change, words):
    change(prices_like_the_papers()).to_csv(tmp_path / "dow.csv", index_label="Date")
    assert main(["reproduce", *papers, "--data", str(tmp_path / "dow.csv"), "--out", str(tmp_path / "out")]) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_longer_file_gets_room_whatever_its_order(tmp_path):
    days, tickers = ROOM + 60, [*FIGURE_6][::-1]
    steps = 0.01 * stats.multivariate_t(shape=0.7 * np.eye(30) + 0.3, df=5, seed=3).rvs(days)
    prices = pd.DataFrame(50 * np.exp(steps.cumsum(0)), pd.bdate_range("2020-01-01", periods=days), tickers)
    prices[::-1].to_csv(tmp_path / "prices.csv", index_label="Date")
    report = build("mashal", tmp_path / "out.xlsx", read_data("mashal", tmp_path / "prices.csv"))
    assert problems(report) == []
    daily = np.log(prices).diff().dropna()
    monthly = np.log(prices.groupby(prices.index.to_period("M")).last()).diff().dropna()
    assert [ours(report, "Figure 7", f"Returns, {one}") for one in ("daily", "monthly")] == [days - 1, len(monthly)]
    found = ours(report, "Figure 7", "Basket 2, empirical margins, daily")
    assert found == pytest.approx(dof_by_scipy(daily.iloc[:, 5:10]), rel=1e-3)
    dof, location, scale = stats.t.fit(100 * daily["AA"])
    found = [ours(report, "Figure 6", f"AA, daily {key}") for key in ("m", "H", "dof")]
    assert found == pytest.approx([location / 100, (100 / scale) ** 2, dof], rel=1e-3, abs=1e-6)
    assert rows_of(report, "Figure 5", 0.01)[0][0] == pytest.approx(daily.iloc[:, 3].quantile(0.01))


def test_other_inputs_fail_the_printed_cells_but_no_check_and_too_many_rows_stop(tmp_path):
    rows = [[40_000 + day, *[50.0 + day] * 30] for day in range(ROOM + 1)]
    edits = {"pool_names": 60, "hazard_rate": 0.02, "objective_hazard": 0.02, "basket_names": 8, "prices": rows}
    report = recalculate(edited("mashal", tmp_path / "in.xlsx", **edits), tmp_path / "out.xlsx")
    assert any(str(text).startswith("STOP") and "outgrown" in text for text in report.values["Summary"].values())
    failed = {row[0]: row[-1] for row in summary_rows(report, COUNTS)}
    assert all(failed[f"Figure {number}"] > 0 for number in (7, 11, 12, 13))
    assert failed["Checks"] == 2  # the prices, and the fit to them
